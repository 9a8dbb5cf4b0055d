"""Gestures: what a player holds, and lets go of. They are bend, pressure, the wheel and pedals."""

from mmd_live.music.messages import (
    CHANNEL_PRESSURE,
    CONTROL_CHANGE,
    HOLD_2,
    MODULATION,
    PEDALS,
    PITCH_BEND,
    POLY_PRESSURE,
    SOFT_PEDAL,
)

_SWITCH_ON = 64

# The message that puts each gesture at rest, by the key of its setting. The wheel's fine half is
# not here: many effects pedals use that controller for something else.
_REST = {
    **{bytes([PITCH_BEND | n]): bytes([PITCH_BEND | n, 0, 0x40]) for n in range(16)},
    **{bytes([CHANNEL_PRESSURE | n]): bytes([CHANNEL_PRESSURE | n, 0]) for n in range(16)},
    **{
        bytes([CONTROL_CHANGE | n, controller]): bytes([CONTROL_CHANGE | n, controller, 0])
        for n in range(16)
        for controller in (MODULATION, *PEDALS, SOFT_PEDAL, HOLD_2)
    },
}
# The keys of all the settings that are gestures.
GESTURES = frozenset(
    (*_REST, *(bytes((POLY_PRESSURE | n, note)) for n in range(16) for note in range(128)))
)


def rest_for(key: bytes, data: bytes) -> bytes | None:
    """What lets go of the gesture that `data` makes; None if it holds nothing."""
    rest = _REST.get(key)
    if rest is None:
        return key + b"\0" if data[0] & 0xF0 == POLY_PRESSURE and data[2] else None
    # Pianos sustain at any depth. Hold 2 is a switch, whose low values choose a Helix's snapshot.
    if data == rest or (key[-1] == HOLD_2 and data[2] < _SWITCH_ON):
        return None
    return rest


def holds_notes(key: bytes) -> bool:
    """Whether this gesture is a pedal that keeps ended notes sounding."""
    return key[0] & 0xF0 == CONTROL_CHANGE and key[1] in PEDALS
