"""A clip: what a language makes and the engine plays."""

from array import array
from collections.abc import Iterable, Sequence
from operator import itemgetter
from typing import NamedTuple, TypeVar

from mmd_live.music.events import Event as Event
from mmd_live.music.events import Events
from mmd_live.music.messages import NOTE_OFF, NOTE_ON, note_key
from mmd_live.music.time import SignatureChange, TempoChange

_NOTE_OFFS = frozenset(range(NOTE_OFF, NOTE_ON))


class Meta(NamedTuple):
    """Text for files and displays. `kind` is the MMD command: `marker`, `key_signature`, …"""

    time: int
    kind: str
    text: str
    track: int = 0


_Timed = TypeVar("_Timed", TempoChange, SignatureChange, Meta)


class Track(NamedTuple):
    """A part of a clip. `port` is an output as the user named it; "" is the session's own."""

    name: str = ""
    port: str = ""


class Clip(NamedTuple):
    """A piece of music. Every sequence is in time order, and `length` is in ticks.

    It covers the last note's end, except in a loop's cycle, which a note may outlast.
    """

    events: Sequence[Event] = ()
    length: int = 0
    tempos: tuple[TempoChange, ...] = ()
    signatures: tuple[SignatureChange, ...] = ()
    metas: tuple[Meta, ...] = ()
    tracks: tuple[Track, ...] = (Track(),)

    @property
    def is_instant(self) -> bool:
        """Whether everything happens at time zero."""
        sequences = (self.events, self.tempos, self.signatures)
        return all(not sequence or sequence[-1].time == 0 for sequence in sequences)


def make_clip(
    events: Iterable[Event],
    *,
    length: int = 0,
    tempos: Iterable[TempoChange] = (),
    signatures: Iterable[SignatureChange] = (),
    metas: Iterable[Meta] = (),
    tracks: Iterable[Track] = (Track(),),
) -> Clip:
    """Sort what was written in source order. The clip is at least `length` long."""
    ordered = Events.of(events).in_time_order()
    if has_note_offs(ordered):
        ordered = _ends_first(ordered)
    length = max(length, ordered.end)
    return Clip(
        ordered, length, _by_time(tempos), _by_time(signatures), _by_time(metas), tuple(tracks)
    )


def has_note_offs(events: Events) -> bool:
    return not _NOTE_OFFS.isdisjoint(events.statuses)


def _by_time(items: Iterable[_Timed]) -> tuple[_Timed, ...]:
    return tuple(sorted(items, key=itemgetter(0))) if items else ()


def _ends_first(events: Events) -> Events:
    """At each instant, move the note-offs that end earlier notes to the front."""
    started: dict[int, int] = {}
    order = array("I")
    instant = front = 0
    columns = zip(events.times, events.data, events.lengths, strict=True)
    for index, (time, data, length) in enumerate(columns):
        if time != instant:
            instant, front = time, index
        kind = data[0] & 0xF0
        if kind == NOTE_OFF and started.pop(note_key(data), time) < time:
            order.insert(front, index)
            front += 1
            continue
        if kind == NOTE_ON and not length:
            started.setdefault(note_key(data), time)
        order.append(index)
    return events.picked(order)
