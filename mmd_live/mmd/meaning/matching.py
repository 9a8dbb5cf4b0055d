"""Name the alias that would send a message, for the input monitor."""

from collections.abc import Mapping
from typing import NamedTuple

from mmd_live.mmd.meaning.aliases import Alias
from mmd_live.mmd.meaning.arguments import separate
from mmd_live.mmd.meaning.definitions import Definitions
from mmd_live.mmd.meaning.expressions import evaluate
from mmd_live.mmd.meaning.handlers import decode
from mmd_live.mmd.meaning.scope import Scope
from mmd_live.mmd.parsing import syntax
from mmd_live.mmd.vocabulary.commands import SPELLINGS
from mmd_live.mmd.vocabulary.parameters import Parameter
from mmd_live.mmd.vocabulary.values import Fault, Value, scale_percent, show
from mmd_live.music.pitch import note_name


class _Template(NamedTuple):
    """Each field is the number that the alias sends there, or the parameter that gives it."""

    alias: Alias
    fields: tuple[Value | Parameter, ...]


# Templates by status (or name, for cc14, nrpn and rpn) and first data byte.
# That byte is None where it is a parameter.
_Index = dict[tuple[int | str, Value | None], list[_Template]]

# The index of the definitions last asked about. Replaced whole, so threads can share it.
_latest: tuple[Definitions, _Index] = (Definitions(), {})


def match_alias(data: bytes, definitions: Definitions, port: str = "") -> str | None:
    """The call of an alias that sends just this message; of several, the most specific.

    Given the full name of a `port`, aliases that are bound to another are passed over.
    """
    status, numbers = decode(data)
    return _match(status, numbers, definitions, port) if status else None


def match_command(
    name: str, numbers: tuple[int, int, int], definitions: Definitions, port: str = ""
) -> str | None:
    """As `match_alias`, for a `cc14`, `nrpn` or `rpn` with its channel, parameter and value."""
    return _match(name, numbers, definitions, port)


def _match(
    kind: int | str, numbers: tuple[int, ...], definitions: Definitions, port: str
) -> str | None:
    global _latest
    known, index = _latest
    if known.aliases is not definitions.aliases or known.defines is not definitions.defines:
        index = _build_index(definitions)
        _latest = (definitions, index)
    templates = [*index.get((kind, numbers[1]), ()), *index.get((kind, None), ())]
    here = (
        it for it in templates if not port or it.alias.binding.port.casefold() in port.casefold()
    )
    calls = filter(None, (_call_for(template, numbers) for template in here))
    return next(calls, None)


def _build_index(definitions: Definitions) -> _Index:
    index: _Index = {}
    scope = Scope(dict(definitions.defines), "")
    for alias in sorted(
        definitions.aliases.values(), key=lambda it: (len(it.parameters), not it.binding.port)
    ):
        call = alias.body[0].node if len(alias.body) == 1 else None
        command = SPELLINGS.get(call.name.lower()) if isinstance(call, syntax.Call) else None
        if not (
            isinstance(call, syntax.Call)
            and command
            and command.form in ("channel", "note", "fine")
        ):
            continue
        arguments = [it for it in call.arguments if getattr(it, "value", None) != "null"]
        nodes, targets = separate(arguments, command.parameters), command.parameters[:3]
        scope.variables = dict(alias.given)
        own = {parameter.name: parameter for parameter in alias.parameters}
        try:
            fields = tuple(_field(*pair, own, scope) for pair in zip(nodes, targets, strict=True))
        except (Fault, ValueError):
            continue
        first = None if isinstance(fields[1], Parameter) else fields[1]
        kind = command.name if command.form == "fine" else command.status
        index.setdefault((kind, first), []).append(_Template(alias, fields))
    return index


def _field(
    node: syntax.Expression, target: Parameter, own: Mapping[str, Parameter], scope: Scope
) -> Value | Parameter:
    inner = node.inner if isinstance(node, syntax.Slot) else node
    name = inner.parameter.name if isinstance(inner, syntax.Typed) else None
    name = inner.name if isinstance(inner, syntax.Name) else name
    if name is not None and name in own:
        return own[name]
    if any(isinstance(part, syntax.Apply) for part in syntax.walk(node)):
        raise Fault("Only parameters and constants can be matched")
    return target.accept(evaluate(node, scope), "")


def _call_for(template: _Template, numbers: tuple[int, ...]) -> str | None:
    arguments: dict[str, str] = {}
    for field, number in zip(template.fields, numbers, strict=True):
        if not isinstance(field, Parameter):
            if field != number:
                return None
        elif (text := _argument(field, number)) is None or (
            arguments.setdefault(field.name, text) != text
        ):
            return None
    words = [template.alias.name]
    for parameter in template.alias.parameters:
        unused = parameter.minimum if parameter.default is None else parameter.default
        words.append(arguments.get(parameter.name) or show(unused))
    return " ".join(words)


def _argument(parameter: Parameter, number: int) -> str | None:
    """What a caller writes for the alias to send `number`."""
    if parameter.kind == "bool":
        return {0: "off", 127: "on"}.get(number)
    if parameter.kind == "percent":
        percent = round(number / 1.27)
        return show(percent if scale_percent(percent) == number else round(number / 1.27, 1))
    name = next((name for name, value in parameter.options.items() if value == number), None)
    if name is not None and not name.isdigit():
        return name
    if not parameter.minimum <= number <= parameter.maximum or (
        parameter.kind == "enum" and not name
    ):
        return None
    return note_name(number) if parameter.kind == "note" else str(number)
