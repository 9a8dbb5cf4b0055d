"""Runs the updates of the page on a thread of their own, at a bounded rate."""

import logging
import math
import time
from collections.abc import Callable
from threading import Event, Thread

# Jupyter's server drops what exceeds 1,000 messages or 1 MB a second.
_GAP_SECONDS = 0.08


class Pump:
    """Calls `refresh` after a `wake`, and when the seconds that it last returned have passed."""

    def __init__(self, refresh: Callable[[], float], is_threaded: bool) -> None:
        self._refresh = refresh
        self._wanted = Event()
        self._is_closed = False
        if is_threaded:
            Thread(target=self._run, name="mmd-page", daemon=True).start()

    def wake(self) -> None:
        self._wanted.set()

    def close(self) -> None:
        self._is_closed = True
        self._wanted.set()

    def _run(self) -> None:
        wait = math.inf
        while True:
            self._wanted.wait(None if wait == math.inf else max(0, wait - _GAP_SECONDS))
            self._wanted.clear()
            if self._is_closed:
                return
            try:
                wait = self._refresh()
            except Exception:  # One failed update must not end all later ones.
                logging.getLogger(__name__).exception("The page could not be updated")
                wait = math.inf
            time.sleep(_GAP_SECONDS)
