"""Lets @on blocks catch up with a knob that has run ahead of them."""

from collections.abc import Collection, Sequence

from mmd_live.engine.reports import Received
from mmd_live.mmd import Handler
from mmd_live.music.messages import (
    CHANNEL_PRESSURE,
    CONTROL_CHANGE,
    PITCH_BEND,
    POLY_PRESSURE,
)

_STALE_AFTER = 0.03
# Their order is their meaning, so none may be thinned out.
_SEQUENCED_CONTROLLERS = (0, 6, 32, 38, 64, 98, 99, 100, 101)
_SWITCH_VALUES = (0, 127)


def knob_of(data: bytes) -> bytes:
    """The control of which this is one value among many; nothing if the message itself counts."""
    kind = data[0] & 0xF0
    if kind == POLY_PRESSURE or (kind == CONTROL_CHANGE and data[1] not in _SEQUENCED_CONTROLLERS):
        return data[:2]
    return data[:1] if kind in (CHANNEL_PRESSURE, PITCH_BEND) else b""


def without_overtaken(
    messages: Sequence[Received], handlers: Collection[Handler], now: float
) -> list[Received]:
    """Leave out a stale value if another follows for the same blocks.

    A switch's 0 and 127 stay, and so do an endless encoder's repeats.
    """
    kept: list[Received] = []
    later: dict[object, bytes] = {}
    for message in reversed(messages):
        time, port, data = message
        if knob := knob_of(data):
            key = port, knob, *(handler.match(data) is None for handler in handlers)
            is_overtaken = later.get(key, data) != data and now - time > _STALE_AFTER
            later[key] = data
            if is_overtaken and (data[0] & 0xF0 != CONTROL_CHANGE or data[2] not in _SWITCH_VALUES):
                continue
        kept.append(message)
    return kept[::-1]
