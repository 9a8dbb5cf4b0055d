"""The real REPL in a pseudo-terminal."""

import os
import signal
import time

import psutil
import pytest

from pseudo_terminal import ALT_ENTER, CTRL_C, CTRL_D, CTRL_G, PATIENCE, SHIFT_TAB, UP, terminals
from support import TRIAD

LOOP = "@live beat\n  pc 1.1\n@end"
LONG_NOTE = "note_on 1.C4 90 400b"


@pytest.fixture
def start():
    def start(*options, **settings):
        terminal = open_terminal(*options, **settings)
        terminal.wait_until(
            lambda: terminal.line == "mmd>" and ("BPM" in terminal.text or settings)
        )
        return terminal

    with terminals() as open_terminal:
        yield start


def test_the_chord_arrives_with_its_note_offs(start, probe):
    terminal = start("--port", probe.name)
    terminal.run(TRIAD, "\nalias triad")
    terminal.type("- triad 1 C4\r")
    messages = probe.wait_for(6)
    assert messages[:3] == [bytes([0x90, pitch, 90]) for pitch in (60, 64, 67)]
    assert sorted(data[:2] for data in messages[3:]) == [bytes([0x80, n]) for n in (60, 64, 67)]
    terminal.expect("3 notes")
    terminal.expect_prompt()
    terminal.type(CTRL_D)
    assert terminal.exit_status() == 0


def test_typing_gets_completion_a_signature_and_help(start):
    terminal = start()
    terminal.run(TRIAD, "\nalias triad")
    terminal.type("tri")
    terminal.expect("triad  A major chord")
    terminal.type("\t 1 ")
    terminal.expect_prompt("mmd> triad 1")

    def underlined():
        row = terminal.screen.buffer[terminal.screen.cursor.y + 1]
        return "".join(row[column].data for column in range(100) if row[column].underscore)

    terminal.wait_until(lambda: underlined() == "{root:note}")
    terminal.type(SHIFT_TAB)
    terminal.expect("1 to 127; default 90")
    terminal.expect_prompt("mmd> triad 1")


def test_blocks_indent_and_the_toolbar_runs(start):
    terminal = start()
    for row in ("@live beat", "@if 1", "pc 1.1", "@else", "pc 1.2", "@end", "@end"):
        terminal.type(row)
        terminal.wait_until(lambda row=row: terminal.line.endswith(row))
        top = terminal.screen.cursor.y
        terminal.type("\r")
        terminal.wait_until(lambda top=top: terminal.screen.cursor.y > top)
    terminal.expect("playing 1.2  120 BPM  monitor  beat")
    rows = ["@live beat", "  @if 1", "    pc 1.1", "  @else", "    pc 1.2", "  @end", "@end"]
    assert "\n ... ".join(rows) in terminal.text


def test_a_mark_or_alt_enter_keeps_the_cell_open(start):
    terminal = start()
    terminal.type(f"[+1b]\rpc 1.1{ALT_ENTER}pc 1.2\r")
    terminal.expect("1.2.0  pc 1.1\n  1.2.0  pc 1.2")


def test_the_prompt_shows_the_language(start):
    terminal = start()
    terminal.type("%alda\r")
    terminal.expect_prompt("alda>")
    terminal.type("piano: c d\r.quit\r")
    terminal.expect("2 notes")
    assert terminal.exit_status() == 0


def test_ctrl_c_clears_the_line_and_then_stops_the_music(start, probe):
    terminal = start("--port", probe.name)
    terminal.run(LONG_NOTE, "1 note")
    terminal.type(f"nonsense{CTRL_C}")
    terminal.run("pc 1.9", "1 message")
    assert [data[0] for data in probe.wait_for(2)] == [0x90, 0xC0]
    terminal.type(CTRL_C)
    assert probe.wait_for(3)[2][:2] == b"\x80\x3c"
    terminal.expect("\nstopped\n")


def test_ctrl_c_abandons_a_long_evaluation_and_the_music_goes_on(start, tmp_path):
    os.mkfifo(tmp_path / "slow.mmd")
    terminal = start()
    terminal.run(LOOP, "loop beat")
    terminal.type("%load slow.mmd\r")
    with open(tmp_path / "slow.mmd", "w"):  # Opens once the evaluation is reading.
        terminal.type(CTRL_C)
        terminal.expect("Abandoned")
    terminal.expect_prompt()
    terminal.run("%loops", "beat  every 1 bar")


@pytest.mark.parametrize("end", [CTRL_D, signal.SIGHUP, signal.SIGTERM, signal.SIGKILL, "hang up"])
def test_every_end_releases_the_notes_and_can_be_resumed(start, probe, end):
    terminal = start("--port", probe.name)
    terminal.run(f"{LOOP}\n{LONG_NOTE}", "loop beat")
    probe.wait_for(2)
    (clock,) = psutil.Process(terminal.process.pid).children()
    if end == CTRL_D:
        terminal.type(end)
    elif end == "hang up":
        terminal.process.ptyproc.fileobj.close()
    else:
        terminal.process.kill(end)
    probe.wait_until(lambda messages: any(data[:2] == b"\x80\x3c" for data in messages))
    terminal.process.wait()
    deadline = time.monotonic() + PATIENCE
    while is_alive(clock):
        assert time.monotonic() < deadline
        psutil.wait_procs([clock], 0.05)
    heard = len(probe.messages)
    start("--resume")
    probe.wait_until(lambda messages: b"\xc0\x01" in messages[heard:])


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_input_shows_above_the_prompt_and_a_recording_comes_to_it(start, probe):
    terminal = start("--port", "monitor")
    terminal.run(f"%input {probe.sender_name}\n%record", "Recording on")
    terminal.type("%record st")
    terminal.expect_prompt("mmd> %record st")
    probe.send([0xB0, 7, 99])
    terminal.expect("in   cc 1.7.99            volume\nmmd> %record st\n")
    terminal.type("op\r")
    terminal.wait_until(lambda: "cc 1.7.99" in terminal.text.partition("%record stop")[2])
    terminal.type("\r")
    terminal.expect("1 message to monitor")


def test_history_lasts_across_runs(start):
    first = start()
    first.run(LOOP, "loop beat")
    first.type(CTRL_D)
    assert first.exit_status() == 0
    second = start()
    second.type(UP)
    second.expect("mmd> @live beat\n ...   pc 1.1\n ... @end")


def test_a_broken_journal_gives_its_error_and_a_prompt(start, home):
    (home / "journal").mkdir(parents=True)
    (home / "journal" / "old.mmd").write_text("nonsense 1\n")
    terminal = start("--resume")
    assert "Undefined alias 'nonsense'" in terminal.text.replace("\n", "")
    terminal.run("pc 1.1", "1 message")


def test_an_unwritable_home_costs_only_the_files(start, home):
    home.write_text("a file where the folder should be")
    terminal = start()
    terminal.run("@define A 1", "cannot be journalled")
    terminal.type(UP)
    terminal.expect_prompt("mmd> @define A 1")


def test_a_dumb_terminal_gets_a_plain_prompt(start):
    terminal = start(term="dumb")
    terminal.type("@live beat\rpc 1.1\r@end\r")
    terminal.expect("loop beat")
    terminal.expect_prompt()
    terminal.type(CTRL_C)
    terminal.expect("stopped")
    terminal.type(CTRL_D)
    assert terminal.exit_status() == 0


def test_the_stop_key_keeps_what_is_being_typed(start, probe):
    terminal = start("--port", probe.name)
    terminal.run(LONG_NOTE, "1 note")
    terminal.type(f"pc 1.{CTRL_G}")
    assert probe.wait_for(2)[1][:2] == b"\x80\x3c"
    terminal.expect("stopped\nmmd> pc 1.")


@pytest.mark.parametrize("keys", [CTRL_G, "%stop\r"])
def test_the_music_can_be_stopped_during_a_long_cell(start, probe, tmp_path, keys):
    (tmp_path / "long.mmd").write_text("cc 1.20.${random(0, 127)}\n" * 300_000)
    terminal = start("--port", probe.name)
    terminal.run(LONG_NOTE, "1 note")
    terminal.type("%load long.mmd\r")
    terminal.wait_until(lambda: "working for" in terminal.line)
    terminal.type(keys)
    assert probe.wait_for(2)[1][:2] == b"\x80\x3c"
    if keys != CTRL_G:
        terminal.type(CTRL_C)
    terminal.expect("Abandoned")
    terminal.expect("\nstopped\n")
    terminal.run("pc 1.9", "1 message")
    assert probe.wait_for(3)[2] == b"\xc0\x09"


def test_what_is_typed_before_the_session_has_started_runs_in_order():
    with terminals() as open_terminal:
        terminal = open_terminal("--port", "monitor")
        terminal.expect_prompt()
        terminal.type("@define A 7\rpc 1.${A}\r")
        terminal.expect("pc 1.7")
        assert terminal.text.index("Playing to 'monitor'") < terminal.text.index("define A = 7")


@pytest.mark.parametrize("typed", ["", "pc 1.1\r", CTRL_D])
def test_an_absent_port_gives_the_list_and_no_session(typed):
    with terminals() as open_terminal:
        terminal = open_terminal("--port", "no such thing")
        terminal.expect_prompt()
        terminal.type(typed)
        terminal.expect("No port is called 'no such thing'")
        assert terminal.exit_status() == 1


def test_the_start_up_file_runs_unless_it_is_skipped_and_is_not_journalled(start, home):
    home.mkdir()
    (home / "init.mmd").write_text("%port monitor\n@alias solo pc.1.9")
    terminal = start()
    terminal.expect("Playing to 'monitor'")
    terminal.run("solo", "pc 1.9")
    start("--no-init").run("solo", "Undefined alias")
    assert not (home / "journal").exists()


def test_with_no_editor_a_definition_comes_to_the_prompt(start, monkeypatch):
    for name in ("EDITOR", "VISUAL"):
        monkeypatch.delenv(name, raising=False)
    terminal = start()
    terminal.run("@define GAIN 7", "define GAIN = 7")
    terminal.type("%edit gain\r")
    terminal.wait_until(lambda: terminal.text.count("mmd> @define GAIN 7") == 2)
    terminal.type("7\r")
    terminal.expect("define GAIN = 77")
