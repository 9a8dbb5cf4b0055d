"""Prepare the commands and steps that run again and again, so that each run does only what varies.

A prepared statement takes a tenth of the time. It has run twice in the ordinary way before, which
has checked its literal arguments, and it goes back to that way for any unusual value.
"""

from collections.abc import Callable, Sequence

from mmd_live.mmd.expansion.frames import Frame
from mmd_live.mmd.expansion.performer import Performer
from mmd_live.mmd.expansion.score import Score
from mmd_live.mmd.expansion.timing import later
from mmd_live.mmd.meaning.arguments import Given, bind, separate
from mmd_live.mmd.meaning.expressions import evaluate, formula_of
from mmd_live.mmd.meaning.scope import Scope
from mmd_live.mmd.parsing.syntax import Body, Call, Literal, Node, Statement, StepMark
from mmd_live.mmd.vocabulary.commands import BEND, Command
from mmd_live.mmd.vocabulary.values import Fault, Value, to_duration

Action = Callable[[Statement], None]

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
        self._seen: dict[int, Node] = {}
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
            self.forget()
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

    def add_call(
        self, command: Command, call: Call, ordinary: Callable[[Call, Statement, list[Given]], None]
    ) -> None:
        """Each computed argument is expected to be a whole number in its parameter's range."""
        if command.form not in ("channel", "note") or BEND in command.parameters:
            return
        nodes = separate(call.arguments, command.parameters)
        computed = [node for node in nodes if not isinstance(node, Literal)]
        given: list[Given] = [
            (it.column, it.value if isinstance(it, Literal) else 1) for it in nodes
        ]
        filled = self._performer.completed(command, given.copy(), call)
        try:
            values = bind(filled, command.parameters, "")
        except Fault:
            return
        columns = [column for column, _ in filled]
        places = [columns.index(node.column) for node in computed]
        parameters = [command.parameters[place] for place in places]
        template = self._performer.template(command, values)
        if template is None or any(it.kind not in _NUMBER_KINDS for it in parameters):
            return
        data, length = template
        scope, score, frames = self._scope, self._score, self._frames

        def send_fixed(statement: Statement) -> None:
            score.send(data, (frames[0].caller if frames else statement).line, length)

        # A velocity of 0 makes another message.
        fields = [
            (
                formula_of(node),
                place,
                range(int(it.minimum) or it.name == "velocity", int(it.maximum) + 1),
            )
            for node, place, it in zip(computed, places, parameters, strict=True)
        ]
        message, status = bytearray(data), (data[0] & 0xF0) - 1

        def send_computed(statement: Statement) -> None:
            results: list[Value] = []
            for formula, place, allowed in fields:
                results.append(value := formula(scope))
                if type(value) is not int or value not in allowed:
                    results += (evaluate(node, scope) for node in computed[len(results) :])
                    rest = iter(results)
                    return ordinary(
                        call,
                        statement,
                        [
                            (it.column, it.value if isinstance(it, Literal) else next(rest))
                            for it in nodes
                        ],
                    )
                message[place] = value if place else status + value
            return score.send(
                bytes(message), (frames[0].caller if frames else statement).line, length
            )

        self.actions[id(call)] = send_computed if computed else send_fixed
        if not computed:
            self._fixed.add(id(call))
