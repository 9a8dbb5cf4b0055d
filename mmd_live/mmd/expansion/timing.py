"""Turn marks and durations into ticks, and notice when a later change has moved them."""

from mmd_live.limits import MAX_BEATS, MAX_EVENTS
from mmd_live.mmd.expansion.budget import Budget
from mmd_live.mmd.expansion.time_maps import ZERO, BarMap, Changes, Moment, Solver
from mmd_live.mmd.meaning.expressions import read_duration
from mmd_live.mmd.meaning.scope import Scope
from mmd_live.mmd.parsing.syntax import BarMark, ClockMark, Mark
from mmd_live.mmd.vocabulary.values import Duration, Fault, show, too_many_events
from mmd_live.music.time import BEAT, Signature, SignatureChange, TempoChange, TempoMap

_LAST_TICK = MAX_BEATS * BEAT


class Timing:
    """Measures time in one evaluation; by the `known` changes of an earlier one, if given."""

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

    def opening(self) -> tuple[float | None, Signature | None]:
        """The last tempo and signature written for time zero."""
        tempos = (bpm for moment, bpm in reversed(self.tempos) if not moment.tick)
        signatures = (it for moment, it in reversed(self.signatures) if not moment.tick)
        return next(tempos, None), next(signatures, None)

    def signature_changes(self) -> list[SignatureChange]:
        return sorted(SignatureChange(at.tick, signature) for at, signature in self.signatures)

    def tempo_at(self, tick: int) -> float:
        self._tempo_reach = max(self._tempo_reach, tick + 1)
        return self.tempo_map.tempo_at(tick)

    def signature_at(self, tick: int) -> Signature:
        if tick >= self._bar_reach:
            self._bar_reach = tick + 1
        return self.bar_map.signature_at(tick)

    def seconds_between(self, start: int, end: int) -> float:
        self._tempo_reach = max(self._tempo_reach, end)
        return self.tempo_map.seconds_at(end) - self.tempo_map.seconds_at(start)

    def fixed_ticks(self, duration: Duration) -> int | None:
        """Its length, if that is the same at any tempo and in any metre."""
        if duration.unit == "b":
            return round(duration.amount * BEAT)
        return round(duration.amount * BEAT / self.ppq) if duration.unit == "t" else None

    def after(self, start: Moment, duration: Duration) -> Moment:
        if (fixed := self.fixed_ticks(duration)) is not None:
            return later(start, fixed)
        amount, unit, beats, ticks = duration
        if unit == "bars":
            end = later(start, round(amount * self.signature_at(start.tick).bar_ticks))
            return self._after_beats(end, beats, ticks)
        return self.after_seconds(start, amount / 1000 if unit == "ms" else amount)

    def after_seconds(self, start: Moment, seconds: float) -> Moment:
        if not seconds:
            return start
        tick = self.tempo_map.ticks_at(self.tempo_map.seconds_at(start.tick) + seconds)
        if tick > self._tempo_reach:
            self._tempo_reach = _checked(tick)
        return Moment(max(tick, start.tick), start, seconds)

    def after_positive(self, start: Moment, duration: Duration, what: str) -> Moment:
        if duration.amount < 0 or (end := self.after(start, duration)).tick == start.tick:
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

    def progress(self, start: Moment, now: Moment, end: Moment) -> float:
        """From 0 to 1: by the clock if `end` was given in clock time, or else by the beat."""
        if end.seconds and (whole := self.seconds_between(start.tick, end.tick)):
            return round(self.seconds_between(start.tick, now.tick) / whole, 12)
        return (now.tick - start.tick) / max(1, end.tick - start.tick)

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
            raise Fault(
                "Bars and beats count from 1",
                "The first beat is [1.1.0]. Clock time has a colon: [00:01.500].",
            )
        if start is ZERO and not mark.relative:
            tick = _checked(self.bar_map.start_of(mark.bars))
            self._bar_reach = max(self._bar_reach, tick)
            start = tuple.__new__(Moment, (tick, ZERO, 0, mark.bars))
        elif mark.bars:
            start = self.after(start, Duration(mark.bars, "bars"))
        return self._after_beats(start, mark.beats, mark.ticks)

    def _after_beats(self, start: Moment, beats: int, ticks: int) -> Moment:
        """The beats are the signature's own, and the ticks the file's."""
        span = beats and beats * self.signature_at(start.tick).beat_ticks
        span += ticks * BEAT // self.ppq
        return later(start, span) if span else start

    def revision(self) -> Changes | None:
        """The changes to evaluate again with; None if everything was measured rightly."""
        if self._known is None and not self._is_stale:
            return None
        changes = Solver(*self.base, [*self.tempos, *self.signatures]).solve()
        return None if changes == self._known else changes


def later(start: Moment, ticks: int) -> Moment:
    """Fixed steps share one parent, so that a million of them leave no chain of moments behind."""
    tick, parent, seconds, bar = start
    if (tick := tick + ticks) > _LAST_TICK:
        _checked(tick)
    return tuple.__new__(Moment, (tick, start if seconds or bar else parent or start, 0, 0))


def _checked(tick: int) -> int:
    if tick > _LAST_TICK:
        raise Fault(f"This goes on too long: the limit is {MAX_BEATS:,} beats")
    return tick
