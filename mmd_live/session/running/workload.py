"""Keeps a long evaluation from holding up the session's other threads, and tells how far it is."""

import gc
import sys
from threading import Lock, get_ident

# Python's own is 5 ms, and a foot switch waits that long at each thread that it passes through.
_SWITCH_INTERVAL = 0.0001


class _Interpreter:
    """The settings are the whole program's, so all sessions share one count of long cells."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._users = 0
        self._before = sys.getswitchinterval(), True

    def share(self) -> None:
        with self._lock:
            if not self._users:
                self._before = sys.getswitchinterval(), gc.isenabled()
                sys.setswitchinterval(_SWITCH_INTERVAL)
                # A full collection over a large cell stops every thread for a tenth of a second.
                gc.disable()
            self._users += 1

    def restore(self) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                interval, collects = self._before
                # It is cut to whole microseconds, which could take one off at each long cell.
                sys.setswitchinterval(interval + 1e-7)
                if collects:
                    gc.enable()


_interpreter = _Interpreter()


class Workload:
    """Each evaluation runs `with` it."""

    def __init__(self) -> None:
        self._shares: dict[int, float] = {}

    @property
    def progress(self) -> float | None:
        """The share of a long evaluation that is done, 0 if unknown; None if there is none."""
        return min(self._shares.copy().values(), default=None)

    def note_progress(self, share: float) -> None:
        """An evaluation that gets to call this is a long one."""
        if get_ident() not in self._shares:
            _interpreter.share()
        self._shares[get_ident()] = share

    def __enter__(self) -> None:
        pass

    def __exit__(self, *exception: object) -> None:
        if self._shares.pop(get_ident(), None) is not None:
            _interpreter.restore()
