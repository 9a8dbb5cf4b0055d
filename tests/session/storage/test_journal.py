"""The journal, and `--resume`."""

import os
import shutil
from pathlib import Path

import pytest

from mmd_live import MmdLiveError
from mmd_live.session.storage.journal import Journal
from performer import Performer, loop


@pytest.fixture(autouse=True)
def journals(tmp_path, monkeypatch):
    monkeypatch.setenv("MMD_LIVE_HOME", str(tmp_path / "home"))
    return tmp_path / "home/journal"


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


def journalled(text, directory=None, *, is_piped=False, hours_ago=0):
    live = Performer(directory)
    journal = Journal(live.session, is_piped)
    journal.path = journal.path.with_stem(f"{os.urandom(4).hex()}{journal.path.stem}")
    live.run(text)
    journal.record()
    if journal.path.exists():
        changed_at = journal.path.stat().st_mtime - hours_ago * 3600
        os.utime(journal.path, (changed_at, changed_at))
    return live


def resumed(keeps_port=False, **options):
    live = Performer(**options)
    return live, str(Journal(live.session).resume(keeps_port))


def test_resume_brings_back_the_music_and_the_rig():
    rig = "%port Drums\n%latency 5\n%latency Pedal -2.5\n%input Pedal\n%clock out Synth A"
    first = journalled(f"{rig}\n%tempo 60\n{loop('a', 'C4')}\n{loop('b', 'D4')}\n%solo a\n%alda")
    journalled("pc 1.5")  # Neither this nor a start that changes nothing may hide it.
    journalled("%port Pedal")
    live, printed = resumed()
    live.wait(1.1)
    assert [name for _, name in live.notes("Drums")] == ["C4", "C4"]
    state = live.session.state
    assert (state.rig, state.language, state.solo) == (first.session.state.rig, "alda", {"a"})
    assert "Left out" not in printed
    assert resumed(keeps_port=True)[0].session.state.rig.port == "Synth A"


def test_a_device_that_is_unplugged_is_waited_for():
    journalled(f"%input Pedal\n{loop('a', 'C4')}\n{loop('b', 'D4', extra='port=Drum')}")
    live, printed = resumed(devices=("Synth A",))
    assert "Drum" in printed
    assert "Left out" not in printed
    live.wait(0.6)
    live.system.plug("Drums")
    live.system.plug("Pedal")
    live.clock.scan_ports()
    live.wait(0.5)
    assert live.notes("Synth A") == [(0, "C4"), (0.5, "C4"), (1, "C4")]
    assert live.notes("Drums") == [(1, "D4")]
    assert live.session.state.rig.inputs == ("Pedal",)


def test_all_that_still_works_comes_back_and_the_rest_can_be_tried_again(tmp_path):
    library = tmp_path / "lib.mmd"
    library.write_text("@alias one\npc 1.1\n@end")
    loops = f"@live a one\n{loop('b', 'C4')}\n{loop('c', 'D4')}\n%mute a c"
    journalled(f'---\ndefault_velocity: 9\n---\n@import "lib.mmd"\n%tempo 60\n{loops}', tmp_path)
    library.rename(tmp_path / "moved.mmd")
    live = Performer()
    journal = Journal(live.session)
    printed = str(journal.resume())
    live.wait(1.1)
    assert live.notes() == [(0, "C4"), (1, "C4")]
    assert live.session.state.definitions.default_velocity == 9
    for phrase in ("Left out `@import", "The loop 'a' is stopped", "Nothing is lost"):
        assert phrase in printed
    journal.record()
    (tmp_path / "moved.mmd").rename(library)
    assert [*resumed()[0].session.state.running] == ["a", "b", "c"]


def test_a_journal_that_was_cut_short_gives_what_it_has(journals):
    journalled(f"@define N 1\n{loop('a', 'C4')}\n{loop('b', 'D4')}")
    (path,) = journals.iterdir()
    path.write_text(path.read_text().rpartition("@end")[0])
    live, printed = resumed()
    assert ([*live.session.state.running], "Left out `@live b" in printed) == (["a"], True)


def test_a_bad_line_of_the_rig_costs_only_itself(journals):
    journalled("%latency 5\n@define N 1")
    (path,) = journals.iterdir()
    path.write_text(path.read_text().replace("# Ports\n", "# Ports\nstray\n%latency fast\n"))
    live, printed = resumed()
    assert printed.count("Left out") == 2
    assert live.session.state.rig.latencies == {"Synth A": 0.005}


@pytest.mark.parametrize(
    ("runs", "chosen"),
    [
        ([("@define N 1", False, 2), ("@define N 2", False, 1)], 2),
        ([("@define N 1", False, 2), ("@define N 2", True, 1)], 1),
        ([("@define N 1", False, 23), ("@define N 2\n@live a pc 1.1", True, 0)], 1),
        ([("@define N 1", False, 25), ("@define N 2\n@live a pc 1.1", True, 0)], 2),
        ([("@define N 1", False, 25), ("@define N 2", True, 0)], 1),
        ([("@define N 1\n@live a pc 1.1", True, 2), ("@define N 2", True, 1)], 1),
        ([("@define N 1", True, 2), ("@define N 2", True, 1)], 2),
    ],
)
def test_a_script_does_not_displace_the_set(runs, chosen):
    for text, is_piped, hours_ago in runs:
        journalled(text, is_piped=is_piped, hours_ago=hours_ago)
    assert resumed()[0].session.state.definitions.defines == {"N": chosen}


def test_twenty_of_each_kind_are_kept(journals):
    journalled("@define N 0", hours_ago=1)
    for number in range(1, 23):
        journalled(f"@define N {number}", is_piped=True, hours_ago=1 - number / 100)
    texts = [path.read_text() for path in journals.iterdir()]
    assert [n for n in range(23) if not any(f"N {n}\n" in text for text in texts)] == [1, 2]


def test_each_change_is_written_and_nothing_else(live):
    journal, seen = Journal(live.session), set()
    cells = ["@define N 1", "%tempo 90", "time_signature 3/4", "%latency 5", "%reset"]
    for cell in cells:
        live.run(cell)
        journal.record()
        seen.add(journal.path.read_text())
    assert len(seen) == len(cells)
    journal.path.unlink()
    live.run("pc 1.1")
    journal.record()
    assert not journal.path.exists()


def test_files_are_found_from_another_working_directory(tmp_path):
    (tmp_path / "dump.syx").write_bytes(bytes.fromhex("F0 7D 01 F7"))
    journalled('@live a\nsysex_file "dump.syx"\n@end', tmp_path)
    assert resumed()[0].heard() == [(0, "sysex F0 7D 01 F7")]


def test_a_journal_of_version_0_1_0_is_resumed(journals, tmp_path):
    journals.mkdir(parents=True)
    path = Path(shutil.copy(Path(__file__).with_name("released") / "journal.mmd", journals))
    # Its loops named files from the working directory.
    (tmp_path / "dump.syx").write_bytes(bytes.fromhex("F0 7D 01 F7"))
    dump = '@on pc 2.1\nsysex_file "dump.syx"\n@end\n@live lead'
    path.write_text(path.read_text().replace("@live lead", dump))
    live, printed = resumed(directory=tmp_path)
    live.receive("C1 01", then_wait=0.5)
    state = live.session.state
    assert "Left out" not in printed
    assert [*state.running] == ["lead", "low", "quiet", "chime"]
    assert (state.rig.port, state.rig.latencies, state.language) == (
        "Drums",
        {"Drums": 0.012},
        "alda",
    )
    assert live.heard("Drums", "sysex")
