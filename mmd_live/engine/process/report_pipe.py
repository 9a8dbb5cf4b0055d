"""Writes reports to the session, without ever waiting for it."""

import os
import select
import sys
from collections import deque
from contextlib import suppress
from threading import Condition, Thread

from mmd_live.engine.process.wire import encode_report
from mmd_live.engine.reports import Report


class ReportPipe:
    """A thread writes what the pipe will not take at once.

    It is woken no oftener than that: if it lost the processor while it held the interpreter lock,
    the clock would wait for it.
    """

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self._waiting: deque[bytes | None] = deque()
        self._changed = Condition()
        self._can_try = sys.platform != "win32"
        if self._can_try:
            os.set_blocking(descriptor, False)
        self._thread = Thread(target=self._write, daemon=True)
        self._thread.start()

    def send(self, report: Report) -> None:
        data = encode_report(report)
        if self._can_try and not self._waiting:
            with suppress(OSError):
                data = data[os.write(self._descriptor, data) :]
        if data:
            self._post(data)

    def close(self, timeout: float) -> None:
        self._post(None)
        self._thread.join(timeout)

    def _post(self, data: bytes | None) -> None:
        with self._changed:
            if self._thread.is_alive():
                self._waiting.append(data)
                self._changed.notify()

    def _write(self) -> None:
        with suppress(OSError):
            while True:
                with self._changed:
                    self._changed.wait_for(lambda: self._waiting)
                # It stays in the queue until it is written, so that nothing overtakes it.
                if (data := self._waiting[0]) is None:
                    return
                rest = memoryview(data)
                while rest:
                    if self._can_try:
                        select.select([], [self._descriptor], [])
                    with suppress(BlockingIOError):
                        rest = rest[os.write(self._descriptor, rest) :]
                self._waiting.popleft()
