"""The outline of a song: its tempos, metres and markers, by which places in it are found."""

from bisect import bisect_left
from typing import NamedTuple

from mmd_live.music.clip import Clip
from mmd_live.music.events import Events
from mmd_live.music.gestures import GESTURES
from mmd_live.music.messages import ALL_SOUND_OFF, CONTROL_CHANGE, HOLD_2, PROGRAM_CHANGE, SYSEX
from mmd_live.music.time import SignatureChange, TempoChange

# The kinds of text that name a place.
MARKER_KINDS = ("marker", "cue_point", "section")


class Marker(NamedTuple):
    """A named place, `time` ticks into its song."""

    time: int
    text: str


class Outline(NamedTuple):
    """All are in time order. There is a tempo and a signature at time zero."""

    tempos: tuple[TempoChange, ...]
    signatures: tuple[SignatureChange, ...]
    markers: tuple[Marker, ...] = ()
    length: int = 0


def length_as_a_song(clip: Clip) -> int:
    """A song for a pedalboard may end on a marker or a change of sound, which is then inside it."""
    if not clip.length:
        return 0
    end, events = clip.length, Events.of(clip.events)
    last_messages = events.data[bisect_left(events.times, end) :]
    has_marker = any(meta.time >= end and meta.kind in MARKER_KINDS for meta in clip.metas)
    return end + (has_marker or any(map(_changes_the_sound, last_messages)))


def _changes_the_sound(data: bytes) -> bool:
    if data[0] & 0xF0 == CONTROL_CHANGE:
        return data[1] < ALL_SOUND_OFF and not (data[:2] in GESTURES and data[1] != HOLD_2)
    return data[0] & 0xF0 == PROGRAM_CHANGE or data[0] == SYSEX
