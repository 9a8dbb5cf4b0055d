"""Reading the bytes of one track as timed messages, getting past what is damaged."""

import re
from collections.abc import Iterator

from mmd_live.files.midi.meta import END_OF_TRACK, META
from mmd_live.files.midi.repairs import Repairs
from mmd_live.music.messages import (
    CHANNEL_PRESSURE,
    PITCH_BEND,
    PROGRAM_CHANGE,
    SYSEX,
    SYSEX_END,
    is_well_formed,
)

# The number of data bytes after each status. System messages do not belong in a file, but some
# programs write them.
_DATA_BYTES = bytes(
    {0xF1: 1, 0xF2: 2, 0xF3: 1}.get(status, 0) if status >= SYSEX else 2 - (0xC0 <= status < 0xE0)
    for status in range(256)
)
_UNDEFINED = (0xF4, 0xF5, SYSEX_END, 0xF9, 0xFD)
_PACKED_MESSAGE = rb"\xf0[\0-\x7f]*+\xf7|[\x80-\xfe][\0-\x7f]*+"

Timed = tuple[int, bytes]


class TrackReader:
    """Gives the tick and bytes of each message. A meta event is FF, its type, then its data."""

    def __init__(self, track: bytes, index: int, repairs: Repairs) -> None:
        self._track, self._index, self._repairs = track, index, repairs
        # A sysex whose F7 has not come yet, and the messages since its last part.
        self._sysex = bytearray()
        self._sysex_tick = 0
        self._held: list[Timed] = []

    def __iter__(self) -> Iterator[Timed]:
        for tick, data in self._events():
            if data[0] in (SYSEX, SYSEX_END):
                yield from self._packet(tick, data)
            elif self._sysex:
                self._held.append((tick, data))
            else:
                yield tick, data
        yield from self._end_sysex()

    def _events(self) -> Iterator[Timed]:
        track, position, tick, running = self._track, 0, 0, 0
        try:
            while position < len(track):
                delta = track[position]
                position += 1
                if delta >= 0x80:
                    delta, position = _quantity(track, position - 1)
                tick += delta
                status = track[position]
                if status < 0x80 and not running:
                    self._mend("bytes that belong to no message were skipped")
                    position = _next_status(track, position)
                    status = track[position]
                if status < 0x80:
                    status = running
                else:
                    position += 1

                if status == META:
                    kind = track[position]
                    if kind == END_OF_TRACK:
                        self._check_rest(position + 2)
                        yield tick, bytes((META, kind))
                        return
                    data, position = _counted(track, position + 1)
                    yield tick, bytes((META, kind)) + data
                elif status in (SYSEX, SYSEX_END):
                    data, position = _counted(track, position)
                    yield tick, status.to_bytes() + data
                else:
                    end = position + _DATA_BYTES[status]
                    if end > len(track):
                        raise IndexError
                    data, position = track[position:end], end
                    if status < SYSEX:
                        running = status
                    if data.isascii() and status not in _UNDEFINED:
                        yield tick, status.to_bytes() + data
                    elif mended := self._within_range(status, data):
                        yield tick, mended
        except IndexError:
            self._mend("a track is damaged or cut, and plays up to that point")

    def _within_range(self, status: int, data: bytes) -> bytes | None:
        """An amount above 127 becomes 127. There is no guessing which key or program was meant."""
        kind = status & 0xF0
        if kind in (SYSEX, PROGRAM_CHANGE) or (
            data[0] > 0x7F and kind not in (CHANNEL_PRESSURE, PITCH_BEND)
        ):
            self._mend("a message that MIDI does not have was left out")
            return None
        self._mend("a value above 127 was read as 127")
        return bytes((status, *(min(byte, 0x7F) for byte in data)))

    def _packet(self, tick: int, event: bytes) -> Iterator[Timed]:
        """An F0 event starts a sysex. An F7 event goes on with it, or else holds any bytes."""
        if event[0] == SYSEX or event.startswith(b"\xf7\xf0"):
            yield from self._end_sysex()
            # Some programs write the F0 in the data as well.
            self._sysex += b"\xf0" + event[1:].removeprefix(b"\xf0")
        elif self._sysex:
            self._sysex += event[1:]
            yield from self._held
            self._held = []
        else:
            yield from self._unpack(tick, event[1:])
            return
        self._sysex_tick = tick
        if SYSEX_END in event[1:]:
            yield from self._end_sysex()

    def _end_sysex(self) -> Iterator[Timed]:
        if self._sysex:
            if SYSEX_END not in self._sysex:
                self._mend("a sysex has no F7, so one was added")
                self._sysex.append(SYSEX_END)
            yield from self._unpack(self._sysex_tick, bytes(self._sysex))
        yield from self._held
        self._sysex, self._held = bytearray(), []

    def _unpack(self, tick: int, data: bytes) -> Iterator[Timed]:
        for message in re.findall(_PACKED_MESSAGE, data):
            if message[0] == SYSEX and not is_well_formed(message):
                self._mend("a sysex has a byte above 127, and was left out")
                return
            if is_well_formed(message) and message[0] not in _UNDEFINED:
                yield tick, message
            else:
                self._mend("a message that MIDI does not have was left out")

    def _check_rest(self, position: int) -> None:
        rest = self._track[position:].strip(b"\0\x1a")
        if len(rest) > 4:
            self._mend("a track goes on after its end mark, and stops at the mark")

    def _mend(self, what: str) -> None:
        self._repairs.add(what, self._index)


def _next_status(track: bytes, start: int) -> int:
    """A status is followed by data, and comes after the last byte of a time."""
    found = re.compile(rb"(?<=[\0-\x7f])[\x80-\xff](?=[\0-\x7f])").search(track, start)
    return found.start() if found else len(track)


def _counted(track: bytes, position: int) -> tuple[bytes, int]:
    size, position = _quantity(track, position)
    if position + size > len(track):
        raise IndexError
    return track[position : position + size], position + size


def _quantity(track: bytes, start: int) -> tuple[int, int]:
    number = 0
    for position in range(start, start + 4):
        number = number << 7 | track[position] & 0x7F
        if track[position] < 0x80:
            return number, position + 1
    raise IndexError
