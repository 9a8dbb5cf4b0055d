"""Only true echoes are dropped."""

import heapq

import pytest

from performer import loop

FORWARD = "@on cc 1.{c} {v}\ncc 1.{c}.{v}\n@end"
TICK = "B0 14 41"


@pytest.fixture
def live(live):
    live.run("%input Pedal")
    return live


def play(live, played, echo_after=None, seconds=1):
    """`played` has (time, message) pairs. With `echo_after`, a cable brings all output back."""
    start, echoed = live.clock.now(), len(live.system.wire)
    due = [(start + time, digits) for time, digits in played]
    end = max([start, *(time for time, _ in due)]) + seconds
    while live.clock.now() < end:
        for time, _, data in live.system.wire[echoed:] if echo_after else ():
            heapq.heappush(due, (time + echo_after, data.hex()))
        echoed = len(live.system.wire)
        if due and due[0][0] <= live.clock.now() + 1e-9:
            live.receive(heapq.heappop(due)[1])
        else:
            live.wait(0.001)


def ticks(count, period):
    return [(number * period, TICK) for number in range(count)]


@pytest.mark.parametrize("period", [0.005, 0.02, 0.05, 0.2])
@pytest.mark.parametrize("count", [3, 4, 25])
def test_every_tick_of_an_encoder_is_answered_and_recorded(live, period, count):
    live.run(f"{FORWARD}\n%record")
    play(live, ticks(count, period), seconds=0.2)
    assert len(live.heard()) == count
    assert live.notices() == ""
    assert live.run("%record stop").count("cc 1.20.65") == count


def test_an_encoder_may_spin_for_long(live):
    live.run(FORWARD)
    play(live, ticks(400, 0.01), seconds=0.1)
    assert len(live.heard()) == 400


def test_an_input_that_has_not_echoed_is_trusted_at_once(live):
    live.run(FORWARD)
    play(live, [(0, TICK), (0.5, TICK), (0.52, TICK)], seconds=0.1)
    assert [time for time, _ in live.heard()] == [0, 0.5, 0.52]


@pytest.mark.parametrize("delay", [0.001, 0.003, 0.02, 0.05])
def test_a_cable_back_does_not_repeat_a_message(live, delay):
    live.run(f"{FORWARD}\n%record")
    play(live, ticks(3, 0.3), delay, seconds=0.3)
    assert len(live.heard()) == 3
    assert live.notices().count("echoes") == 1
    assert live.run("%record stop").count("cc 1.20.65") == 3


@pytest.mark.parametrize(("delay", "most"), [(0.002, 20), (0.008, 23)])
def test_an_encoder_beside_a_cable_back_does_not_run_away(live, delay, most):
    live.run(FORWARD)
    play(live, ticks(20, 0.02), delay)
    assert 20 <= len(live.heard()) <= most


@pytest.mark.parametrize(("delay", "most"), [(0.002, 1), (0.02, 160)])
def test_a_cable_that_is_plugged_in_later_is_found_out(live, delay, most):
    live.run(FORWARD)
    play(live, ticks(10, 0.02), seconds=0.5)
    play(live, ticks(1, 0), delay, seconds=4)
    assert 1 <= len(live.heard()) - 10 <= most


def test_a_drummer_who_plays_along_is_recorded(live):
    live.run(loop("a", "C4", length="0.25b"), then_wait=1.9)
    live.run("%record")
    lates = 0.012, 0.03, 0.005, 0.021, 0.04, 0.015
    play(live, [(0.1 + n / 2 + late, "90 3C 64") for n, late in enumerate(lates)], seconds=0.1)
    assert live.run("%record stop").count("note_on") == len(lates)


def test_a_loop_that_comes_back_is_not_recorded(live):
    live.run(loop("a", "C4") + "\n%record")
    live.wait(0.004)
    live.receive("90 3C 64")
    play(live, [(0.7, "90 3E 50"), (0.8, "80 3E 00")], echo_after=0.004, seconds=2)
    assert "echoes" in live.notices()
    assert [line.split()[3] for line in live.run("%record stop").splitlines()] == ["1.D4"]


def test_what_thru_passes_on_is_not_taken_for_an_echo(live):
    live.run("%thru Pedal to Drums\n@on cc 1.20\npc 1.1\n@end")
    play(live, ticks(2, 0.02), seconds=0.1)
    assert len(live.heard("Synth A")) == 2


def test_a_forwarded_key_is_released_once(live):
    live.run(
        "@on note 1.{n} {v}\nnote_on 1.{n} {v}\n@end\n@on note_off 1.{n}\nnote_off 1.{n}\n@end"
    )
    play(live, [(0, "90 3C 40"), (0.2, "80 3C 40")], echo_after=0.002)
    assert live.heard() == [(0, "note_on 1.C4 64"), (0.2, "note_off 1.C4")]
