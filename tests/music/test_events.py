"""Events in columns behave as a list of them does."""

from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis.strategies import integers, lists

from mmd_live.music.clip import make_clip
from mmd_live.music.events import MOST_LIT, Event, Events, time_order

ON, OFF, KNOB = b"\x90\x3c\x01", b"\x80\x3c\x00", b"\xb0\x07\x01"
SOME = [Event(5, ON, 9, 1, 2, (3, 4)), Event(0, KNOB, if_changed=True), Event(5, KNOB, line=7)]


def test_they_come_back_as_they_went_in():
    events = Events(SOME)
    assert list(events) == [events[0], events[-2], events[2]] == SOME
    assert events[1:] == SOME[1:] != events
    events.extend(Events(SOME))
    assert events == SOME * 2


@pytest.mark.parametrize("form", [list, Events])
def test_past_the_most_that_are_lit_they_lose_their_columns_and_nothing_else(form):
    events = Events([Event(0, KNOB)] * (MOST_LIT - 1))
    events.extend(form(SOME * 2))
    assert events[-6:] == [*SOME, Event(5, ON, 9, 1, 2), *SOME[1:]]


@given(lists(integers(0, 5), max_size=30))
def test_sorting_in_stretches_keeps_the_order_of_those_at_one_time(times):
    with (
        patch("mmd_live.music.events._SORTED_AT_ONCE", 4),
        patch("mmd_live.music.stretches._ITEMS", 2),
    ):
        assert list(time_order(times)) == sorted(range(len(times)), key=times.__getitem__)


def test_a_clip_sorts_them_with_their_columns_and_covers_the_last_note():
    clip = make_clip(SOME)
    assert clip.events == [SOME[1], SOME[0], SOME[2]]
    assert clip.length == 14


def test_at_one_instant_the_end_of_an_earlier_note_goes_first():
    written = [Event(0, ON), Event(4, KNOB), Event(4, ON), Event(4, OFF), Event(8, KNOB)]
    assert [event.data for event in make_clip(written).events] == [ON, OFF, KNOB, ON, KNOB]
    assert make_clip([Event(4, ON), Event(4, OFF)]).events == [Event(4, ON), Event(4, OFF)]
