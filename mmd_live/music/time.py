"""Musical time: whole numbers of ticks, so fine that every common subdivision is exact."""

from bisect import bisect_right
from collections.abc import Iterable
from typing import NamedTuple

# Ticks in a quarter note. Tuplets up to 16, the usual ppq values and a millisecond at any
# whole tempo all come out as whole numbers.
BEAT = 2**10 * 3**3 * 5**4 * 7 * 11 * 13
DEFAULT_TEMPO = 120.0
DEFAULT_PPQ = 480


class Signature(NamedTuple):
    beats: int = 4
    unit: int = 4

    def __str__(self) -> str:
        return f"{self.beats}/{self.unit}"

    @property
    def beat_ticks(self) -> int:
        return 4 * BEAT // self.unit

    @property
    def bar_ticks(self) -> int:
        return self.beats * self.beat_ticks


COMMON_TIME = Signature()


class TempoChange(NamedTuple):
    time: int
    bpm: float


class SignatureChange(NamedTuple):
    time: int
    signature: Signature


def to_seconds(ticks: int, bpm: float) -> float:
    return ticks * 60 / (bpm * BEAT)


def to_ticks(seconds: float, bpm: float) -> int:
    return round(seconds * bpm * BEAT / 60)


def round_up(ticks: int, step: int) -> int:
    return -(-ticks // step) * step


class TempoMap:
    """Converts between ticks and seconds. Of two changes at one time, the later one holds."""

    def __init__(self, bpm: float = DEFAULT_TEMPO, changes: Iterable[TempoChange] = ()) -> None:
        self._ticks = [0]
        self._seconds = [0.0]
        self._tempos = [bpm]
        for change in sorted(changes, key=lambda change: change.time) if changes else ():
            self.append(change)

    def append(self, change: TempoChange) -> None:
        """Add a change that is no earlier than the last one."""
        self._seconds.append(self.seconds_at(change.time))
        self._ticks.append(change.time)
        self._tempos.append(change.bpm)

    def tempo_at(self, ticks: int) -> float:
        return self._tempos[bisect_right(self._ticks, ticks, 1) - 1]

    def seconds_at(self, ticks: int) -> float:
        index = bisect_right(self._ticks, ticks, 1) - 1
        return self._seconds[index] + to_seconds(ticks - self._ticks[index], self._tempos[index])

    def ticks_at(self, seconds: float) -> int:
        index = bisect_right(self._seconds, seconds, 1) - 1
        return self._ticks[index] + to_ticks(seconds - self._seconds[index], self._tempos[index])
