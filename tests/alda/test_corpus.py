"""Public scores and the shared cases, against the notes that Alda 2 gives for them."""

import re
from collections import defaultdict

import pytest

from alda_support import error_of, notes
from support import ROOT, shared

SCORES = sorted(path.name for path in (ROOT.parent / "shared/corpus/alda").glob("*.alda"))
# The expected times have two decimals.
TOLERANCE_MS = 0.011


def assert_same_notes(text, rows):
    got, wanted = defaultdict(list), defaultdict(list)
    for note in notes(text):
        got[tuple(map(str, note[2:7]))].append(note[:2])
    for start, length, *sound in map(str.split, rows):
        wanted[tuple(sound)].append((float(start), float(length)))
    assert got.keys() == wanted.keys()
    for sound, times in wanted.items():
        assert flat(got[sound]) == pytest.approx(flat(times), abs=TOLERANCE_MS), sound


def flat(times):
    ordered = sorted(times, key=lambda pair: (round(pair[0] + 0.123), pair[1]))
    return [value for pair in ordered for value in pair]


@pytest.mark.parametrize("name", SCORES or ["hello_world.alda"])
def test_score_matches_alda_2(name):
    path = shared(f"corpus/alda/{name}")
    rows = path.with_suffix(".notes").read_text().splitlines()
    assert_same_notes(path.read_text(encoding="utf-8"), rows)


def test_shared_cases():
    cases = re.findall(
        r"^=== .*\.alda\n((?s:.*?))>>>\n((?:.+\n?)+)", shared("cases/alda.txt").read_text(), re.M
    )
    assert cases
    for text, expected in cases:
        rows = expected.splitlines()
        if rows[0].startswith("note "):
            assert_same_notes(text, [row.removeprefix("note ") for row in rows])
            continue
        error = error_of(text)
        for key, _, value in (row.partition(": ") for row in rows):
            assert value == str(error.position.line) if key == "line" else value in str(error)
