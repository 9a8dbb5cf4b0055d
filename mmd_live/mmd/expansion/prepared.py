"""Prepare the calls and steps that run again and again, so that each run does only what varies.

A prepared statement takes a tenth of the time. It has run twice in the ordinary way before, which
has checked its literal arguments, and it goes back to that way for any unusual value.
"""

from collections import OrderedDict
from collections.abc import Callable, Iterator, Sequence
from itertools import repeat

from mmd_live.mmd.expansion.frames import Frame
from mmd_live.mmd.expansion.performer import Performer
from mmd_live.mmd.expansion.score import Score
from mmd_live.mmd.expansion.timing import later
from mmd_live.mmd.meaning.arguments import Given, bind, separate
from mmd_live.mmd.meaning.expressions import evaluate, formula_of
from mmd_live.mmd.meaning.scope import Scope
from mmd_live.mmd.parsing.syntax import Body, Call, Expression, Literal, Node, Statement, StepMark
from mmd_live.mmd.vocabulary.commands import BEND, Command
from mmd_live.mmd.vocabulary.parameters import Parameter
from mmd_live.mmd.vocabulary.values import Fault, Value, to_duration

Action = Callable[[Statement], None]
# Runs a call unprepared, with its arguments if they have been worked out.
Ordinary = Callable[[Call, Statement, list[Given] | None], None]

_MOST_KEPT = 8192
_NUMBER_KINDS = ("channel", "note", "range")


class PreparedStatements:
    """`actions` run statements, by the id of their nodes."""

    def __init__(
        self, performer: Performer, score: Score, scope: Scope, frames: Sequence[Frame]
    ) -> None:
        self._performer, self._score, self._scope, self._frames = performer, score, scope, frames
        self.actions: dict[int, Action] = {}
        # Holding the nodes keeps their ids from being used again.
        self._seen: OrderedDict[int, Node] = OrderedDict()
        self._tried: set[int] = set()
        self._fixed: set[int] = set()

    def forget(self) -> None:
        """An alias, the channel or the velocity has changed."""
        self.actions.clear()
        self._seen.clear()
        self._tried.clear()
        self._fixed.clear()

    def is_due(self, statement: Statement) -> bool:
        """Counts a run of its node, and says whether this is the second."""
        if not statement.may_recur:
            return False
        key = id(statement.node)
        if key in self._seen:
            is_second = key not in self._tried
            self._tried.add(key)
            return is_second
        if len(self._seen) >= _MOST_KEPT:
            # One at a time: to free them all at once would hold up every other thread.
            oldest, _ = self._seen.popitem(last=False)
            if oldest in self._tried:
                self._tried.remove(oldest)
                self._fixed.discard(oldest)
                self.actions.pop(oldest, None)
        self._seen[key] = statement.node
        return False

    def never_varies(self, body: Body) -> bool:
        """Whether each run of it gives the same events, from wherever the cursor is."""
        return all(id(statement.node) in self._fixed for statement in body)

    def add_step(self, mark: StepMark) -> None:
        score = self._score
        if isinstance(mark.step, Literal) and (
            ticks := score.timing.fixed_ticks(to_duration(mark.step.value))
        ):
            self.actions[id(mark)] = lambda _: score.move(later(score.cursor, ticks))
            self._fixed.add(id(mark))

    def add_alias_call(self, call: Call, enter: Action, ordinary: Ordinary) -> None:
        """`enter` runs it with its literal arguments. In an alias, the name may mean another."""
        frames = self._frames
        self.actions[id(call)] = lambda it: ordinary(call, it, None) if frames else enter(it)

    def add_command(self, command: Command, call: Call, ordinary: Ordinary) -> None:
        """Each computed argument is expected to be a number in its parameter's range."""
        if command.form not in ("channel", "note") or BEND in command.parameters:
            return
        nodes = separate(call.arguments, command.parameters)
        filled = self._performer.completed(command, _given(nodes, repeat(1)), call)
        try:
            values = bind(filled, command.parameters, command.name)
        except Fault:
            return
        template = self._performer.template(command, values)
        columns = [column for column, _ in filled]
        computed = [(it, columns.index(it.column)) for it in nodes if not isinstance(it, Literal)]
        kinds = (command.parameters[place].kind for _, place in computed)
        if template is None or any(kind not in _NUMBER_KINDS for kind in kinds):
            return
        data, length = template
        scope, score, frames = self._scope, self._score, self._frames
        fields = [(formula_of(it), at, _allowed(command.parameters[at])) for it, at in computed]
        message, status = bytearray(data), (data[0] & 0xF0) - 1
        # Lines that are alike share a node, but a parameter's kind says if a channel was left out.
        is_local = command.form == "note" and not isinstance(nodes[0], Literal)
        home = _parameters_in(frames)

        def send_fixed(statement: Statement) -> None:
            score.send(data, (frames[0].caller if frames else statement).line, length)

        def send_computed(statement: Statement) -> None:
            if is_local and _parameters_in(frames) != home:
                ordinary(call, statement, None)
                return
            results: list[Value] = []
            for formula, place, allowed in fields:
                results.append(value := formula(scope))
                if type(value) is float and place:
                    value = round(value)
                if type(value) is not int or value not in allowed:
                    results += (evaluate(node, scope) for node, _ in computed[len(results) :])
                    ordinary(call, statement, _given(nodes, iter(results)))
                    return
                message[place] = value if place else status + value
            score.send(bytes(message), (frames[0].caller if frames else statement).line, length)

        self.actions[id(call)] = send_computed if computed else send_fixed
        if not computed:
            self._fixed.add(id(call))


def _parameters_in(frames: Sequence[Frame]) -> tuple[Parameter, ...]:
    return frames[-1].alias.parameters if frames else ()


def _given(nodes: list[Expression], computed: Iterator[Value]) -> list[Given]:
    return [(it.column, it.value if isinstance(it, Literal) else next(computed)) for it in nodes]


def _allowed(parameter: Parameter) -> range:
    """A velocity of 0 makes another message."""
    lowest = 1 if parameter.name == "velocity" else int(parameter.minimum)
    return range(lowest, int(parameter.maximum) + 1)
