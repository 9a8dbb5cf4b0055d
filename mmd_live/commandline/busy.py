"""A line on the terminal that shows how far some long work has come."""

import shutil
import sys
import time
from collections.abc import Callable
from threading import Event, Lock, Thread
from types import TracebackType
from typing import Self

from mmd_live.errors import printable

_QUIET_SECONDS = 0.5
_REDRAW_SECONDS = 0.2


class BusyLine:
    """Appears on standard error once the work has lasted a while, and only on a terminal."""

    def __init__(self, subject: str) -> None:
        self._subject, self._step = subject, ""
        self._amount: Callable[[], str] = str
        self._start = time.monotonic()
        self._width = 0
        self._lock, self._done = Lock(), Event()

    def __enter__(self) -> Self:
        if sys.stderr.isatty():
            Thread(target=self._keep_drawing, name="mmd-busy", daemon=True).start()
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: object, trace: TracebackType | None
    ) -> None:
        with self._lock:
            self._done.set()
            self._draw("")

    def begin(self, step: str, amount: Callable[[], str] = str) -> None:
        """`amount` is asked how much of the step is done, such as "42%"."""
        self._step, self._amount = step, amount

    def show_download(self, done: int, total: int) -> None:
        self.begin("downloading", lambda: f"{done / total:.0%}" if total else f"{done:,} bytes")

    def say(self, text: str) -> None:
        """Print a notice above the line."""
        with self._lock:
            self._draw("")
            print(printable(text), file=sys.stderr)

    def _keep_drawing(self) -> None:
        self._done.wait(_QUIET_SECONDS)
        while True:
            with self._lock:
                if self._done.is_set():
                    return
                seconds = time.monotonic() - self._start
                step = f"{self._step} {self._amount()}".rstrip()
                line = f"{step} ({seconds:.0f} s, Ctrl-C stops) {self._subject}"
                self._draw(printable(line).replace("\n", " "))
            self._done.wait(_REDRAW_SECONDS)

    def _draw(self, line: str) -> None:
        if line or self._width:
            line = line[: shutil.get_terminal_size().columns - 1]
            print(f"\r{line:{self._width}}", end="" if line else "\r", file=sys.stderr, flush=True)
            self._width = len(line)
