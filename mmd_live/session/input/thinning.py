"""Leaves out the values that a knob only passes through, and nothing that a device acts on."""

from collections.abc import Callable, Collection, Sequence

from mmd_live.engine.reports import Received
from mmd_live.mmd import Handler
from mmd_live.music.messages import (
    CHANNEL_PRESSURE,
    CONTROL_CHANGE,
    PITCH_BEND,
    POLY_PRESSURE,
    SYSEX,
    channel_of,
)

_STALE_AFTER = 0.03
# Banks, data entry, pedals, prefixes to a note, parameter numbers and modes: each message counts.
_NOT_KNOBS = frozenset((0, 32, 6, 38, *range(64, 70), 84, 88, *range(96, 102), *range(120, 128)))
_SWITCH_VALUES = (0, 127)
_FINE_OFFSET = 32


def passed_through(
    messages: Sequence[bytes], may_stand_for: Callable[[int, int], bool]
) -> set[int]:
    """The indexes of the values that can go, since the knob's next value says as much.

    `may_stand_for(later, earlier)` has the last word on each. Whatever else happens on the
    channel meets every knob where it was.
    """
    knobs = _knobs_among(messages)
    passed: set[int] = set()
    values: dict[bytes, int] = {}
    moving: dict[bytes, tuple[int, bool]] = {}  # each knob's last index, and whether it rose
    for index, data in enumerate(messages):
        control = _control_of(data)
        if control not in knobs:
            if data[0] <= SYSEX:
                spared = [
                    knob for knob in moving if channel_of(data) not in (None, channel_of(knob))
                ]
                moving = {knob: moving[knob] for knob in spared}
            continue
        value = data[-1] << 7 | data[1] if data[0] & 0xF0 == PITCH_BEND else data[-1]
        rises = value > values.get(control, 0)
        if control in moving:
            last, rose = moving[control]
            if rose == rises and not _is_switch(messages[last]) and may_stand_for(index, last):
                passed.add(last)
        values[control], moving[control] = value, (index, rises)
    return passed


def without_overtaken(
    messages: Sequence[Received], handlers: Collection[Handler], now: float
) -> list[Received]:
    """Lets @on blocks catch up with a knob that has run ahead of them."""

    def may_stand_for(later: int, earlier: int) -> bool:
        new, old = messages[later], messages[earlier]
        fired = (handler for handler in handlers if handler.match(old.data) is not None)
        return (
            now - old.time > _STALE_AFTER
            and new.port == old.port
            and all(handler.match(new.data) is not None for handler in fired)
        )

    passed = passed_through([message.data for message in messages], may_stand_for)
    return [message for index, message in enumerate(messages) if index not in passed]


def _control_of(data: bytes) -> bytes:
    """The message without its value; nothing if it has no such thing."""
    kind = data[0] & 0xF0
    if kind == POLY_PRESSURE or (kind == CONTROL_CHANGE and data[1] not in _NOT_KNOBS):
        return data[:2]
    return data[:1] if kind in (CHANNEL_PRESSURE, PITCH_BEND) else b""


def _knobs_among(messages: Sequence[bytes]) -> set[bytes]:
    """Not a half of a 14-bit pair, nor a controller that repeats itself: that one sends steps."""
    last: dict[bytes, bytes] = {}
    others = {b""}
    for data in messages:
        control = _control_of(data)
        if control and data[0] & 0xF0 == CONTROL_CHANGE:
            partner = bytes((data[0], data[1] ^ _FINE_OFFSET))
            if data[1] < 2 * _FINE_OFFSET and partner in last:
                others |= {control, partner}
            if last.get(control) == data and data[2]:
                others.add(control)
        last[control] = data
    return last.keys() - others


def _is_switch(data: bytes) -> bool:
    return data[0] & 0xF0 == CONTROL_CHANGE and data[2] in _SWITCH_VALUES
