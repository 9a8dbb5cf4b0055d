"""A clip as a few flat byte strings.

The clock process takes one in without making an object for each event, so a million events
arrive with no slip of the beat. Tempo, signature and text travel among the events as marks.
"""

import marshal
from array import array
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import accumulate
from operator import itemgetter
from typing import NamedTuple

from mmd_live.engine.playback import marks
from mmd_live.engine.playback.marks import is_mark as is_mark
from mmd_live.engine.playback.packed_outline import PackedOutline, has_tempos, pack_outline
from mmd_live.music.clip import Clip, Track, has_note_offs
from mmd_live.music.device import DeviceState
from mmd_live.music.events import Event, Events
from mmd_live.music.messages import NOTE_OFF, NOTE_ON, POLY_PRESSURE, SYSEX, note_key
from mmd_live.music.stretches import with_pauses

# In place of the length of an event that is `if_changed`.
IF_CHANGED = -1
_EVENTS_BETWEEN_CHECKPOINTS = 1024
# `join` takes 80 bytes for each piece while it works.
_JOINED_AT_ONCE = 4096


class Packed(NamedTuple):
    """A clip for the player: a column for each field of its events, and what a jump needs.

    A checkpoint is an event's index, and the settings by port that the events before it make.
    `dumps` are the indexes of the sysex messages.
    """

    times: bytes
    lengths: bytes
    lines: bytes
    track_numbers: bytes
    offsets: bytes
    data: bytes
    length: int
    is_instant: bool
    outline: PackedOutline
    checkpoints: tuple[tuple[int, bytes], ...]
    dumps: bytes
    tracks: tuple[Track, ...]


def pack(clip: Clip) -> Packed:
    events = Events.of(clip.events)
    if has_note_offs(events):
        events = _without_covered_note_offs(events)
    if events.extras or clip.tempos or clip.signatures or clip.metas:
        events = _with_marks(events, clip)
    data, outline = events.data, pack_outline(clip)
    joined = _joined(data)
    is_instant = not data or events.times[-1] == 0
    return Packed(
        events.times.tobytes(),
        events.lengths.tobytes(),
        events.lines.tobytes(),
        events.tracks.tobytes(),
        array("q", accumulate(with_pauses(map(len, data), len(data)), initial=0)).tobytes(),
        joined,
        clip.length,
        is_instant,
        outline,
        () if is_instant else tuple(_checkpoints(events, clip.tracks)),
        _dumps_in(data) if SYSEX in joined else b"",
        _all_named(clip.tracks) if len(clip.tracks) > 1 else clip.tracks,
    )


def is_by_hand(clip: Packed) -> bool:
    """Whether it is like a knob's or a key's: all at once, with no length and no tempo."""
    return clip.is_instant and not any(clip.lengths) and not has_tempos(clip.outline)


def _dumps_in(data: list[bytes]) -> bytes:
    return array("I", (n for n, message in enumerate(data) if message[0] == SYSEX)).tobytes()


def _all_named(tracks: tuple[Track, ...]) -> tuple[Track, ...]:
    return tuple(
        track._replace(name=f"Track {number + 1}") if number and not track.name else track
        for number, track in enumerate(tracks)
    )


def _joined(data: list[bytes]) -> bytes:
    if len(data) <= _JOINED_AT_ONCE:
        return b"".join(data)
    starts = range(0, len(data), _JOINED_AT_ONCE)
    return b"".join([b"".join(data[start : start + _JOINED_AT_ONCE]) for start in starts])


def _with_marks(events: Events, clip: Clip) -> Events:
    """A mark goes before the events of its time, and a step's just before its own."""
    timed = [
        *(Event(time, marks.tempo_mark(bpm)) for time, bpm in clip.tempos),
        *(Event(time, marks.signature_mark(signature)) for time, signature in clip.signatures),
        *(
            Event(time, marks.text_mark(kind, text), track=track)
            for time, kind, text, track in clip.metas
            if kind != "section"
        ),
    ]
    timed.sort(key=itemgetter(0))
    placed = [(bisect_left(events.times, mark.time), mark) for mark in timed]
    lengths = events.lengths[:]
    for index, (columns, if_changed) in events.extras.items():
        time, data, length, line, track, *_ = events[index]
        if columns[0]:
            placed.append((index, Event(time, marks.step_mark(columns, length), 0, line, track)))
        if if_changed and data[0] >= POLY_PRESSURE:
            lengths[index] = IF_CHANGED
    placed.sort(key=itemgetter(0))
    merged, done = Events(), 0
    for index, mark in (*placed, (len(events), None)):
        merged.times += events.times[done:index]
        merged.data += events.data[done:index]
        merged.lengths += lengths[done:index]
        merged.lines += events.lines[done:index]
        merged.tracks += events.tracks[done:index]
        if mark:
            merged.append(mark)
        done = index
    return merged


def _checkpoints(events: Events, tracks: tuple[Track, ...]) -> Iterator[tuple[int, bytes]]:
    """They spare a jump from reading the clip from its top."""
    devices: defaultdict[str, DeviceState] = defaultdict(DeviceState)
    start, end, saved = 0, _EVENTS_BETWEEN_CHECKPOINTS, marshal.dumps({})
    while end < len(events):
        is_changed = False
        for data, track in zip(events.data[start:end], events.tracks[start:end], strict=True):
            if data[0] >= POLY_PRESSURE:
                devices[tracks[track].port].receive(data)
                is_changed = True
        if is_changed:
            saved = marshal.dumps({port: device.settings for port, device in devices.items()})
        yield end, saved
        # However many settings there are, the checkpoints stay smaller than the clip.
        start, end = end, end + max(_EVENTS_BETWEEN_CHECKPOINTS, len(saved) // 8)


def _without_covered_note_offs(events: Events) -> Events:
    """Of two written notes that overlap on one pitch, only the later end may be sent."""

    def changes() -> Iterator[tuple[int, tuple[int, int], int]]:
        columns = zip(events.data, events.lengths, events.tracks, strict=True)
        for index, (data, length, track) in enumerate(columns):
            kind = data[0] & 0xF0
            if kind == NOTE_OFF or (kind == NOTE_ON and not length):
                yield index, (track, note_key(data)), 1 if kind == NOTE_ON else -1

    offs_to_spare: Counter[tuple[int, int]] = Counter()
    for _, key, change in changes():
        offs_to_spare[key] -= change
    open_notes: Counter[tuple[int, int]] = Counter()
    covered = set()
    for index, key, change in changes():
        open_notes[key] = max(0, open_notes[key] + change)
        offs_to_spare[key] += change
        if change < 0 and open_notes[key] and offs_to_spare[key] > 0:
            covered.add(index)
    if not covered:
        return events
    return events.picked(array("I", (n for n in range(len(events)) if n not in covered)))
