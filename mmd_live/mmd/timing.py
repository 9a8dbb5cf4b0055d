"""Turn marks and durations into ticks.

Seconds depend on tempo changes, and bars on time signatures, which may be written later in the
text or in another track. So each moment remembers how it was reached. If a change turns out to
lie before something already measured, `solve` places all changes in time order, and the text is
evaluated again with the result.
"""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

from mmd_live.limits import MAX_BEATS, MAX_EVENTS
from mmd_live.mmd.budget import Budget, too_many_events
from mmd_live.mmd.expressions import read_duration
from mmd_live.mmd.scope import Scope
from mmd_live.mmd.syntax import BarMark, ClockMark, Mark
from mmd_live.mmd.values import Duration, Fault, show
from mmd_live.music.time import BEAT, Signature, SignatureChange, TempoChange, TempoMap

_LAST_TICK = MAX_BEATS * BEAT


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

    def start_of(self, bar: int) -> int:
        index = bisect_right(self._bars, bar) - 1
        return self._ticks[index] + (bar - self._bars[index]) * self._signatures[index].bar_ticks


class Timing:
    """With `known` changes from an earlier evaluation it measures by those alone."""

    def __init__(self, tempo: float, signature: Signature, ppq: int, known: Changes | None) -> None:
        self.base = (tempo, signature)
        self.ppq = ppq
        self.tempo_map = TempoMap(tempo, known.tempos if known else ())
        self.bar_map = BarMap(signature, known.signatures if known else ())
        self.tempos: list[tuple[Moment, float]] = []
        self.signatures: list[tuple[Moment, Signature]] = []
        self._known = known
        self._is_stale = False
        # A change before these ticks would undo what has been measured.
        self._tempo_reach = self._bar_reach = 0

    def copy(self) -> "Timing":
        """One that measures alike, and whose measurements do not count as ours."""
        twin = Timing(*self.base, self.ppq, None)
        twin.tempo_map, twin.bar_map = self.tempo_map, self.bar_map
        return twin

    def rebase(self, tempo: float, signature: Signature) -> None:
        """The session's tempo or metre changed, and with it the one that the clip starts at."""
        if (tempo, signature) == self.base:
            return
        self.base = (tempo, signature)
        if self._known or self.tempos or self.signatures or self._tempo_reach or self._bar_reach:
            self._is_stale = True
        else:
            self.tempo_map, self.bar_map = TempoMap(tempo), BarMap(signature)

    def set_tempo(self, moment: Moment, bpm: float) -> None:
        self.tempos.append((moment, bpm))
        if moment.tick < self._tempo_reach:
            self._is_stale = True
        elif self._known is None:
            self.tempo_map.append(TempoChange(moment.tick, bpm))
            self._tempo_reach = moment.tick

    def set_signature(self, moment: Moment, signature: Signature) -> None:
        self.signatures.append((moment, signature))
        if moment.tick < self._bar_reach:
            self._is_stale = True
        elif self._known is None:
            self.bar_map.append(SignatureChange(moment.tick, signature))
            self._bar_reach = moment.tick

    def tempo_at(self, tick: int) -> float:
        self._tempo_reach = max(self._tempo_reach, tick + 1)
        return self.tempo_map.tempo_at(tick)

    def signature_at(self, tick: int) -> Signature:
        self._bar_reach = max(self._bar_reach, tick + 1)
        return self.bar_map.signature_at(tick)

    def seconds_between(self, start: int, end: int) -> float:
        self._tempo_reach = max(self._tempo_reach, end)
        return self.tempo_map.seconds_at(end) - self.tempo_map.seconds_at(start)

    def after(self, start: Moment, duration: Duration) -> Moment:
        amount, unit = duration
        if unit == "b":
            return later(start, round(amount * BEAT))
        if unit == "t":
            return later(start, round(amount * BEAT / self.ppq))
        if unit == "bars":
            return later(start, round(amount * self.signature_at(start.tick).bar_ticks))
        return self.after_seconds(start, amount / 1000 if unit == "ms" else amount)

    def after_seconds(self, start: Moment, seconds: float) -> Moment:
        if not seconds:
            return start
        tick = self.tempo_map.ticks_at(self.tempo_map.seconds_at(start.tick) + seconds)
        if tick > self._tempo_reach:
            self._tempo_reach = _checked(tick)
        return Moment(max(tick, start.tick), start, seconds)

    def after_positive(self, start: Moment, duration: Duration, what: str) -> Moment:
        if duration.amount <= 0 or (end := self.after(start, duration)).tick == start.tick:
            raise Fault(f"{what} must be above zero, got {show(duration)}")
        return end

    def steps(self, start: Moment, end: Moment, interval: Duration, budget: Budget) -> list[Moment]:
        """From `start` by `interval`, and then `end` itself, however near."""
        step = self.after_positive(start, interval, "A sweep's interval").tick - start.tick
        if end.tick - start.tick > step * MAX_EVENTS:
            raise too_many_events()
        moments = []
        # Rounding must not add a step just short of the end.
        while start.tick < end.tick - step // 1000:
            budget.spend(1)
            moments.append(start)
            start = self.after_positive(start, interval, "A sweep's interval")
        return [*moments, end]

    def moment(self, mark: Mark, cursor: Moment, origin: Moment, scope: Scope) -> Moment:
        """`origin` is time zero: the start of the cell, the alias call or the loop's pass."""
        try:
            if isinstance(mark, ClockMark):
                return self.after_seconds(origin, mark.seconds)
            if isinstance(mark, BarMark):
                return self._place(mark, cursor if mark.relative else origin)
            if mark.step is None:
                return cursor
            step = read_duration(mark.step, scope)
            if step.amount < 0:
                raise Fault(f"A step cannot be negative, got {show(step)}")
            return self.after(cursor, step)
        except Fault as fault:
            raise fault.at(mark.column) from None

    def _place(self, mark: BarMark, start: Moment) -> Moment:
        if mark.bars < 0 or mark.beats < 0:
            raise Fault("Bars and beats count from 1", "The first beat is [1.1.0].")
        if start is ZERO and not mark.relative:
            tick = _checked(self.bar_map.start_of(mark.bars))
            self._bar_reach = max(self._bar_reach, tick)
            start = Moment(tick, ZERO, 0, mark.bars)
        elif mark.bars:
            start = self.after(start, Duration(mark.bars, "bars"))
        beats = mark.beats and mark.beats * self.signature_at(start.tick).beat_ticks
        ticks = beats + mark.ticks * BEAT // self.ppq
        return later(start, ticks) if ticks else start

    def revision(self) -> Changes | None:
        """The changes to evaluate again with; None if everything was measured rightly."""
        if self._known is None and not self._is_stale:
            return None
        changes = _Solver(self).solve()
        return None if changes == self._known else changes


def later(start: Moment, ticks: int) -> Moment:
    return Moment(_checked(start.tick + ticks), start)


def _checked(tick: int) -> int:
    if tick > _LAST_TICK:
        raise Fault(f"This goes on too long: the limit is {MAX_BEATS:,} beats")
    return tick


class _Solver:
    """Visits the moments that lead to a change, earliest first, building the maps as it goes."""

    def __init__(self, timing: Timing) -> None:
        self._tempo_map, self._bar_map = TempoMap(timing.base[0]), BarMap(timing.base[1])
        self._changes: dict[int, list[tuple[int, float | Signature]]] = defaultdict(list)
        self._children: dict[int, list[Moment]] = defaultdict(list)
        self._serial = count()
        self._by_tick: list[tuple[float, int, Moment]] = [(0, -1, ZERO)]
        self._by_seconds: list[tuple[float, int, Moment]] = []
        self._by_bar: list[tuple[float, int, Moment]] = []
        seen: set[int] = set()
        written: list[tuple[Moment, float | Signature]] = [*timing.tempos, *timing.signatures]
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
