"""Find the patterns and signals among the arguments of a command or alias, and read them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from mmd_live.errors import MmdLiveError, Position
from mmd_live.mmd.meaning.aliases import Alias
from mmd_live.mmd.meaning.arguments import Given, with_defaults
from mmd_live.mmd.parsing.syntax import Apply, Expression, Literal, Name, Slot, Statement, walk
from mmd_live.mmd.patterned.host import Callee, PatternHost
from mmd_live.mmd.patterned.omissions import fill_in
from mmd_live.mmd.patterned.spelling import Spelling, WrittenText, is_one_word, spell, template_of
from mmd_live.mmd.patterned.spotting import NO_OCTAVE
from mmd_live.mmd.patterned.steps import NamedNote, Step, explain, read_notation, read_word
from mmd_live.mmd.patterned.uses import kind_of_use, plays_patterns
from mmd_live.mmd.vocabulary.commands import BEND, BEND_CENTRE, DRUMS, Command
from mmd_live.mmd.vocabulary.parameters import Parameter
from mmd_live.mmd.vocabulary.values import (
    Duration,
    Fault,
    Modulation,
    Signal,
    Value,
    find_option,
    quote,
    show,
)
from mmd_live.music.events import NO_COLUMNS, Columns
from mmd_live.music.messages import NOTE_ON
from mmd_live.patterns.building import map_values
from mmd_live.patterns.notation import Word
from mmd_live.patterns.pattern import Pattern


class CallArgument(NamedTuple):
    """What a parameter is given. A default has no `node`; only a pattern has a `spelling`."""

    parameter: Parameter
    node: Expression | None
    value: Value
    spelling: Spelling | None = None
    is_signal: bool = False

    @property
    def is_patterned(self) -> bool:
        return self.is_signal or self.spelling is not None

    @property
    def varies(self) -> bool:
        """Whether it calls a function, such as random(), that may give another value each time."""
        if self.node is None or self.is_patterned or isinstance(self.value, Signal):
            return False
        return any(isinstance(part, Apply) for part in walk(self.node))

    def place_in(self, statement: Statement) -> Position:
        position = statement.position
        return position._replace(column=self.node.column) if self.node else position


class Steps(NamedTuple):
    """A patterned argument: the pattern of its words, and the step that each stands for."""

    words: Pattern[Word]
    by_word: Mapping[Word, Step]

    @property
    def pattern(self) -> Pattern[Step]:
        return map_values(self.words, self.by_word.__getitem__)


def makes_notes(callee: Callee) -> bool:
    """Whether it is note, drums or chord."""
    return isinstance(callee, Command) and callee.status == NOTE_ON


def owner_of(callee: Callee) -> str:
    return f"{'alias' if isinstance(callee, Alias) else 'command'} '{callee.name}'"


def match_arguments(
    callee: Callee,
    nodes: Sequence[Expression],
    given: Sequence[Given],
    statement: Statement,
    host: PatternHost,
) -> list[CallArgument]:
    """One for each parameter."""
    filled = list(given)
    if isinstance(callee, Command):
        fill_in(filled, callee, host.channel)
    parameters = callee.parameters
    if (
        isinstance(callee, Command)
        and callee.form == "fine"
        and show(given[-1][1]).lower() == "null"
    ):
        parameters = (*parameters, Parameter("null", "text"))
    if len(filled) != len(parameters):
        filled = with_defaults(filled, parameters, owner_of(callee))
    written = iter(nodes)
    return [
        _argument(callee, parameter, next(written), value, statement, host)
        if column
        else CallArgument(parameter, None, value)
        for parameter, (column, value) in zip(parameters, filled, strict=True)
    ]


def _argument(
    callee: Callee,
    parameter: Parameter,
    node: Expression,
    value: Value,
    statement: Statement,
    host: PatternHost,
) -> CallArgument:
    if isinstance(value, Signal):
        is_handed_on = isinstance(callee, Alias) and plays_patterns(callee)
        return CallArgument(
            parameter, node, value, None, not is_handed_on and parameter.kind != "text"
        )
    is_bare = isinstance(node, Literal) and not isinstance(value, WrittenText)
    if not isinstance(value, str) or is_bare or parameter.kind == "text":
        return CallArgument(parameter, node, value)
    if is_one_word(value):
        lacks_octave = value.lower() in NO_OCTAVE
        is_named = find_option(value, parameter.options) is not None
        if not (parameter.kind == "note" and lacks_octave and not is_named):
            return CallArgument(parameter, node, value)
    elif find_option(value, parameter.options) is not None:
        return CallArgument(parameter, node, value)
    template = template_of(value, node, statement, host.scope)
    if isinstance(callee, Alias) and parameter.kind == "generic" and not parameter.options:
        kind = kind_of_use(callee, parameter.name, value, host.find)
        if kind == "text":
            return CallArgument(parameter, node, WrittenText(value, template))
        parameter = Parameter(parameter.name, kind, -(10**18), 10**18)
    spelling = spell(template)
    spelling.check_names(host.scope)
    return CallArgument(parameter, node, value, spelling)


def read_steps(
    argument: CallArgument,
    callee: Callee,
    will_change: bool,
    statement: Statement,
    host: PatternHost,
) -> Steps:
    """Each step is checked, if nothing `will_change` it; else it only has to be a number."""
    parameter, node, _, spelling, _ = argument
    assert spelling and node
    pattern, words = read_notation(spelling, parameter.kind, host.seed)
    host.spend(len(words))
    line = host.line_of(statement)
    named_at = _columns_of_name(node, line, statement)
    values: dict[str, Value] = {}
    steps = {}
    for word in words:
        try:
            if word.text not in values:
                values[word.text] = value_of(word.text, parameter, callee, will_change)
        except MmdLiveError as error:
            raise spelling.fault(explain(error, word.text, parameter), word.start) from None
        columns = spelling.columns_of(word.start, word.end, line)
        place = spelling.place_of(word.start)
        steps[word] = Step(values[word.text], place, named_at if columns == NO_COLUMNS else columns)
    return Steps(pattern, steps)


def value_of(word: str, parameter: Parameter, callee: Callee, will_change: bool) -> Value:
    """What is run for each event checks its arguments again. Notes are ready as they are."""
    value = read_word(word, parameter)
    if parameter.kind == "chord":
        return value
    if parameter.name == "velocity" and type(value) is float and 0 < value < 1 and not will_change:
        raise Fault(f"A velocity goes from 0 to 127, got {word}", f"Write {value * 100:g}%.")
    if parameter.options is DRUMS:
        value = DRUMS.get(word.lower(), value)
    if not will_change:
        checked = check(value, parameter, callee)
        value = checked if makes_notes(callee) and not isinstance(value, NamedNote) else value
    elif isinstance(value, str | Duration):
        value = check(value, parameter, callee)
        if isinstance(value, str | Duration):
            raise Fault(f"A transform cannot calculate with {quote(value)}", "It needs numbers.")
    return value


def check(value: Value, parameter: Parameter, callee: Callee) -> Value:
    """As the parameter will when the value is played. A bend may also be given raw."""
    if parameter is BEND and isinstance(value, int | float) and 0 <= value < 2 * BEND_CENTRE:
        return value
    checked = parameter.accept(value, f"in {owner_of(callee)}")
    if isinstance(checked, Duration) and checked.amount <= 0 and checked[2:] == (0, 0):
        raise Fault(f"A duration must be above zero, got {show(value)}", "For no note, write ~.")
    if isinstance(checked, Modulation) and makes_notes(callee):
        message = f"{checked.name}() can only be the value of a controller, bend or pressure"
        raise Fault(message, "Beside a pattern, use a signal such as saw(40, 120, 1bar).")
    return checked


def _columns_of_name(node: Expression, line: Position, statement: Statement) -> Columns:
    """Of an argument such as `${ROOTS}`, which stands for steps that are written elsewhere."""
    if (
        not isinstance(node, Slot)
        or not isinstance(node.inner, Name)
        or statement.position[:2] != line[:2]
    ):
        return NO_COLUMNS
    return node.column, node.inner.column + len(node.inner.name) + 1
