"""Music as a teacher hears it: whole notes and single messages, each with aspects to compare."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from mmd_live.mmd.vocabulary.commands import BEND_CENTRE
from mmd_live.music import messages as wire
from mmd_live.music.clip import Event
from mmd_live.session.teaching.anatomy import fourteen_bits, kind_of

Aspect = Literal[
    "pitch", "controller", "channel", "time", "length", "velocity", "program", "value", "bytes"
]

_DATA_ASPECTS: dict[int, tuple[Aspect, ...]] = {
    wire.NOTE_ON: ("pitch", "velocity"),
    wire.NOTE_OFF: ("pitch",),
    wire.POLY_PRESSURE: ("pitch", "value"),
    wire.CONTROL_CHANGE: ("controller", "value"),
    wire.PROGRAM_CHANGE: ("program",),
    wire.CHANNEL_PRESSURE: ("value",),
}


class Action(NamedTuple):
    """A note's `length` is 0 if it never ends, and its `program` is its channel's at the time."""

    data: bytes
    aspects: dict[Aspect, int]

    @property
    def kind(self) -> int:
        return kind_of(self.data)

    @property
    def time(self) -> int:
        return self.aspects["time"]


def read_actions(events: Iterable[Event]) -> list[Action]:
    """In sending order. A note-off becomes the length of the note that it ends."""
    actions = []
    programs: dict[int, int] = {}
    held: dict[int, list[Action]] = {}
    for time, data, length, *_ in events:
        action = Action(data, {**_aspects(data), "time": time})
        if action.kind == wire.NOTE_OFF and (notes := held.pop(wire.note_key(data), None)):
            for note in notes:
                note.aspects["length"] = max(1, time - note.time)
            continue
        if action.kind == wire.PROGRAM_CHANGE:
            programs[action.aspects["channel"]] = data[1]
        elif action.kind == wire.NOTE_ON:
            program = programs.get(action.aspects["channel"], 0)
            action.aspects.update({"length": length, "program": program})
            if not length:
                held.setdefault(wire.note_key(data), []).append(action)
        actions.append(action)
    return actions


def _aspects(data: bytes) -> dict[Aspect, int]:
    channel = wire.channel_of(data)
    if channel is None:
        return {"bytes": int.from_bytes(data)}
    if kind_of(data) == wire.PITCH_BEND:
        return {"channel": channel, "value": fourteen_bits(data) - BEND_CENTRE}
    return {"channel": channel, **dict(zip(_DATA_ASPECTS[kind_of(data)], data[1:], strict=False))}
