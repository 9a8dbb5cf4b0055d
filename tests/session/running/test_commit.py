"""A plan is carried out whole or not at all, whatever fails and whatever else goes on."""

import gc
import os
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from mmd_live import MmdLiveError, Session
from mmd_live.engine import requests as ask
from mmd_live.errors import ClockLost, Source
from mmd_live.session.planning.evaluation import run_cell
from mmd_live.session.running.commit import transact
from performer import loop
from support import eventually

EVERYTHING = f"""\
%save kept
%port Drums
%latency 20
%swing 70
%tempo 60
%speed 50
time_signature 3/4
%stop b
%mute c
{loop("a", "G4")}
{loop("d", "A4", extra="port=Pedal")}
[+1b]
note_on 2.B4 100 1b
"""


def snapshot(live, folder):
    live.clock.scan_ports()
    session, status = live.session, live.session.status
    return (
        session.state,
        session.runtime.undo,
        session.runtime.rolls,
        {path.name: path.read_bytes() for path in folder.iterdir()},
        live.system.open_connections,
        {(it.name, it.version, it.is_muted) for it in status.loops},
        (status.port, status.timeline.tempo, status.timeline.speed, status.meter.signature),
    )


@pytest.fixture
def playing(live):
    live.run("\n".join(map(loop, "abc", ("C4", "D4", "E4"))) + "\n%save kept", then_wait=0.1)
    return live


@pytest.mark.parametrize(
    "failure",
    [
        "cc 17.1.1",
        "@live e\ncc 17.1.1\n@end",
        "%reset\n%save kept\n%export out.mid",
        "%save other\n%save no/such/folder",
        "%save other\n%export no/such/folder.mid",
        '@port "Nowhere"\npc 1.1',
    ],
)
def test_a_cell_that_fails_late_leaves_no_trace(playing, tmp_path, failure):
    before, heard = snapshot(playing, tmp_path), playing.heard()
    playing.fail((EVERYTHING if "reset" not in failure else "") + failure)
    assert (snapshot(playing, tmp_path), playing.heard()) == (before, heard)


def test_ports_that_were_opened_are_closed_when_a_later_one_will_not_open(playing, tmp_path):
    before, heard = snapshot(playing, tmp_path), playing.heard()
    playing.system.busy.add("Pedal")
    assert "Pedal" in playing.fail(EVERYTHING)
    assert (snapshot(playing, tmp_path), playing.heard()) == (before, heard)


def fail_after_the_batch(live, monkeypatch, failure):
    """The engine takes the next batch that starts a loop, and then that is what comes back."""
    real = live.clock.ask

    def fail_once(*requests):
        answer = real(*requests)
        if any(isinstance(request, ask.StartLoop) for request in requests):
            monkeypatch.setattr(live.clock, "ask", real)
            raise failure
        return answer

    monkeypatch.setattr(live.clock, "ask", fail_once)


@pytest.mark.parametrize("prelude", ["", "%stop\n%play\n"])
@pytest.mark.parametrize("failure", ["refusal", "interrupt", "rename"])
def test_what_the_engine_has_taken_is_taken_back(playing, tmp_path, monkeypatch, failure, prelude):
    def refuse(*_):
        raise PermissionError(13, "It is open in another program")

    before = snapshot(playing, tmp_path)
    if failure == "rename":
        monkeypatch.setattr(Path, "replace", refuse)
    else:
        error = MmdLiveError("No.") if failure == "refusal" else KeyboardInterrupt()
        fail_after_the_batch(playing, monkeypatch, error)
    with pytest.raises((MmdLiveError, KeyboardInterrupt)):
        playing.run(prelude + EVERYTHING)
    playing.wait(4)
    assert snapshot(playing, tmp_path) == before
    late = [it for it in playing.notes() if it[0] >= 3]
    assert {name for _, name in late} == {"C4", "D4", "E4"}
    assert late == [it for it in playing.notes("Synth A") if it[0] >= 3]
    assert "B4" not in dict(map(reversed, playing.notes()))


def test_files_that_were_renamed_are_put_back_when_a_later_one_cannot_be(
    playing, tmp_path, monkeypatch
):
    def refuse_the_last(path, target, replace=Path.replace):
        if target.name == "last.mmd":
            raise PermissionError(13, "It is open in another program")
        return replace(path, target)

    before = snapshot(playing, tmp_path)
    monkeypatch.setattr(Path, "replace", refuse_the_last)
    assert "last.mmd" in playing.fail("@define N 1\n%save kept\n%save new\n%save last")
    assert snapshot(playing, tmp_path) == before


def test_a_port_that_will_not_open_costs_a_slider_none_of_its_music(live):
    live.session.perform("[+1b]\nnote C4")
    live.system.busy.add("Drums")
    with pytest.raises(MmdLiveError, match="Drums"):
        live.session.perform('@port "Drums"\npc 1.1')
    live.wait(1)
    assert live.notes() == [(0.5, "C4")]


def test_the_first_failure_is_the_one_that_is_told(playing, monkeypatch):
    def fail(*requests):
        raise MmdLiveError("The first." if requests else "The second.")

    with monkeypatch.context() as patch:
        patch.setattr(playing.clock, "ask", fail)
        assert playing.fail("%tempo 90") == "The first."


def test_a_clock_that_keeps_dying_fails_the_cell(playing, tmp_path, monkeypatch):
    def die(*requests):
        raise ClockLost("The clock died.")

    before = snapshot(playing, tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(playing.clock, "ask", die)
        assert "died" in playing.fail("%save other\n" + loop("d", "A4"))
    assert snapshot(playing, tmp_path) == before


@pytest.mark.skipif(os.name != "posix", reason="kills a process by a signal")
@pytest.mark.parametrize("is_noticed", [False, True])
def test_a_cell_that_is_run_as_the_clock_dies_is_heard(is_noticed):
    heard = set()
    with Session("monitor") as session:
        session.subscribe(lambda update: heard.update(it.track for it in update.sent))
        session.evaluate("%tempo 480\n%quantize 1b\n" + loop("a", "C4") + "\n" + loop("c", "C4"))
        pid = session.clock.pid
        os.kill(pid, signal.SIGKILL)
        if is_noticed:
            eventually(lambda: session.clock.pid != pid)
        session.evaluate("%stop c\n" + loop("b", "D4"))
        eventually(lambda: "another has started" in str(session.take_outputs()) or "b" in heard)
        heard.clear()
        eventually(lambda: {"a", "b"} <= heard)
        assert [*session.state.running] == ["a", "b"]
        eventually(lambda: {it.name for it in session.status.loops} == {"a", "b"})


@pytest.mark.parametrize("good_cycles", [1, 3])
def test_a_loop_that_lives_on_its_last_good_cycle_outlives_the_clock(live, good_cycles):
    live.run(f"@live a every 1b pc 1.${{{128 - good_cycles} + LOOP_INDEX}}", then_wait=3.1)
    live.session.runtime.on_restart(live.session.status)
    live.wait(1)
    assert live.heard()[-2:] == [(3.5, "pc 1.127"), (4, "pc 1.127")]


def test_so_does_one_that_waited_for_its_scene(live):
    live.run("@live b pc 2.1\n@scene s\n@live a every 1b pc 1.${127 + LOOP_INDEX}\n@end", 0.1)
    live.run("%scene s")
    live.run("@live c pc 3.1", then_wait=3)
    live.session.runtime.on_restart(live.session.status)
    live.wait(0.5)
    assert live.heard()[-1] == (3.5, "pc 1.127")


def run_with(live, text, meanwhile):
    """Something else is committed after the cell has been planned."""

    def build(plan):
        plan = run_cell(plan, Source("<cell>", text))
        meanwhile()
        return plan

    return str(transact(live.session.runtime, build))


def test_a_foot_switch_acts_during_a_cell_and_both_hold(playing):
    playing.run("%input Pedal\n@on pc 1.1\n%mute a\n@define FOOT 1\ncc 1.20.1\n@end")
    run_with(playing, "@define N 1\n%mute b\n" + loop("a", "G4"), lambda: playing.receive("C0 01"))
    playing.wait(0.5)
    assert playing.heard(starting="cc 1.20") == [(0.1, "cc 1.20.1")]
    assert playing.session.state.definitions.defines == {"FOOT": 1, "N": 1}
    assert [it for it in playing.notes() if it[0] > 0.1] == [(0.5, "E4")]
    playing.run("%undo", then_wait=0.5)
    assert playing.session.state.definitions.defines == {"FOOT": 1}
    assert [it for it in playing.notes() if it[0] > 0.6] == [(1, "D4"), (1, "E4")]


@pytest.mark.parametrize(
    "music",
    [loop("d", "A4"), "[+1b]\nnote 1.A4", "@scene s\n@live d note A4\npc 1.1\n@end\n%scene s"],
)
def test_a_stop_during_a_cell_keeps_its_definitions_and_starts_none_of_its_music(playing, music):
    printed = run_with(playing, f"@define N 1\n{music}", playing.session.stop)
    playing.wait(5)
    assert "stopped while this cell ran" in printed
    assert "to Synth A" not in printed
    assert (playing.heard()[-1][0], playing.sounding()) == (0.1, {})
    assert (playing.session.state.definitions.defines, playing.session.state.running) == (
        {"N": 1},
        {},
    )


def test_a_stop_during_a_cell_counts_though_the_last_thing_before_it_was_a_stop_too(playing):
    playing.session.stop()
    assert "stopped while" in run_with(playing, loop("d", "A4"), playing.session.stop)


def test_a_stop_during_a_cell_without_music_is_not_remarked_on(playing):
    assert run_with(playing, "@define N 1", playing.session.stop) == "define N = 1"


@pytest.mark.parametrize(
    "music",
    [
        "@loop 200000 times every 1t\ncc 1.20.${LOOP_INDEX % 128}\n@end",
        "%alda\npiano: [c d]*100000",
        "%alda\npiano: " + "c/e " * 100_000,
    ],
    ids=["a loop", "a repeat in Alda", "a long score"],
)
def test_a_long_cell_tells_its_progress_and_gives_the_interpreter_back(live, monkeypatch, music):
    workload, seen = live.session.runtime.workload, []
    settings, note = (sys.getswitchinterval(), gc.isenabled()), workload.note_progress

    def interrupt(share):
        note(share)
        seen.append((live.session.progress, sys.getswitchinterval() < 0.001, gc.isenabled()))
        raise KeyboardInterrupt

    monkeypatch.setattr(workload, "note_progress", interrupt)
    with pytest.raises(KeyboardInterrupt):
        live.run(f"@define N 1\n{music}")
    ((progress, is_shared, collects),) = seen
    assert (bool(progress), is_shared, collects) == (True, True, False)
    assert (live.session.progress, (sys.getswitchinterval(), gc.isenabled())) == ("", settings)
    assert not live.session.state.definitions.defines


def test_work_that_tells_no_progress_shares_the_interpreter_too(live):
    seen = []
    run_with(live, "pc 1.1", lambda: seen.append((sys.getswitchinterval(), gc.isenabled())))
    assert seen == [(pytest.approx(0.0001, abs=2e-6), False)]
    assert gc.isenabled()


def test_the_collector_waits_for_the_last_thread_to_finish(live):
    def foot_switch():
        with ThreadPoolExecutor() as other:
            other.submit(live.session.perform, "pc 1.2").result()
        assert not gc.isenabled()

    run_with(live, "pc 1.1", foot_switch)
    assert gc.isenabled()


def test_an_evaluation_that_never_got_to_end_is_put_right_by_the_next(live):
    live.session.runtime.workload.__enter__()
    live.run("pc 1.1")
    assert gc.isenabled()


def test_an_input_that_is_turned_off_ends_its_own_music_but_not_a_song_that_it_cued(live, tmp_path):
    (tmp_path / "song.mmd").write_text("[+2b]\nnote D4 9 1b")
    live.run("%input Pedal\n@on pc 1.1\n%song song\n%play\n@end\n@on pc 1.2\nnote_on 1.C4 9\n@end")
    live.receive("C0 01")
    live.receive("C0 02")
    live.run("%input off", then_wait=3)
    assert (live.notes(), live.sounding()) == ([(0, "C4"), (1, "D4")], {})


def test_every_step_that_waits_for_the_whole_cell_is_taken(live, tmp_path):
    live.run("%export a\n%export b\n%export c\npc 1.1")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.mid", "b.mid", "c.mid"]


def test_each_cell_that_plays_rolls_new_dice_and_no_other_does(live):
    cell = "pb 1.random(0, 8000)"
    for text in ("%seed 1", cell, cell, "%seed 1", "@define N 1", cell, "%tempo 90", cell):
        live.run(text)
    first, second, *again = (command for _, command in live.heard(starting="pb"))
    assert again == [first, second] == ["pb 1.3826", "pb 1.7219"]  # as in version 0.1.0


def test_undo_stops_the_music_of_a_cell_during_which_a_foot_switch_acted(live):
    live.run("%input Pedal\n@on pc 1.1\n@define FOOT 1\n@end")
    run_with(live, "note 1.C4 100 8b", lambda: live.receive("C0 01"))
    assert live.sounding()
    live.run("%undo")
    assert not live.sounding()


def test_undo_stops_the_music_of_a_cell_that_was_sent_twice(live, monkeypatch):
    real_ask = live.clock.ask

    def die_once(*requests):
        monkeypatch.setattr(live.clock, "ask", real_ask)
        raise ClockLost("The clock did not answer.")

    monkeypatch.setattr(live.clock, "ask", die_once)
    live.run("note 1.C4 100 8b")
    assert live.sounding()
    live.run("%undo")
    assert not live.sounding()


def test_play_replays_the_last_cell_and_not_a_foot_switch(live):
    live.run("%input Pedal\n@on pc 1.1\nnote 1.G4 100 1b\n@end")
    live.run("note 1.C4 100 1b", then_wait=1)
    live.receive("C0 01", then_wait=1)
    live.run("%play", then_wait=1)
    assert [note for _, note in live.notes()] == ["C4", "G4", "C4"]


def test_loops_that_a_cell_stops_and_starts_again_are_kept_in_the_order_that_they_are_heard(live):
    live.run(f"{loop('a', 'C4')}\n{loop('b', 'D4')}\n%stop a")
    live.run("%play a", then_wait=0.1)
    live.run("%stop\n%play", then_wait=0.1)
    heard = [{"C4": "a", "D4": "b"}[note] for _, note in live.notes()[-2:]]
    assert [*live.session.state.running] == heard
    live.run(f"%stop\n{loop('a', 'C4')}\n{loop('b', 'D4')}", then_wait=0.1)
    heard = [{"C4": "a", "D4": "b"}[note] for _, note in live.notes()[-2:]]
    assert [*live.session.state.running] == heard
