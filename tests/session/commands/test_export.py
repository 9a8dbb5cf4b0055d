"""`%export` and `%load`, and the record of what was played."""

import mido
import pytest

from mmd_live.engine.reports import Sent
from mmd_live.files.midi.limits import MAX_MESSAGES
from mmd_live.limits import MAX_EVENTS
from mmd_live.session.played import PlayedLog
from performer import loop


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


def test_sysex_goes_out_to_a_syx_file_and_comes_back(live, tmp_path):
    live.run("sysex F0 7D 01 F7\nsysex F0 7D 02 F7\n%export bank.syx", then_wait=1)
    assert (tmp_path / "bank.syx").read_bytes().hex(" ") == "f0 7d 01 f7 f0 7d 02 f7"
    live.run('%load bank.syx route="Drums"', then_wait=1)
    assert [it for _, it in live.heard("Drums")] == ["sysex F0 7D 01 F7", "sysex F0 7D 02 F7"]


@pytest.mark.parametrize("name", ["my song bars", "a=b", "played", '"x played"'])
def test_a_name_may_look_like_an_option(live, tmp_path, name):
    live.run(f"pc 1.1\n%export {name} format=0")
    assert mido.MidiFile(tmp_path / f"{name.strip(chr(34))}.mid").type == 0


@pytest.mark.parametrize("line", ["%export song.mid 4bars", "%save set.mmd overwrit"])
def test_a_mistyped_option_does_not_become_part_of_the_name(live, tmp_path, line):
    live.run("pc 1.1")
    assert f"does not know '{line.split()[-1]}'.\n" in live.fail(line)
    assert not list(tmp_path.iterdir())
    live.run('%export "song.mid take 2"')
    assert [path.name for path in tmp_path.iterdir()] == ["song.mid take 2"]


def test_the_most_notes_that_a_cell_may_make_can_be_exported_and_loaded(live, monkeypatch):
    """Each is two messages in the file."""
    assert MAX_MESSAGES > 2 * MAX_EVENTS
    monkeypatch.setattr("mmd_live.session.planning.plan.MAX_EVENTS", 10)
    assert "Too many events" in live.fail("note C4\n" * 11)
    live.run("note C4 100 1t\n[+2t]\n" * 10 + "%export out")
    assert "10 notes" in live.run("%load out.mid")
