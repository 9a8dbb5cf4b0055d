"""The one evaluator of music: at top level, in loops and in aliases."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

from mmd_live.errors import MmdLiveError, Position
from mmd_live.limits import MAX_NESTING
from mmd_live.mmd.expansion.budget import Budget
from mmd_live.mmd.expansion.context import Context, TraceEntry
from mmd_live.mmd.expansion.embedded_alda import EmbeddedAlda
from mmd_live.mmd.expansion.frames import Frame, check_depth, locate
from mmd_live.mmd.expansion.least_work import LeastWork
from mmd_live.mmd.expansion.pattern_host import Cycles, EvaluatorHost
from mmd_live.mmd.expansion.performer import Order, Performer
from mmd_live.mmd.expansion.score import Score
from mmd_live.mmd.expansion.time_maps import ZERO, Moment
from mmd_live.mmd.expansion.timing import Timing
from mmd_live.mmd.meaning.aliases import Alias
from mmd_live.mmd.meaning.arguments import CountFault, Given, bind, read_arguments
from mmd_live.mmd.meaning.definitions import Definitions
from mmd_live.mmd.meaning.expressions import evaluate, holds, read_duration, read_option, read_times
from mmd_live.mmd.meaning.functions import PATTERN_FUNCTIONS
from mmd_live.mmd.meaning.live import Setting
from mmd_live.mmd.meaning.scope import Pass, Scope
from mmd_live.mmd.meaning.workspace import Workspace
from mmd_live.mmd.parsing import syntax
from mmd_live.mmd.parsing.syntax import Body, Statement
from mmd_live.mmd.patterned.spelling import remember
from mmd_live.mmd.patterned.spotting import is_for_patterns, may_take_patterns
from mmd_live.mmd.vocabulary.commands import CHANNEL, SPELLINGS, Command
from mmd_live.mmd.vocabulary.values import Duration, Fault, Modulation, show, show_plain, too_deep

if TYPE_CHECKING:
    from mmd_live.alda import AldaState
    from mmd_live.mmd.patterned.interpreter import PatternInterpreter

MAX_TRACE = 100_000
_ONE_BEAT = Duration(1, "b")
_ONE_BAR = Duration(1, "bars")


class Evaluator:
    """Writes a score. Each evaluation has an evaluator of its own, so threads share nothing."""

    def __init__(
        self,
        definitions: Definitions,
        context: Context,
        timing: Timing,
        setting: Setting,
        budget: Budget | None = None,
    ) -> None:
        self.context = context
        self.notices: dict[str, None] = {}
        self.trace: list[TraceEntry] = []
        self.workspace = Workspace(definitions, self.notices)
        self.scope = Scope(self.workspace.defines, str(context.seed))
        self.scope.fallback = context.fallback
        self.scope.variables.update(setting.variables)
        self.budget = budget or Budget(self._report_progress)
        self.score = Score(timing, self.budget, setting.port)
        self.performer = Performer(self.score, self.scope, self.budget, self.notices)
        self.performer.channel = setting.channel or definitions.default_channel
        self.performer.velocity = definitions.default_velocity
        self._frames: list[Frame] = []
        self._origin = ZERO
        self._nesting = 0
        # The most passes for which each loop has been sized, by the id of its body; 1 for an alias.
        self._sized: dict[int, int] = {}
        self.done = 0.0
        self.alda = EmbeddedAlda(self.workspace, self.score, self.budget)
        # What a pattern takes for its cycle; None for the bar.
        self.cycles: Cycles | None = None

    @cached_property
    def patterns(self) -> "PatternInterpreter":
        from mmd_live.mmd.patterned.interpreter import PatternInterpreter

        return PatternInterpreter(EvaluatorHost(self, self._frames))

    def twin(self, timing: Timing) -> "Evaluator":
        """One that sees what this one sees, and can change none of it. They share the limits."""
        context = self.context._replace(trace=None)
        setting = Setting(
            timing.ppq, context.directory, "", self.performer.channel, self.scope.variables
        )
        twin = Evaluator(self.workspace.snapshot(), context, timing, setting, self.budget)
        twin._frames += self._frames
        twin.scope.current, twin.score.track = self.scope.current, self.score.track
        twin._origin, twin._nesting = self._origin, self._nesting
        return twin

    def run(self, body: Body) -> None:
        spend, handlers = self.budget.spend, self._HANDLERS
        for statement in body:
            try:
                spend(statement.weight)
                handlers[type(statement.node)](self, statement.node, statement)
            except MmdLiveError as error:
                raise self.located(error, statement.position) from None
            except RecursionError:
                raise self.located(too_deep(), statement.position) from None

    def located(self, error: MmdLiveError, position: Position) -> MmdLiveError:
        """Give an error its line, and the aliases that led there, unless it has them."""
        return error if error.position else locate(error, position, self._frames)

    def choose_branch(self, node: syntax.Conditional) -> syntax.Branch | None:
        for branch in node.branches:
            try:
                if branch.condition is None or holds(branch.condition, self.scope):
                    return branch
            except Fault as fault:
                raise self.located(fault, branch.position) from None
        return None

    def _report_progress(self) -> None:
        if self.context.progress:
            self.context.progress(self.done)

    def _note(self, kind: str, position: Position, text: str, **details: Any) -> None:
        if len(self.trace) < MAX_TRACE:
            self.trace.append(TraceEntry(kind, len(self._frames), position, text, **details))

    def _note_messages(self, first: int, statement: Statement, name: str) -> None:
        for event in self.score.events[first:]:
            self._note("message", statement.position, name, event=event)

    def find(self, name: str) -> Alias | Command | None:
        callee = self.workspace.find(name)
        if callee and self._frames and callee is self._frames[-1].alias:
            return SPELLINGS.get(callee.name, callee)  # an alias may wrap the command it hides
        return callee

    def _call(self, node: syntax.Call, statement: Statement) -> None:
        frames, callee = self._frames, self.find(node.name)
        if callee is None:
            raise self.workspace.undefined(node.name)
        try:
            given = None
            if may_take_patterns(callee, node):
                given = read_arguments(node, callee.parameters, self.scope)
                if is_for_patterns(callee, given) and self.patterns.play_call(
                    callee, statement, given
                ):
                    return
            if isinstance(callee, Alias):
                self._expand(callee, node, statement, given)
                return
            line, directory, first = statement.line, self.context.directory, len(self.score.events)
            if frames:
                line, origin = frames[0].caller.line, frames[-1].alias.origin
                directory = origin.parent if origin and callee.form == "sysex_file" else directory
            self.performer.perform(Order(callee, node, statement, line, directory, given))
        except CountFault as fault:
            fault.hints.append(f"Usage: {callee.usage}")
            raise
        except Fault as fault:
            fault.hints += _missing_braces(node, fault.column, self.scope)
            raise
        if self.context.trace:
            self._note_messages(first, statement, callee.name)

    def _transformed(self, node: syntax.Transformed, statement: Statement) -> None:
        self.patterns.play_transformed(node, statement)

    def _expand(
        self, alias: Alias, node: syntax.Call, statement: Statement, given: list[Given] | None
    ) -> None:
        frames, scope = self._frames, self.scope
        if frames:
            check_depth(alias, frames)
            if id(alias.body) not in self._sized:
                self._sized[id(alias.body)] = 1
                self.budget.expect(*LeastWork(self.workspace).of_alias(alias))
        given = given or read_arguments(node, alias.parameters, scope)
        values = bind(given, alias.parameters, f"alias '{alias.name}'")
        variables = {it.name: value for it, value in zip(alias.parameters, values, strict=True)}
        if self.context.trace:
            shown = {name: show(value) for name, value in variables.items()}
            self._note("call", statement.position, alias.name, values=shown)
        outer = (scope.variables, self._origin)
        scope.variables, self._origin = variables, self.score.cursor
        frames.append(Frame(alias, statement, scope.current))
        self.run(alias.body)
        frames.pop()
        scope.variables, self._origin = outer

    def _moment(self, mark: syntax.Mark, cursor: Moment) -> Moment:
        return self.score.timing.moment(mark, cursor, self._origin, self.scope)

    def _mark(self, node: syntax.Mark, _: Statement) -> None:
        self.score.move(self._moment(node, self.score.cursor))

    def _assign(self, node: syntax.Assign, statement: Statement) -> None:
        scope, frames = self.scope, self._frames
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
        if not self._frames and self.scope.current is None:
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
        elif (
            self._frames and self.scope.current is self._frames[-1].outer_pass and _must_match(node)
        ):
            frame = self._frames.pop()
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
        score, alda = self.score, self.workspace.base.alda
        self._size_loop(times, node.body)
        if interval.unit in ("b", "t"):  # Refuses at once a loop that would end too late.
            score.timing.after(start, Duration(interval.amount * times, interval.unit))
        outer, cycles = self.cycles, Cycles(start.tick)
        self.cycles = cycles
        with score.keeping_motions():
            for number in range(times):
                end = score.timing.after_positive(start, interval, "A loop's interval")
                cycles.turn(number, start.tick, end.tick if node.interval else start.tick)
                self._pass(node.body, Pass.of_loop(number, times), start, alda)
                # With no `every`, a pass lasts a beat, or a bar if a pattern has filled one.
                is_bar = cycles.is_filled and not node.interval
                start = score.timing.after(start, _ONE_BAR) if is_bar else end
            score.move(start)
        self.cycles = outer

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
        alda, span = self.workspace.base.alda, (start.tick, end.tick)
        outer, cycles = self.cycles, Cycles(start.tick)
        self.cycles, step = cycles, moments[:2][-1].tick - start.tick
        with score.keeping_motions():
            for number, moment in enumerate(moments):
                cycles.turn(number, moment.tick, moment.tick + step)
                current = Pass(number, len(moments), score.timing.progress(start, moment, end))
                self._pass(node.body, current, moment, alda, span)
            score.move(end)
        self.cycles = outer

    def _pass(
        self,
        body: Body,
        current: Pass,
        start: Moment,
        alda: "AldaState | None",
        sweep: tuple[int, int] | None = None,
    ) -> None:
        """Each pass starts from the same Alda state, so that `>` does not climb for ever."""
        score, scope, workspace = self.score, self.scope, self.workspace
        self.budget.spend(1)
        if workspace.base.alda is not alda:
            workspace.base = workspace.base._replace(alda=alda)
        score.move(start)
        outer = (scope.current, self._origin, score.sweep)
        scope.current, self._origin, score.sweep = current, start, sweep
        self._nested(body)
        scope.current, self._origin, score.sweep = outer

    def _alda(self, node: syntax.Alda, statement: Statement) -> None:
        first = len(self.score.events)
        line = self._frames[0].caller.line if self._frames else 0
        channel = read_option(node.options, CHANNEL, self.scope)
        self.alda.play(node.score, line, channel)
        if self.context.trace:
            self._note_messages(first, statement, "@alda")

    _HANDLERS: ClassVar[dict[type, Callable[[Any, Any, Statement], None]]] = {
        syntax.Call: _call,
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


def _missing_braces(call: syntax.Call, column: int, scope: Scope) -> list[str]:
    """A hint, if the argument at fault is the bare name of a variable."""
    return [
        f"For the value of {word.text}, write ${{{word.text}}}."
        for word in call.arguments
        if isinstance(word, syntax.Literal) and word.column == column and word.text in scope.names()
    ]


def _must_match(node: syntax.Conditional) -> bool:
    """A condition on chance or on the loop's pass is meant to fail now and then."""
    conditions = (branch.condition for branch in node.branches if branch.condition)
    return not any(
        isinstance(part, syntax.Apply | syntax.Name)
        and (part.name in PATTERN_FUNCTIONS or part.name.startswith("LOOP_"))
        for condition in conditions
        for part in syntax.walk(condition)
    )
