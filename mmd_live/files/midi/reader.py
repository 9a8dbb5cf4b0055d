"""Reading a standard MIDI file as a sequencer would, with a notice of what was mended."""

from collections.abc import Sequence
from itertools import islice
from operator import itemgetter
from pathlib import Path

from mmd_live.errors import MmdLiveError
from mmd_live.files.midi import meta
from mmd_live.files.midi.chunks import SMPTE, Chunks, FormatError, split_chunks
from mmd_live.files.midi.limits import MAX_FILE_BEATS, MAX_MESSAGES, MAX_MIDI_BYTES
from mmd_live.files.midi.notes import paired_events
from mmd_live.files.midi.ports import FilePort, check_route, distinct_ports, merging_notice
from mmd_live.files.midi.repairs import Repairs
from mmd_live.files.midi.tracks import TrackReader
from mmd_live.files.text import decode_narrow, decode_pieces, read_bytes
from mmd_live.music.clip import Clip, Event, Meta, Track, make_clip
from mmd_live.music.events import Events
from mmd_live.music.messages import NOTE_ON, SYSEX, note_off_for
from mmd_live.music.time import BEAT, DEFAULT_TEMPO, Signature, SignatureChange, TempoChange

_TEXT_KINDS = {number: kind for kind, number in meta.TEXT_TYPES.items()}
_SHORTEST_UNIT_POWER = 8


def decode_midi(path: Path, outputs: Sequence[str] = ()) -> tuple[Clip, tuple[str, ...]]:
    """The clip and its notices. It starts with a tempo, and every note has a note-off event.

    `outputs` has one for each port that the tracks name, or is empty.
    """
    repairs = Repairs()
    try:
        contents = _Contents(split_chunks(read_bytes(path, MAX_MIDI_BYTES), repairs), repairs)
        if repairs and not contents.events:
            raise FormatError(f"has no music to recover: {repairs.describe()[0]}")
        destinations, notices = contents.route(outputs)
    except FormatError as error:
        raise MmdLiveError(f"{path} {error}") from None
    texts, names = _texts(contents.metas)
    if contents.length > max(contents.events.times, default=0):
        # A closing silence is part of the piece, and only what has a time is waited for.
        texts.append(Meta(contents.length, "end_of_track", ""))
    clip = make_clip(
        contents.events,
        length=contents.length,
        tempos=map(TempoChange._make, contents.tempos.items()),
        signatures=_signatures(contents.metas),
        metas=texts,
        tracks=[
            Track(names.get(origin, ""), output)
            for origin, output in zip(contents.origins, destinations, strict=True)
        ],
    )
    clip = clip._replace(events=Events(paired_events(clip, repairs)))
    return clip, tuple(f"{path.name}: {notice}" for notice in (*repairs.describe(), *notices))


class _Contents:
    """The messages of all the tracks, in a clip's time.

    A track that changes its port goes on as a new one. `origins` has the file's track for each.
    """

    def __init__(self, chunks: Chunks, repairs: Repairs) -> None:
        self.events = Events()
        self.metas: list[Event] = []
        self.tempos = {0: DEFAULT_TEMPO}
        self.length = 0
        self.origins = list(range(max(1, len(chunks.tracks))))
        self._ports: dict[int, FilePort] = {}
        self._chunks, self._repairs = chunks, repairs
        self._room = MAX_MESSAGES
        for index, track in enumerate(chunks.tracks):
            # The tracks of format 2 are separate pieces, which we play one after another.
            start = self.length if chunks.format == 2 else 0
            if start and track:
                self.tempos[start] = DEFAULT_TEMPO
            self._read_track(index, start)

    def route(self, outputs: Sequence[str]) -> tuple[list[str], list[str]]:
        """The output of each track, and a notice if several ports are left to share one."""
        ports, places = distinct_ports(list(self._ports.values()))
        if outputs:
            check_route(ports, outputs)
            routed = {track: outputs[places[port]] for track, port in self._ports.items()}
            return [routed.get(track, outputs[0]) for track in range(len(self.origins))], []
        channels: list[set[int]] = [set() for _ in ports]
        if len(ports) > 1:
            for track, status in set(
                zip(self.events.tracks, map(itemgetter(0), self.events.data), strict=True)
            ):
                if status < SYSEX:
                    channels[places[self._ports[track]]].add((status & 0x0F) + 1)
        return [""] * len(self.origins), [merging_notice(ports, channels)] * (len(ports) > 1)

    def _read_track(self, index: int, start: int) -> None:
        clip_ticks, file_ticks = _time_scale(self._chunks.division)
        reader = TrackReader(self._chunks.tracks[index], index, self._repairs)
        port, track, time = FilePort(), -1, start
        tracks: dict[FilePort, int] = {}
        for tick, data in islice(reader, self._room + 1):
            self._room -= 1
            if (later := start + tick * clip_ticks // file_ticks) > MAX_FILE_BEATS * BEAT:
                self._repairs.add(f"what comes after {MAX_FILE_BEATS:,} beats was left out", index)
                break
            time = later
            if data[0] != meta.META:
                if data[0] & 0xF0 == NOTE_ON and not data[2]:
                    data = note_off_for(data)
                if track < 0:
                    track = self._track_for(port, index, tracks)
                self.events.add(time, data, 0, 0, track)
            elif data[1] == meta.TEMPO:
                self._set_tempo(time, data[2:5], index)
            else:
                self.metas.append(Event(time, data, 0, 0, index))
                if data[1] == meta.PORT and len(data) > 2:
                    port, track = port._replace(number=data[2]), -1
                elif data[1] == meta.TEXT_TYPES["device_name"]:
                    port, track = port._replace(name=decode_narrow(data[2:]).strip("\0 ")), -1
        if self._room < 0:
            raise FormatError(f"has too many messages: the limit is {MAX_MESSAGES:,}")
        self.length = max(self.length, time)

    def _track_for(self, port: FilePort, index: int, tracks: dict[FilePort, int]) -> int:
        if port not in tracks:
            if tracks:
                self.origins.append(index)
            tracks[port] = len(self.origins) - 1 if tracks else index
            self._ports[tracks[port]] = port
        return tracks[port]

    def _set_tempo(self, time: int, data: bytes, index: int) -> None:
        if len(data) < 3 or not any(data):
            self._repairs.add("a tempo that makes no sense was ignored", index)
        elif self._chunks.division < SMPTE:
            self.tempos[time] = _to_bpm(int.from_bytes(data))


def _time_scale(division: int) -> tuple[int, int]:
    """So many ticks of a clip are so many of the file."""
    if division < SMPTE:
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
    decoded = iter(decode_pieces([it.data[2:] for it in metas if it.data[1] in _TEXT_KINDS])[0])
    texts = []
    names: dict[int, str] = {}
    for time, data, _, _, track, *_ in metas:
        kind = _TEXT_KINDS.get(data[1])
        if data[1] == meta.KEY_SIGNATURE and (key := meta.decode_key(data[2:])):
            texts.append(Meta(time, "key_signature", key, track))
        elif kind and (text := next(decoded).rstrip("\0")):
            if kind == "track_name" and track not in names:
                names[track] = text
            else:
                texts.append(Meta(time, kind, text, track))
    return texts, names
