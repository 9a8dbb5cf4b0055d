"""Taking a MIDI file apart into tracks of timed messages."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from mmd_live.files.midi.meta import END_OF_TRACK, META
from mmd_live.music.messages import SYSEX, SYSEX_END, is_well_formed

# The number of data bytes after each status. System messages do not belong in a file, but some
# programs write them.
_DATA_BYTES = bytes(
    {0xF1: 1, 0xF2: 2, 0xF3: 1}.get(status, 0) if status >= SYSEX else 2 - (0xC0 <= status < 0xE0)
    for status in range(256)
)
_ESCAPED_MESSAGE = rb"\xf0[\0-\x7f]*\xf7|[\x80-\xfe][\0-\x7f]*"


class FormatError(Exception):
    """Its text follows the file's name: "is cut short …"."""


class Chunks(NamedTuple):
    format: int
    division: int
    tracks: list[bytes]


def split_chunks(data: bytes) -> Chunks:
    if data.startswith(b"RIFF") and data[8:12] == b"RMID":
        data = data[max(0, data.find(b"MThd")) :]
    if not data.startswith(b"MThd"):
        raise FormatError("is not a standard MIDI file" if data else "is empty")
    chunks = _chunks(data)
    _, header = next(chunks)
    midi_format, count, division = (int.from_bytes(header[i : i + 2]) for i in (0, 2, 4))
    if len(header) < 6 or midi_format > 2 or not division & (0xFF if division >> 15 else 0x7FFF):
        raise FormatError("has a damaged header")
    tracks: list[bytes] = []
    while len(tracks) < count:
        kind, body = next(chunks)
        if kind == b"MTrk":
            tracks.append(body)
    return Chunks(midi_format, division, tracks)


def _chunks(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    start = 0
    while (end := start + 8 + int.from_bytes(data[start + 4 : start + 8])) <= len(data):
        yield data[start : start + 4], data[start + 8 : end]
        start = end
    raise FormatError(
        f"is cut short: it ends after {len(data):,} bytes, before its last track does"
    )


def track_messages(track: bytes, number: int) -> Iterator[tuple[int, bytes]]:
    """The tick and bytes of each. A meta event is FF, its type, then its data."""
    position = tick = running = 0
    sysex = bytearray()
    try:
        while position < len(track):
            delta = track[position]
            position += 1
            if delta >= 0x80:
                delta, position = _quantity(track, position - 1)
            tick += delta
            status = track[position]
            if status < 0x80:
                status = running
            else:
                position += 1

            if status == META:
                kind = track[position]
                data, position = _counted(track, position + 1)
                yield tick, bytes((META, kind)) + data
                if kind == END_OF_TRACK:
                    return
            elif status in (SYSEX, SYSEX_END):
                data, position = _counted(track, position)
                yield from ((tick, message) for message in _packet(status, data, sysex))
            else:
                size = _DATA_BYTES[status]
                data = track[position : position + size]
                if not status or len(data) < size or not data.isascii():
                    raise ValueError
                position += size
                running = status if status < SYSEX else running
                yield tick, status.to_bytes() + data
    except (IndexError, ValueError):
        raise FormatError(f"is damaged at byte {position:,} of track {number}") from None


def _packet(status: int, data: bytes, sysex: bytearray) -> list[bytes]:
    """The messages that an F0 or F7 event completes. `sysex` gathers one that comes in parts."""
    if status == SYSEX:
        sysex[:] = b"\xf0"
    if not sysex:
        return list(filter(is_well_formed, re.findall(_ESCAPED_MESSAGE, data)))
    sysex += data
    if sysex[-1] != SYSEX_END:
        return []
    message = bytes(sysex)
    sysex.clear()
    if not is_well_formed(message):
        raise ValueError
    return [message]


def _counted(track: bytes, position: int) -> tuple[bytes, int]:
    size, position = _quantity(track, position)
    if position + size > len(track):
        raise ValueError
    return track[position : position + size], position + size


def _quantity(track: bytes, start: int) -> tuple[int, int]:
    number = 0
    for position in range(start, start + 4):
        number = number << 7 | track[position] & 0x7F
        if track[position] < 0x80:
            return number, position + 1
    raise ValueError
