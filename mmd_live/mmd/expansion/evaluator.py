"""The one evaluator of music, at top level, in loops and in aliases: marks, values and blocks."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

from mmd_live.limits import MAX_NESTING
from mmd_live.mmd.expansion.cycles import Cycles
from mmd_live.mmd.expansion.least_work import LeastWork
from mmd_live.mmd.expansion.runner import StatementRunner
from mmd_live.mmd.expansion.time_maps import Moment
from mmd_live.mmd.expansion.timing import later
from mmd_live.mmd.meaning.expressions import evaluate, holds, read_duration, read_option, read_times
from mmd_live.mmd.meaning.functions import PATTERN_FUNCTIONS
from mmd_live.mmd.meaning.scope import Pass
from mmd_live.mmd.parsing import syntax
from mmd_live.mmd.parsing.syntax import Body, Statement
from mmd_live.mmd.patterned.spelling import remember
from mmd_live.mmd.vocabulary.commands import CHANNEL
from mmd_live.mmd.vocabulary.values import Duration, Fault, Modulation, show, show_plain, too_deep

if TYPE_CHECKING:
    from mmd_live.alda import AldaState

_ONE_BEAT = Duration(1, "b")
_ONE_BAR = Duration(1, "bars")
# A loop that gets this far is worth a look at whether its passes can be copied.
_PASS_TO_COPY = 16


class Evaluator(StatementRunner):
    """Writes a score. Each evaluation has an evaluator of its own, so threads share nothing."""

    def choose_branch(self, node: syntax.Conditional) -> syntax.Branch | None:
        for branch in node.branches:
            try:
                if branch.condition is None or holds(branch.condition, self.scope):
                    return branch
            except Fault as fault:
                raise self.located(fault, branch.position) from None
        return None

    def _transformed(self, node: syntax.Transformed, statement: Statement) -> None:
        self.patterns.play_transformed(node, statement)

    def _long_run(self, node: syntax.LongRun, statement: Statement) -> None:
        from mmd_live.mmd.parsing.long_runs import read_long_run

        self.run(read_long_run(node, statement, partial(setattr, self, "_share_read")))

    def _moment(self, mark: syntax.Mark, cursor: Moment) -> Moment:
        return self.score.timing.moment(mark, cursor, self._origin, self.scope)

    def _mark(self, node: syntax.Mark, statement: Statement) -> None:
        self.score.move(self.score.timing.moment(node, self.score.cursor, self._origin, self.scope))
        if type(node) is syntax.StepMark and self._prepared.is_due(statement):
            self._prepared.add_step(node, self.score.timing)

    def _assign(self, node: syntax.Assign, statement: Statement) -> None:
        scope, frames = self.scope, self.frames
        is_known = bool(frames) and node.name in scope.variables
        if is_known and any(it.name == node.name for it in frames[-1].alias.parameters):
            raise Fault(f"Parameter '{node.name}' is read-only", "Give the new value a new name.")
        value = remember(evaluate(node.value, scope), node.value, statement, scope)
        if node.local or frames:
            scope.variables[node.name] = value
        elif isinstance(value, Modulation):
            raise Fault(f"@define cannot hold {value.name}()", "Put it in an alias instead.")
        else:
            scope.defines[node.name] = value
        if self.context.trace:
            self._note(
                "value", statement.position, node.name, values={node.name: show_plain(value)}
            )

    def _nested(self, body: Body) -> None:
        self._nesting += 1
        if self._nesting > MAX_NESTING:
            raise too_deep()
        self.run(body)
        self._nesting -= 1

    def _group(self, node: syntax.Group, _: Statement) -> None:
        self._nested(node.body)

    def _place(self, node: syntax.Place, _: Statement) -> None:
        if not self.frames and self.scope.current is None:
            moment = self.score.cursor
            with suppress(Fault):  # No music depends on a section's own marks.
                moment = self._moment(node.start, moment) if node.start else moment
            self.score.name_section(show(evaluate(node.name, self.scope)), moment.tick)

    def _conditional(self, node: syntax.Conditional, statement: Statement) -> None:
        branch = self.choose_branch(node)
        if branch is not None:
            if self.context.trace:
                line = branch.position.excerpt().partition("\n")[0].strip()
                self._note("branch", branch.position, line)
            self._nested(branch.body)
        elif self.frames and self.scope.current is self.frames[-1].outer_pass and _must_match(node):
            frame = self.frames.pop()
            values = (f"{name}: {show(value)}" for name, value in self.scope.variables.items())
            fault = Fault(
                f"No conditional branch matched in alias '{frame.alias.name}'",
                f"Parameter values: {{{', '.join(values)}}}",
                f"The @if is at {statement.position}. An empty @else lets it do nothing.",
            )
            raise self.located(fault, frame.caller.position)

    def _repeat(self, node: syntax.Repeat, _: Statement) -> None:
        times = read_times(node.times, self.scope)
        interval = read_duration(node.interval, self.scope) if node.interval else _ONE_BEAT
        start = self._moment(node.start, self.score.cursor) if node.start else self.score.cursor
        score, timing, alda = self.score, self.score.timing, self.workspace.base.alda
        self._size_loop(times, node.body)
        step = timing.fixed_ticks(interval) or 0
        if step > 0:
            later(start, step * times)  # Refuses at once a loop that would end too late.
        with self._passes(times, start) as (current, cycles):
            while current.number < times:
                if step > 0:
                    end = later(start, step)
                else:
                    end = timing.after_positive(start, interval, "A loop's interval")
                cycles.passes, cycles.start = current.number, start.tick
                if node.interval:
                    cycles.length = end.tick - start.tick
                is_due = current.number == _PASS_TO_COPY and step > 0
                if is_due and self._prepared.never_varies(node.body):
                    copies = max(0, times - current.number - 2)  # The last pass runs.
                    self._pass_and_copy(node.body, start, step, copies)
                    current.number, end = current.number + copies, later(end, step * copies)
                else:
                    self._pass(node.body, start, alda)
                # With no `every`, a pass lasts a beat, or a bar if a pattern has filled one.
                is_bar = cycles.is_filled and not node.interval
                start = timing.after(start, _ONE_BAR) if is_bar else end
                current.number += 1
            score.move(start)

    def _pass_and_copy(self, body: Body, start: Moment, step: int, copies: int) -> None:
        """A million passes that never vary take 0.1 s this way, in place of 1.5."""
        first = len(self.score.events)
        self._pass(body, start, self.workspace.base.alda)
        self.budget.spend(copies * (1 + sum(it.weight for it in body)))
        self.score.echo(first, step, copies)

    def _size_loop(self, times: int, body: Body) -> None:
        if times > self._sized.get(id(body), 1):
            self._sized[id(body)] = times
            known = {**self.scope.defines, **self.scope.variables}
            self.budget.expect(*LeastWork(self.workspace).of_loop(times, body, known))

    def _sweep(self, node: syntax.Sweep, _: Statement) -> None:
        score, interval = self.score, read_duration(node.interval, self.scope)
        start = self._moment(node.start, score.cursor)
        end = self._moment(node.end, start)
        if end.tick < start.tick:
            raise Fault("This sweep ends before it starts", column=node.end.column)
        moments = score.timing.steps(start, end, interval, self.budget)
        self._size_loop(len(moments), node.body)
        alda, step = self.workspace.base.alda, moments[:2][-1].tick - start.tick
        with self._passes(len(moments), start) as (current, cycles):
            score.sweep, cycles.length = (start.tick, end.tick), step
            for current.number, moment in enumerate(moments):
                cycles.passes, cycles.start = current.number, moment.tick
                current.share = score.timing.progress(start, moment, end)
                self._pass(node.body, moment, alda)
            score.move(end)

    @contextmanager
    def _passes(self, times: int, start: Moment) -> Iterator[tuple[Pass, Cycles]]:
        """Enter a loop or sweep. Whoever runs it moves the pass and the cycles on."""
        score, scope = self.score, self.scope
        outer = (scope.current, self._origin, score.sweep, self.cycles, self._outermost)
        scope.current, self.cycles, score.sweep = Pass(0, times), Cycles(start.tick), None
        self._outermost = self._outermost or scope.current
        self._nesting += 1
        if times and self._nesting > MAX_NESTING:
            raise too_deep()
        with score.keeping_motions():
            yield scope.current, self.cycles
        self._nesting -= 1
        scope.current, self._origin, score.sweep, self.cycles, self._outermost = outer

    def _pass(self, body: Body, start: Moment, alda: "AldaState | None") -> None:
        """Each pass starts from the same Alda state, so that `>` does not climb for ever."""
        if self.workspace.base.alda is not alda:
            self.workspace.base = self.workspace.base._replace(alda=alda)
        self.score.move(start)
        self._origin = start
        self.budget.steps += 1
        if not body:
            self.budget.spend(0)
        self.run(body)

    def _alda(self, node: syntax.Alda, statement: Statement) -> None:
        first = len(self.score.events)
        line = self.frames[0].caller.line if self.frames else 0
        channel = read_option(node.options, CHANNEL, self.scope)
        self.alda.play(node.score, line, channel, self.is_live)
        if self.context.trace:
            self._note_messages(first, statement, "@alda")

    _HANDLERS: ClassVar[dict[type, Callable[[Any, Any, Statement], None]]] = {
        syntax.Call: StatementRunner.call,
        syntax.LongRun: _long_run,
        syntax.Transformed: _transformed,
        syntax.ClockMark: _mark,
        syntax.BarMark: _mark,
        syntax.StepMark: _mark,
        syntax.Assign: _assign,
        syntax.Group: _group,
        syntax.Place: _place,
        syntax.Conditional: _conditional,
        syntax.Repeat: _repeat,
        syntax.Sweep: _sweep,
        syntax.Alda: _alda,
    }


def _must_match(node: syntax.Conditional) -> bool:
    """A condition on chance or on the loop's pass is meant to fail now and then."""
    conditions = (branch.condition for branch in node.branches if branch.condition)
    return not any(
        isinstance(part, syntax.Apply | syntax.Name)
        and (part.name in PATTERN_FUNCTIONS or part.name.startswith("LOOP_"))
        for condition in conditions
        for part in syntax.walk(condition)
    )
