"""The terminal during a long cell: a line of progress, and keys that cannot wait."""

import signal
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from threading import Event, Thread, main_thread

from prompt_toolkit.input import Input
from prompt_toolkit.input.typeahead import store_typeahead
from prompt_toolkit.key_binding import KeyPress
from prompt_toolkit.keys import Keys
from prompt_toolkit.output import Output

from mmd_live.errors import MmdLiveError
from mmd_live.repl.editing import STOP_KEY
from mmd_live.repl.keys import wait_for_keys
from mmd_live.repl.toolbar import fit
from mmd_live.session.session import Session

# Most cells are done by then, and never leave the terminal's ordinary mode.
_SHORT_CELL = 0.01
_WORTH_A_LINE = 0.25
_LOOK_INTERVAL = 0.02
_DRAW_INTERVAL = 0.1
_STOP_LINES = ("%stop", ".stop", "%panic", ".panic")


class BusyTerminal:
    """Cells run on the main thread, where Ctrl-C can reach them, and this looks on from another."""

    def __init__(self, session: Session, terminal: Input, output: Output) -> None:
        self._session = session
        self._terminal = terminal
        self._output = output
        self._line = ""
        self._drawn_at = 0.0
        self.has_stopped = False

    @contextmanager
    def watching(self) -> Iterator[None]:
        self._line, self._drawn_at, self.has_stopped = "", 0.0, False
        ended = Event()
        thread = Thread(target=self._watch, args=(ended,), name="mmd-keys", daemon=True)
        thread.start()
        try:
            yield
        finally:
            ended.set()
            # The next prompt must not find the terminal in use, however often Ctrl-C is pressed.
            while thread.is_alive():
                with suppress(KeyboardInterrupt):
                    thread.join()

    def _watch(self, ended: Event) -> None:
        started = time.monotonic()
        if ended.wait(_SHORT_CELL):
            return
        with suppress(OSError), self._terminal.raw_mode():
            while not ended.is_set():
                for key in wait_for_keys(self._terminal, _LOOK_INTERVAL):
                    self._take(key, ended)
                now = time.monotonic()
                if now - started > _WORTH_A_LINE and now - self._drawn_at > _DRAW_INTERVAL:
                    self._drawn_at = now
                    self._draw(self._progress(now - started))
            if self._drawn_at:
                self._draw("")

    def _take(self, key: KeyPress, ended: Event) -> None:
        if key.key == STOP_KEY:
            self._stop()
            self.has_stopped = True
        if key.key in (STOP_KEY, Keys.ControlC) and not ended.is_set():
            _interrupt_main_thread()
            return
        # The prompt gets it in its turn, so a `%stop` also stops what this cell starts.
        store_typeahead(self._terminal, [key])
        if key.key in (Keys.Enter, Keys.ControlJ):
            if self._line.strip().lower() in _STOP_LINES:
                self._stop()
            self._line = ""
        elif key.key == Keys.Backspace:
            self._line = self._line[:-1]
        elif key.data.isprintable():
            self._line += key.data

    def _stop(self) -> None:
        try:
            self._session.stop()
        except MmdLiveError as error:
            self._session.notify(str(error))

    def _progress(self, seconds: float) -> str:
        share = self._session.progress.removeprefix("working")
        done = ", ".join(filter(None, [f"working for {seconds:.0f} s", share]))
        keys = f"> {self._line}" if self._line else "Ctrl-C abandons; Ctrl-G stops the music too"
        return f"{done}  {keys}"

    def _draw(self, text: str) -> None:
        output = self._output
        output.write(f"\r{fit(text, output.get_size().columns - 1)}")
        output.erase_end_of_line()
        output.flush()


def _interrupt_main_thread() -> None:
    """Raw mode has made a key of Ctrl-C. Only a real signal ends a wait for a file."""
    if sys.platform == "win32":
        signal.raise_signal(signal.SIGINT)
    elif ident := main_thread().ident:
        signal.pthread_kill(ident, signal.SIGINT)
