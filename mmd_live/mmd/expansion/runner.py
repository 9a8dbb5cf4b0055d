"""Run statements, and call the commands and aliases that they name."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self

from mmd_live.errors import MmdLiveError, Position
from mmd_live.mmd.expansion.budget import Budget
from mmd_live.mmd.expansion.context import Context, TraceEntry
from mmd_live.mmd.expansion.cycles import Cycles
from mmd_live.mmd.expansion.embedded_alda import EmbeddedAlda
from mmd_live.mmd.expansion.frames import Frame, check_depth, locate
from mmd_live.mmd.expansion.least_work import LeastWork
from mmd_live.mmd.expansion.performer import Order, Performer
from mmd_live.mmd.expansion.prepared import PreparedStatements, prepared_so_far
from mmd_live.mmd.expansion.score import Score
from mmd_live.mmd.expansion.time_maps import ZERO
from mmd_live.mmd.expansion.timing import Timing
from mmd_live.mmd.meaning.aliases import Alias
from mmd_live.mmd.meaning.arguments import CountFault, Given, bind, read_arguments
from mmd_live.mmd.meaning.definitions import Definitions
from mmd_live.mmd.meaning.live import Setting
from mmd_live.mmd.meaning.scope import Pass, Scope
from mmd_live.mmd.meaning.workspace import Workspace
from mmd_live.mmd.parsing import syntax
from mmd_live.mmd.parsing.syntax import Statement
from mmd_live.mmd.patterned.spotting import is_for_patterns, may_take_patterns
from mmd_live.mmd.vocabulary.commands import SPELLINGS, Command
from mmd_live.mmd.vocabulary.values import Fault, Value, show, too_deep

if TYPE_CHECKING:
    from mmd_live.mmd.patterned.interpreter import PatternInterpreter

MAX_TRACE = 100_000


class StatementRunner:
    """The state of one evaluation. `Evaluator` adds the statements that are not calls."""

    _HANDLERS: ClassVar[dict[type, Callable[[Any, Any, Statement], None]]]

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
        self.scope.fallback, self.scope.notices = context.fallback, self.notices
        self.scope.variables.update(setting.variables)
        self.budget = budget or Budget(self._report_progress)
        self.score = Score(timing, self.budget, setting.port)
        self.frames: list[Frame] = []
        self.performer = Performer(self.score, self.scope, self.budget, self.frames)
        self.performer.channel = setting.channel or definitions.default_channel
        self.performer.velocity = definitions.default_velocity
        self._origin = ZERO
        self._nesting = 0
        # The most passes for which each loop has been sized, by the id of its body; 1 for an alias.
        self._sized: dict[int, int] = {}
        # For the progress: the outermost loop's pass, and how far a long text or dense cycle is.
        self._outermost: Pass | None = None
        self._share_read = self.share_of_cycle = 0.0
        self._prepared = (
            PreparedStatements()
            if context.trace
            else prepared_so_far(definitions, self.performer.channel, timing.ppq)
        )
        # Whether this is a cycle of a live loop.
        self.is_live = False
        # What a pattern takes for its cycle; None for the bar.
        self.cycles: Cycles | None = None

    @cached_property
    def patterns(self) -> "PatternInterpreter":
        from mmd_live.mmd.expansion.pattern_host import EvaluatorHost
        from mmd_live.mmd.patterned.interpreter import PatternInterpreter

        return PatternInterpreter(EvaluatorHost(self, self.frames))

    @cached_property
    def alda(self) -> EmbeddedAlda:
        return EmbeddedAlda(self.workspace, self.score, self.budget, self.context.progress)

    @property
    def has_patterns(self) -> bool:
        """Their interpreter is only made once a line needs it."""
        return "patterns" in vars(self)

    @property
    def is_repeatable(self) -> bool:
        """Whether it has used no chance, pattern, file or notebook's variable."""
        return not (self.scope.may_vary or self.has_patterns or self.performer.has_read_files)

    def close(self) -> None:
        """Its parts refer back to it, and collecting such circles later would stop every thread."""
        vars(self).clear()

    def twin(self, timing: Timing) -> Self:
        """One that sees what this one sees, and can change none of it. They share the limits."""
        context = self.context._replace(trace=None)
        setting = Setting(
            timing.ppq, context.directory, "", self.performer.channel, self.scope.variables
        )
        twin = type(self)(self.workspace.snapshot(), context, timing, setting, self.budget)
        twin.frames += self.frames
        twin.is_live = self.is_live
        twin.scope.current = self.scope.current
        twin.score.share_tracks(self.score)
        twin._origin, twin._nesting = self._origin, self._nesting
        return twin

    def run(self, body: Iterable[Statement]) -> None:
        budget, handlers = self.budget, self._HANDLERS
        for statement in body:
            node, _, _, weight, _ = statement
            try:
                budget.steps += weight
                if budget.steps > budget.checkpoint:
                    budget.check()
                if action := self._prepared.actions.get(id(node)):
                    action(self, statement)
                else:
                    handlers[type(node)](self, node, statement)
            except MmdLiveError as error:
                raise self.located(error, statement.position) from None
            except RecursionError:
                raise self.located(too_deep(), statement.position) from None

    def located(self, error: MmdLiveError, position: Position) -> MmdLiveError:
        """Give an error its line, and the aliases that led there, unless it has them."""
        return error if error.position else locate(error, position, self.frames)

    def find(self, name: str) -> Alias | Command | None:
        callee = self.workspace.find(name)
        if not self.frames:
            return callee
        caller = self.frames[-1].alias
        if caller.siblings:
            callee = caller.siblings.find(name) or callee
        if isinstance(callee, Alias) and callee.body is caller.body:
            return SPELLINGS.get(name, callee)  # an alias may wrap the command it hides
        return callee

    def _forget_prepared(self) -> None:
        """An alias, the channel or the velocity has changed."""
        self._prepared = PreparedStatements()

    def _report_progress(self) -> None:
        if self.context.progress:
            share_of_loop = self._outermost and self._outermost.progress
            self.context.progress(self._share_read or share_of_loop or self.share_of_cycle)

    def _note(self, kind: str, position: Position, text: str, **details: Any) -> None:
        if len(self.trace) < MAX_TRACE:
            self.trace.append(TraceEntry(kind, len(self.frames), position, text, **details))

    def _note_messages(self, first: int, statement: Statement, name: str) -> None:
        for event in self.score.events[first:]:
            self._note("message", statement.position, name, event=event)

    def call(
        self, node: syntax.Call, statement: Statement, given: list[Given] | None = None
    ) -> None:
        """`given` holds its arguments, if they have been worked out already."""
        callee = self.find(node.name)
        if callee is None:
            raise self.workspace.undefined(node.name, _first_word(node))
        try:
            if may_take_patterns(callee, node):
                given = given or read_arguments(node, callee.parameters, self.scope)
                if is_for_patterns(callee, given) and self.patterns.play_call(
                    callee, statement, given
                ):
                    return
            if isinstance(callee, Alias):
                self._expand(callee, node, statement, given)
            else:
                self._perform(callee, node, statement, given)
        except CountFault as fault:
            fault.hints.append(f"Usage: {callee.usage}")
            if isinstance(callee, Alias) and callee.given:
                fault.hints.append(f"Its channel is given by @import … {callee.binding}.")
            raise
        except Fault as fault:
            fault.hints += _missing_braces(node, fault.column, self.scope)
            raise

    def _perform(
        self, command: Command, node: syntax.Call, statement: Statement, given: list[Given] | None
    ) -> None:
        frames, line, directory = self.frames, statement.line, self.context.directory
        if frames:
            line, origin = frames[0].caller.line, frames[-1].alias.origin
            directory = origin.parent if origin and command.form == "sysex_file" else directory
        first = len(self.score.events) if self.context.trace else 0
        order = command, node, statement, line, directory, given, self.is_live and not frames
        self.performer.perform(tuple.__new__(Order, order))
        if self.context.trace:
            self._note_messages(first, statement, command.name)
        elif self._prepared.is_due(statement) and not self.workspace.may_hide(node.name):
            self._prepared.add_command(command, node, self)

    def _expand(
        self, alias: Alias, node: syntax.Call, statement: Statement, given: list[Given] | None
    ) -> None:
        frames, scope = self.frames, self.scope
        if frames:
            check_depth(alias, frames)
            if id(alias.body) not in self._sized:
                self._sized[id(alias.body)] = 1
                self.budget.expect(*LeastWork(self.workspace).of_alias(alias))
        given = given or read_arguments(node, alias.parameters, scope)
        values = bind(given, alias.parameters, f"alias '{alias.name}'")
        variables = {it.name: value for it, value in zip(alias.parameters, values, strict=True)}
        variables |= alias.given
        if self.context.trace:
            shown = {name: show(value) for name, value in variables.items()}
            self._note("call", statement.position, alias.name, values=shown)
        elif not frames and self._prepared.is_due(statement) and _is_literal(node):
            self._prepared.add_alias_call(node, alias, variables)
        self.enter(alias, variables, statement)

    def enter(self, alias: Alias, variables: dict[str, Value], statement: Statement) -> None:
        """Run an alias whose arguments have been checked."""
        frames, scope = self.frames, self.scope
        outer = (scope.variables, self._origin, self.score.track)
        scope.variables, self._origin = variables.copy(), self.score.cursor
        if alias.binding.port:
            self.score.divert(alias.binding.port)
        frames.append(tuple.__new__(Frame, (alias, statement, scope.current)))
        self.run(alias.body)
        frames.pop()
        scope.variables, self._origin, self.score.track = outer


def _is_literal(call: syntax.Call) -> bool:
    return all(isinstance(it, syntax.Literal | syntax.Pair) for it in call.arguments)


def _first_word(call: syntax.Call) -> str:
    first = call.arguments[0] if call.arguments else None
    return first.text.lstrip("-") if isinstance(first, syntax.Literal) else ""


def _missing_braces(call: syntax.Call, column: int, scope: Scope) -> list[str]:
    """A hint, if the argument at fault is the bare name of a variable."""
    return [
        f"For the value of {word.text}, write ${{{word.text}}}."
        for word in call.arguments
        if isinstance(word, syntax.Literal) and word.column == column and word.text in scope.names()
    ]
