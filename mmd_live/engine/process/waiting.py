"""Waits out the last moment before a deadline, to the microsecond, with little processor time."""

import sys
from time import perf_counter, sleep

# Waking from sleep is this uncertain. The time is spent spinning, so it is paid for in CPU.
SPIN = 0.0005 if sys.platform == "linux" else 0.0012
# A step of the player can take this long, when the caches have gone cold between two notes.
_STEP = 0.0004
_SHORTEST_NAP, _LEAST_MARGIN, _MOST_MARGIN = 0.0001, 0.00005, 0.6 * SPIN
# The margin grows with each nap that ends too late, and shrinks with each that does not. It
# settles where one in this many does.
_GROWTH, _NAPS_TO_A_MISS = _MOST_MARGIN / 8, 400


class Waiter:
    """Wake `lead` seconds before a deadline, do the work, then call `wait_until`.

    With `may_nap`, it sleeps again after the work, and so can afford to wake earlier. Without
    realtime priority it does not: a thread that sleeps may not get the processor back in time.
    """

    def __init__(self) -> None:
        self.may_nap = False
        self._margin = _MOST_MARGIN * 0.75

    @property
    def lead(self) -> float:
        return SPIN + _STEP if self.may_nap else SPIN

    def wait_until(self, deadline: float) -> None:
        if self.may_nap and (nap := deadline - self._margin - perf_counter()) > _SHORTEST_NAP:
            sleep(nap)
            change = _GROWTH if perf_counter() > deadline else -_GROWTH / _NAPS_TO_A_MISS
            self._margin = min(_MOST_MARGIN, max(_LEAST_MARGIN, self._margin + change))
        while perf_counter() < deadline:
            pass
