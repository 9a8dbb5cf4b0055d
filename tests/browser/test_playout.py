"""Mapping the sender's clock to the page's, with both clocks made up."""

import itertools
import random

import pytest

from mmd_live.browser.assets import single_module

ON, OFF = [0x90, 60, 100], [0x80, 60, 64]
EPOCH = 5000
AHEAD = 0.1

PLACE = """(frames) => {
    const playout = new Playout();
    return frames.map(([sent, arrived, time, message]) => {
        playout.arrive(sent, arrived);
        return playout.place(time, message);
    });
}"""


@pytest.fixture(scope="module")
def place(browser):
    page = browser.new_page()
    script = single_module("sound/playout.js") + "window.Playout = Playout;"
    page.add_script_tag(content=script, type="module")
    page.wait_for_function("window.Playout !== undefined")
    return lambda frames: page.evaluate(PLACE, frames)


def steps(count, arrival):
    """Notes that start and end 0.125 s apart; `arrival` gives the page's time for the sender's."""
    times = [index * 0.125 for index in range(count)]
    messages = itertools.cycle([ON, OFF])
    return [[EPOCH + time, arrival(time), EPOCH + time + AHEAD, next(messages)] for time in times]


def gaps(moments):
    return [later - earlier for earlier, later in itertools.pairwise(moments)]


@pytest.mark.parametrize("seed", range(5))
def test_network_jitter_does_not_reach_music_that_starts_at_once(place, seed):
    jitter = random.Random(seed)
    frames = steps(480, lambda time: time + 0.02 + jitter.uniform(0, 0.1))
    frames[0][:2] = frames[0][0] + AHEAD, frames[0][1] + AHEAD
    moments = place(frames)
    assert moments[0] == pytest.approx(frames[0][1])
    assert gaps(moments) == pytest.approx([0.125] * 479, abs=0.0003)


def test_a_drifting_clock_is_followed(place):
    frames = steps(4800, lambda time: time * 1.0005)
    assert place(frames)[-1] - frames[-1][1] == pytest.approx(AHEAD, abs=0.01)


def test_a_phrase_sent_while_the_page_loads_is_late_but_whole_and_catches_up(place):
    frames = steps(1200, lambda time: max(time, 1.5))
    moments = place(frames)
    assert moments[0] == pytest.approx(1.5 + AHEAD)
    assert gaps(moments) == pytest.approx([0.125] * 1199, abs=0.003)
    assert moments[-1] - frames[-1][1] == pytest.approx(AHEAD, abs=0.001)


def test_the_delay_is_bounded_however_long_the_page_takes_to_load(place):
    frames = steps(200, lambda time: max(time, 21))
    assert place(frames)[-1] - frames[-1][1] < 4 + AHEAD


def test_the_delay_is_gone_after_a_rest(place):
    frames = [*steps(2, lambda time: 1.5), [EPOCH + 4, 4, EPOCH + 4 + AHEAD, ON]]
    assert place(frames)[-1] == pytest.approx(4 + AHEAD)


def test_after_a_stall_missed_notes_are_dropped_and_the_music_rejoins_in_phase(place):
    frames = steps(80, lambda time: 5 if 2 <= time < 5 else time)
    moments = place(frames)
    assert moments[16:34:2] == [None] * 9
    assert None not in moments[1::2]
    assert moments[40:] == pytest.approx([frame[1] + AHEAD for frame in frames[40:]])


def test_a_note_off_never_precedes_its_note_on(place):
    on, off = place([[EPOCH, 0, EPOCH + AHEAD, ON], [EPOCH, 0, EPOCH - 1, OFF]])
    assert off >= on


@pytest.mark.parametrize("after", [[0xE0, 0, 64], ON])
def test_nothing_passes_a_setting_when_the_network_turns_out_to_be_quicker(place, after):
    bend = [EPOCH, 0.05, EPOCH + AHEAD, [0xE0, 127, 127]]
    later_volume = [EPOCH, 0.05, EPOCH + AHEAD + 0.02, [0xB0, 7, 1]]
    first, _, last = place([bend, later_volume, [EPOCH + 0.06, 0.06, EPOCH + AHEAD, after]])
    assert last >= first
