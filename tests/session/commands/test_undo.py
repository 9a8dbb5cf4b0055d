"""`%undo`, `%redo` and `%reset`."""

import pytest

from mmd_live.session.planning import undo
from performer import loop


def test_undo_steps_back_through_loops_definitions_and_tempo(live):
    live.run("@define N 60\n@live a every 1b\nnote_on 1.${N} 100 1/8\n@end", then_wait=0.1)
    live.run("@define N 62")
    live.run(loop("a", "G4") + "\ntempo 60\n%loops", then_wait=0.85)
    live.run("%aliases")
    live.run("%undo", then_wait=0.5)
    live.run("%undo", then_wait=0.5)
    live.run("%undo", then_wait=2)
    assert [name for _, name in live.notes()] == ["C4", "G4", "D4", "C4"]
    assert live.session.status.timeline.tempo == 120
    assert not live.session.state.definitions.defines


def test_undo_stops_a_melody_and_brings_back_a_reset(live):
    live.run("@define N 1")
    live.run("%reset")
    live.run("%alda piano: c1 d", then_wait=0.5)
    live.run("%undo\n%undo", then_wait=5)
    assert live.heard()[-1] == (0.5, "note_off 1.C4")
    assert live.session.state.definitions.defines == {"N": 1}


PEDAL = "%input Pedal\n@on pc 1.1\n%mute a\n@define FOOT 1\n@end\n@on pc 1.2\n%solo b\n@end"


def test_undo_leaves_what_a_foot_switch_has_done(live):
    live.run(f"{PEDAL}\n{loop('a', 'C4')}\n{loop('b', 'D4')}", then_wait=0.1)
    live.run(f"@define N 1\n{loop('a', 'G4')}\n{loop('c', 'E4')}", then_wait=2)
    live.receive("C0 01")
    live.run("%undo", then_wait=2)
    state = live.session.state
    assert state.definitions.defines == {"FOOT": 1}
    assert {name for time, name in live.notes() if time > 2.1} == {"D4"}
    live.run("%unmute", then_wait=0.5)
    assert {name for time, name in live.notes() if time > 4.1} == {"C4", "D4"}


def test_undo_of_a_loop_ends_its_solo(live):
    live.run(f"{PEDAL}\n{loop('a', 'C4')}")
    live.run(loop("b", "D4"))
    live.receive("C0 02")
    live.run("%undo", then_wait=0.6)
    assert (live.session.state.solo, live.notes()[-1]) == (set(), (0.5, "C4"))


@pytest.mark.parametrize(
    "cell",
    [
        "%tempo 60\ntime_signature 3/4",
        "[+1b]\ntempo 60\ntime_signature 3/4",
        "@live a\ntempo 60\ntime_signature 3/4\n@end",
        "@live a\n@if {LOOP_INDEX} == 1\ntempo 60\ntime_signature 3/4\n@end\n@end",
        "@scene s\n%tempo 60\ntime_signature 3/4\n@end\n%scene s",
    ],
)
def test_undo_restores_the_tempo_and_metre_and_redo_sets_them_again(live, cell):
    def timing():
        return live.session.status.timeline.tempo, str(live.session.status.meter.signature)

    live.run("%tempo 100")
    live.run(cell, then_wait=3)
    assert timing() == (60, "3/4")
    live.run("%undo", then_wait=5)
    assert timing() == (100, "4/4")
    live.run("%redo")
    assert timing() == (60, "3/4")


def test_undo_leaves_a_tempo_that_the_cell_did_not_set(live):
    live.run("%input Pedal\n@on pc 1.1\n%tempo 60\ntime_signature 3/4\n@end")
    live.run(loop("a", "C4"))
    live.receive("C0 01")
    live.run("%undo")
    status = live.session.status
    assert (status.timeline.tempo, str(status.meter.signature)) == (60, "3/4")


@pytest.mark.parametrize("command", ["%undo", "%reset"])
def test_play_does_not_bring_back_a_forgotten_cell(live, command):
    live.run("[+1b]\nnote_on 1.C4 100 1b", then_wait=2)
    live.run(command)
    live.run("%play", then_wait=4)
    assert len(live.notes()) == 1


def test_play_after_undo_is_the_cell_before_and_after_redo_the_same(live):
    for cell in (
        "pc 1.1",
        "pc 1.2",
        "%undo",
        "%play",
        "%undo",
        "pc 1.3",
        "%undo",
        "%redo",
        "%play",
    ):
        live.run(cell)
    assert [command[-1] for _, command in live.heard()] == [*"12133"]


def test_redo_steps_forward_until_something_new_is_run(live):
    for number in range(3):
        live.run(f"@define N {number}")
    for cell, number in [("%undo\n%undo", 0), ("%redo", 1), ("%loops", 1), ("%redo", 2)]:
        live.run(cell)
        assert live.session.state.definitions.defines == {"N": number}
    assert "nothing to redo" in live.fail("%redo")
    live.run("%undo")
    live.run("@define M 1")
    assert "nothing to redo" in live.fail("%redo")


def test_what_follows_undo_in_its_cell_is_a_step_of_its_own(live):
    live.run("@define A 1")
    live.run("@define B 1")
    live.run("%undo\n@define C 1")
    live.run("%undo")
    assert live.session.state.definitions.defines == {"A": 1}


def test_undo_remembers_a_hundred_cells_but_no_long_music(live, monkeypatch):
    monkeypatch.setattr(undo, "_MOST_EVENTS_KEPT", 1)
    for number in range(102):
        live.run(f"@define N {number}\npc 1.1\npc 1.2")
    live.run("%undo\n" * 100)
    assert live.session.state.definitions.defines == {"N": 1}
    assert live.session.state.last_music is None
    assert "nothing to undo" in live.fail("%undo")


def test_reset_forgets_all_but_the_ports_and_closes_those_that_music_named(live):
    live.run("%input Pedal\n%latency 5")
    before, connections = live.session.state, live.system.open_connections
    live.run(f"@define N 1\n%swing 60\n{loop('a', 'C4', extra='port=Drums')}\n@scene s\n@end")
    live.run("%reset", then_wait=1)
    live.clock.scan_ports()
    assert (live.session.state, live.system.open_connections) == (before, connections)


def test_undo_takes_back_a_change_of_speed_and_names_what_it_took(live):
    live.run("\n@define N 1\n@define M 2")
    live.run("%speed 80")
    live.run("%loops")
    speeds = []
    for command in ("%undo", "%redo", "%undo"):
        assert " back `%speed 80`." in live.run(command)
        speeds.append(live.session.status.timeline.speed)
    assert speeds == [1, 0.8, 1]
    assert live.run("%undo") == "Took back `@define N 1`."


def test_undo_stops_only_its_own_cells_music(live):
    later = "[+2b]\nnote {}"
    live.run(f"%quantize off\n%input Pedal\n@on pc 1.1\n{later.format('C4')}\n@end")
    live.run(later.format("D4"))
    live.run(later.format("E4"))
    live.receive("C0 01")
    live.run("%undo", then_wait=3)
    assert sorted(live.notes()) == [(1, "C4"), (1, "D4")]
