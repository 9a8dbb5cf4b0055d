"""The cookbook of docs/patterns.md, played by a session."""

import re
from fractions import Fraction
from itertools import pairwise

import pytest

from mmd_live.music.messages import is_note_on
from support import ROOT

PAGE = (ROOT / "docs" / "patterns.md").read_text(encoding="utf-8")
COOKBOOK = PAGE.partition("## Cookbook")[2].partition("\n## ")[0]
RECIPES = dict(re.findall(r"(.+):\n\n```mmd\n([^`]+)```", COOKBOOK))
SECONDS_A_BAR = 2
# By the start of its title: the bars to play, and `bar:pitch` of each note in them.
NOTES = {
    "Four on": (1, "0:36 1/4:36 1/2:36 3/4:36"),
    "A backbeat": (0.5, "0:36 0:42 1/8:42 1/4:38 1/4:42 3/8:42"),
    "A Euclid": (1, "0:37 3/8:37 3/4:37"),
    "A bass": (2, "0:36 1/4:36 1/2:36 3/4:36 1:31 5/4:31 3/2:31 7/4:31"),
    "A chord": (4, "0:60 0:64 0:67 1:60 1:64 1:69 2:60 2:65 2:69 3:59 3:62 3:67"),
    "An arpeggio": (2, "0:60 1/4:64 1/2:67 3/4:64 1:69 5/4:72 3/2:76 7/4:72"),
    "A melody": (1, "0:48 1/4:51 1/2:55 3/4:60"),
    "A fill": (3.5, "0:36 1/2:38 1:36 3/2:38 2:36 5/2:38 3:36 25/8:36 13/4:36 27/8:36"),
    "A phrase": (1, "0:59 1/4:55 1/2:52 3/4:48"),
    "An echo": (0.5, "0:48 1/8:60 1/4:52 3/8:64"),
    "Three against": (1, "0:48 0:55 1/4:55 1/3:48 1/2:55 2/3:48 3/4:55"),
    "Polymeter": (2, "0:48 1/4:52 1/2:55 3/4:48 1:52 5/4:55 3/2:48 7/4:52"),
    "Two loops": (2, "0:36 0:60 0:64 0:67 1:45 1:69 1:72 1:76"),
}


def recipe(title):
    (text,) = (text for name, text in RECIPES.items() if name.startswith(title))
    return text


def play(live, title, bars):
    """(bar, data) of each message but the ends of notes."""
    live.run("%seed 1")
    live.run(recipe(title), then_wait=bars * SECONDS_A_BAR + 1)
    return heard(live, bars)


def heard(live, bars):
    sent = [(time, data) for time, _, data in live.system.wire if data[0] & 0xF0 != 0x80]
    zero = live.session.status.timeline.time_at(live.session.status.origin)
    timed = (((time - zero) / SECONDS_A_BAR, data) for time, data in sent)
    return [
        (Fraction(bar).limit_denominator(2000), data) for bar, data in timed if bar < bars - 1e-4
    ]


def test_there_are_twenty_and_each_loop_is_one_line():
    assert len(RECIPES) == 20
    lines = [line for text in RECIPES.values() for line in text.splitlines() if "@live" in line]
    assert len(lines) == 22
    assert all(len(line.split()) > 3 for line in lines)


@pytest.mark.parametrize("title", NOTES)
def test_notes(live, title):
    bars, expected = NOTES[title]
    notes = sorted((bar, data[1]) for bar, data in play(live, title, bars) if is_note_on(data))
    assert " ".join(f"{bar}:{pitch}" for bar, pitch in notes) == expected


def test_random_walk(live):
    pitches = [data[1] for _, data in play(live, "A random", 4)]
    assert len(pitches) == 32
    assert len(set(pitches)) > 3
    assert all(abs(b - a) <= 2 and 48 <= b <= 72 for a, b in pairwise(pitches))


def test_dropped_by_chance(live):
    eighths = [bar * 8 for bar, data in play(live, "Notes dropped", 8) if data[:2] == b"\x99\x2a"]
    assert 20 < len(eighths) < 44
    assert all(eighth.denominator == 1 for eighth in eighths)


def test_accents(live):
    assert [data[2] for _, data in play(live, "Accents", 1)] == [110, 60] * 4


def test_humanised_swing(live):
    hats = play(live, "Humanised", 1)
    swung = [Fraction(beat, 4) + late for beat in range(4) for late in (0, Fraction(1, 6))]
    strays = [abs(bar - exact) for (bar, _), exact in zip(hats, swung, strict=True)]
    assert 0 < max(strays) * SECONDS_A_BAR <= 0.0081
    assert len({data[2] for _, data in hats}) > 3
    assert all(88 <= data[2] <= 112 for _, data in hats)


def test_filter_lfo(live):
    sent = play(live, "A filter", 4)
    assert {data[:2] for _, data in sent} == {b"\xb0\x4a"}
    levels = [[data[2] for bar, data in sent if bar <= line][-1] for line in range(4)]
    assert levels == [65, 110, 65, 20]
    assert all(abs(a[2] - b[2]) == 1 for (_, a), (_, b) in pairwise(sent))


def test_build_up(live):
    hits = play(live, "A build-up", 8)
    assert [sum(bar // 1 == n for bar, _ in hits) for n in range(8)] == [2, 2, 4, 4, 8, 8, 16, 32]
    velocities = [data[2] for _, data in hits]
    assert (velocities[0], velocities[-1], sorted(velocities)) == (40, 127, velocities)


def test_scenes_on_a_foot_switch(live):
    live.run("%input Pedal\n" + recipe("Verse and chorus"))
    live.receive("B0 40 7F", then_wait=1.5)
    live.receive("B0 40 7F", then_wait=2.4)
    notes = " ".join(f"{bar}:{data[1]}" for bar, data in heard(live, 2))
    assert notes == "0:36 1/2:38 1:36 5/4:36 3/2:38"
