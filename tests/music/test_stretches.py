"""Long work that lets the other threads in."""

import sys
from unittest.mock import patch

import pytest

from mmd_live.music.stretches import in_stretches, spans_of, with_pauses


@pytest.mark.parametrize("count", [0, 3, 4, 9])
def test_nothing_is_lost_or_repeated(count):
    numbers = range(count)
    with patch("mmd_live.music.stretches._ITEMS", 3):
        assert list(with_pauses(iter(numbers), count)) == list(numbers)
        assert [number for stretch in in_stretches(numbers) for number in stretch] == list(numbers)


def test_a_builtin_comes_back_to_python_between_stretches():
    """Only there can the interpreter change threads."""
    items, events = with_pauses(range(100_000), 100_000), []
    sys.setprofile(lambda frame, event, argument: events.append(event))
    try:
        total = sum(items)
    finally:
        sys.setprofile(None)
    assert total == sum(range(100_000))
    assert events.count("call") > 20


def test_a_text_is_cut_between_its_rows():
    text = "one\ntwo\nthree\nfour"
    with patch("mmd_live.music.stretches._CHARACTERS", 5):
        assert [text[start:stop] for start, stop in spans_of(text)] == [
            "one\ntwo\n",
            "three\n",
            "four",
        ]
