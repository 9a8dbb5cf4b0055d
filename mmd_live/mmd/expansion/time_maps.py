"""Moments in a clip, and the tempo and bar maps that place them.

Seconds depend on tempo changes, and bars on time signatures, which may be written later in the
text or in another track. So each moment remembers how it was reached. If a change turns out to
lie before something already measured, `Solver` places all changes in time order, and the text is
evaluated again with the result.
"""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

from mmd_live.music.time import Signature, SignatureChange, TempoChange, TempoMap


class Moment(NamedTuple):
    """It lies `seconds` after `parent`, or at the start of `bar`, or else a fixed way after."""

    tick: int
    parent: "Moment | None" = None
    seconds: float = 0
    bar: int = 0


ZERO = Moment(0)


class Changes(NamedTuple):
    tempos: tuple[TempoChange, ...]
    signatures: tuple[SignatureChange, ...]


class BarMap:
    """Bars count from 0. A time signature in the middle of a bar starts a new one."""

    def __init__(self, signature: Signature, changes: Iterable[SignatureChange] = ()) -> None:
        self._ticks, self._bars, self._signatures = [0], [0], [signature]
        for change in changes:
            self.append(change)

    def append(self, change: SignatureChange) -> None:
        elapsed = change.time - self._ticks[-1]
        self._bars.append(self._bars[-1] - -elapsed // self._signatures[-1].bar_ticks)
        self._ticks.append(change.time)
        self._signatures.append(change.signature)

    def signature_at(self, tick: int) -> Signature:
        return self._signatures[bisect_right(self._ticks, tick) - 1]

    def bars_before(self, tick: int) -> tuple[int, int]:
        """How many whole ones lie before a tick, and how many ticks more."""
        index = bisect_right(self._ticks, tick) - 1
        bars, rest = divmod(tick - self._ticks[index], self._signatures[index].bar_ticks)
        return self._bars[index] + bars, rest

    def start_of(self, bar: int) -> int:
        index = bisect_right(self._bars, bar) - 1
        return self._ticks[index] + (bar - self._bars[index]) * self._signatures[index].bar_ticks


class Solver:
    """Visits the moments that lead to a change, earliest first, building the maps as it goes."""

    def __init__(
        self,
        tempo: float,
        signature: Signature,
        written: Iterable[tuple[Moment, float | Signature]],
    ) -> None:
        self._tempo_map, self._bar_map = TempoMap(tempo), BarMap(signature)
        self._changes: dict[int, list[tuple[int, float | Signature]]] = defaultdict(list)
        self._children: dict[int, list[Moment]] = defaultdict(list)
        self._serial = count()
        self._by_tick: list[tuple[float, int, Moment]] = [(0, -1, ZERO)]
        self._by_seconds: list[tuple[float, int, Moment]] = []
        self._by_bar: list[tuple[float, int, Moment]] = []
        seen: set[int] = set()
        for order, (moment, value) in enumerate(written):
            self._changes[id(moment)].append((order, value))
            while moment.parent is not None and id(moment) not in seen:
                seen.add(id(moment))
                self._children[id(moment.parent)].append(moment)
                moment = moment.parent

    def solve(self) -> Changes:
        tempos: list[TempoChange] = []
        signatures: list[SignatureChange] = []
        now = 0
        while self._by_tick or self._by_seconds or self._by_bar:
            now = max(now, int(self._earliest()[0]))
            due: list[tuple[int, float | Signature]] = []
            while (earliest := self._earliest())[0] <= now:
                moment = heappop(earliest[1])[2]
                due += self._changes.get(id(moment), ())
                self._schedule_children(moment, now)
            for _, value in sorted(due):
                if isinstance(value, Signature):
                    signatures.append(SignatureChange(now, value))
                    self._bar_map.append(signatures[-1])
                else:
                    tempos.append(TempoChange(now, value))
                    self._tempo_map.append(tempos[-1])
        return Changes(tuple(tempos), tuple(signatures))

    def _earliest(self) -> tuple[float, list[tuple[float, int, Moment]]]:
        ticks, seconds, bars = self._by_tick, self._by_seconds, self._by_bar
        candidates = (
            (ticks[0][0] if ticks else math.inf, ticks),
            (self._tempo_map.ticks_at(seconds[0][0]) if seconds else math.inf, seconds),
            (self._bar_map.start_of(int(bars[0][0])) if bars else math.inf, bars),
        )
        return min(candidates, key=lambda candidate: candidate[0])

    def _schedule_children(self, moment: Moment, now: int) -> None:
        for child in self._children.get(id(moment), ()):
            if child.seconds:
                heap, key = self._by_seconds, self._tempo_map.seconds_at(now) + child.seconds
            elif child.bar:
                heap, key = self._by_bar, child.bar
            else:
                heap, key = self._by_tick, now + child.tick - moment.tick
            heappush(heap, (key, next(self._serial), child))
