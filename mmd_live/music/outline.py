"""The outline of a song: its tempos, metres and markers, by which places in it are found."""

from typing import NamedTuple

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
