"""Waits out the last moment before a deadline, to the microsecond, with little processor time."""

import sys
from collections import deque
from time import perf_counter, sleep

# Waking from sleep is this uncertain. The time is spent spinning, so it is paid for in CPU.
SPIN = 0.0005 if sys.platform == "linux" else 0.0012
# A step of the player can take this long, when the caches have gone cold between two notes.
_STEP = 0.0004
# Each 0.1 ms of margin costs 0.4% of a core at 40 messages a second. With less, more leave late.
_SHORTEST_NAP, _LEAST_MARGIN, _MOST_MARGIN = 0.0001, 0.00005, 0.6 * SPIN
# The margin is a little more than the worst of so many naps, or of the first few.
_NAPS_REMEMBERED, _FIRST_NAPS, _HEADROOM = 200, 40, 1.1


class Waiter:
    """Wake `lead` seconds before a deadline, do the work, then call `wait_until`.

    With `may_nap`, it sleeps again after the work, and so can afford to wake earlier. Without
    realtime priority it does not: a thread that sleeps may not get the processor back in time.
    """

    def __init__(self) -> None:
        self.may_nap = False
        self._oversleeps = deque([_LEAST_MARGIN] * _NAPS_REMEMBERED, _NAPS_REMEMBERED)
        self._oversleeps[_FIRST_NAPS] = self._worst = _MOST_MARGIN * 0.75

    @property
    def lead(self) -> float:
        return SPIN + _STEP if self.may_nap else SPIN

    def wait_until(self, deadline: float) -> None:
        wake = deadline - min(_MOST_MARGIN, _HEADROOM * self._worst)
        if self.may_nap and wake - perf_counter() > _SHORTEST_NAP:
            self._nap(wake)
        while perf_counter() < deadline:
            pass

    def _nap(self, wake: float) -> None:
        sleep(max(0.0, wake - perf_counter()))
        # No margin that we can afford would have covered a longer one.
        if (oversleep := perf_counter() - wake) < _MOST_MARGIN:
            self._remember(max(_LEAST_MARGIN, oversleep))

    def _remember(self, oversleep: float) -> None:
        """To look through them all for each message would cost processor time, with cold caches."""
        is_worst_forgotten = self._oversleeps[0] == self._worst > _LEAST_MARGIN
        self._oversleeps.append(oversleep)
        self._worst = max(self._oversleeps) if is_worst_forgotten else max(self._worst, oversleep)
