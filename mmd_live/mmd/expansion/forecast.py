"""Refuse a cell that must pass the limits, without doing its work first.

The forecast counts the least that a body can cost, following counts, arguments and conditions as
far as it can. It walks a loop once, and then pass by pass for a while if the pass matters. A
branch that is left to chance counts for somewhat less than its odds.
"""

from collections.abc import Callable, Iterator, Mapping
from random import Random
from typing import NamedTuple, TypeVar

from mmd_live.limits import MAX_ALIAS_DEPTH, MAX_EVENTS
from mmd_live.mmd.expansion.budget import (
    BYTES_PER_EVENT,
    MAX_STEPS,
    too_many_events,
    too_many_steps,
)
from mmd_live.mmd.expansion.time_maps import ZERO
from mmd_live.mmd.expansion.timing import Timing
from mmd_live.mmd.meaning.aliases import Alias
from mmd_live.mmd.meaning.arguments import bind, read_arguments, separate
from mmd_live.mmd.meaning.commands import Command
from mmd_live.mmd.meaning.expressions import evaluate, holds, read_duration, read_times
from mmd_live.mmd.meaning.scope import Pass, Scope
from mmd_live.mmd.meaning.values import MAX_NUMBER, Fault, Value
from mmd_live.mmd.meaning.workspace import Workspace
from mmd_live.mmd.parsing import syntax
from mmd_live.mmd.parsing.syntax import Body, Statement

# After so much walking, calls of one alias are no longer told apart by their arguments.
_DETAILED_STEPS = 20_000
# So much walking goes into single passes of loops.
_PASS_STEPS = 30_000
# A condition is tried so often, and so many of its successes are put down to luck.
_TRIALS, _LUCK = 64, 10
_UNKNOWN = "\0unknown"

_Result = TypeVar("_Result")


class _Cost(NamedTuple):
    events: float = 0
    steps: float = 0


class _PartialScope(Scope):
    """Raises wherever the answer may differ from one time to the next."""

    needs_pass = False
    trial_dice: Random | None = None

    def lookup(self, name: str) -> Value | None:
        value = super().lookup(name)
        if value is _UNKNOWN:
            raise Fault("unknown")
        return value

    def innermost_pass(self) -> Pass | None:
        if self.current is None:
            self.needs_pass = True
            raise Fault("unknown")
        return self.current

    def roll(self, seed: str = "") -> float:
        if self.trial_dice is None:
            raise Fault("unknown")
        return self.trial_dice.random()


def check_forecast(
    body: Body,
    defines: Mapping[str, Value],
    variables: Mapping[str, Value],
    workspace: Workspace,
    timing: Timing,
    alda_sizes: Mapping[int, int],
) -> None:
    """The values are those that `body` began with; `alda_sizes` counts events by score id."""
    scope = _PartialScope({**workspace.defines, **defines}, "")
    scope.variables = dict(variables)
    _Forecast(scope, workspace, timing, alda_sizes).cost(body, is_certain=True)


def _attempt(read: Callable[..., _Result], *arguments: object) -> _Result | None:
    try:
        return read(*arguments)
    except Fault:
        return None


class _Forecast:
    def __init__(
        self,
        scope: _PartialScope,
        workspace: Workspace,
        timing: Timing,
        alda_sizes: Mapping[int, int],
    ) -> None:
        self._scope, self._workspace, self._alda_sizes = scope, workspace, alda_sizes
        self._timing = timing.copy()
        self._later_aliases: dict[str, Alias] = {}
        self._calls: list[str] = []
        self._known: dict[tuple[object, ...], _Cost] = {}
        self._walked = self._walked_in_passes = self._passes_open = 0
        self._dice, self._trials_left = Random(0), _PASS_STEPS

    def cost(self, body: Body, is_certain: bool = False) -> _Cost:
        """`is_certain` says that the body runs just once, outside any alias."""
        events = steps = 0.0
        for statement in body:
            cost = self._statement(statement, is_certain)
            events, steps = events + cost.events, steps + cost.steps + statement.weight
            if is_certain and (events > MAX_EVENTS or steps > MAX_STEPS):
                fault = too_many_events() if events > MAX_EVENTS else too_many_steps()
                fault.position = statement.position
                raise fault
        return _Cost(events, steps)

    def _statement(self, statement: Statement, is_certain: bool) -> _Cost:
        node, scope = statement.node, self._scope
        self._walked += statement.weight * bool(self._calls)
        self._walked_in_passes += statement.weight * bool(self._passes_open)
        match node:
            case syntax.Call():
                return self._call(node)
            case syntax.Repeat():
                return self._loop(node, _attempt(read_times, node.times, scope))
            case syntax.Sweep():
                return self._loop(node, _attempt(self._sweep_steps, node))
            case syntax.Group():
                return self.cost(node.body, is_certain)
            case syntax.Conditional():
                return self._conditional(node, is_certain)
            case syntax.Alda():
                return _Cost(size := self._alda_sizes.get(id(node.score), 0), size)
            case syntax.Assign():
                is_local = node.local or bool(self._calls)
                value = _attempt(evaluate, node.value, scope) if is_certain or is_local else None
                table = scope.variables if is_local else scope.defines
                table[node.name] = _UNKNOWN if value is None else value
            case syntax.AliasBlock():
                alias = Alias(node.name, node.parameters, "", statement.position, "", node.body)
                self._later_aliases[node.name] = alias
        return _Cost()

    def _loop(self, node: syntax.Repeat | syntax.Sweep, times: int | None) -> _Cost:
        scope, changing = self._scope, list(_assigned(node.body))
        outer, scope.current, scope.needs_pass = (scope.current, scope.needs_pass), None, False

        def one_pass() -> _Cost:
            scope.variables.update(dict.fromkeys(changing, _UNKNOWN))
            return self.cost(node.body)

        least, left, events, steps = one_pass(), 1 if times is None else times, 0.0, 0.0
        if times and scope.needs_pass and isinstance(node, syntax.Repeat):
            self._passes_open += 1
            # From the last pass, since it is growth that the pace of a loop shows too late.
            while left and self._walked_in_passes < _PASS_STEPS and events <= MAX_EVENTS:
                left -= 1
                scope.current = Pass.of_loop(left, times)
                cost = one_pass()
                events, steps = events + cost.events, steps + cost.steps + 1
            self._passes_open -= 1
        scope.variables.update(dict.fromkeys(changing, _UNKNOWN))
        scope.current, scope.needs_pass = outer
        events, steps = events + least.events * left, steps + (least.steps + 1) * left
        return _Cost(min(events, MAX_NUMBER), min(steps, MAX_NUMBER))

    def _sweep_steps(self, node: syntax.Sweep) -> int:
        start = self._timing.moment(node.start, ZERO, ZERO, self._scope)
        end = self._timing.moment(node.end, start, ZERO, self._scope)
        interval = read_duration(node.interval, self._scope)
        step = self._timing.after_positive(start, interval, "").tick - start.tick
        return max(1, (end.tick - start.tick) // step)

    def _conditional(self, node: syntax.Conditional, is_certain: bool) -> _Cost:
        possible: list[_Cost] = []
        likely = _Cost()
        for branch in node.branches:
            truth = branch.condition is None or _attempt(holds, branch.condition, self._scope)
            if truth and not possible:
                return self.cost(branch.body, is_certain)
            if truth is not False:
                before = dict(self._scope.variables)
                possible.append(self.cost(branch.body))
                if len(possible) == 1 and branch.condition:
                    odds = self._odds(branch.condition)
                    likely = _Cost(*(amount * odds for amount in possible[0]))
                changed = (k for k, v in self._scope.variables.items() if before.get(k) is not v)
                self._scope.variables.update(dict.fromkeys(changed, _UNKNOWN))
            if truth:
                return _Cost(*map(max, likely, map(min, zip(*possible, strict=True))))
        return likely

    def _odds(self, condition: syntax.Expression) -> float:
        """How often it holds with bad luck; 0 if more than chance decides it."""
        if self._trials_left <= 0:
            return 0
        self._trials_left -= _TRIALS * sum(1 for _ in syntax.walk(condition))
        self._scope.trial_dice = self._dice
        hits = _attempt(lambda: sum(holds(condition, self._scope) for _ in range(_TRIALS)))
        self._scope.trial_dice = None
        return max(0, (hits or 0) - _LUCK) / _TRIALS

    def _call(self, node: syntax.Call) -> _Cost:
        callee = self._later_aliases.get(node.name) or self._workspace.find(node.name)
        if isinstance(callee, Command):
            return _command_cost(callee, node)
        if callee is None or callee.name in self._calls or len(self._calls) >= MAX_ALIAS_DEPTH:
            return _Cost()
        values = self._arguments(callee, node)
        key = (callee.name, self._scope.current, *values)
        if key not in self._known:
            outer = self._scope.variables
            names = (parameter.name for parameter in callee.parameters)
            self._scope.variables = dict(zip(names, values, strict=True))
            self._calls.append(callee.name)
            self._known[key] = self.cost(callee.body)
            self._calls.pop()
            self._scope.variables = outer
        return self._known[key]

    def _arguments(self, alias: Alias, node: syntax.Call) -> list[Value]:
        parameters, scope = alias.parameters, self._scope
        values: list[Value] = [_UNKNOWN] * len(parameters)
        if self._walked > _DETAILED_STEPS:
            return values
        given = _attempt(read_arguments, node, parameters, scope)
        if given is not None:
            return _attempt(bind, given, parameters, "alias") or values
        nodes = separate(node.arguments, parameters)
        for index, parameter in enumerate(parameters if len(nodes) == len(parameters) else ()):
            value = _attempt(evaluate, nodes[index], scope)
            value = None if value is None else _attempt(parameter.accept, value, "")
            values[index] = _UNKNOWN if value is None else value
        return values


def _assigned(body: Body) -> Iterator[str]:
    """The names that a body may give new values."""
    for statement in body:
        match statement.node:
            case syntax.Assign(name=name):
                yield name
            case syntax.Repeat(body=inner) | syntax.Sweep(body=inner) | syntax.Group(body=inner):
                yield from _assigned(inner)
            case syntax.Conditional(branches=branches):
                for branch in branches:
                    yield from _assigned(branch.body)


def _command_cost(command: Command, node: syntax.Call) -> _Cost:
    if command.form == "steps":
        row = "".join(part.value for part in node.arguments if isinstance(part, syntax.Text))
        return _Cost(row.lower().count("x"), len(row) - row.count(" ") - row.count("|"))
    if command.form == "sysex":
        digits = sum(len(part.text) for part in node.arguments if isinstance(part, syntax.Literal))
        return _Cost(1 + digits // 6 // BYTES_PER_EVENT)
    return _Cost(2 + len(command.fixed) if command.form == "fine" else 1)
