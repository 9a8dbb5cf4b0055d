"""The real `mmd-live` in a pseudo-terminal, with its screen as a person would see it."""

import os
import sys
import time
from contextlib import contextmanager

import pytest

from support import MMD_LIVE

if sys.platform == "win32":
    pytest.skip("needs a pseudo-terminal", allow_module_level=True)

import pexpect
import pyte

UP, DOWN, RIGHT, LEFT = (f"\x1b[{letter}" for letter in "ABCD")
SHIFT_TAB, ALT_ENTER, CTRL_C, CTRL_D, CTRL_G = "\x1b[Z", "\x1b\r", "\x03", "\x04", "\x07"
PATIENCE = 60


class Terminal:
    def __init__(self, *options, term="xterm"):
        self.screen = pyte.Screen(100, 60)
        self._stream = pyte.ByteStream(self.screen)
        self.process = pexpect.spawn(
            MMD_LIVE[0],
            [*MMD_LIVE[1:], *options],
            dimensions=(60, 100),
            env={**os.environ, "TERM": term, "PYTHONUTF8": "1"},
        )
        self.process.delaybeforesend = None
        self.type = self.process.send

    @property
    def text(self):
        return "\n".join(line.rstrip() for line in self.screen.display).rstrip()

    @property
    def line(self):
        return self.screen.display[self.screen.cursor.y].rstrip()

    def wait_until(self, holds):
        deadline = time.monotonic() + PATIENCE
        while not holds():
            try:
                left = max(0, deadline - time.monotonic())
                self._stream.feed(self.process.read_nonblocking(65536, left))
            except (pexpect.TIMEOUT, pexpect.EOF) as end:
                pytest.fail(f"{type(end).__name__} with this on the screen:\n{self.text}")

    def expect(self, text):
        self.wait_until(lambda: text in self.text)

    def expect_prompt(self, line="mmd>"):
        self.wait_until(lambda: self.line == line)

    def run(self, text, answer):
        """Paste a cell, press Enter, and wait for its answer and the next prompt."""
        self.type(f"\x1b[200~{text}\x1b[201~\r")
        self.expect(answer)
        self.expect_prompt()

    def exit_status(self):
        self.process.expect(pexpect.EOF, PATIENCE)
        assert b"Traceback" not in self.process.before
        return self.process.wait()


@contextmanager
def terminals():
    """Gives a function that opens one. All are closed at the end."""
    opened = []

    def open_terminal(*options, **settings):
        opened.append(Terminal(*options, **settings))
        return opened[-1]

    try:
        yield open_terminal
    finally:
        for terminal in opened:
            terminal.process.close(force=True)
