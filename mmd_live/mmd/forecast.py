"""Refuse a cell that must pass the limits, without doing its work first.

The forecast counts the least that a body can cost. It follows counts, arguments and conditions
as far as they do not depend on chance or on the pass of a loop, and walks each loop just once.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeVar

from mmd_live.limits import MAX_ALIAS_DEPTH, MAX_EVENTS
from mmd_live.mmd import syntax
from mmd_live.mmd.aliases import Alias
from mmd_live.mmd.arguments import bind, read_arguments, separate
from mmd_live.mmd.budget import BYTES_PER_EVENT, MAX_STEPS, too_many_events, too_many_steps
from mmd_live.mmd.commands import Command
from mmd_live.mmd.expressions import evaluate, holds, read_duration, read_times
from mmd_live.mmd.moments import ZERO
from mmd_live.mmd.scope import Pass, Scope
from mmd_live.mmd.syntax import Body, Statement
from mmd_live.mmd.timing import Timing
from mmd_live.mmd.values import Fault, Value
from mmd_live.mmd.workspace import Workspace

# After so much walking, calls of one alias are no longer told apart by their arguments.
_DETAILED_STEPS = 20_000
_UNKNOWN = "\0unknown"

_Result = TypeVar("_Result")


class _Cost(NamedTuple):
    events: int = 0
    steps: int = 0


class _PartialScope(Scope):
    """Raises wherever the answer may differ from one time to the next."""

    def lookup(self, name: str) -> Value | None:
        value = super().lookup(name)
        if value is _UNKNOWN:
            raise Fault("unknown")
        return value

    def innermost_pass(self) -> Pass | None:
        raise Fault("unknown")

    def roll(self, seed: str = "") -> float:
        raise Fault("unknown")


def check_forecast(
    body: Body, start: Scope, workspace: Workspace, timing: Timing, alda_sizes: Mapping[int, int]
) -> None:
    """`start` has the values that `body` began with; `alda_sizes` counts events by score id."""
    scope = _PartialScope({**workspace.defines, **start.defines}, "")
    scope.variables = dict(start.variables)
    _Forecast(scope, workspace, timing, alda_sizes).cost(body, is_certain=True)


def _attempt(read: Callable[..., _Result], *arguments: object) -> _Result | None:
    try:
        return read(*arguments)
    except Fault:
        return None


class _Forecast:
    def __init__(
        self, scope: Scope, workspace: Workspace, timing: Timing, alda_sizes: Mapping[int, int]
    ) -> None:
        self._scope, self._workspace, self._alda_sizes = scope, workspace, alda_sizes
        self._timing = timing.copy()
        self._later_aliases: dict[str, Alias] = {}
        self._calls: list[str] = []
        self._known: dict[tuple[object, ...], _Cost] = {}
        self._walked = 0

    def cost(self, body: Body, is_certain: bool = False) -> _Cost:
        """`is_certain` says that the body runs just once, outside any alias."""
        events = steps = 0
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
        match node:
            case syntax.Call():
                return self._call(node)
            case syntax.Repeat():
                return self._loop(node.body, _attempt(read_times, node.times, scope))
            case syntax.Sweep():
                return self._loop(node.body, _attempt(self._sweep_steps, node))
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

    def _loop(self, body: Body, times: int | None) -> _Cost:
        cost, times = self.cost(body), 1 if times is None else times
        return _Cost(cost.events * times, (cost.steps + 1) * times)

    def _sweep_steps(self, node: syntax.Sweep) -> int:
        start = self._timing.moment(node.start, ZERO, ZERO, self._scope)
        end = self._timing.moment(node.end, start, ZERO, self._scope)
        interval = read_duration(node.interval, self._scope)
        step = self._timing.after_positive(start, interval, "").tick - start.tick
        return max(1, (end.tick - start.tick) // step)

    def _conditional(self, node: syntax.Conditional, is_certain: bool) -> _Cost:
        possible: list[_Cost] = []
        for branch in node.branches:
            truth = branch.condition is None or _attempt(holds, branch.condition, self._scope)
            if truth and not possible:
                return self.cost(branch.body, is_certain)
            if truth is not False:
                before = dict(self._scope.variables)
                possible.append(self.cost(branch.body))
                changed = (k for k, v in self._scope.variables.items() if before.get(k) is not v)
                self._scope.variables.update(dict.fromkeys(changed, _UNKNOWN))
            if truth:
                return _Cost(*map(min, zip(*possible, strict=True)))
        return _Cost()

    def _call(self, node: syntax.Call) -> _Cost:
        callee = self._later_aliases.get(node.name) or self._workspace.find(node.name)
        if isinstance(callee, Command):
            return _command_cost(callee, node)
        if callee is None or callee.name in self._calls or len(self._calls) >= MAX_ALIAS_DEPTH:
            return _Cost()
        values = self._arguments(callee, node)
        key = (callee.name, *values)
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


def _command_cost(command: Command, node: syntax.Call) -> _Cost:
    if command.form == "steps":
        row = "".join(part.value for part in node.arguments if isinstance(part, syntax.Text))
        return _Cost(row.lower().count("x"), len(row) - row.count(" ") - row.count("|"))
    if command.form == "sysex":
        digits = sum(len(part.text) for part in node.arguments if isinstance(part, syntax.Literal))
        return _Cost(1 + digits // 6 // BYTES_PER_EVENT)
    return _Cost(2 + len(command.fixed) if command.form == "fine" else 1)
