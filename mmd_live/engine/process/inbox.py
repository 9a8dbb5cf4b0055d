"""What the realtime loop waits on, between one deadline and the next."""

import sys
import time
from enum import Enum, auto
from math import inf
from queue import Empty, SimpleQueue
from time import perf_counter

from mmd_live.engine.requests import Batch

# A wait on a lock may be rounded to 15.6 ms on Windows; time.sleep is not.
_COARSE_WAIT = 0.017 if sys.platform == "win32" else 0.0
_LONGEST_WAIT = 60.0


class Nudge(Enum):
    """Why the loop is woken, if not for a batch."""

    LOOK = auto()  # another thread has used the engine, or left it some input
    SCAN = auto()  # a port or a connection has come or gone
    CLOSE = auto()  # the session is closing: deliver what is due, and end
    QUIT = auto()  # the session is gone, or will not wait


class Inbox:
    """Any thread, and a signal handler, may `put`. A failure that is put is raised by `wait`."""

    def __init__(self) -> None:
        self._queue: SimpleQueue[Batch | Nudge | BaseException] = SimpleQueue()
        self.put = self._queue.put

    def wait(self, until: float) -> Batch | Nudge | None:
        """None if nothing has come by then. A very long wait ends early."""
        if isinstance(item := self._get(until), BaseException):
            raise item
        return item

    def _get(self, until: float) -> Batch | Nudge | BaseException | None:
        queue = self._queue
        if until == inf:
            return queue.get()
        while _COARSE_WAIT and 0 < (left := until - perf_counter()) < 2 * _COARSE_WAIT:
            if not queue.empty():
                break
            time.sleep(min(left, 0.001))
        try:
            return queue.get(
                timeout=min(max(0.0, until - perf_counter() - _COARSE_WAIT), _LONGEST_WAIT)
            )
        except Empty:
            return None
