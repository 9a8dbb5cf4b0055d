"""A clip as a few flat byte strings.

The clock process takes one in without making an object for each event, so a million events
arrive with no slip of the beat. Tempo, signature and text travel among the events as marks:
data whose first byte is no MIDI status.
"""

import struct
from array import array
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate
from operator import itemgetter
from typing import NamedTuple

from mmd_live.music.clip import Clip, Event, Track
from mmd_live.music.messages import NOTE_OFF, NOTE_ON, note_key
from mmd_live.music.time import Signature

TEMPO_MARK, SIGNATURE_MARK, TEXT_MARK = range(3)
_TEMPO = struct.Struct("<Bd")
_SIGNATURE = struct.Struct("<BII")


class Packed(NamedTuple):
    times: bytes
    lengths: bytes
    lines: bytes
    track_numbers: bytes
    offsets: bytes
    data: bytes
    length: int
    is_instant: bool
    tracks: tuple[Track, ...]


def pack(clip: Clip) -> Packed:
    events: Sequence[Event] = _without_covered_note_offs(clip.events)
    if clip.tempos or clip.signatures or clip.metas:
        marks = [
            *(Event(time, tempo_mark(bpm)) for time, bpm in clip.tempos),
            *(Event(time, signature_mark(signature)) for time, signature in clip.signatures),
            *(Event(m.time, _text_mark(m.kind, m.text), track=m.track) for m in clip.metas),
        ]
        events = sorted([*marks, *events], key=itemgetter(0))
    # Not zip(*events): for a million, that one call would keep the feeder waiting for a second.
    times, data, lengths, lines, tracks = (list(map(itemgetter(n), events)) for n in range(5))
    return Packed(
        array("q", times).tobytes(),
        array("q", lengths).tobytes(),
        array("I", lines).tobytes(),
        array("I", tracks).tobytes(),
        array("q", accumulate(map(len, data), initial=0)).tobytes(),
        b"".join(data),
        clip.length,
        not events or events[-1].time == 0,
        tuple(
            track._replace(name=f"Track {number + 1}") if number and not track.name else track
            for number, track in enumerate(clip.tracks)
        ),
    )


def _without_covered_note_offs(events: Sequence[Event]) -> Sequence[Event]:
    """Of two written notes that overlap on one pitch, only the later end may be sent."""
    offs = [event for event in events if event.data[0] & 0xF0 == NOTE_OFF]
    if not offs:
        return events
    offs_to_spare = Counter((event.track, note_key(event.data)) for event in offs)
    held = [event for event in events if event.data[0] & 0xF0 == NOTE_ON and not event.length]
    offs_to_spare.subtract((event.track, note_key(event.data)) for event in held)
    open_notes: Counter[tuple[int, int]] = Counter()
    kept = []
    for event in events:
        kind = event.data[0] & 0xF0
        if kind == NOTE_OFF or (kind == NOTE_ON and not event.length):
            key = event.track, note_key(event.data)
            change = 1 if kind == NOTE_ON else -1
            open_notes[key] = max(0, open_notes[key] + change)
            offs_to_spare[key] += change
            if kind == NOTE_OFF and open_notes[key] and offs_to_spare[key] > 0:
                continue
        kept.append(event)
    return kept


def is_mark(data: bytes) -> bool:
    return data[0] < NOTE_OFF


def tempo_mark(bpm: float) -> bytes:
    return _TEMPO.pack(TEMPO_MARK, bpm)


def signature_mark(signature: Signature) -> bytes:
    return _SIGNATURE.pack(SIGNATURE_MARK, *signature)


def _text_mark(kind: str, text: str) -> bytes:
    return bytes([TEXT_MARK]) + f"{kind} {text}".encode(errors="replace")


def tempo_of(mark: bytes) -> float:
    return float(_TEMPO.unpack(mark)[1])


def signature_of(mark: bytes) -> Signature:
    return Signature(*_SIGNATURE.unpack(mark)[1:])


def kind_and_text_of(mark: bytes) -> tuple[str, str]:
    kind, _, text = mark[1:].decode().partition(" ")
    return kind, text
