"""Match the arguments of a call to parameters."""

from collections.abc import Sequence
from typing import Any

from mmd_live.mmd.meaning.expressions import evaluate
from mmd_live.mmd.meaning.scope import Scope
from mmd_live.mmd.parsing.syntax import Argument, Call, Expression, Literal, Pair
from mmd_live.mmd.vocabulary.commands import ABSENT
from mmd_live.mmd.vocabulary.parameters import Parameter
from mmd_live.mmd.vocabulary.values import Duration, Fault, Value
from mmd_live.music.pitch import note_number

_TAKES_FRACTIONS = ("float", "duration", "text")
_OPEN_KINDS = ("generic", "percent")
_PLAIN_KINDS = frozenset(("generic", "range", "channel", "note", "velocity"))

# An argument's column and value.
Given = tuple[int, Value]


class CountFault(Fault):
    """Too many or too few arguments. Whoever knows the callee adds its usage."""


def separate(arguments: Sequence[Argument], parameters: Sequence[Parameter]) -> list[Expression]:
    """Decide for each `Pair` whether its dot is a decimal point or a separator."""
    nodes: list[Expression] = []
    count = len(arguments)
    for argument in arguments:
        if not isinstance(argument, Pair):
            nodes.append(argument)
        elif _splits(argument, len(nodes), count, parameters):
            nodes += argument.halves
            count += 1
        else:
            nodes.append(argument.whole)
    return nodes


def _splits(pair: Pair, index: int, count: int, parameters: Sequence[Parameter]) -> bool:
    """`count` is how many arguments there are if it stays whole."""
    kind = parameters[index].kind if index < len(parameters) else ""
    if kind == "channel" or count >= len(parameters):
        return kind == "channel"
    is_needed = count < sum(parameter.default is None for parameter in parameters)
    if kind in _TAKES_FRACTIONS:
        return is_needed and count == 1
    if is_needed:
        return True
    may_be_fraction = pair.halves[0].text[0] in "0-"
    if isinstance(pair.whole.value, Duration):
        return pair.dotted and not may_be_fraction
    return kind not in _OPEN_KINDS or pair.dotted or (index == 0 and not may_be_fraction)


def read_arguments(call: Call, parameters: Sequence[Parameter], scope: Scope) -> list[Given]:
    nodes: Sequence[Any] = call.arguments
    if Pair in map(type, nodes):
        nodes = separate(nodes, parameters)
    return [(it.column, it.value if type(it) is Literal else evaluate(it, scope)) for it in nodes]


def bind(given: list[Given], parameters: Sequence[Parameter], callee: str) -> list[Value]:
    """A checked value for each parameter. `callee` is "alias 'triad'" or "command 'cc'"."""
    if len(given) != len(parameters):
        given = with_defaults(given, parameters, callee)
    values = []
    for index, parameter in enumerate(parameters):
        column, value = given[index]
        _, kind, minimum, maximum, default, options = parameter
        if type(value) is str and kind == "note" and not options:
            value = note_number(value) or value
        if type(value) is int and kind in _PLAIN_KINDS and not options:
            is_ready = minimum <= value <= maximum
        elif type(value) is Duration:
            is_ready = kind == "duration"
        else:
            is_ready = value == ABSENT == default
        if is_ready:
            values.append(value)
            continue
        try:
            values.append(parameter.accept(value, f"in {callee}"))
        except Fault as fault:
            raise fault.at(column) from None
    return values


def with_defaults(given: list[Given], parameters: Sequence[Parameter], callee: str) -> list[Given]:
    """Optional parameters take their defaults, the last one first."""
    spare = len(parameters) - len(given)
    defaults = [(at, it.default) for at, it in enumerate(parameters) if it.default is not None]
    if not 0 < spare <= len(defaults):
        most, least = len(parameters), len(parameters) - len(defaults)
        wanted = f"{least} to {most}" if defaults else str(most)
        message = f"expects {wanted} argument{'s' * (wanted != '1')}, got {len(given)}"
        column = given[most][0] if spare < 0 else 0
        raise CountFault(f"{callee[0].upper()}{callee[1:]} {message}", column=column)
    filled = list(given)
    for index, default in defaults[-spare:]:
        filled.insert(index, (0, default))
    return filled
