"""Python functions as loops and as input callbacks."""

import asyncio
from threading import Event

import mido
import numpy as np
import pytest

from mmd_live import MmdLiveError, Session
from performer import loop
from support import eventually


def names(live):
    return [name for _, name in live.notes()]


@pytest.mark.parametrize(
    "cycle",
    [
        [None, 60],
        np.array([np.nan, 60]),
        "[+1b]\nnote C4",
        mido.MidiFile(
            ticks_per_beat=96, tracks=[[mido.Message("note_on", channel=2, note=60, time=96)]]
        ),
        [
            mido.Message("note_on", channel=2, note=60, time=480),
            mido.Message("note_off", channel=2, note=60, time=9),
        ],
    ],
)
def test_a_cycle_is_notes_or_mmd_or_messages(live, cycle):
    live.session.live(lambda: cycle, name="a", every=2, channel=3, port="Drums")
    live.wait(1.9)
    assert [(time, it[:12]) for time, it in live.heard("Drums", "note_on")] == [
        (0.5, "note_on 3.C4"),
        (1.5, "note_on 3.C4"),
    ]


def test_a_function_is_asked_once_for_each_cycle_and_swaps_as_any_loop(live):
    asked = []

    @live.session.live(every="1b")
    def melody(number):
        asked.append(number)
        return None if number == 1 else [60 + number]

    live.wait(1.1)
    live.run("@define N 1\n%tempo 121\n%tempo 120")
    live.session.live(lambda number: 72 + number, name="melody", every="1b")
    live.wait(0.5)
    live.run("%mute melody", then_wait=1)
    assert names(live) == ["C4", "D4", "D#5"]
    assert asked == sorted(set(asked))


def test_a_generator_plays_to_its_end(live):
    def melody():
        yield from (["C4"], ["D4", "E4"])

    live.session.live(melody, every="1b")
    live.wait(5)
    assert live.notes() == [(0, "C4"), (0.5, "D4"), (0.75, "E4")]
    assert (live.session.state.running, live.session.status.loops, live.notices()) == ({}, (), "")
    live.run("%play melody", then_wait=5)
    assert len(live.notes()) == 6


def test_a_generator_that_was_swapped_in_exports_and_restarts_from_its_first_cycle(live, tmp_path):
    live.run(loop("melody", "C2"), then_wait=1.1)
    live.session.live(iter([60, 62, 64]), name="melody", every="1b")
    live.run("%export out bars=1", then_wait=3)
    live.run("%play melody", then_wait=3)
    assert names(live)[3:] == ["C4", "D4", "E4"] * 2
    assert exported(tmp_path) == [60, 62, 64]
    assert not live.session.state.running


def exported(folder):
    return [it.note for it in mido.MidiFile(folder / "out.mid") if it.type == "note_on"]


def test_export_waits_for_each_cycle_on_the_real_clock(tmp_path):
    with Session("monitor", directory=tmp_path) as session:
        session.live(lambda number: 60 + number, name="a")
        session.evaluate("%export out bars=8")
    assert exported(tmp_path) == [*range(60, 68)]


def test_a_set_is_a_chord(live):
    live.session.live(lambda: {60, 64}, name="a")
    assert live.notes() == [(0, "C4"), (0, "E4")]


def test_a_failure_is_placed_in_the_users_code_and_not_in_a_library(live):
    with pytest.raises(MmdLiveError, match=r"in <lambda>, line \d+: .*note=999"):
        live.session.live(lambda: mido.Message("note_on", note=999), name="a")


@pytest.mark.parametrize("callback", ["Pedal", asyncio.sleep])
def test_on_input_refuses_what_it_could_not_call(live, callback):
    with pytest.raises(MmdLiveError, match="needs a function"):
        live.session.on_input(callback)


@pytest.mark.parametrize("is_generator", [False, True])
@pytest.mark.parametrize("fault", [lambda: 1 / 0, lambda: [999], lambda: object()])
def test_a_cycle_that_fails_repeats_the_last_good_one_and_is_told_once(live, fault, is_generator):
    def melody(number):
        return [60 + number] if number < 2 else fault()

    source = (melody(number) for number in range(99)) if is_generator else melody
    live.session.live(source, name="melody", every="1b")
    live.wait(2.1)
    assert names(live) == ["C4", "C#4", "C#4", "C#4", "C#4"]
    assert live.notices().count("last good cycle repeats") == 1


@pytest.mark.parametrize(
    ("source", "options", "phrase"),
    [
        (lambda: 1 / 0, {"name": "a"}, "ZeroDivisionError.*line"),
        (lambda: [1], {}, "cannot be the name"),
        (lambda: [1], {"name": "a", "every": "1b\n%stop"}, "not a duration"),
        (lambda: [1], {"name": "a", "channel": 17}, "17"),
        ([1], {"name": "a"}, "function or a generator"),
        ("bass", {}, "function or a generator"),
        (asyncio.sleep, {}, "async"),
        (lambda: {"a": 60}, {"name": "a"}, "dict"),
        (lambda: [60, mido.Message("note_on")], {"name": "a"}, "Message cannot be a step"),
    ],
)
def test_a_loop_that_cannot_start_changes_nothing(live, source, options, phrase):
    with pytest.raises(MmdLiveError, match=phrase):
        live.session.live(source, **options)
    assert not live.session.state.loops


def test_save_says_that_it_leaves_such_a_loop_out_and_export_has_it(live, tmp_path):
    live.session.live(lambda: [60], name="a")
    assert "cannot hold the loops that Python supplies: a" in live.run("%save set")
    assert "8 messages" in live.run("%export out")
    live.run("%reset\n%load set")
    assert not live.session.state.loops


def test_a_slow_function_holds_up_no_other_loop_and_is_heard_when_it_is_done():
    may_go_on, heard = Event(), []

    def slow(number):
        return [60] if number < 8 or not may_go_on.wait(60) else [62]

    def played(track):
        return [it.data[1] for it in heard if it.track == track and it.data[0] == 0x90]

    with Session("monitor") as session:
        session.subscribe(lambda update: heard.extend(update.sent))
        session.evaluate("%tempo 600\n" + loop("other", "${LOOP_INDEX % 100}"))
        session.live(slow, every="1b")
        eventually(lambda: len(played("slow")) > 12 and max(played("other")) > 25)
        assert set(played("slow")) == {60}
        assert "'slow' took too long" in str(session.take_outputs())
        may_go_on.set()
        eventually(lambda: 62 in played("slow"))


def test_a_callback_gets_each_message_and_may_play(live):
    for shift in (5, 7):

        @live.session.on_input(port="Pedal")
        def harmony(message, shift=shift):
            live.session.send(message.copy(channel=1, note=message.note + shift))

    live.receive("90 3C 64")
    live.session.off_input(harmony)
    live.receive("90 3D 64")
    assert live.heard() == [(0, "note_on 2.G4 100")]


def test_a_callback_that_raises_is_told_once_and_listens_on(live):
    got = []
    live.session.on_input(lambda message: got.append(1 / message.program), port="Pedal")
    for program in (0, 0, 2):
        live.receive(f"C0 {program:02}")
    assert (got, live.notices().count("ZeroDivisionError")) == ([0.5], 1)


def test_a_slow_callback_holds_up_no_other():
    may_go_on, slow, quick = Event(), [], []
    with Session("monitor") as session:
        session.attach_input("keys")
        session.on_input(lambda message: slow.append(may_go_on.wait(60)), port="keys")
        session.on_input(quick.append)
        for program in range(3):
            session.receive("keys", bytes((0xC0, program)))
        eventually(lambda: len(quick) == 3)
        assert not slow
        may_go_on.set()
        eventually(lambda: slow == [True] * 3)
