"""A clip's events, sorted into what a piano roll draws."""

from array import array
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from mmd_live.music import messages
from mmd_live.music.clip import Clip

_NO_END = -1
_TEXT_METAS = ("marker", "lyric", "text", "cue_point")
# Every Alda part opens with this volume and pan, which deserve no lanes.
_OPENING_DEFAULTS = {bytes([7]): [(0, 100)], bytes([10]): [(0, 64)]}


class Note(NamedTuple):
    """`end` is None for a note that the clip leaves sounding. Channels count from 0."""

    start: int
    end: int | None
    pitch: int
    velocity: int
    channel: int


class Notes:
    """In columns, as there can be a million. `struck` has each one's note-on."""

    def __init__(self) -> None:
        self.starts, self.ends = array("q"), array("q")
        self.struck: list[bytes] = []

    def __len__(self) -> int:
        return len(self.struck)

    def __iter__(self) -> Iterator[Note]:
        for start, end, data in zip(self.starts, self.ends, self.struck, strict=True):
            yield Note(start, None if end == _NO_END else end, data[1], data[2], data[0] & 0x0F)


class ControllerLane(NamedTuple):
    """One controller on one channel. Its values run from 0 to 127."""

    channel: int
    name: str
    points: list[tuple[int, float]]


class Contents(NamedTuple):
    notes: Notes
    lanes: list[ControllerLane]
    labels: list[tuple[int, str]]


def contents_of(clip: Clip) -> Contents:
    notes = Notes()
    held: defaultdict[int, list[int]] = defaultdict(list)
    points: defaultdict[bytes, list[tuple[int, float]]] = defaultdict(list)
    for time, data, length, *_ in clip.events:
        kind = data[0] & 0xF0
        if kind == messages.NOTE_ON:
            if not length:
                held[messages.note_key(data)].append(len(notes))
            notes.starts.append(time)
            notes.ends.append(time + length if length else _NO_END)
            notes.struck.append(data)
        elif kind == messages.NOTE_OFF:
            for index in held.pop(messages.note_key(data), ()):
                notes.ends[index] = time
        elif kind == messages.CONTROL_CHANGE:
            points[data[:2]].append((time, data[2]))
        elif kind == messages.PITCH_BEND:
            points[data[:1]].append((time, (data[2] << 7 | data[1]) / 129))
        elif kind in (messages.CHANNEL_PRESSURE, messages.POLY_PRESSURE):
            points[data[:1]].append((time, data[-1]))
    lanes = [
        ControllerLane(key[0] & 0x0F, _lane_name(key), values)
        for key, values in points.items()
        if not (notes and values == _OPENING_DEFAULTS.get(key[1:]))
    ]
    labels = [(meta.time, meta.text) for meta in clip.metas if meta.kind in _TEXT_METAS]
    return Contents(notes, lanes, labels)


def _lane_name(key: bytes) -> str:
    kind, channel = key[0] & 0xF0, messages.channel_of(key)
    if kind == messages.CONTROL_CHANGE:
        return f"cc {channel}.{key[1]} {messages.CONTROLLER_NAMES.get(key[1], '')}".rstrip()
    if kind == messages.PITCH_BEND:
        return f"pb {channel} pitch bend"
    return f"{'cp' if kind == messages.CHANNEL_PRESSURE else 'pp'} {channel} pressure"
