"""The prompt that takes keys while the editor loads, which is seconds on a small computer."""

import sys
from collections.abc import Callable
from contextlib import suppress

_NO_WRAPPING, _WRAPPING, _ERASE_LINE = "\x1b[?7l", "\x1b[?7h", "\r\x1b[K"


class FirstPrompt:
    """The terminal shows what is typed, and keeps each key for the editor just as it was pressed.

    Windows shows nothing until a program reads, so there it is never drawn.
    """

    def __init__(self) -> None:
        self._is_drawn = False
        self._restore: Callable[[], None] | None = None

    def draw(self) -> None:
        if sys.platform != "win32":
            import termios

            with suppress(termios.error):
                terminal = sys.stdin.fileno()
                before, modes = termios.tcgetattr(terminal), termios.tcgetattr(terminal)
                modes[0] &= ~(termios.IXON | termios.ICRNL | termios.INLCR | termios.IGNCR)
                modes[3] &= ~(termios.ICANON | termios.IEXTEN | termios.ISIG)
                modes[6][termios.VMIN] = 1

                def restore() -> None:
                    with suppress(termios.error):
                        termios.tcsetattr(terminal, termios.TCSANOW, before)

                self._restore, self._is_drawn = restore, True
                termios.tcsetattr(terminal, termios.TCSANOW, modes)
                # What is typed stays on one line, so that all of it can be erased.
                print(f"{_NO_WRAPPING}mmd> ", end="", flush=True)

    def erase(self) -> None:
        """The editor is about to draw the same again."""
        if self._is_drawn:
            self._is_drawn = False
            print(_ERASE_LINE + _WRAPPING, end="", flush=True)

    def close(self) -> None:
        """Give the terminal its settings back."""
        self.erase()
        if restore := self._restore:
            self._restore = None
            restore()
