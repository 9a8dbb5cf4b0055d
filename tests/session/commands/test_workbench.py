"""Editing, removing and sharing definitions."""

import shutil

import pytest

from mmd_live.session.outputs import NewCell
from performer import Performer, loop
from support import TRIAD


def opened(live, name):
    outputs = live.session.evaluate(f"%edit {name}").outputs
    return next(output.text for output in outputs if isinstance(output, NewCell))


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (TRIAD, "triad"),
        ('@alias wah cc.1.4.{depth} "Rock it"', "WAH"),
        (loop("bass", "C2"), "bass"),
        ("@define GAIN 7", "GAIN"),
        ("@scene verse\n  pc 1.1\n@end", "verse"),
        ("@on cc 1.20 {v}\n  pc 1.1\n@end", "@on cc 1.20"),
    ],
)
def test_edit_gives_back_what_was_written(live, text, name):
    live.run(text)
    assert opened(live, name) == text


def test_what_edit_gives_runs_while_the_language_is_alda(live):
    live.run(f"{TRIAD}\n%alda")
    live.run(opened(live, "triad").replace("+ 4", "+ 3"))
    live.run("%mmd triad 1 C4")
    assert [name for _, name in live.notes()] == ["C4", "D#4", "G4"]


@pytest.mark.parametrize("cell", ["%edit traid", "%unalias traid", "%undefine triat"])
def test_a_wrong_name_gets_the_near_ones(live, cell):
    live.run(f"{TRIAD}\n@define triad 1")
    assert "Did you mean 'triad'?" in live.fail(cell)


def test_unalias_and_undefine_remove_and_undo_brings_back(live):
    live.run(f"{TRIAD}\n@define A 1\n@define B 2")
    live.run("%unalias triad\n%undefine A, B")
    assert "Undefined alias" in live.fail("triad 1 C4")
    live.fail("pc 1.${B}")
    live.run("%undo")
    live.run("triad 1 C4\npc 1.${B}")


def test_a_loop_outlives_the_alias_that_it_uses(live):
    live.run(f"{TRIAD}\n@live keys every 1b\ntriad 1 C4\n@end")
    assert "still used by loop keys" in live.run("%unalias triad", then_wait=4.1)
    assert len(live.notes()) == 27


def test_a_switch_may_remove_a_define(live):
    live.run("@define A 1\n%input Pedal\n@on pc 1\n%undefine A\n@end")
    live.receive("C0 01")
    assert not live.session.state.definitions.defines


def test_a_removed_alias_of_a_library_stays_removed_in_a_saved_set(live):
    live.run('@import "volca_bass"\n%unalias volca_bass_octave')
    live.run("%save kept")
    live.run("%reset\n%load kept")
    live.fail("volca_bass_octave 1 1")
    live.run("volca_bass_lfo_rate 1 1")


@pytest.mark.parametrize(
    ("binding", "call"),
    [("", "helix_snapshot 3"), ('channel=3 port="Drums" as left', "left_helix_snapshot")],
)
def test_a_library_needs_nothing_of_its_session_and_can_be_moved(live, tmp_path, binding, call):
    (tmp_path / "a").mkdir()
    (tmp_path / "a" / "base.mmd").write_text("@alias level cc.1.7.{v}")
    live.run(
        f'@import "a/base.mmd"\n@import "helix" {binding}\n@import "kemper"\n'
        "@define LOUD 99\n@define UNUSED 1\n"
        f'@alias solo "Step up"\n  level ${{LOUD}}\n  {call} 2\n@end\n{loop("x", "C2")}\n%stop'
    )
    assert "1 alias" in live.run("%library a/rig")
    text = (tmp_path / "a" / "rig.mmd").read_text()
    assert not any(word in text for word in ("UNUSED", "kemper", "@live", str(tmp_path)))
    live.system.wire.clear()
    live.run("solo")
    other = Performer(shutil.move(tmp_path / "a", tmp_path / "b"))
    other.run('@import "rig"\nsolo')
    assert len(other.system.wire) == 2
    assert [sent[1:] for sent in other.system.wire] == [sent[1:] for sent in live.system.wire]


def test_a_library_grows_and_is_never_overwritten_unasked(live, tmp_path):
    assert "no aliases" in live.fail("%library rig")
    live.run("@alias one pc.1.1\n%library rig\n%reset")
    live.run("@alias two pc.1.2")
    assert "has one, which would be lost" in live.fail("%library rig")
    assert "2 aliases" in live.run('@import "rig"\n%library rig')
    (tmp_path / "song.mmd").write_text("pc 1.1")
    assert "overwrite" in live.fail("%library song")
    assert "1 alias" in live.run("%library song overwrite")
    live.fail("%library rig.mid")


def test_a_bound_library_does_not_miss_an_alias_that_is_removed(live):
    live.run('@import "helix" channel=3\n@import "helix" channel=4 as b')
    assert "still used" not in str(live.session.evaluate("%unalias helix_snapshot"))
    live.run("helix_load_snapshot 0 1 2", then_wait=1)
    assert bytes([0xB2, 69, 2]) in [data for _, _, data in live.system.wire]
