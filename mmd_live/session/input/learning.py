"""Turns the messages of one knob or button into an alias."""

from collections import defaultdict
from collections.abc import Sequence

from mmd_live.music.messages import (
    CHANNEL_PRESSURE,
    CONTROL_CHANGE,
    NOTE_ON,
    PITCH_BEND,
    PROGRAM_CHANGE,
    SYSEX,
    channel_of,
    is_note_on,
    to_command,
)
from mmd_live.music.pitch import note_name

_BANK_SELECTS = (0, 32)
_DATA_ENTRY, _DATA_ENTRY_FINE = 6, 38
_PARAMETER_SELECTS = {"nrpn": (99, 98), "rpn": (101, 100)}
_FINE_OFFSET = 32


def is_learnable(data: bytes) -> bool:
    kinds = CONTROL_CHANGE, PROGRAM_CHANGE, CHANNEL_PRESSURE, PITCH_BEND
    return is_note_on(data) or data[0] & 0xF0 in kinds or data[0] == SYSEX


def alias_text(name: str, messages: Sequence[bytes]) -> str:
    """If several controls moved, the one that sent most is meant."""
    by_status = defaultdict(list)
    for data in messages:
        by_status[data[0]].append(data)
    # A pad sends pressure too, and a preset button a bank: the note or program is the point.
    status = max(
        by_status, key=lambda each: (each & 0xF0 in (NOTE_ON, PROGRAM_CHANGE), len(by_status[each]))
    )
    chosen, kind = by_status[status], status & 0xF0
    if status == SYSEX:
        return f'@alias {name} "Learnt: a system exclusive"\n  - {to_command(chosen[-1])}\n@end'
    if kind == NOTE_ON:
        what, parameter = f"note {note_name(chosen[0][1])}", f" {{velocity:1-127={chosen[0][2]}}}"
        lines = [f"note_on {{ch}}.{note_name(chosen[0][1])} {{velocity}} 1b"]
    elif kind == CONTROL_CHANGE:
        what, parameter, lines = _controller(chosen)
    else:
        command, what = {
            PROGRAM_CHANGE: ("pc", "a program change"),
            CHANNEL_PRESSURE: ("cp", "channel pressure"),
            PITCH_BEND: ("pb", "pitch bend"),
        }[kind]
        is_bend = kind == PITCH_BEND
        parameter, value = _value([(d[2] << 7 | d[1]) - 8192 if is_bend else d[1] for d in chosen])
        controls = by_status[CONTROL_CHANGE | status & 0x0F] if kind == PROGRAM_CHANGE else []
        banks = {data[1]: data[2] for data in controls if data[1] in _BANK_SELECTS}
        lines = [
            *(f"cc {{ch}}.{n}.{bank}" for n, bank in banks.items()),
            f"{command} {{ch}}.{value}",
        ]
    head = f'@alias {name} {{ch:channel={channel_of(chosen[0])}}}{parameter} "Learnt: {what}"'
    return "\n".join([head, *(f"  - {line}" for line in lines), "@end"])


def _controller(messages: Sequence[bytes]) -> tuple[str, str, list[str]]:
    """Its description, its parameter and its commands."""
    values = defaultdict(list)
    for data in messages:
        values[data[1]].append(data[2])
    for command, (coarse, fine) in _PARAMETER_SELECTS.items():
        if values[coarse] and values[fine] and values[_DATA_ENTRY]:
            # The first: many devices end with the null parameter.
            high, low = values[coarse][0], values[fine][0]
            what = f"{command.upper()} {high << 7 | low}"
            if values[_DATA_ENTRY_FINE]:
                parameter, value = _value(_fine_values(messages, _DATA_ENTRY))
                return what, parameter, [f"{command} {{ch}}.{high << 7 | low}.{value}"]
            parameter, value = _value(values[_DATA_ENTRY])
            steps = (coarse, high), (fine, low), (_DATA_ENTRY, value)
            return what, parameter, [f"cc {{ch}}.{number}.{each}" for number, each in steps]
    number = max(values, key=lambda each: len(values[each]))
    coarse = number % _FINE_OFFSET
    if number < 2 * _FINE_OFFSET and (pairs := _fine_values(messages, coarse)):
        parameter, value = _value(pairs)
        return f"14-bit CC {coarse}", parameter, [f"cc14 {{ch}}.{coarse}.{value}"]
    parameter, value = _value(values[number])
    return f"CC {number}", parameter, [f"cc {{ch}}.{number}.{value}"]


def _fine_values(messages: Sequence[bytes], controller: int) -> list[int]:
    """The 14-bit values of a controller and its fine partner."""
    values, coarse = [], None
    for _, number, value in messages:
        if number == controller:
            coarse = value
        elif number == controller + _FINE_OFFSET and coarse is not None:
            values.append(coarse << 7 | value)
    return values


def _value(seen: Sequence[int]) -> tuple[str, str]:
    """The parameter to declare, and what stands for it in the body. One value needs none."""
    if min(seen) == max(seen):
        return "", str(seen[0])
    return f" {{value:{min(seen)}-{max(seen)}}}", "{value}"
