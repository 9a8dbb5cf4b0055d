"""Writes batches to the clock process, whole and in order."""

import os
from collections import deque
from contextlib import suppress
from threading import Condition, Thread
from typing import IO

from mmd_live.engine.process.wire import encode
from mmd_live.engine.requests import Batch

# Every pipe takes this much in one piece.
_ATOMIC_BYTES = 512


class RequestPipe:
    """A thread does the writing, so that Ctrl-C cannot leave half a batch in the pipe."""

    def __init__(self, pipe: IO[bytes]) -> None:
        self._pipe = pipe
        self._changed = Condition()
        self._waiting: deque[bytes | None] = deque()
        Thread(target=self._write, name="mmd-requests", daemon=True).start()

    def send(self, batch: Batch, is_urgent: bool = False) -> None:
        """An urgent batch that is small does not wait for the thread to wake."""
        pieces = encode(batch)
        is_small = len(pieces) == 1 and len(pieces[0]) <= _ATOMIC_BYTES
        with self._changed:
            if is_urgent and is_small and not self._waiting:
                with suppress(OSError, ValueError):
                    os.write(self._pipe.fileno(), pieces[0])
            else:
                self._waiting += pieces
                self._changed.notify()

    def close(self) -> None:
        """It says so too, since a process that the user has forked holds the pipe open."""
        with self._changed:
            self._waiting += *encode(None), None
            self._changed.notify()

    def _write(self) -> None:
        with suppress(OSError), self._pipe:
            while True:
                with self._changed:
                    self._changed.wait_for(lambda: self._waiting)
                # It stays in the queue until it is written, so that nothing overtakes it.
                if (data := self._waiting[0]) is None:
                    return
                self._pipe.write(data)
                self._pipe.flush()
                self._waiting.popleft()
