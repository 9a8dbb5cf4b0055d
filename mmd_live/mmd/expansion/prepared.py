"""Prepare the calls and steps that run again and again, so that each run does only what varies.

A prepared statement takes a tenth of the time. It has run twice in the ordinary way before, which
has checked its literal arguments, and it goes back to that way for any unusual value.
"""

from collections import OrderedDict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import repeat
from threading import local
from typing import Protocol

from mmd_live.mmd.expansion.frames import Frame
from mmd_live.mmd.expansion.performer import Performer
from mmd_live.mmd.expansion.score import Score
from mmd_live.mmd.expansion.timing import Timing, later
from mmd_live.mmd.meaning.aliases import Alias
from mmd_live.mmd.meaning.arguments import Given, bind, separate
from mmd_live.mmd.meaning.definitions import Definitions
from mmd_live.mmd.meaning.expressions import evaluate, formula_of
from mmd_live.mmd.meaning.scope import Scope
from mmd_live.mmd.parsing.syntax import Body, Call, Expression, Literal, Node, Statement, StepMark
from mmd_live.mmd.vocabulary.commands import BEND, Command
from mmd_live.mmd.vocabulary.parameters import Parameter
from mmd_live.mmd.vocabulary.values import Fault, Value, to_duration

_MOST_KEPT = 8192
_MOST_SETTINGS = 32
# A longer line may be a whole dump, which must not outlast its cell.
_HEAVIEST = 20
_NUMBER_KINDS = ("channel", "note", "range")


class Evaluation(Protocol):
    """What an action runs in. It keeps nothing of it, so that it can serve the next one too."""

    score: Score
    scope: Scope
    performer: Performer
    frames: list[Frame]

    def call(self, node: Call, statement: Statement, given: list[Given] | None = None) -> None: ...

    def enter(self, alias: Alias, variables: dict[str, Value], statement: Statement) -> None: ...


def _step_fixed(ticks: int, run: Evaluation, _: Statement) -> None:
    run.score.move(later(run.score.cursor, ticks))


def _send_fixed(data: bytes, length: int, run: Evaluation, statement: Statement) -> None:
    frames = run.frames
    run.score.send(data, (frames[0].caller if frames else statement).line, length)


class PreparedStatements:
    """`actions` run statements, by the id of their nodes."""

    def __init__(self) -> None:
        self.actions: dict[int, Callable[[Evaluation, Statement], None]] = {}
        # Holding the nodes keeps their ids from being used again.
        self._seen: OrderedDict[int, Node] = OrderedDict()
        self._tried: set[int] = set()

    def is_due(self, statement: Statement) -> bool:
        """Counts a run of its node, and says whether this is the second."""
        if not statement.may_recur or statement.weight > _HEAVIEST:
            return False
        key = id(statement.node)
        if key in self._seen:
            is_second = key not in self._tried
            self._tried.add(key)
            return is_second
        if len(self._seen) >= _MOST_KEPT:
            # One at a time: to free them all at once would hold up every other thread.
            oldest = next(iter(self._seen))
            self.actions.pop(oldest, None)
            self._tried.discard(oldest)
            del self._seen[oldest]  # Last, so that Ctrl-C cannot leave an action without its node.
        self._seen[key] = statement.node
        return False

    def never_varies(self, body: Body) -> bool:
        """Whether each run of it gives the same events, from wherever the cursor is."""
        actions = (self.actions.get(id(statement.node)) for statement in body)
        return all(getattr(it, "func", None) in (_step_fixed, _send_fixed) for it in actions)

    def add_step(self, mark: StepMark, timing: Timing) -> None:
        if isinstance(mark.step, Literal) and (
            ticks := timing.fixed_ticks(to_duration(mark.step.value))
        ):
            self.actions[id(mark)] = partial(_step_fixed, ticks)

    def add_alias_call(self, call: Call, alias: Alias, variables: dict[str, Value]) -> None:
        """`variables` are its literal arguments. Within an alias, the name may mean another."""
        self.actions[id(call)] = lambda run, it: (
            run.call(call, it) if run.frames else run.enter(alias, variables, it)
        )

    def add_command(self, command: Command, call: Call, evaluation: Evaluation) -> None:
        """Each computed argument is expected to be a number in its parameter's range."""
        if command.form not in ("channel", "note") or BEND in command.parameters:
            return
        nodes = separate(call.arguments, command.parameters)
        filled = evaluation.performer.completed(command, _given(nodes, repeat(1)), call)
        try:
            values = bind(filled, command.parameters, command.name)
        except Fault:
            return
        template = evaluation.performer.template(command, values)
        columns = [column for column, _ in filled]
        computed = [(it, columns.index(it.column)) for it in nodes if not isinstance(it, Literal)]
        kinds = (command.parameters[place].kind for _, place in computed)
        if template is None or any(kind not in _NUMBER_KINDS for kind in kinds):
            return
        data, length = template
        if not computed:
            self.actions[id(call)] = partial(_send_fixed, data, length)
            return
        fields = [(formula_of(it), at, _allowed(command.parameters[at])) for it, at in computed]
        message, status = bytearray(data), (data[0] & 0xF0) - 1
        # Lines that are alike share a node, but a parameter's kind says if a channel was left out.
        is_local = command.form == "note" and not isinstance(nodes[0], Literal)
        home = _parameters_in(evaluation.frames)

        def send_computed(run: Evaluation, statement: Statement) -> None:
            scope, frames = run.scope, run.frames
            if is_local and _parameters_in(frames) != home:
                run.call(call, statement)
                return
            results: list[Value] = []
            for formula, place, allowed in fields:
                results.append(value := formula(scope))
                if type(value) is float and place:
                    value = round(value)
                if type(value) is not int or value not in allowed:
                    results += (evaluate(node, scope) for node, _ in computed[len(results) :])
                    run.call(call, statement, _given(nodes, iter(results)))
                    return
                message[place] = value if place else status + value
            run.score.send(bytes(message), (frames[0].caller if frames else statement).line, length)

        self.actions[id(call)] = send_computed


class _Kept(local):
    """Each thread has its own, by the channel, the velocity and the ppq."""

    def __init__(self) -> None:
        self.definitions = Definitions()
        self.by_setting: dict[tuple[int, int, int], PreparedStatements] = {}


_kept = _Kept()


def prepared_so_far(definitions: Definitions, channel: int, ppq: int) -> PreparedStatements:
    """What the cells, cycles and handlers before this one have prepared with the same aliases."""
    old, by_setting = _kept.definitions, _kept.by_setting
    is_stale = definitions.aliases is not old.aliases or definitions.libraries is not old.libraries
    if is_stale or len(by_setting) > _MOST_SETTINGS:
        by_setting.clear()
        _kept.definitions = definitions
    setting = channel, definitions.default_velocity, ppq
    return by_setting.get(setting) or by_setting.setdefault(setting, PreparedStatements())


def _parameters_in(frames: Sequence[Frame]) -> tuple[Parameter, ...]:
    return frames[-1].alias.parameters if frames else ()


def _given(nodes: list[Expression], computed: Iterator[Value]) -> list[Given]:
    return [(it.column, it.value if isinstance(it, Literal) else next(computed)) for it in nodes]


def _allowed(parameter: Parameter) -> range:
    """A velocity of 0 makes another message."""
    lowest = 1 if parameter.name == "velocity" else int(parameter.minimum)
    return range(lowest, int(parameter.maximum) + 1)
