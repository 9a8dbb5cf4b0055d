"""The commands that mmdc's users know. The expected rows have the layout of mmdc 0.1.0."""

import json
from pathlib import Path

import mido
import pytest

from mmd_live import __version__
from mmd_live.cli import main

SONG = """\
---
title: Demo
author: The band
tempo: 90
time_signature: [3, 4]
ppq: 960
---
- key_signature Gm
- marker "Intro, \\"slow\\""
- note_on 1.C4 100 1b
[2.1.0]
- cc 2.7.90
- pb 1.-100
- sysex F0 7D 01 F7
"""
DISPLAY = "-v --debug --no-color --no-emoji --no-progress"


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("song.mmd").write_text(SONG)
    Path("bad.mmd").write_text("- cc ((")

    def run(line, status=0):
        assert main(line.split()) == status
        printed = capsys.readouterr()
        return printed.err if status else printed.out

    return run


def test_compile_writes_what_export_does(cli):
    cli(f"compile song.mmd --no-validate {DISPLAY}")
    cli("export song.mmd -o exported.mid")
    assert Path("song.mid").read_bytes() == Path("exported.mid").read_bytes()
    cli("compile song.mmd --output out.mid --ppq 96 --midi-format 0 --format midi --validate")
    assert (mido.MidiFile("out.mid").type, mido.MidiFile("out.mid").ticks_per_beat) == (0, 96)


@pytest.mark.parametrize("command", ["compile", "inspect"])
def test_csv(cli, command):
    assert cli(f"{command} song.mmd -f csv").splitlines() == [
        "0, 0, Header, 1, 1, 960",
        "1, 0, Start_track",
        "1, 0, Tempo, 666666",
        "1, 0, Time_signature, 3, 2, 24, 8",
        '1, 0, Key_signature, -2, "minor"',
        '1, 0, Marker, "Intro, ""slow"""',
        "1, 0, Note_on_c, 1, 60, 100",
        "1, 960, Note_off_c, 1, 60, 64",
        "1, 2880, Control_c, 2, 7, 90",
        "1, 2880, Pitch_bend_c, 1, 8092",
        "1, 2880, System_exclusive, 3, 125, 1, 247",
        "1, 2880, End_track",
        "0, 0, End_of_file",
    ]


def test_json(cli):
    cli("compile song.mmd --format json -o song.json")
    song = json.loads(Path("song.json").read_text())
    assert song["metadata"] == {
        "title": "Demo",
        "author": "The band",
        "version": "1.0",
        "duration_ticks": 2880,
        "duration_seconds": 2,
        "resolution": 960,
        "initial_tempo": 90,
        "event_count": 9,
        "track_count": 1,
    }
    assert song["events"][6] == {
        "time": 2880,
        "time_seconds": 2,
        "type": "control_change",
        "channel": 2,
        "data1": 7,
        "data2": 90,
    }


def test_simple_json(cli):
    events = json.loads(cli("inspect song.mmd -f json-simple"))["events"]
    start, later = {"time": "0.000s", "musical_time": "1.1.000"}, {"musical_time": "2.1.000"}
    assert events[0] == {**start, "type": "tempo", "bpm": 90}
    assert events[3] == {**start, "type": "marker", "text": 'Intro, "slow"'}
    assert events[4].items() >= {"note": "C4", "note_number": 60, "velocity": 100}.items()
    assert events[6].items() >= {**later, "controller": "Volume", "value": 90}.items()
    assert events[7]["value"] == -100


def test_the_table(cli):
    lines = [" ".join(line.split()) for line in cli(f"inspect song.mmd {DISPLAY}").splitlines()]
    assert {"Events: 9", "Channels used: 1, 2", "2.1.000 2.000 cc 2.7.90"} <= set(lines)
    short = cli("inspect song.mmd -n 2 --no-stats").splitlines()
    assert len(short) == 4
    assert "7 more events" in short[-1]


@pytest.mark.parametrize("command", ["validate", "compile", "inspect", "library validate"])
def test_an_error_is_placed_and_fails_the_command(cli, command):
    assert "bad.mmd:1:" in cli(f"{command} bad.mmd", 1)


def test_validate_and_version(cli):
    assert cli(f"validate song.mmd {DISPLAY}") == cli("check song.mmd -v") == "song.mmd: ok\n"
    assert cli("version").startswith(f"mmd-live {__version__}\nPython 3.")


@pytest.mark.parametrize("options", ["-f csv -o a.mid", "-f json -o song.mmd", "-o a.json"])
def test_an_extension_is_honoured_or_refused(cli, tmp_path, options):
    assert "Cannot" in cli(f"compile song.mmd {options}", 1)
    assert len(list(tmp_path.iterdir())) == 2


def test_libraries_are_listed_shown_and_searched(cli):
    assert "quad_cortex" in cli("library list")
    assert "qc_scene {ch:channel}" in cli("library info quad_cortex")
    assert cli("library search neural").startswith("quad_cortex")


def test_a_created_library_works_and_is_never_overwritten(cli):
    cli('library create My-Synth -m A"cme -d {x}: -c 3')
    assert cli("library validate devices/my_synth.mmd").endswith("ok, 3 aliases\n")
    Path("use.mmd").write_text('@import "my_synth"\n- my_synth_start 3 5')
    assert "cc 3.7.127" in cli("events use.mmd")
    assert "exists already" in cli("library create my_synth", 1)


def test_install_makes_a_copy_to_edit(cli):
    cli("library install helix -o rig")
    assert ": ok" in cli("library validate rig/helix.mmd")
