"""Reading a standard MIDI file as a clip."""

import re
from collections import defaultdict
from collections.abc import Callable
from itertools import islice
from pathlib import Path

from mmd_live.errors import MmdLiveError
from mmd_live.files.midi import meta
from mmd_live.files.midi.chunks import Chunks, FormatError, split_chunks, track_messages
from mmd_live.files.text import decode_narrow, read_bytes
from mmd_live.limits import MAX_BEATS, MAX_EVENTS
from mmd_live.music.clip import Clip, Event, Meta, Track, make_clip
from mmd_live.music.messages import NOTE_OFF, NOTE_ON, note_key, note_off_for
from mmd_live.music.time import BEAT, DEFAULT_TEMPO, Signature, SignatureChange, TempoChange

_TEXT_KINDS = {number: kind for kind, number in meta.TEXT_TYPES.items()}
_SMPTE = 0x8000
_SHORTEST_UNIT_POWER = 8
_KANA = "[ぁ-ヶ]"

_Messages = list[tuple[int, bytes]]


def read_midi(path: Path) -> Clip:
    """Its note-offs are explicit events, and every note has one. It starts with a tempo."""
    try:
        chunks = split_chunks(read_bytes(path))
        return _to_clip(chunks, _messages_within_limit(chunks))
    except FormatError as error:
        raise MmdLiveError(f"{path} {error}") from None


def _messages_within_limit(chunks: Chunks) -> list[_Messages]:
    tracks = []
    room = MAX_EVENTS
    for number, track in enumerate(chunks.tracks, 1):
        tracks.append(list(islice(track_messages(track, number), room + 1)))
        room -= len(tracks[-1])
        if room < 0:
            raise FormatError(f"has too many events: the limit is {MAX_EVENTS:,}")
    return tracks


def _to_clip(chunks: Chunks, tracks: list[_Messages]) -> Clip:
    clip_ticks, file_ticks = _time_scale(chunks.division)
    events: list[Event] = []
    metas: list[Event] = []
    tempos = {0: DEFAULT_TEMPO}
    length = 0
    for index, messages in enumerate(tracks):
        # The tracks of format 2 are separate pieces, which we play one after another.
        start = time = length if chunks.format == 2 else 0
        if start and messages:
            tempos[start] = DEFAULT_TEMPO
        for tick, data in messages:
            time = start + tick * clip_ticks // file_ticks
            if data[0] != meta.META:
                if data[0] & 0xF0 == NOTE_ON and not data[2]:
                    data = note_off_for(data)
                events.append(Event(time, data, 0, 0, index))
            elif data[1] != meta.TEMPO:
                metas.append(Event(time, data, 0, 0, index))
            elif (microseconds := int.from_bytes(data[2:5])) and chunks.division < _SMPTE:
                tempos[time] = _to_bpm(microseconds)
        length = max(length, time)
    if length > MAX_BEATS * BEAT:
        raise FormatError(f"is too long: the limit is {MAX_BEATS:,} beats")
    texts, names = _texts(metas)
    clip = make_clip(
        events,
        length=length,
        tempos=map(TempoChange._make, tempos.items()),
        signatures=_signatures(metas),
        metas=texts,
        tracks=[Track(names.get(index, "")) for index in range(max(1, len(tracks)))],
    )
    return clip._replace(events=(*clip.events, *_missing_note_offs(clip)))


def _time_scale(division: int) -> tuple[int, int]:
    """So many ticks of a clip are so many of the file."""
    if division < _SMPTE:
        return BEAT, division
    # Time code counts seconds whatever the tempo, so the clip stays at the default one.
    frames, ticks_a_frame = 0x100 - (division >> 8), division & 0xFF
    second = BEAT * round(DEFAULT_TEMPO) // 60
    if frames == 29:
        return second * 1001, 30_000 * ticks_a_frame
    return second, frames * ticks_a_frame


def _to_bpm(microseconds: int) -> float:
    """90, not 89.99995, where the file holds the nearest it can to a round tempo."""
    bpm = meta.MICROSECONDS_A_MINUTE / microseconds
    tidy = round(bpm, 2)
    return tidy if round(meta.MICROSECONDS_A_MINUTE / tidy) == microseconds else bpm


def _signatures(metas: list[Event]) -> list[SignatureChange]:
    latest = {
        time: Signature(data[2], 1 << data[3])
        for time, data, *_ in metas
        if data[1] == meta.TIME_SIGNATURE
        and len(data) >= 4
        and data[2] > 0
        and data[3] <= _SHORTEST_UNIT_POWER
    }
    return list(map(SignatureChange._make, latest.items()))


def _texts(metas: list[Event]) -> tuple[list[Meta], dict[int, str]]:
    """The texts and keys, and apart from them the first name of each track."""
    decode = _decoder(b"\n".join(event.data[2:] for event in metas if event.data[1] in _TEXT_KINDS))
    texts = []
    names: dict[int, str] = {}
    for time, data, _, _, track in metas:
        kind = _TEXT_KINDS.get(data[1])
        if data[1] == meta.KEY_SIGNATURE and (key := meta.decode_key(data[2:])):
            texts.append(Meta(time, "key_signature", key, track))
        elif kind and (text := decode(data[2:]).rstrip("\0")):
            if kind == "track_name" and track not in names:
                names[track] = text
            else:
                texts.append(Meta(time, kind, text, track))
    return texts, names


def _decoder(all_text: bytes) -> Callable[[bytes], str]:
    """A file does not name its encoding. Shift JIS is common, and its kana give it away."""
    if not _decodes(all_text, "utf-8") and re.search(_KANA, _decodes(all_text, "cp932")):
        return lambda data: data.decode("cp932", "replace")
    return decode_narrow


def _decodes(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return ""


def _missing_note_offs(clip: Clip) -> list[Event]:
    sounding: dict[int, list[Event]] = defaultdict(list)
    for event in clip.events:
        kind = event.data[0] & 0xF0
        if kind == NOTE_ON:
            sounding[note_key(event.data)].append(event)
        elif kind == NOTE_OFF and (notes := sounding[note_key(event.data)]):
            notes.pop()
    return [
        note._replace(time=clip.length, data=note_off_for(note.data))
        for notes in sounding.values()
        for note in notes
    ]
