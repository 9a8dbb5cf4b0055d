"""Keeps a long evaluation from holding up the session's other threads, and tells how far it is."""

import gc
import sys
from threading import RLock, get_ident

# Python's own is 5 ms, and a foot switch waits that long at each thread that it passes through.
_SWITCH_INTERVAL = 0.0001


class _Interpreter:
    """The settings are the whole program's, so all sessions share one set of evaluating threads.

    If Ctrl-C cuts either method short, the thread's next evaluation puts it right.
    """

    def __init__(self) -> None:
        self._lock = RLock()  # A signal handler may call the session.
        self._threads: set[int] = set()
        self._before = sys.getswitchinterval(), True

    def share(self) -> None:
        with self._lock:
            if not self._threads:
                self._before = sys.getswitchinterval(), gc.isenabled()
            self._threads.add(get_ident())
            sys.setswitchinterval(_SWITCH_INTERVAL)
            # A full collection over a large cell stops every thread for up to a second.
            gc.disable()

    def restore(self) -> None:
        with self._lock:
            if self._threads == {get_ident()}:
                interval, collects = self._before
                # It is cut to whole microseconds, which could take one off at each cell.
                sys.setswitchinterval(interval + 1e-7)
                if collects:
                    gc.enable()
            self._threads.discard(get_ident())


_interpreter = _Interpreter()


class Workload:
    """Each evaluation runs `with` it, since not every one that turns out long can tell."""

    def __init__(self) -> None:
        self._shares: dict[int, float] = {}

    @property
    def progress(self) -> float | None:
        """The share of a long evaluation that is done, 0 if unknown; None if there is none."""
        return min(self._shares.copy().values(), default=None)

    def note_progress(self, share: float) -> None:
        self._shares[get_ident()] = share

    def __enter__(self) -> None:
        _interpreter.share()

    def __exit__(self, *exception: object) -> None:
        self._shares.pop(get_ident(), None)
        _interpreter.restore()
