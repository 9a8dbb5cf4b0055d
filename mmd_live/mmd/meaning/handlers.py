"""Input handlers: which messages an `@on` block waits for."""

from collections.abc import Mapping
from typing import NamedTuple

from mmd_live.errors import Position, did_you_mean
from mmd_live.mmd.meaning.arguments import separate
from mmd_live.mmd.meaning.expressions import evaluate
from mmd_live.mmd.meaning.live import Setting
from mmd_live.mmd.meaning.scope import Scope
from mmd_live.mmd.meaning.sysex import BYTE, read_bytes_of, split_messages
from mmd_live.mmd.parsing import syntax
from mmd_live.mmd.parsing.syntax import Body, Expression
from mmd_live.mmd.vocabulary.commands import BEND_CENTRE, SPELLINGS, Command
from mmd_live.mmd.vocabulary.parameters import Parameter
from mmd_live.mmd.vocabulary.values import Fault, Value, quote, show, to_number
from mmd_live.music import messages as wire
from mmd_live.music.pitch import note_name

_TRIGGERS = {name: it for name, it in SPELLINGS.items() if it.form in ("channel", "note", "sysex")}


class Field(NamedTuple):
    """One field of a trigger: the values that match, and the placeholder that gets it, or ""."""

    name: str
    minimum: float
    maximum: float


class Handler(NamedTuple):
    """An `@on` block. Handlers that match the same messages have the same `trigger`."""

    trigger: str
    position: Position
    text: str
    status: int
    fields: tuple[Field, ...]
    body: Body
    setting: Setting

    @property
    def is_empty(self) -> bool:
        return not self.body

    def match(self, data: bytes) -> Mapping[str, Value] | None:
        """The values of the placeholders, or None if this message is not the trigger."""
        status, numbers = (wire.SYSEX, data) if data[0] == wire.SYSEX else decode(data)
        if status != self.status or len(numbers) < len(self.fields):
            return None
        pairs = list(zip(self.fields, numbers, strict=False))
        if all(field.minimum <= number <= field.maximum for field, number in pairs):
            return {field.name: number for field, number in pairs if field.name}
        return None


def decode(data: bytes) -> tuple[int, tuple[int, ...]]:
    """A channel message's kind, and its numbers as its command takes them; else (0, ())."""
    channel = wire.channel_of(data) if wire.is_well_formed(data) else None
    if channel is None:
        return 0, ()
    status = wire.NOTE_OFF if wire.is_note_off(data) else data[0] & 0xF0
    if status == wire.PITCH_BEND:
        return status, (channel, (data[2] << 7 | data[1]) - BEND_CENTRE)
    return status, (channel, *data[1:])


def make_handler(node: syntax.On, position: Position, scope: Scope, setting: Setting) -> Handler:
    """Its own placeholders hide the values of those names that surround it."""
    call = node.trigger
    command = _TRIGGERS.get(call.name.lower())
    if command is None:
        hints = (
            did_you_mean(call.name, _TRIGGERS),
            "It takes note, note_off, cc, pc, pb, cp, pp or sysex.",
        )
        raise Fault(f"@on cannot listen for {quote(call.name)}", *hints, column=call.column)
    if command.form == "sysex":
        status, fields = wire.SYSEX, _sysex_fields(call, scope)
        trigger = " ".join(["sysex", *map(_describe_byte, fields)])
    else:
        status, fields = command.status, _channel_fields(call, command, scope)
        trigger = _describe(command, fields)
    own = {field.name for field in fields}
    variables = {name: value for name, value in setting.variables.items() if name not in own}
    setting = setting._replace(variables=variables)
    return Handler(trigger, position, node.text, status, fields, node.body, setting)


def _channel_fields(call: syntax.Call, command: Command, scope: Scope) -> tuple[Field, ...]:
    parameters = command.parameters[:3]
    nodes = separate(call.arguments, parameters)
    if len(nodes) > len(parameters):
        names = " ".join(parameter.name.upper() for parameter in parameters)
        message = f"@on {call.name} takes at most {len(parameters)} fields, got {len(nodes)}"
        raise Fault(
            message, f"Usage: @on {call.name} {names}", column=nodes[len(parameters)].column
        )
    return tuple(_field(*pair, scope) for pair in zip(nodes, parameters, strict=False))


def _sysex_fields(call: syntax.Call, scope: Scope) -> tuple[Field, ...]:
    """One for each byte. Without its F7, a trigger matches every message that starts so."""
    fields: list[Field] = []
    for node in call.arguments:
        if isinstance(node, syntax.Typed | syntax.Slot):
            field = _field(node, BYTE, scope)
            fields.append(field._replace(maximum=min(field.maximum, BYTE.maximum)))
            continue
        if any(isinstance(it, syntax.Typed) or _is_placeholder(it) for it in syntax.walk(node)):
            hint = "Write the bytes one by one, with a placeholder such as {sum} for a checksum."
            raise Fault("A trigger cannot compute with its placeholders", hint, column=node.column)
        fields += (Field("", byte, byte) for byte in read_bytes_of((node,), scope, {}))
    data = bytes(int(field.minimum) for field in fields) or bytes((wire.SYSEX,))
    ending = b"" if data[-1] == wire.SYSEX_END else bytes((wire.SYSEX_END,))
    if len(split_messages(data + ending)) > 1:
        raise Fault("@on waits for one message, and these are several", column=call.column)
    return tuple(fields) or (Field("", wire.SYSEX, wire.SYSEX),)


def _is_placeholder(node: syntax.Argument) -> bool:
    return isinstance(node, syntax.Slot) and isinstance(node.inner, syntax.Name) and not node.dollar


def _describe_byte(field: Field) -> str:
    low, high = int(field.minimum), int(field.maximum)
    if low == high:
        return f"{low:02X}"
    return "*" if (low, high) == (0, BYTE.maximum) else f"{low:02X}-{high:02X}"


def _field(node: Expression, parameter: Parameter, scope: Scope) -> Field:
    if isinstance(node, syntax.Slot) and isinstance(node.inner, syntax.Name) and not node.dollar:
        return Field(node.inner.name, parameter.minimum, parameter.maximum)
    if isinstance(node, syntax.Typed):
        own = node.parameter
        bounds = own if own.kind in ("range", "note", "velocity", "channel") else None
        if bounds is None:
            message = f"The placeholder '{own.name}' of a trigger takes a range, such as 64-127"
            raise Fault(message, column=node.column)
        return Field(own.name, bounds.minimum, bounds.maximum)
    try:
        number = to_number(parameter.accept(evaluate(node, scope), "in @on"))
    except Fault as fault:
        raise fault.at(node.column) from None
    return Field("", number, number)


def _describe(command: Command, fields: tuple[Field, ...]) -> str:
    parts = []
    for (_, low, high), parameter in zip(fields, command.parameters, strict=False):
        if low <= parameter.minimum and high >= parameter.maximum:
            parts.append("*")
        elif low != high:
            parts.append(f"{show(low)}-{show(high)}")
        else:
            parts.append(note_name(int(low)) if parameter.kind == "note" else show(low))
    name = "note" if command.status == wire.NOTE_ON else command.name
    return f"{name} {'.'.join(parts)}".rstrip(".* ")
