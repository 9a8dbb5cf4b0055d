"""Finds the true grid of a jittery MIDI clock: a least-squares line through its last pulses."""

from collections import deque
from itertools import pairwise
from math import sqrt

# Two beats: long enough to cut the jitter to a third, short enough to forget an old tempo.
_WINDOW = 48
_ENOUGH_FOR_A_TEMPO = 6
_LEAST_SURPRISE = 0.0025
# So many surprises in a row, evenly spaced, are a new tempo. Fewer are a hiccup on the way here.
_SURPRISES_FOR_A_CHANGE = 4


class PulseFit:
    """`time` is when the last pulse was really due, and `period` the time between pulses."""

    def __init__(self) -> None:
        self.time = 0.0
        self.period: float | None = None
        self._count = 0
        self._pulses: deque[tuple[int, float]] = deque(maxlen=_WINDOW)
        self._surprises: deque[tuple[int, float]] = deque(maxlen=_SURPRISES_FOR_A_CHANGE)
        self._jitter = 0.0

    def restart(self) -> None:
        """The pulses may come in a new phase. The old period serves until there are a few."""
        self._pulses.clear()
        self._surprises.clear()

    def add(self, time: float) -> None:
        self._count += 1
        pulse = self._count, time
        if self.period and len(self._pulses) >= 2 * _ENOUGH_FOR_A_TEMPO:
            expected = self.time + self.period
            if abs(time - expected) > max(_LEAST_SURPRISE, 3.5 * self._jitter):
                self._surprises.append(pulse)
                if not self._is_new_tempo():
                    self.time = expected
                    return
                self._pulses.clear()
                self._pulses.extend(list(self._surprises)[:-1])
                self.period = None
        self._surprises.clear()
        self._pulses.append(pulse)
        self._fit()

    def _is_new_tempo(self) -> bool:
        if len(self._surprises) < _SURPRISES_FOR_A_CHANGE:
            return False
        gaps = [later[1] - earlier[1] for earlier, later in pairwise(self._surprises)]
        assert self.period is not None
        # Pulses that were held up arrive in a heap.
        return min(gaps) > max(0.5 * max(gaps), 0.15 * self.period)

    def _fit(self) -> None:
        pulses, size = self._pulses, len(self._pulses)
        mean_count = sum(count for count, _ in pulses) / size
        mean_time = sum(time for _, time in pulses) / size
        if size >= (_ENOUGH_FOR_A_TEMPO if self.period else 3):
            spread = sum((count - mean_count) ** 2 for count, _ in pulses)
            slope = sum((count - mean_count) * (time - mean_time) for count, time in pulses)
            self.period = slope / spread if slope > 0 else self.period
        if self.period is None:
            self.time = pulses[-1][1]
            return
        period = self.period
        self.time = mean_time + (self._count - mean_count) * period
        errors = (time - mean_time - (count - mean_count) * period for count, time in pulses)
        self._jitter = sqrt(sum(error * error for error in errors) / size)
