"""Writing a rendered clip as a standard MIDI file."""

from array import array
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from operator import itemgetter, sub

from mmd_live.errors import MmdLiveError
from mmd_live.files.midi import meta
from mmd_live.files.midi.grid import MAX_PPQ, fit, to_file_ticks
from mmd_live.files.midi.limits import MAX_MIDI_BYTES
from mmd_live.music.clip import Clip, Meta
from mmd_live.music.events import Events
from mmd_live.music.messages import PULSES_PER_BEAT, SYSEX, to_command
from mmd_live.music.time import DEFAULT_PPQ, Signature

_MAX_DELTA = 0x0FFFFFFF
_SLOWEST_TEMPO = meta.MICROSECONDS_A_MINUTE / 0xFFFFFF
_THIRTY_SECONDS_A_BEAT = 8
# The track of what concerns the whole piece. It sorts before the clip's own tracks.
_CONDUCTOR = -1
_CONDUCTOR_KINDS = ("copyright", "key_signature", "marker", "cue_point")

_WRITTEN_AT_ONCE = 4096

_Timed = tuple[int, bytes]
# Ticks, and the bytes that go at each.
_Stretch = tuple[Sequence[int], Sequence[bytes]]


def encode_midi(
    clip: Clip, *, ppq: int = DEFAULT_PPQ, midi_format: int = 1, title: str = ""
) -> tuple[bytes, tuple[str, ...]]:
    """The file of a clip whose note-offs are all events, and notices of what had to change."""
    if not 1 <= ppq <= MAX_PPQ:
        raise MmdLiveError(f"A MIDI file cannot have a ppq of {ppq}: it must be 1-{MAX_PPQ}")
    notices: list[str] = []
    if midi_format not in (0, 1):
        notices.append(f"Wrote format 1, as format {midi_format} cannot be written.")
        midi_format = 1
    events = _without_system_messages(Events.of(clip.events), notices)
    clip = _without_slow_tempos(clip._replace(events=events), notices)
    events = Events.of(clip.events)
    fitted, ticks = fit(clip, ppq)
    if fitted != ppq:
        notices.append(f"Wrote {fitted} ppq, as {ppq} would move events by more than 1 ms.")

    playing = sorted(set(events.tracks))
    used = sorted({*playing, *(text.track for text in clip.metas if text.kind != "end_of_track")})
    if midi_format == 0 and len(used) > 1:
        notices.append(f"Format 0 has one track, so {len(used)} tracks were merged.")
    named = clip._replace(metas=(*_names(clip, used, title, midi_format), *clip.metas))
    ports = _port_events(clip, playing) if midi_format else ()
    metas: dict[int, list[_Timed]] = defaultdict(list, {_CONDUCTOR: []})
    for time, track, data in (*_meta_events(named, notices), *ports):
        metas[track if midi_format else _CONDUCTOR].append((to_file_ticks(time, fitted), data))
    members = _members(events, playing) if midi_format else {_CONDUCTOR: range(len(events))}
    tracks = sorted(metas.keys() | members.keys())
    if len(tracks) > 0xFFFF:
        raise MmdLiveError(f"A MIDI file holds 65,535 tracks, and this has {len(tracks):,}")

    end = to_file_ticks(max(clip.length, clip.metas[-1].time if clip.metas else 0), fitted)
    header = b"".join(number.to_bytes(2) for number in (midi_format, len(tracks), fitted))
    chunks = [_chunk(b"MThd", header)]
    for track in tracks:
        own = members.get(track, ())
        times, data = (
            (ticks, events.data) if len(own) == len(events) else _picked(ticks, events, own)
        )
        in_order = sorted(metas[track], key=itemgetter(0))
        chunks.append(_chunk(b"MTrk", _track_data(_stretches(times, data, in_order), end)))
    if sum(map(len, chunks)) > MAX_MIDI_BYTES:
        raise MmdLiveError(f"This would be a MIDI file of over {MAX_MIDI_BYTES // 10**6} MB")
    return b"".join(chunks), tuple(notices)


def _members(events: Events, playing: list[int]) -> Mapping[int, Sequence[int]]:
    """The indexes of each track's events."""
    if len(playing) == 1:
        return {playing[0]: range(len(events))}
    members = {track: array("I") for track in playing}
    for index, track in enumerate(events.tracks):
        members[track].append(index)
    return members


def _without_system_messages(events: Events, notices: list[str]) -> Events:
    """The standard has an escape for these, but readers, mido among them, fail on it."""
    if max(events.statuses, default=0) <= SYSEX:
        return events
    lost = Counter(to_command(data).split()[0] for data in events.data if data[0] > SYSEX)
    listed = ", ".join(f"{name} ({count:,})" for name, count in lost.items())
    notices.append(f"Left out what a MIDI file cannot hold: {listed}.")
    return events.picked([index for index, data in enumerate(events.data) if data[0] <= SYSEX])


def _without_slow_tempos(clip: Clip, notices: list[str]) -> Clip:
    """Double every tempo and every length until a file can hold the slowest tempo."""
    slowest = min((change.bpm for change in clip.tempos), default=_SLOWEST_TEMPO)
    if slowest >= _SLOWEST_TEMPO:
        return clip
    factor = 1 << int(_SLOWEST_TEMPO / slowest).bit_length()
    notices.append(
        f"A MIDI file cannot hold {slowest:g} BPM, so tempos and note values are multiplied "
        f"by {factor}. It sounds the same."
    )
    return clip._replace(
        events=Events(event._replace(time=event.time * factor) for event in clip.events),
        length=clip.length * factor,
        tempos=tuple(t._replace(time=t.time * factor, bpm=t.bpm * factor) for t in clip.tempos),
        signatures=tuple(s._replace(time=s.time * factor) for s in clip.signatures),
        metas=tuple(text._replace(time=text.time * factor) for text in clip.metas),
    )


def _names(clip: Clip, used: list[int], title: str, midi_format: int) -> list[Meta]:
    """The title, and each track's name unless the music gives its own."""
    names = [Meta(0, "track_name", title, _CONDUCTOR)]
    if midi_format == 1 or (len(used) == 1 and not title):
        names += (Meta(0, "track_name", clip.tracks[index].name, index) for index in used)
    given = {text.track for text in clip.metas if text.kind == "track_name" and text.time == 0}
    return [name for name in names if name.text and name.track not in given]


def _meta_events(clip: Clip, notices: list[str]) -> Iterator[tuple[int, int, bytes]]:
    """The time, track and bytes of each."""
    for time, kind, text, track in clip.metas:
        track = _CONDUCTOR if kind in _CONDUCTOR_KINDS else track
        if kind in meta.TEXT_TYPES:
            yield time, track, _meta(meta.TEXT_TYPES[kind], text.encode(errors="replace"))
        elif kind == "key_signature" and (key := meta.encode_key(text)):
            yield time, track, _meta(meta.KEY_SIGNATURE, key)
        elif kind != "end_of_track":
            notices.append(f"Left out {kind} {text!r}, which a MIDI file cannot hold.")
    for time, signature in dict(clip.signatures).items():
        if signature.unit.bit_count() == 1 and signature.beats <= 0xFF:
            yield time, _CONDUCTOR, _meta(meta.TIME_SIGNATURE, _signature_data(signature))
        else:
            notices.append(f"Left out time_signature {signature}, which a MIDI file cannot hold.")
    for time, bpm in dict(clip.tempos).items():
        microseconds = max(1, round(meta.MICROSECONDS_A_MINUTE / bpm))
        yield time, _CONDUCTOR, _meta(meta.TEMPO, microseconds.to_bytes(3))


def _signature_data(signature: Signature) -> bytes:
    beats, unit = signature
    is_compound = unit >= 8 and beats % 3 == 0
    pulses_a_click = max(1, 4 * PULSES_PER_BEAT * (3 if is_compound else 1) // unit)
    return bytes((beats, unit.bit_length() - 1, pulses_a_click, _THIRTY_SECONDS_A_BEAT))


def _port_events(clip: Clip, playing: list[int]) -> Iterator[tuple[int, int, bytes]]:
    """The number and name of each track's port, if there are several. The session's own is 0."""
    ports = sorted({clip.tracks[track].port for track in playing})
    for track in playing if len(ports) > 1 else ():
        port = clip.tracks[track].port
        yield 0, track, _meta(meta.PORT, min(ports.index(port), 0x7F).to_bytes())
        if port:
            yield 0, track, _meta(meta.TEXT_TYPES["device_name"], port.encode(errors="replace"))


def _picked(ticks: Sequence[int], events: Events, indexes: Sequence[int]) -> _Stretch:
    return array("q", map(ticks.__getitem__, indexes)), list(map(events.data.__getitem__, indexes))


def _stretches(
    ticks: Sequence[int], data: Sequence[bytes], metas: list[_Timed]
) -> Iterator[_Stretch]:
    """The messages, a few thousand at a time, with each meta event before those of its tick."""
    done = 0
    for index, text in (*((bisect_left(ticks, it[0]), it) for it in metas), (len(ticks), None)):
        for start in range(done, index, _WRITTEN_AT_ONCE):
            span = slice(start, min(index, start + _WRITTEN_AT_ONCE))
            yield ticks[span], data[span]
        if text:
            yield text[:1], text[1:]
        done = index


def _track_data(stretches: Iterable[_Stretch], end: int) -> bytearray:
    output, previous = bytearray(), 0
    for ticks, messages in stretches:
        if any(data[0] == SYSEX for data in set(messages)):
            messages = [_with_length(data) if data[0] == SYSEX else data for data in messages]
        pieces = [b""] * (2 * len(messages))
        ticks = list(ticks)
        pieces[::2] = map(_delta, map(sub, ticks, [previous, *ticks]))
        pieces[1::2] = messages
        output += b"".join(pieces)
        previous = ticks[-1]
    output += _delta(max(0, end - previous)) + _meta(meta.END_OF_TRACK, b"")
    return output


def _with_length(sysex: bytes) -> bytes:
    return sysex[:1] + _quantity(len(sysex) - 1) + sysex[1:]


@lru_cache(maxsize=4096)
def _delta(ticks: int) -> bytes:
    """Empty texts bridge a silence that is longer than one delta can say."""
    bridges = max(0, ticks - 1) // _MAX_DELTA
    bridge = _quantity(_MAX_DELTA) + _meta(meta.TEXT_TYPES["text"], b"")
    return bridge * bridges + _quantity(ticks - bridges * _MAX_DELTA)


def _meta(kind: int, data: bytes) -> bytes:
    return bytes((meta.META, kind)) + _quantity(len(data)) + data


def _chunk(kind: bytes, data: bytes | bytearray) -> bytes:
    return kind + len(data).to_bytes(4) + data


def _quantity(number: int) -> bytes:
    """Seven bits a byte, with the top bit set on all but the last."""
    digits = [number & 0x7F]
    while number := number >> 7:
        digits.insert(0, number & 0x7F | 0x80)
    return bytes(digits)
