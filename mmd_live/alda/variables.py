"""Binds names to variables, and sizes up a score before any of it is played."""

import re
from collections.abc import Iterable

from mmd_live.alda import tree
from mmd_live.alda.attributes import ATTRIBUTES, Attribute
from mmd_live.alda.instruments import PROGRAMS
from mmd_live.alda.limits import MAX_STEPS
from mmd_live.alda.mistakes import ScoreError, closest, quoted
from mmd_live.alda.places import ScorePlace, offset_of
from mmd_live.alda.text import too_deep, too_many_events, too_many_steps, without_comments
from mmd_live.alda.tree import Body, Node, Size, Variable
from mmd_live.limits import MAX_EVENTS, MAX_NESTING

_CONTROLLERS = ("track_volume", "panning")


class Binder:
    """`events` and `steps` count what has been bound so far, as often as it will be played."""

    def __init__(self, text: str, variables: Iterable[tuple[str, Variable]]) -> None:
        self.variables = dict(variables)
        self.events = self.steps = 0
        self._text = text
        self._first_order = 1 + max((each.order for each in self.variables.values()), default=0)
        self._next_order = self._first_order
        self._deepest = 0
        # The variables that the definition under way has used; None outside a definition.
        self._uses: set[Variable] | None = None

    def bind(self, body: Iterable[Node], plays: int, passes: int = 0, depth: int = 0) -> Body:
        """`plays` is how often `body` is played; `passes` is the count of the nearest repeat."""
        bound: list[Node] = []
        for node in body:
            self.steps += plays
            if type(node) is tree.Rest or (
                type(node) is tree.WrittenNote and node.word not in self.variables
            ):
                self.events += plays
                bound.append(node)
            elif type(node) is tree.Definition:
                self._define(node)
            else:
                bound.append(self._bind_other(node, plays, passes, depth))
            if self._uses is None and (self.events > MAX_EVENTS or self.steps > MAX_STEPS):
                raise (too_many_events if self.events > MAX_EVENTS else too_many_steps)(node.at)
        return tuple(bound)

    def count_call(self, call: tree.PartCall, parts: int) -> None:
        self.steps += parts
        if self.steps > MAX_STEPS:
            raise too_many_steps(call.at)

    def _bind_other(self, node: Node, plays: int, passes: int, depth: int) -> Node:
        match node:
            case Attribute():
                self.events += plays if node.field in _CONTROLLERS else 0
            case tree.Chord():
                self._count_chord(node, plays)
            case tree.Reference(name=name) | tree.WrittenNote(word=name):
                return self._use(name, node.at, plays, depth)
            case tree.Sequence() | tree.Cram():
                self._reach(depth + 1, node.at)
                return node._replace(body=self.bind(node.body, plays, passes, depth + 1))
            case tree.Repetition():
                plays = min(plays * node.times, MAX_STEPS + 1)
                self.steps += plays
                return node._replace(body=self.bind(node.body, plays, node.times, depth))
            case tree.Ending():
                if passes:
                    taken = sum(
                        max(0, min(last, passes) - first + 1) for first, last in node.passes
                    )
                    plays = -(-plays * min(taken, passes) // passes)
                return node._replace(body=self.bind(node.body, plays, 0, depth))
            case tree.PartCall():
                raise _misplaced_part(node)
        return node

    def _count_chord(self, chord: tree.Chord, plays: int) -> None:
        for member in chord.members:
            if isinstance(member, tree.PartCall):
                raise _misplaced_part(member)
            self.events += plays if isinstance(member, tree.WrittenNote | tree.Rest) else 0
        self.steps += plays * len(chord.members)

    def _reach(self, depth: int, at: ScorePlace) -> None:
        if depth > MAX_NESTING:
            raise too_deep(at)
        self._deepest = max(self._deepest, depth)

    def _use(self, name: str, at: ScorePlace, plays: int, depth: int) -> tree.Use:
        variable = self.variables.get(name)
        if variable is None:
            raise ScoreError(f"Undefined variable {quoted(name)}", at, self._hint_for(name))
        events, steps, own_depth = variable.size
        self._reach(depth + 1 + own_depth, at)
        self.events += plays * events
        self.steps += plays * steps
        if self._uses is not None:
            self._uses.add(variable)
        return tree.Use(name, variable, variable.order < self._first_order, at)

    def _define(self, node: tree.Definition) -> None:
        if self._uses is not None:
            hint = "Give each definition a line of its own."
            raise ScoreError("A variable cannot be defined inside another", node.at, hint)
        outer = self.events, self.steps, self._deepest
        self.events = self.steps = self._deepest = 0
        uses: set[Variable] = set()
        self._uses = uses
        body = self.bind(node.body, 1)
        size = Size(min(self.events, MAX_EVENTS + 1), min(self.steps, MAX_STEPS + 1), self._deepest)
        lines = without_comments(self._text[offset_of(node.at) : node.end]).split("\n")
        text = " ".join(filter(None, map(str.strip, lines)))
        self.variables[node.name] = Variable(body, size, text, frozenset(uses), self._next_order)
        self._next_order += 1
        self._uses = None
        self.events, self.steps, self._deepest = outer

    def _hint_for(self, name: str) -> str:
        if name.lower() in PROGRAMS:
            return f"Did you mean '{name}:'? A part ends with a colon."
        if name.lower() in ATTRIBUTES and len(name) > 2:
            return f"An attribute stands in parentheses. {ATTRIBUTES[name.lower()]}"
        if hint := closest(name, self.variables):
            return hint
        if name in ("pp", "mp", "mf", "ff"):
            return f"A dynamic stands in parentheses: ({name})."
        if re.fullmatch("[a-g](is|es|s)[0-9]*", name):
            return "A sharp is written c+, and a flat c-."
        if len(name) < 20 and not name.lower().strip("abcdefgr"):
            return f"Did you mean '{' '.join(name)}'? Notes are separated by spaces."
        return "Define it before it is used, as in: riff = c d e"


def _misplaced_part(call: tree.PartCall) -> ScoreError:
    return ScoreError("A part cannot start inside a bracket, a chord or a repeat", call.at)
