"""Saving, the journal, undo and export."""

import mido
import pytest

from mmd_live import MmdLiveError
from mmd_live.engine.reports import Sent
from mmd_live.session.played import PlayedLog
from mmd_live.session.storage.journal import Journal
from performer import Performer, loop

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


def test_resume_brings_back_the_last_session_and_its_gear(live, tmp_path, monkeypatch):
    monkeypatch.setenv("MMD_LIVE_HOME", str(tmp_path))
    live.run("%port Drums\n%latency 5\n%input Pedal\n%tempo 60\n" + loop("a", "C4"))
    Journal(live.session).record()
    # A start without --resume must not hide it.
    Journal(Performer().session).record()
    other = Performer(devices=("Synth A", "Drums"))
    assert "Left out `%input" in str(Journal(other.session).resume())
    other.wait(1.1)
    assert other.notes("Drums") == [(0, "C4"), (1, "C4")]


def test_a_journal_that_cannot_be_written_is_told_once(live, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("MMD_LIVE_HOME", str(tmp_path / "file"))
    journal, printed = Journal(live.session), ""
    for number in range(3):
        printed += live.run(f"@define N {number}")
        journal.record()
    assert printed.count("cannot be journalled") == 1
    with pytest.raises(MmdLiveError, match="no session to resume"):
        journal.resume()


def read_back(path):
    time, messages = 0, []
    for message in mido.MidiFile(path):
        time += message.time
        if not message.is_meta:
            messages.append((time, bytes(message.bytes())))
    return messages


def test_export_writes_the_last_cell_with_the_running_loops(live, tmp_path):
    live.run("pc 1.9")
    live.run("%tempo 60\n" + loop("a", "C4", "1bar"))
    live.run("[+1b]\npc 1.1", then_wait=1)
    live.run("%export out bars=2 format=0")
    assert [(round(time, 3), data[0]) for time, data in read_back(tmp_path / "out.mid")] == [
        (0, 0x90),
        (0.5, 0x80),
        (1, 0xC0),
        (4, 0x90),
        (4.5, 0x80),
    ]
    assert mido.MidiFile(tmp_path / "out.mid").type == 0


def test_export_played_is_what_went_on_the_wire(live, tmp_path):
    live.wait(7)
    live.run("%clock out Drums\n" + loop("a", "C4", length="1b"), then_wait=1.2)
    live.run("%tempo 80 over 1bar\n" + loop("a", "D4", length="1b"), then_wait=1.3)
    live.run("%mute a\ncc 1.7.7", then_wait=1)
    live.run("%unmute a", then_wait=2)
    live.run("%export take.mid played")
    live.run("%stop")
    wire = [(time - 7, data) for time, port, data in live.system.wire if port == "Synth A"]
    exported = read_back(tmp_path / "take.mid")
    assert [data for _, data in exported] == [data for _, data in wire]
    assert [t for t, _ in exported] == pytest.approx([t for t, _ in wire], abs=0.002)


def test_the_record_of_a_long_performance_leaves_memory():
    log = PlayedLog(spills=True)
    messages = [Sent(n, n, "", b"\xc0\x01") for n in range(1000)]
    for start in range(0, 1000, 100):
        log.add(messages[start : start + 100])
        assert log.messages() == messages[: start + 100]
    assert len(log._recent) == 100
    log.close()


def test_a_resume_that_fails_can_be_tried_again(live, tmp_path, monkeypatch):
    monkeypatch.setenv("MMD_LIVE_HOME", str(tmp_path))
    library = tmp_path / "lib.mmd"
    library.write_text("@define N 60")
    live.run('@import "lib.mmd"\n' + loop("a", "${N}") + "\n%alda")
    Journal(live.session).record()
    library.rename(tmp_path / "moved.mmd")
    again = Performer()
    journal = Journal(again.session)
    assert "Nothing is lost" in str(journal.resume())
    journal.record()
    (tmp_path / "moved.mmd").rename(library)
    journal.resume()
    assert "lib.mmd" in [path.name for path in again.session.state.definitions.imports]
