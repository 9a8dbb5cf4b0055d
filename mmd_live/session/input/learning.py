"""Turns the messages of one knob or button into an alias."""

from collections import Counter, defaultdict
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
_STEPS = (96, 97)
_NRPN_SELECTS, _RPN_SELECTS = (99, 98), (101, 100)
_SELECT_KINDS = {number: kind for kind in (_NRPN_SELECTS, _RPN_SELECTS) for number in kind}
_PARAMETER_CCS = (_DATA_ENTRY, _DATA_ENTRY_FINE, *_STEPS, *_SELECT_KINDS)
_NULL = 127
_ROLAND, _ROLAND_DATA_SET = 0x41, 0x12
_FINE_OFFSET = 32

# A controller's number and its value.
_Pair = tuple[int, int]
# A description, the parameter to declare, and the commands.
_Control = tuple[str, str, list[str]]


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
        return _alias(name, *_sysex(chosen))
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
    return _alias(name, what, f" {{ch:channel={channel_of(chosen[0])}}}{parameter}", lines)


def _alias(name: str, what: str, parameters: str, lines: Sequence[str]) -> str:
    head = f'@alias {name}{parameters} "Learnt: {what}"'
    return "\n".join([head, *(f"  - {line}" for line in lines), "@end"])


def _sysex(messages: Sequence[bytes]) -> _Control:
    """A knob's messages differ in one byte, and perhaps in a Roland checksum at the end."""
    last = messages[-1]
    alike = [data for data in messages if len(data) == len(last)]
    moved = [at for at in range(len(last)) if any(data[at] != last[at] for data in alike)]
    words = to_command(last).split()[1:]
    end = len(last) - 2
    if len(moved) == 2 and moved[1] == end and last[1] == _ROLAND:
        # The sum covers all that follows the command byte.
        start = last.find(_ROLAND_DATA_SET, 4) + 1
        if 0 < start <= moved[0] and not any(sum(data[start:-1]) % 128 for data in alike):
            words[start] = f"checksum(roland, {words[start]}"
            moved.pop()
            words[end - 1 : end + 1] = [f"{words[end - 1]})"]
    if len(moved) != 1:
        return "a system exclusive", "", [to_command(last)]
    parameter, value = _value([data[moved[0]] for data in alike])
    words[moved[0]] = words[moved[0]].replace(f"{last[moved[0]]:02X}", value)
    return "a system exclusive", parameter, [f"sysex {' '.join(words)}"]


def _controller(messages: Sequence[bytes]) -> _Control:
    pairs = [(number, value) for _, number, value in messages]
    selection, entries = _busiest_parameter(pairs)
    number = Counter(number for number, _ in pairs).most_common(1)[0][0]
    if entries and len(entries) >= sum(n == number for n, _ in pairs if n not in _PARAMETER_CCS):
        return _parameter(selection, entries)
    if number in _STEPS and {number for number, _ in pairs} >= set(_STEPS):
        return "a step up or down", *_steps(pairs)
    coarse = number % _FINE_OFFSET
    if number < 2 * _FINE_OFFSET and (values := _fine_values(pairs, coarse)):
        parameter, value = _value(values)
        return f"14-bit CC {coarse}", parameter, [f"cc14 {{ch}}.{coarse}.{value}"]
    parameter, value = _value([value for each, value in pairs if each == number])
    return f"CC {number}", parameter, [f"cc {{ch}}.{number}.{value}"]


def _busiest_parameter(pairs: Sequence[_Pair]) -> tuple[tuple[_Pair, ...], list[_Pair]]:
    """The controllers that select the NRPN or RPN that got the most data, and that data."""
    entries = defaultdict(list)
    selected: dict[int, int] = {}
    kind: tuple[int, ...] = ()
    for number, value in pairs:
        if number in _SELECT_KINDS:
            selected[number], kind = value, _SELECT_KINDS[number]
        elif number in _PARAMETER_CCS and any(selected.get(n, _NULL) != _NULL for n in kind):
            entries[tuple((n, selected[n]) for n in kind if n in selected)].append((number, value))
    return max(entries.items(), key=lambda entry: len(entry[1]), default=((), []))


def _parameter(selection: Sequence[_Pair], entries: Sequence[_Pair]) -> _Control:
    command = "nrpn" if selection[0][0] in _NRPN_SELECTS else "rpn"
    number = sum(value << 7 * (select % 2) for select, value in selection)
    what = f"{command.upper()} {number}"
    selects = [f"cc {{ch}}.{select}.{value}" for select, value in selection]
    if values := _fine_values(entries, _DATA_ENTRY):
        parameter, value = _value(values)
        return what, parameter, [f"{command} {{ch}}.{number}.{value}"]
    for entry in (_DATA_ENTRY, _DATA_ENTRY_FINE):
        if values := [value for each, value in entries if each == entry]:
            parameter, value = _value(values)
            return what, parameter, [*selects, f"cc {{ch}}.{entry}.{value}"]
    parameter, lines = _steps(entries)
    return f"{what}, a step up or down", parameter, [*selects, *lines]


def _steps(pairs: Sequence[_Pair]) -> tuple[str, list[str]]:
    """Data increment and decrement. Some devices take the value as the size of the step."""
    sizes = [value for number, value in pairs if number in _STEPS]
    size = min(filter(None, sizes), default=0)
    return " {step=up:96,down:97}", [f"cc {{ch}}.{{step}}.{size}"]


def _fine_values(pairs: Sequence[_Pair], controller: int) -> list[int]:
    """The 14-bit values of a controller and its fine partner, whichever of the two comes first."""
    halves = [
        (n == controller, v) for n, v in pairs if n in (controller, controller + _FINE_OFFSET)
    ]
    coarse_first: list[int] = []
    fine_first: list[int] = []
    coarse = None
    for index, (is_coarse, value) in enumerate(halves):
        if is_coarse:
            coarse = value
            if index and not halves[index - 1][0]:
                fine_first.append(value << 7 | halves[index - 1][1])
        elif coarse is not None:
            coarse_first.append(coarse << 7 | value)
    # Learning begins between two moves, so the pairs are whole: the ends show their order.
    if fine_first and not halves[0][0] and halves[-1][0]:
        return fine_first
    return coarse_first or fine_first


def _value(seen: Sequence[int]) -> tuple[str, str]:
    """The parameter to declare, and what stands for it in the body. One value needs none."""
    if min(seen) == max(seen):
        return "", str(seen[0])
    return f" {{value:{min(seen)}-{max(seen)}}}", "{value}"
