"""`play`, `send` and `monitor`, as real processes."""

import os
import signal
import subprocess
import threading

import psutil
import pytest

from mmd_live.cli import main
from pseudo_terminal import CTRL_C, DOWN, LEFT, RIGHT, UP, terminals
from support import MMD_LIVE

SONG = """\
tempo 960
marker "Intro"
pc 1.1
cc 1.7.10
note_on 1.C4 90 1b
[2.1.0]
marker "Big chorus"
cc 1.7.20
note_on 1.D4 90 1b
[3.1.0]
marker "Outro"
note_on 1.E4 90 1b
"""
# Its bars last two minutes, so only the keys move it.
SLOW_SONG = SONG.replace("tempo 960", "tempo 2")


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("MMD_LIVE_HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "home").mkdir()
    (tmp_path / "song.mmd").write_text(SONG)
    (tmp_path / "slow.mmd").write_text(SLOW_SONG)
    (tmp_path / "air.alda").write_text("piano: (tempo 960) a")
    return tmp_path / "home"


@pytest.fixture
def terminal():
    with terminals() as open_terminal:
        yield open_terminal


def run(*arguments):
    command = [*MMD_LIVE, *arguments]
    return subprocess.run(
        command, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=60
    )


def sent(printed, *commands):
    rows = (line.split(maxsplit=1) for line in printed.splitlines() if line.startswith("   "))
    return [row[1] for row in rows if row[1].startswith(commands)]


def test_from_and_to_play_a_part_with_what_came_before_it_chased():
    done = run("play", "song.mmd", "-p", "monitor", "--from", "big chorus", "--to", "3")
    assert (done.returncode, done.stderr) == (0, "")
    assert sent(done.stdout, "pc", "cc", "note_on") == ["pc 1.1", "cc 1.7.20", "note_on 1.D4 90"]


def test_to_ends_the_loops_too(tmp_path):
    (tmp_path / "song.mmd").write_text(f"@live a pc 2.9\n{SONG}")
    done = run("play", "song.mmd", "-p", "monitor", "--to", "Outro")
    assert (done.returncode, sent(done.stdout, "pc 2")) == (0, ["pc 2.9"] * 2)


def test_repeat_goes_on_until_it_is_stopped(terminal):
    player = terminal("play", "song.mmd", "-p", "monitor", "--to", "Outro", "--repeat")
    player.wait_until(lambda: player.text.count("note_on 1.D4") >= 3)
    assert "E4" not in player.text
    player.type("\x03")
    assert player.exit_status() == 0


def test_a_wrong_place_lists_the_near_ones_and_sends_nothing():
    done = run("play", "song.mmd", "-p", "monitor", "--from", "Outor")
    assert done.returncode == 1 and "Outro" in done.stderr
    assert sent(done.stdout, "") == []


def test_keys_pause_and_move_by_bars_and_markers(terminal):
    player = terminal("play", "slow.mmd", "-p", "monitor")
    player.expect("Space pauses")
    for key, shown in [
        (" ", "paused"),
        (RIGHT, "2.1  2 BPM  Big chorus  next: Outro at 3"),
        (DOWN, "3.1  2 BPM  Outro"),
        (UP, "2.1  2 BPM  Big chorus"),
        (LEFT, "1.1  2 BPM  Intro  next: Big chorus at 2"),
        (DOWN, "2.1  2 BPM"),
    ]:
        player.type(key)
        player.wait_until(lambda shown=shown: shown in player.line)
    player.type(" ")
    player.expect("note_on 1.D4")
    player.type("q")
    assert player.exit_status() == 0


def test_a_set_waits_for_its_keys(terminal, tmp_path):
    (tmp_path / "set.txt").write_text("slow\nair\n")
    player = terminal("play", "set.txt", "-p", "monitor")
    player.expect("Space plays")
    player.type("n")
    player.expect("Cued 2/2 air")
    assert "note_on" not in player.text
    player.type(" ")
    player.expect("note_off 1.A4")
    player.type("p")
    player.wait_until(lambda: "paused  1/2 slow" in player.line)


def test_with_nobody_to_start_them_the_songs_follow_each_other(tmp_path):
    (tmp_path / "set.txt").write_text("air\nsong\n")
    done = run("play", "set.txt", "-p", "monitor")
    assert (done.returncode, done.stderr) == (0, "")
    assert [it[10:12] for it in sent(done.stdout, "note_on")] == ["A4", "C4", "D4", "E4"]


def test_a_foot_switch_of_the_start_up_file_runs_a_set(terminal, probe, home, tmp_path):
    (tmp_path / "set.txt").write_text("slow\nair\n")
    rig = f"%port {probe.name}\n%input {probe.sender_name}\n@on pc 1\n%next\n%play\n@end"
    (home / "init.mmd").write_text(rig)
    terminal("play", "set.txt").expect("Space plays")
    probe.send([0xC0, 0])
    played = probe.wait_until(lambda messages: any(data[0] == 0x80 for data in messages))
    assert [data[1] for data in played if data[0] == 0x90] == [69]


def test_a_dump_shows_its_progress_and_arrives_whole(terminal, probe, home, tmp_path):
    patches = [bytes([0xF0, 0x7D, n, *[1] * 96, 0xF7]) for n in range(20)]
    (tmp_path / "bank.syx").write_bytes(b"".join(patches))
    (home / "init.mmd").write_text(f"%port {probe.name}\n%pace 1000")
    player = terminal("play", "bank.syx")
    player.wait_until(lambda: "#-" in player.line and "sending to" in player.line)
    assert player.exit_status() == 0
    assert probe.wait_for(len(patches)) == patches


def test_send_runs_one_cell_waits_for_it_and_leaves_no_journal(home):
    lines = "@alias up pc.1.{n}", "- up 5", "[+100ms]", "note_on 1.C4 90 50ms"
    done = run("send", *lines, "--port", "monitor")
    assert (done.returncode, done.stderr) == (0, "")
    assert sent(done.stdout, "") == ["pc 1.5", "note_on 1.C4 90", "note_off 1.C4"]
    assert not (home / "journal").exists()


@pytest.mark.parametrize("end", [CTRL_C, signal.SIGHUP, signal.SIGKILL])
def test_every_end_of_send_releases_its_notes(terminal, probe, end):
    sender = terminal("send", "-p", probe.name, "note_on 1.C4 90 400b")
    probe.wait_for(1)
    sender.type(end) if end == CTRL_C else sender.process.kill(end)
    assert probe.wait_for(2)[1][:2] == b"\x80\x3c"


def test_send_outlives_its_clock(terminal, probe):
    sender = terminal("send", "-p", probe.name, "@live beat every 1/8", "pc 1.1", "@end")
    probe.wait_for(1)
    (clock,) = psutil.Process(sender.process.pid).children()
    clock.kill()
    sender.expect("The clock process died")
    assert not clock.is_running()
    heard = len(probe.messages)
    probe.wait_until(lambda messages: b"\xc0\x01" in messages[heard:])
    sender.type(CTRL_C)
    assert sender.exit_status() == 0


def test_send_does_not_fork_a_program_that_has_threads(probe, monkeypatch):
    monkeypatch.delattr(os, "fork")
    assert threading.active_count() > 1
    assert main(["send", "-p", probe.name, "pc 1.5"]) == 0
    assert probe.wait_for(1) == [b"\xc0\x05"]


def test_send_with_a_wrong_line_sends_nothing():
    done = run("send", "-p", "monitor", "pc", "1.5")
    assert (done.returncode, done.stdout) == (1, "")
    assert "<arguments>:2" in done.stderr and "in quotes" in done.stderr


def test_send_uses_the_rig_and_does_not_wait_for_its_blocks(probe, home):
    rig = f"%port {probe.name}\n@alias up pc.1.{{n}}\n@on pc 1\n%next\n@end"
    (home / "init.mmd").write_text(rig)
    assert run("send", "up 5").returncode == 0
    assert probe.wait_for(1) == [b"\xc0\x05"]
    assert "Undefined alias" in run("--no-init", "send", "up 5").stderr


def test_a_song_that_is_only_cued_holds_nothing_up(home):
    assert run("send", "-p", "monitor", "%song slow.mmd").returncode == 0
    (home / "init.mmd").write_text("%song ../slow.mmd")
    done = run("play", "air.alda", "-p", "monitor")
    assert sent(done.stdout, "note_on") == ["note_on 1.A4 69"]


def test_a_broken_start_up_file_keeps_play_from_playing_to_the_wrong_port(home):
    (home / "init.mmd").write_text("nonsense")
    done = run("play", "song.mmd")
    assert done.returncode == 1 and "--no-init" in done.stderr


@pytest.mark.skipif(os.name == "nt", reason="needs signals")
def test_monitor_prints_all_that_arrives_and_runs_nothing_of_the_rig(probe, home):
    rig = f"%port {probe.name}\n@alias wah cc.1.4.{{v}}\n@on cc 1.4\npc 1.1\n@end\npc 1.2"
    (home / "init.mmd").write_text(rig)
    dump = bytes([0xF0, *range(100), 0xF7])
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*MMD_LIVE, "monitor", probe.sender_name], **pipes) as monitor:
        try:
            assert "Listening to" in monitor.stderr.readline()
            for data in ([0xF8], [0xB0, 4, 9], dump):
                probe.send(data)
            lines = [monitor.stdout.readline().split()[1:] for _ in range(2)]
        finally:
            monitor.send_signal(signal.SIGINT)
            monitor.communicate(timeout=60)
    assert lines == [["cc", "1.4.9", "wah", "9"], ["sysex", *dump.hex(" ").upper().split()]]
    assert (monitor.returncode, probe.messages) == (0, [])


def test_monitor_of_an_unknown_input_is_an_error():
    done = run("monitor", "no such thing")
    assert done.returncode == 1 and "no such thing" in done.stderr


def test_a_repeat_that_was_stopped_starts_again_where_it_began(terminal):
    player = terminal("play", "slow.mmd", "-p", "monitor", "--from", "2", "--repeat")
    player.expect("Space pauses")
    player.type(DOWN)
    player.wait_until(lambda: "3.1  2 BPM" in player.line)
    player.type("s")
    player.wait_until(lambda: all(word in player.line for word in ("paused", "2.1", "repeat")))


@pytest.mark.parametrize("arguments", [("send", "pc 1.5"), ("play", "song.mmd")])
def test_music_for_gear_that_never_came_is_a_failure(home, arguments):
    (home / "init.mmd").write_text("%port Absent")
    done = run(*arguments)
    assert done.returncode == 1 and "its messages were lost" in done.stderr
    assert run(*arguments, "--port", "monitor").returncode == 0
