"""Let patterns play in an evaluation: its cycles, its place in the song, and its score."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import Protocol

from mmd_live.errors import MmdLiveError, Position
from mmd_live.mmd.expansion.budget import Budget
from mmd_live.mmd.expansion.context import Context, TraceEntry
from mmd_live.mmd.expansion.cycles import Cycles
from mmd_live.mmd.expansion.frames import Frame
from mmd_live.mmd.expansion.performer import Performer
from mmd_live.mmd.expansion.score import Score
from mmd_live.mmd.expansion.time_maps import Moment
from mmd_live.mmd.expansion.timing import Timing, later
from mmd_live.mmd.meaning.scope import Scope
from mmd_live.mmd.parsing.syntax import Body, Statement
from mmd_live.mmd.patterned.host import Callee, Cycle, Take
from mmd_live.mmd.vocabulary.values import Duration


class _Evaluation(Protocol):
    context: Context
    trace: list[TraceEntry]
    scope: Scope
    budget: Budget
    score: Score
    performer: Performer
    cycles: Cycles | None
    share_of_cycle: float

    def run(self, body: Body) -> None: ...

    def find(self, name: str) -> Callee | None: ...

    def located(self, error: MmdLiveError, position: Position) -> MmdLiveError: ...

    def twin(self, timing: Timing) -> "_Evaluation": ...


class EvaluatorHost:
    """A `PatternHost`, which says what each of these methods is for."""

    def __init__(self, evaluator: _Evaluation, frames: Sequence[Frame]) -> None:
        self._evaluator, self._frames, self._score = evaluator, frames, evaluator.score
        self.scope, self.spend = evaluator.scope, evaluator.budget.spend
        self.find, self.located = evaluator.find, evaluator.located
        self.place = evaluator.score.place

    @property
    def seed(self) -> int:
        return self._evaluator.context.song_seed

    @property
    def tempo(self) -> float:
        # Not the score's, since a signal may be setting that.
        return self._score.timing.base[0]

    @property
    def checks_ahead(self) -> bool:
        return self._evaluator.context.checks_ahead

    @property
    def channel(self) -> int:
        return self._evaluator.performer.channel

    @property
    def velocity(self) -> int:
        return self._evaluator.performer.velocity

    @property
    def track(self) -> int:
        return self._score.track

    def line_of(self, statement: Statement) -> Position:
        return (self._frames[0].caller if self._frames else statement).position

    def note_progress(self, share: float) -> None:
        self._evaluator.share_of_cycle = share

    def expect(self, events: int) -> None:
        self._evaluator.budget.expect(events, 0)

    def cycle(self, fills_it: bool) -> Cycle:
        timing, cycles, tick = self._score.timing, self._evaluator.cycles, self._score.cursor.tick
        length = (cycles and cycles.length) or timing.signature_at(tick).bar_ticks
        if cycles is None:
            bars, _ = timing.bar_map.bars_before(tick)
            return Cycle(tick, length, self._evaluator.context.bar + bars)
        cycles.is_filled |= fills_it
        number = cycles.number
        if number is None:
            in_song = Fraction(self.song_tick(cycles.first), length)
            number = in_song if cycles.is_in_phase else in_song // 1
        return Cycle(tick, length, number + cycles.passes + (tick - cycles.start) // length)

    def song_tick(self, tick: int) -> int:
        timing = self._score.timing
        bar_ticks = timing.signature_at(tick).bar_ticks
        bars, rest = timing.bar_map.bars_before(tick)
        return round((self._evaluator.context.bar + bars) * bar_ticks) + rest

    def ticks_of(self, duration: Duration, tick: int) -> int:
        if duration.amount < 0:
            return -self.ticks_of(duration._replace(amount=-duration.amount), tick)
        return self._score.timing.after(self._moment(tick), duration).tick - tick

    def take(self, body: Body, cycle: Cycle | None = None) -> Take:
        return self._take(self._evaluator, body, cycle)

    def rehearse(self, body: Body, cycle: Cycle) -> Take:
        timing = self._score.timing
        tempo, signature = timing.tempo_map.tempo_at(cycle.tick), timing.signature_at(cycle.tick)
        twin = self._evaluator.twin(Timing(tempo, signature, timing.ppq, None))
        twin.scope.reseed(f"{twin.context.seed} {cycle.number} {cycle.tick}")
        return self._take(twin, body, cycle)

    def _take(self, evaluator: _Evaluation, body: Body, cycle: Cycle | None) -> Take:
        outer, score = evaluator.cycles, evaluator.score
        if cycle:
            evaluator.cycles = Cycles(*cycle)
        tick, length, _ = cycle or self.cycle(fills_it=False)
        sweep, score.sweep = score.sweep, None if cycle else score.sweep
        taken = score.take(lambda: evaluator.run(body), self._moment(tick), tick + length)
        evaluator.cycles, score.sweep = outer, sweep
        return Take(*taken)

    @contextmanager
    def telling(self, statement: Statement) -> Iterator[None]:
        trace, first_event = self._evaluator.trace, len(self._score.events)
        first = len(trace)
        yield
        if not self._evaluator.context.trace:
            return
        events = self._score.events[first_event:]
        told = [at for at in range(first, len(trace)) if trace[at].kind == "message"]
        if len(told) == len(events):
            for at, event in zip(told, events, strict=True):
                trace[at] = trace[at]._replace(event=event)
            return
        del trace[first:]
        name, depth = getattr(statement.node, "name", "pattern"), len(self._frames)
        trace += (TraceEntry("message", depth, statement.position, name, event=it) for it in events)

    def move(self, tick: int) -> None:
        self._score.move(self._moment(tick))

    def _moment(self, tick: int) -> Moment:
        cursor = self._score.cursor
        return cursor if tick == cursor.tick else later(cursor, tick - cursor.tick)
