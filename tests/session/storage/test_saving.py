"""What `%save` writes plays as the session did."""

import json
import shutil
from pathlib import Path

import pytest

from mmd_live.engine.playback.marks import is_mark
from mmd_live.session.rendering import offline_session, render
from performer import Performer, loop

RELEASED = Path(__file__).with_name("released")
SET = """\
---
default_velocity: 77
---
@import "lib.mmd"
@import "helix"
@define ROOT 60
@define GAP "1/8"
@alias hit {n}
  - note_on 1.{n} 90 ${GAP}
@end
@alda
riff = c8 d
cello: o2
@end
@on pc 1 {n}
  - from_lib {n}
@end
%tempo 97.5
%swing 60
%quantize 2b
%seed 11
time_signature 3/4
"""
LOOPS = """\
@live lead
  hit ${ROOT + random(0, 12)}
  helix_snapshot 1 2
  steps 10.C2 "xxxx" 1/16
@end
@live low
  @alda
  riff
  @end
@end
@live quiet
  hit 1
@end
@live off
  hit 2
@end
%mute quiet
%stop off
"""


def test_a_saved_session_plays_the_same_from_another_folder(live, tmp_path):
    (tmp_path / "lib.mmd").write_text("@alias from_lib {n}\ncc 3.3.{n}\n@end")
    (tmp_path / "elsewhere").mkdir()
    live.run(SET)
    live.run(LOOPS)
    live.run("%save my set")
    other = Performer(tmp_path / "elsewhere")
    other.run('%load "../my set.mmd"')
    for each in (live, other):
        each.run("%input pedal", then_wait=6)
        each.receive("C0 05")
        each.run("%unmute\n%play off", then_wait=6)
    assert other.heard() == live.heard()
    assert {"cc 3.3.5", "note_on 10.C2 77", "note_on 1.D-1 90"} <= {c for _, c in other.heard()}


def test_the_saved_format_still_opens(live, tmp_path):
    (tmp_path / "old.mmd").write_text(
        "# An mmd-live session. %load restores it.\n\n@define N 62\n\n@alda\npiano: (octave 5)\n"
        "@end\n\n- tempo 60\n- time_signature 4/4\n%quantize 1bar\n%swing off\n%seed 3\n\n"
        "@live a every 1b\n- note_on 1.${N} 100 1/8\n@end\n\n@live b\n- pc 1.1\n@end\n\n%stop b\n"
    )
    live.run("%load old", then_wait=1.1)
    live.run("%alda c")
    assert live.notes() == [(0, "D4"), (1, "D4"), (1.1, "C5")]


def test_a_session_with_a_broken_loop_still_loads(live, tmp_path):
    live.run("@define N 1\n@live a\npc 1.${N}\n@end\n" + loop("b", "C4"))
    live.run("@define N 999\n%save set")
    other = Performer(tmp_path)
    other.run("%load set")
    other.run("@define N 2\n%play a", then_wait=0.1)
    assert {c for _, c in other.heard()} == {"note_on 1.C4 100", "pc 1.2"}


def test_save_replaces_its_own_file_but_not_a_song(live, tmp_path):
    song = tmp_path / "song.mmd"
    song.write_text("- pc 1.1")
    assert "overwrite" in live.fail("%save song")
    assert song.read_text() == "- pc 1.1"
    live.run("%save song overwrite")
    live.run("@define A 1\n%save song")
    assert "@define A 1" in song.read_text()


def test_a_file_may_not_write_files_or_load_itself(live, tmp_path):
    (tmp_path / "a.mmd").write_text("%export out.mid")
    (tmp_path / "b.mmd").write_text("%load b.mmd")
    assert "a.mmd:1:1: %export works in a cell" in live.fail("%load a")
    assert "Circular" in live.fail("%load b")


@pytest.mark.parametrize("name", ["set", "journal"])
def test_what_version_0_1_0_wrote_gives_the_events_that_it_gave(name):
    """Only the path of its installation has been changed, to one that does not exist."""
    rows = map(json.loads, (RELEASED / f"{name}.jsonl").read_text().splitlines())
    session = offline_session()
    session.load(RELEASED / f"{name}.mmd")
    sent = [(round(it.time, 6), [*it.data]) for it in render(session, 3) if not is_mark(it.data)]
    then = [(row["time"], row["bytes"]) for row in rows]
    # It sent an Alda part's program, volume and pan again in each cycle, which was a fault.
    set_up = [192, 42], [176, 7, 100], [176, 10, 64]
    assert sent == [(time, data) for time, data in then if not (time and data in set_up)]


def reloaded(live, folder, *cells):
    """Another session that has loaded what the cells and `%save` left. Both have played on."""
    for cell in (*cells[:-1], f"{cells[-1]}\n%save set"):
        live.run(cell)
    other = Performer(folder)
    other.run("%load set")
    for each in (live, other):
        each.wait(5)
    return other


@pytest.mark.parametrize(
    "cells",
    [
        ["@define CH 2", "@live a channel=${CH}\nnote C4\n@end", "@define CH 3"],
        ["time_signature 3/4\n@live a\npc 1.1\n@end"],
        ["tempo 71.1234567\n@live a\npc 1.1\n@end"],
        ["%tempo 90\ntempo 70\n@live a\npc 1.1\n@end"],
        ["---\ntempo: 80\ntime_signature: 7/8\n---\n@live a\npc 1.1\n@end"],
        ["@live a every 1b\npc 1.random(0, 127)\n@end"],
        ["%seed -12345678901234\n@live a every 1b\npc 1.random(0, 127)\n@end"],
        ['%swing 66.666667 1/6\n@live a steps 10.C2 "xxxx xxxx" 1/16'],
        [f"{loop('a', 'C4')}\n{loop('b', 'D4')}\n{loop('c', 'E4')}\n%solo a c\n%mute a\n%solo a b"],
        [f"{loop('a', 'C4')}\n{loop('b', 'D4')}\n%mute b"],
        ['@define R "<c2 g2>"\n@live a note 1 "${R} e3?" | every 2 rev'],
        ['@import "helix" channel=3 port="Drums" as left\n@live a left_helix_snapshot 2'],
        ["@live a from [2.1.0] to [3.1.0] every 1b pc 1.1"],
    ],
)
def test_a_saved_set_plays_as_the_session_does(live, tmp_path, cells):
    other = reloaded(live, tmp_path, *cells)
    assert other.heard() == live.heard() != []
    assert other.session.state.solo == live.session.state.solo


@pytest.mark.parametrize("again", ["%play a", "%undo", "%undo\n%stop b\n%play b", "%stop\n%undo"])
def test_loops_are_saved_in_the_order_that_they_are_heard(live, tmp_path, again):
    live.run("@live a pc 1.1\n@live b pc 1.2\n@live c pc 1.3")
    other = reloaded(live, tmp_path, "%stop a", again, "%loops")
    assert [it for it in other.heard() if it[0] == 4] == [it for it in live.heard() if it[0] == 4]


@pytest.mark.parametrize("grid", ["2bars", "3b", "1/12", "3/16", "333ms", "off"])
def test_the_grid_is_saved_exactly(live, tmp_path, grid):
    other = reloaded(live, tmp_path, f"%tempo 97\n%quantize {grid}")
    (bars, ticks), (saved_bars, saved_ticks) = (it.session.state.quantum for it in (live, other))
    assert (saved_bars, saved_ticks) == (bars, pytest.approx(ticks, abs=9))


def test_a_library_finds_the_define_that_it_read(live, tmp_path):
    (tmp_path / "lib.mmd").write_text("@define TOP ${BASE + 1}")
    cells = "@define BASE 10", '@import "lib.mmd"', "@define BASE 20\n@live a cc 1.${BASE}.${TOP}"
    assert reloaded(live, tmp_path, *cells).heard()[0] == (0, "cc 1.20.11")


@pytest.mark.parametrize("name", ["gig", "two\nlines", 'a "b" ${c}'])
def test_the_folder_can_be_moved(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    folder = tmp_path / name
    (folder / "parts").mkdir(parents=True)
    (folder / "sets").mkdir()
    (folder / "parts/lib.mmd").write_text("@alias one\npc 1.1\n@end")
    (folder / "parts/dump.syx").write_bytes(bytes.fromhex("F0 7D 01 F7"))
    (folder / "parts/song.mmd").write_text('@live b\nsysex_file "dump.syx"\n@end')
    live = Performer(folder)
    live.run('@import "parts/lib.mmd"\n@import "helix"\n@live a\none\nhelix_snapshot 1 2\n@end')
    live.run("%load parts/song\n%save sets/set", then_wait=3)
    text = (folder / "sets/set.mmd").read_text()
    assert '@import "helix"' in text
    assert str(tmp_path) not in text
    other = Performer(shutil.move(folder, tmp_path / "moved"))
    other.run("%load sets/set", then_wait=3)
    assert other.heard()[-3:] == live.heard()[-3:]


def test_save_takes_the_session_as_it_is_on_that_line(live, tmp_path):
    live.run("@define N 1\n%tempo 90\n%save kept\n%reset")
    live.run("%load kept")
    assert live.session.state.definitions.defines == {"N": 1}
    assert live.session.status.timeline.tempo == 90


def test_a_saved_set_knows_its_scene_and_loads_with_a_broken_one(live, tmp_path):
    scenes = "@scene one\npc 1.1\n@live a pc 2.1\n@end\n@scene two\n@live b pc 3.${N}\n@end"
    other = reloaded(live, tmp_path, f"@define N 1\n{scenes}\n%scene one", "@define N 999")
    other.run("@define N 2\n%scene two", then_wait=4)
    assert {command for time, command in other.heard() if time >= 6} == {"pc 3.2"}


@pytest.mark.parametrize("name", ["x.syx", "x.wav", "x.mid", "x.alda", "x.csv"])
def test_a_set_is_not_saved_under_the_name_of_another_kind(live, tmp_path, name):
    assert ".mmd" in live.fail(f"%save {name}")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "line",
    [
        *("%quantize 1bar", "%quantize 1000bars", "%quantize 3b", "%quantize 1/7", "%quantize off"),
        *("%swing off", "%swing 62.5 1/12", "- tempo 120", "- tempo 97.25"),
    ],
)
def test_a_setting_is_saved_as_it_was_typed(live, tmp_path, line):
    live.run(f"{line}\n%save set")
    assert line in (tmp_path / "set.mmd").read_text().split("\n")


def test_a_loop_that_is_soloed_as_it_starts_is_saved_so(live, tmp_path):
    other = reloaded(live, tmp_path, "@live a pc 1.1", "@live b pc 1.2\n%solo b", "%loops")
    assert {command for _, command in other.heard()} == {"pc 1.2"}


def test_an_empty_file_may_be_replaced(live, tmp_path):
    (tmp_path / "set.mmd").touch()
    assert "saved" in live.run("%save set")


def test_only_a_loop_whose_first_cycle_fails_is_saved_as_stopped(live, tmp_path):
    first, second = "pc 1.${N - LOOP_INDEX}", "pc 2.${N - 1 + LOOP_INDEX}"
    live.run(f"@define N 9\n@live first {first}\n@live second {second}")
    other = reloaded(live, tmp_path, "@define N 128")
    assert [*other.session.state.running] == ["second"]


def test_a_notebooks_value_is_saved_for_each_loop_as_that_loop_has_it(live, tmp_path):
    def run(text, **variables):
        live.session.evaluate(text, variables=variables)

    run("@live a pc 1.${v}\n@live b pc 2.${w}\n@live c pc 3.${gone}", v=1, w=1, gone=1)
    run("@live d pc 4.${v}\n# ${gone} ${w}", v=2, w=2)
    live.run("@define w 3\n@live e pc 5.${w}")
    other = reloaded(live, tmp_path, "%loops")
    assert other.heard()[-5:] == live.heard()[-5:]
    assert [command[3:] for _, command in other.heard()[-5:]] == ["1.1", "2.3", "3.1", "4.2", "5.3"]


@pytest.mark.parametrize(
    "span", ["from [2.1.0] to [4.1.0]", "from [0:01] to [0:05.25]", "to [+7b]"]
)
@pytest.mark.parametrize("change", ["time_signature 7/8", "time_signature 2/4\ntempo 200"])
def test_a_loop_keeps_its_span_when_the_metre_or_tempo_has_changed(live, tmp_path, span, change):
    live.run(f"@live a every 1b {span} pc 1.1")
    other = reloaded(live, tmp_path, change)
    saved, played = (it.session.state.loops["a"].loop for it in (other, live))
    assert (saved.start, saved.end) == (played.start, played.end)


def test_a_variable_has_its_latest_value_after_a_loop_that_kept_an_earlier_one(live, tmp_path):
    live.session.evaluate("@live b pc 2.${n}", variables={"n": 1})
    live.session.evaluate("pc 3.${n}", variables={"n": 2})
    live.run("%save set")
    other = Performer(tmp_path)
    other.run("%load set\npc 4.${n}", then_wait=1)
    assert {command for _, command in other.heard()} == {"pc 2.1", "pc 4.2"}


def test_a_sweep_keeps_its_own_span_in_a_loop_that_has_one(live, tmp_path):
    sweep = "@sweep from [@] to [+1b] every 1b"
    live.run(f"@live a from [2.1.0] to [4.1.0]\n{sweep}\ncc 1.1 ramp(0, 9)\n@end\n@end\n%save set")
    assert sweep in (tmp_path / "set.mmd").read_text()
