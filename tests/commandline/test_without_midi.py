"""A computer with no MIDI system, or at least none that these tests may use."""

import os
import subprocess

import pytest

from mmd_live.commandline.doctor import examine_ports
from mmd_live.engine.ports.listing import PortList
from support import MMD_LIVE


def run(*arguments):
    command = [*MMD_LIVE, *arguments]
    return subprocess.run(command, input="", capture_output=True, text=True, timeout=60)


def test_play_shows_what_it_would_send_and_no_driver_noise(tmp_path):
    (tmp_path / "song.mmd").write_text('- marker "Verse"\n- note_on 1.C4 100 50ms')
    done = run("play", tmp_path / "song.mmd", "--port", "monitor")
    assert (done.returncode, done.stderr) == (0, "")
    shown = [line.split(maxsplit=1)[1] for line in done.stdout.splitlines()[-3:]]
    assert shown == ["marker: Verse", "note_on 1.C4 100", "note_off 1.C4"]


def test_an_unknown_port_is_status_1_with_the_list(tmp_path):
    done = run("--port", "no such thing", "play", tmp_path / "song.mmd")
    assert done.returncode == 1
    assert "monitor" in done.stderr


@pytest.mark.parametrize(("command", "phrase"), [("ports", "synth"), ("doctor", "Jupyter")])
def test_ports_and_doctor_always_answer(command, phrase):
    done = run(command)
    assert (done.returncode, done.stderr) == (0, "")
    assert phrase in done.stdout


def test_doctor_measures_timing():
    done = run("doctor", "--timing", "--seconds", "1", "--port", "monitor")
    assert done.returncode == 0
    assert done.stdout.count("40 messages") == 2


@pytest.mark.parametrize(
    ("system", "problems", "phrase"),
    [
        ("linux", (("ALSA", "x: no sequencer"),), "modprobe snd-seq"),
        ("darwin", (("CoreMidi", ""),), "Audio MIDI Setup"),
        ("win32", (("Windows MultiMedia", ""),), "loopMIDI"),
    ],
)
def test_doctor_has_a_fix_for_each_system(system, problems, phrase):
    assert any(phrase in fix for _, fix in examine_ports(PortList(systems=problems), system))


def test_bars_ends_a_file_that_also_listens(tmp_path):
    song = tmp_path / "song.mmd"
    song.write_text("tempo 960\n@on pc 1\n%mute\n@end\n@live a\npc 1.1\n@end")
    done = run("play", song, "--port", "monitor", "--bars", "2")
    assert (done.returncode, done.stdout.count("pc 1.1")) == (0, 2)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_is_one_line_and_status_1(tmp_path):
    (tmp_path / "song.mmd").write_text("pc 1.1")
    with open("/dev/full", "w") as full:
        command = [*MMD_LIVE, "events", tmp_path / "song.mmd"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, timeout=60)
    assert (done.returncode, done.stderr.count(b"\n")) == (1, 1)


def test_the_repl_answers_to_mmdcs_name_for_it():
    done = run("repl", "--debug", "--port", "monitor")
    assert (done.returncode, done.stdout) == (0, "Playing to 'monitor'.\n")
