"""Count the least work that a loop or an alias must do, so that a huge one is refused at once.

Whatever cannot be read off the text counts for nothing: a condition, chance, a pattern.
So the count is never too high. What it misses is refused when it reaches the limit.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from mmd_live.limits import MAX_ALIAS_DEPTH
from mmd_live.mmd.meaning.aliases import Alias
from mmd_live.mmd.meaning.expressions import read_times
from mmd_live.mmd.meaning.scope import Scope
from mmd_live.mmd.meaning.workspace import Workspace
from mmd_live.mmd.parsing import syntax
from mmd_live.mmd.parsing.syntax import Body, Literal, Pair
from mmd_live.mmd.vocabulary.values import Fault, Value
from mmd_live.mmd.vocabulary.words import LOOP_NAMES

_ARITHMETIC = (Literal, syntax.Slot, syntax.Chain, syntax.Unary)


class Work(NamedTuple):
    events: int = 0
    steps: int = 0


class LeastWork:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._aliases: dict[str, Work] = {}
        self._depth = 0

    def of_loop(self, times: int, body: Body, known: Mapping[str, Value]) -> Work:
        """`known` holds the variables as the loop begins."""
        changing = {*_assigned(body), *LOOP_NAMES}
        events, steps = self._of_body(body, {k: known[k] for k in known.keys() - changing})
        return Work(times * events, times * (steps + 1))

    def of_alias(self, alias: Alias) -> Work:
        if alias.name not in self._aliases and self._depth < MAX_ALIAS_DEPTH:
            self._aliases[alias.name] = Work()  # what a call of itself counts for
            self._depth += 1
            # A bound library's calls go to its own aliases, which the workspace may not have.
            self._aliases[alias.name] = self._of_body(() if alias.siblings else alias.body, {})
            self._depth -= 1
        return self._aliases.get(alias.name, Work())

    def _of_body(self, body: Body, known: Mapping[str, Value]) -> Work:
        events = steps = 0
        for statement in body:
            work = self._of_node(statement.node, known)
            events, steps = events + work.events, steps + work.steps + statement.weight
        return Work(events, steps)

    def _of_node(self, node: syntax.Node, known: Mapping[str, Value]) -> Work:
        match node:
            case syntax.Group():
                return self._of_body(node.body, known)
            case syntax.Repeat():
                return self.of_loop(_count(node.times, known), node.body, known)
            case syntax.Call() if all(type(it) in (Literal, Pair) for it in node.arguments):
                callee = self._workspace.find(node.name)
                if isinstance(callee, Alias):
                    return self.of_alias(callee)
                # A note may be a rest; every other command makes an event.
                return Work(int(callee is not None and callee.form in ("channel", "fine", "mode")))
        return Work()


def _count(node: syntax.Expression, known: Mapping[str, Value]) -> int:
    """A loop's count if it is arithmetic on what is known, and otherwise 0."""
    if not all(
        type(it) in _ARITHMETIC or (type(it) is syntax.Name and it.name in known)
        for it in syntax.walk(node)
    ):
        return 0
    try:
        return read_times(node, Scope(dict(known), ""))
    except Fault:
        return 0


def _assigned(body: Body) -> Iterator[str]:
    """The names that a body may give new values."""
    for statement in syntax.statements(body):
        if isinstance(statement.node, syntax.Assign):
            yield statement.node.name
