"""The prompt before the editor has loaded, on a computer where that takes as long as we like."""

import signal

import pytest

from pseudo_terminal import CTRL_C, CTRL_D, LEFT, terminals

termios = pytest.importorskip("termios")

SLOW_DISK = """
import os, sys, time
def wait(event, arguments):
    while event == "import" and arguments[0] == "prompt_toolkit" and not os.path.exists("loaded"):
        time.sleep(0.01)
sys.addaudithook(wait)
"""


@pytest.fixture
def terminal(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(SLOW_DISK)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    with terminals() as open_terminal:
        terminal = open_terminal("--port", "monitor")
        terminal.expect_prompt()
        yield terminal


def is_in_ordinary_mode(terminal):
    inputs, _, _, local, *_ = termios.tcgetattr(terminal.process.child_fd)
    ordinary = termios.ECHO | termios.ICANON | termios.ISIG
    return bool(inputs & termios.ICRNL) and local & ordinary == ordinary


def test_what_is_typed_shows_at_once_and_stays(terminal, tmp_path):
    terminal.type("pc 1.")
    terminal.expect_prompt("mmd> pc 1.")
    (tmp_path / "loaded").touch()
    terminal.expect("BPM")
    terminal.type("5\r")
    terminal.expect("1 message")
    assert [line for line in terminal.text.splitlines() if "mmd> " in line] == ["mmd> pc 1.5"]


def test_every_key_counts_as_it_would_later(terminal, tmp_path):
    terminal.type(f"{'nonsense ' * 30}{CTRL_C}pc 1.5x\x7f{LEFT}6\r{CTRL_D}")
    terminal.expect("nonsense")
    (tmp_path / "loaded").touch()
    terminal.expect("1 message")
    assert "mmd> pc 1.65" in terminal.text
    assert "nonsense" not in terminal.text and "^" not in terminal.text
    assert terminal.exit_status() == 0
    assert is_in_ordinary_mode(terminal)


def test_the_terminal_gets_its_settings_back_if_the_editor_never_comes(terminal):
    assert not is_in_ordinary_mode(terminal)
    terminal.process.kill(signal.SIGTERM)
    assert terminal.exit_status() == 128 + signal.SIGTERM
    assert terminal.process.before.endswith(b"\x1b[?7h")
    assert is_in_ordinary_mode(terminal)
