"""A clip: what a language makes and the engine plays."""

from collections.abc import Iterable
from operator import itemgetter
from typing import NamedTuple

from mmd_live.music.messages import NOTE_OFF, NOTE_ON, note_key
from mmd_live.music.time import SignatureChange, TempoChange


class Event(NamedTuple):
    """One wire message, `time` ticks into its clip.

    A note-on with a `length` is a whole note: the player sends its note-off. Without one it
    sounds until a note-off event, or until it is stopped. A note-on's velocity is never 0.
    """

    time: int
    data: bytes
    length: int = 0
    line: int = 0
    track: int = 0


class Meta(NamedTuple):
    """Text for files and displays. `kind` is the MMD command: `marker`, `key_signature`, …"""

    time: int
    kind: str
    text: str
    track: int = 0


class Track(NamedTuple):
    """`port` is an output as the user named it; "" is the session's own."""

    name: str = ""
    port: str = ""


class Clip(NamedTuple):
    """Every sequence is in time order. `length` is in ticks and covers the last note's end."""

    events: tuple[Event, ...] = ()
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
    by_time = itemgetter(0)
    ordered = sorted(events, key=by_time)
    if any(event[1][0] & 0xF0 == NOTE_OFF for event in ordered):
        ordered = _ends_first(ordered)
    return Clip(
        tuple(ordered),
        max(length, max((event[0] + event[2] for event in ordered), default=0)),
        tuple(sorted(tempos, key=by_time)),
        tuple(sorted(signatures, key=by_time)),
        tuple(sorted(metas, key=by_time)),
        tuple(tracks),
    )


def _ends_first(events: list[Event]) -> list[Event]:
    """At each instant, move the note-offs that end earlier notes to the front."""
    started: dict[int, int] = {}
    ranked = []
    for event in events:
        kind, rank = event.data[0] & 0xF0, 1
        if kind == NOTE_ON and not event.length:
            started.setdefault(note_key(event.data), event.time)
        elif kind == NOTE_OFF and started.pop(note_key(event.data), event.time) < event.time:
            rank = 0
        ranked.append((event.time, rank, event))
    ranked.sort(key=itemgetter(0, 1))
    return [event for _, _, event in ranked]
