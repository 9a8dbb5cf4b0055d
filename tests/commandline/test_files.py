"""The subcommands that read a file."""

import json
import os
import subprocess

import mido
import pexpect
import pytest

from mmd_live import __version__
from mmd_live.cli import main
from support import MMD_LIVE

SONG = """\
---
title: "Песня"
tempo: 90
time_signature: [3, 4]
---
@track lead
- marker "Intro"
- lyric "こんにちは"
- note_on 1.C4 100 1b
[2.1.0]
- tempo 60
- sysex F0 7D 01 F7
- note_on 1.C4 100 1b
@track bass
- note_on 2.C2 90 4b
"""
DICE = "@live a every 1b\n- cc 1.1.random(0, 127)\n@end"


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(line, text=None, name="song.mmd"):
        if text is not None:
            (tmp_path / name).write_text(text, encoding="utf-8")
        try:
            status = main(line.split())
        except SystemExit as end:
            status = end.code
        return status, *capsys.readouterr()

    return run


def rows(printed):
    return [json.loads(line) for line in printed.splitlines()]


def test_events_gives_time_bytes_and_line(cli):
    status, printed, _ = cli("events song.mmd --json", "\n[+1b]\n- note_on 1.C4 100 1b")
    assert status == 0
    assert rows(printed) == [
        {"time": 0.5, "bytes": [144, 60, 100], "line": 3},
        {"time": 1.0, "bytes": [128, 60, 64], "line": 3},
    ]
    assert "0.500      3  90 3C 64  note_on 1.C4 100" in cli("events song.mmd")[1]


def test_a_note_with_no_end_gets_one(cli):
    printed = cli("events song.mmd --json", "- note_on 1.C4 100")[1]
    assert [(row["time"], row["bytes"][0]) for row in rows(printed)] == [(0, 144), (0.5, 128)]


def test_bars_bound_the_loops_and_a_seed_repeats_them(cli):
    first = cli("events song.mmd --json --bars 2 --seed 5", DICE)[1]
    assert [row["time"] for row in rows(first)] == [step / 2 for step in range(8)]
    assert cli("events song.mmd --json --bars 2 --seed 5", f"{DICE}\n%seed 9")[1] != ""
    assert cli("events song.mmd --json --bars 2 --seed 5")[1] == first
    assert cli("events song.mmd --json --bars 2 --seed 6")[1] != first
    assert len(rows(cli("events song.mmd --json")[1])) == 16


def test_a_file_for_other_gear_still_renders(cli):
    printed = cli("events song.mmd --json", '%latency "Far" 50\n@port "Far"\n- pc 1.1')[1]
    assert rows(printed) == [{"time": 0, "bytes": [192, 1], "line": 3, "port": "Far"}]


@pytest.mark.parametrize("ending", ["%pause", "%clock out", "%clock in Far", "%play", "%stop"])
def test_no_command_in_a_file_makes_rendering_endless(cli, ending):
    assert cli("events song.mmd --json", f"{DICE}\n[+1b]\n- pc 1.1\n{ending}")[0] == 0


def test_check_goes_through_every_file(cli):
    cli("check bad.mmd", "- pc 1.1\n- ptich_bend 1.0", "bad.mmd")
    status, printed, errors = cli("check bad.mmd gone.mmd tune.alda", "piano: c", "tune.alda")
    assert status == 1
    assert printed == "tune.alda: ok\n"
    assert errors.startswith("bad.mmd:2:3: ")
    assert "gone.mmd" in errors


def test_check_finds_a_fault_in_a_later_cycle(cli):
    status, _, errors = cli("check song.mmd", "@live a every 1b\n- pc 1.${125 + LOOP_INDEX}\n@end")
    assert (status, errors[:11]) == (1, "song.mmd:2:")


@pytest.mark.parametrize("midi_format", [0, 1])
def test_an_export_reads_back_as_the_same_events(cli, midi_format):
    expected = rows(cli("events song.mmd --json", SONG)[1])
    assert cli(f"export song.mmd -o out.mid --format {midi_format}")[0] == 0
    file, time, read = mido.MidiFile("out.mid", charset="utf-8"), 0, []
    for message in file:
        time += message.time
        if not message.is_meta:
            read.append((round(time, 3), message.bytes()))
    assert file.type == midi_format
    assert sorted(read) == sorted((round(row["time"], 3), row["bytes"]) for row in expected)
    texts = {getattr(m, "text", None) or getattr(m, "name", None) for m in file if m.is_meta}
    assert {"Песня", "Intro", "こんにちは", *["lead", "bass"] * midi_format} <= texts
    again = rows(cli("events out.mid --json")[1])
    assert sorted((round(row["time"], 3), row["bytes"]) for row in again) == sorted(read)


def test_a_failed_export_leaves_the_old_file_and_the_source(cli, tmp_path):
    (tmp_path / "song.mid").write_bytes(b"old")
    assert cli("export song.mmd", "- pc 17.1")[0] == 1
    assert (tmp_path / "song.mid").read_bytes() == b"old"
    assert cli("export song.mmd -o song.mmd", "- pc 1.1")[0] == 1
    assert (tmp_path / "song.mmd").read_text() == "- pc 1.1"


@pytest.mark.parametrize(
    "line", ["plya x", "events", "events x --bars 0", "export x --format 2", "--resume ports", "-z"]
)
def test_wrong_usage_is_status_2(cli, line):
    status, _, errors = cli(line)
    assert status == 2
    assert "usage:" in errors


def test_version(cli):
    assert cli("--version")[:2] == (0, f"mmd-live {__version__}\n")


def test_a_reader_that_leaves_early_gives_no_traceback(tmp_path):
    (tmp_path / "song.mmd").write_text("@loop 20000 times\n- pc 1.1\n@end")
    command = [*MMD_LIVE, "events", tmp_path / "song.mmd"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert process.stderr.read() == b""


def test_check_expands_wildcards_as_windows_does_not(cli):
    for name in ("b.mmd", "a[1].mmd"):
        cli("--version", "- pc 1.1", name)
    assert cli("check *.mmd")[:2] == (0, "a[1].mmd: ok\nb.mmd: ok\n")
    assert cli("check a[1].m?d")[:2] == (0, "a[1].mmd: ok\n")
    assert cli("check *.alda")[0] == 1


@pytest.mark.parametrize("name", ["out.mp3", "out.txt", "out.alda", "out.mid --soundfont x.sf2"])
def test_an_extension_that_cannot_be_honoured_is_refused(cli, tmp_path, name):
    assert cli(f"export song.mmd -o {name}", SONG)[0] == 1
    assert [path.name for path in tmp_path.iterdir()] == ["song.mmd"]


def test_sysex_goes_to_a_syx_file_and_plays_from_it(cli, tmp_path):
    _, printed, errors = cli("export song.mmd -o out.syx", SONG)
    assert (printed, errors[:19]) == ("Wrote 1 message to out.syx\n", "Left out 6 messages")
    assert (tmp_path / "out.syx").read_bytes() == bytes.fromhex("F0 7D 01 F7")
    assert [row["bytes"] for row in rows(cli("events out.syx --json")[1])] == [[240, 125, 1, 247]]


@pytest.mark.skipif(os.name != "posix", reason="needs /dev/stdout")
def test_an_export_to_standard_output_is_only_the_file(cli, tmp_path):
    cli("export song.mmd", SONG)
    command = [*MMD_LIVE, "export", "song.mmd", "-o", "/dev/stdout"]
    assert subprocess.check_output(command) == (tmp_path / "song.mid").read_bytes()


@pytest.mark.skipif(os.name != "posix", reason="needs a terminal")
@pytest.mark.parametrize("command", ["check", "export"])
def test_a_huge_file_shows_progress_and_ctrl_c_ends_it(tmp_path, command):
    lines = (f"- cc 1.{n % 100}.${{{n} % 128}}\n" for n in range(390_000))
    (tmp_path / "song.mmd").write_text("".join(lines))
    (tmp_path / "song.mid").write_bytes(b"old")
    program, *arguments = [*MMD_LIVE, command, "song.mmd"]
    with pexpect.spawn(program, arguments, cwd=tmp_path, timeout=120) as terminal:
        terminal.expect(r"\(\d+ s, Ctrl-C stops\) song.mmd")
        terminal.sendintr()
        assert b"Traceback" not in terminal.read()
        assert terminal.wait() == 130
    assert {path.name: path.read_bytes()[:3] for path in tmp_path.glob("*.mid")} == {
        "song.mid": b"old"
    }


def test_a_score_exports_as_it_does_from_a_session(cli, live, tmp_path):
    score = "(tempo! 90) piano: (quant 150) c8 c %two d/f (tempo! 70) e percussion: o2 {c d c}"
    cli("export tune.alda", score, "tune.alda")
    live.run("%load tune.alda\n%export live.mid")
    assert (tmp_path / "tune.mid").read_bytes() == (tmp_path / "live.mid").read_bytes()


def test_several_ports_survive_an_export_and_can_be_routed(cli):
    cli("export song.mmd", '- pc 1.1\n@port "Far"\n- pc 1.2')
    _, printed, errors = cli("events song.mid --json")
    assert "2 ports (port 0, 'Far')" in errors
    assert [row.get("port") for row in rows(printed)] == [None, None]
    _, printed, errors = cli("events song.mid --json --route A,B")
    assert ([row["port"] for row in rows(printed)], errors) == (["A", "B"], "")


@pytest.fixture
def rig(tmp_path, monkeypatch):
    monkeypatch.setenv("MMD_LIVE_HOME", str(tmp_path))
    lines = '%port Absent\n%input Pedal\n@import "helix" channel=3\ntempo 60\npc 1.1'
    (tmp_path / "init.mmd").write_text(lines)


@pytest.mark.parametrize("command", ["check", "validate", "events", "export", "compile", "inspect"])
def test_a_song_may_call_the_aliases_of_the_start_up_file(cli, rig, command):
    assert cli(f"{command} song.mmd", "helix_snapshot 2")[0] == 0
    status, _, errors = cli(f"{command} song.mmd --no-init")
    assert status == 1 and "Undefined alias" in errors


def test_nothing_else_of_the_start_up_file_is_rendered(cli, rig):
    printed = cli("events song.mmd --json", "[+1b]\nhelix_snapshot 2")[1]
    assert rows(printed) == [{"time": 0.5, "bytes": [0xB2, 69, 2], "line": 2}]


def test_check_takes_a_setlist_and_export_says_that_it_is_one(cli, tmp_path):
    (tmp_path / "set.txt").write_text("1. song\n2. encore\n")
    (tmp_path / "encore.mmd").write_text("pc 1.999")
    status, _, errors = cli("check set.txt", f'@port "Absent"\n{DICE}')
    assert status == 1 and "1 of 2 songs" in errors and "encore.mmd:1:6" in errors
    assert cli("check set.txt", "pc 1.9", "encore.mmd") == (0, "set.txt: ok\n", "")
    assert "is a list of songs" in cli("export set.txt")[2]
