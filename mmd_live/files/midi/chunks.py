"""Finding the header and the tracks of a MIDI file, whatever their counts and lengths claim."""

import struct
from typing import NamedTuple

from mmd_live.files.midi.meta import META
from mmd_live.files.midi.repairs import Repairs
from mmd_live.files.midi.tracks import TrackReader
from mmd_live.music.time import DEFAULT_PPQ

SMPTE = 0x8000
_HEADER_BYTES = 14
_TRACK_END = b"\xff\x2f\0"
_MAX_TRACKS = 0xFFFF


class FormatError(Exception):
    """Why a file cannot be played. Its text follows the file's name: "is empty"."""


class Chunks(NamedTuple):
    """A file taken apart. `division` is its ticks a beat, or a time code from `SMPTE` up."""

    format: int
    division: int
    tracks: list[bytes]


def split_chunks(data: bytes, repairs: Repairs) -> Chunks:
    """What stands before the header, such as a RIFF or MacBinary wrapper, is passed over."""
    start = data.find(b"MThd")
    if start < 0:
        if b"MTrk\0" not in data:
            raise FormatError("is not a standard MIDI file" if data else "is empty")
        repairs.add(f"it has no header, so {DEFAULT_PPQ} ticks a beat were assumed")
        return Chunks(1, DEFAULT_PPQ, _tracks(data, 0, repairs))
    if len(data) < start + _HEADER_BYTES:
        raise FormatError("is cut short: it ends in its header")
    midi_format, count, division = struct.unpack_from(">3H", data, start + 8)
    if midi_format > 2:
        guess = midi_format & 0xFF if midi_format & 0xFF <= 2 else 1
        repairs.add(f"its header says format {midi_format:,}, so it was read as format {guess}")
        midi_format = guess
    if not division & (0xFF if division & SMPTE else 0x7FFF):
        repairs.add(f"its header gives no ticks a beat, so {DEFAULT_PPQ} were assumed")
        division = DEFAULT_PPQ
    tracks = _tracks(data, start, repairs)
    if count != len(tracks):
        # Players stop at the count. What lies beyond is often the remains of an older file.
        is_heeded = count < len(tracks) and any(map(_has_music, tracks[:count]))
        outcome = ", so the last ones were left out" if is_heeded else ""
        repairs.add(f"its header counts {count:,} tracks and it has {len(tracks):,}{outcome}")
        tracks = tracks[:count] if is_heeded else tracks
    return Chunks(midi_format, division, tracks)


def _tracks(data: bytes, position: int, repairs: Repairs) -> list[bytes]:
    tracks: list[bytes] = []
    while position + 8 <= len(data) and len(tracks) < _MAX_TRACKS:
        kind, start = data[position : position + 4], position + 8
        end = start + int.from_bytes(data[position + 4 : start])
        if kind != b"MTrk":
            # A chunk of another kind may hold anything, so its length is tried first.
            position = end if data.startswith(b"MTrk", end) else _next_track(data, position + 1)
            continue
        is_whole = end <= len(data) and data.endswith(_TRACK_END, start, end)
        if not (is_whole or end == len(data) or data.startswith(b"MTrk", end)):
            following = _next_track(data, start)
            if end > following == len(data) and _TRACK_END not in data[-16:]:
                repairs.add("it is cut short, and plays as far as it goes", len(tracks))
            else:
                repairs.add("a track's stated length is wrong, and was ignored", len(tracks))
            end = following
        elif (swallowed := data.find(_TRACK_END + b"MTrk", start, end)) >= 0:
            repairs.add("a track's stated length is wrong, and was ignored", len(tracks))
            end = swallowed + len(_TRACK_END)
        tracks.append(data[start:end])
        position = end
    return tracks


def _has_music(track: bytes) -> bool:
    return any(data[0] != META for _, data in TrackReader(track, 0, Repairs()))


def _next_track(data: bytes, start: int) -> int:
    found = data.find(b"MTrk", start)
    return found if found >= 0 else len(data)
