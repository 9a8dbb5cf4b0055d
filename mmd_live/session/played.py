"""A record of what was played, and the clip that it makes."""

import pickle
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from io import BytesIO
from itertools import chain
from threading import Lock
from typing import IO

from mmd_live.engine.record import Record
from mmd_live.engine.reports import Sent
from mmd_live.limits import MAX_EVENTS
from mmd_live.music.clip import Clip
from mmd_live.music.events import Events
from mmd_live.music.messages import NOTE_OFF, NOTE_ON, note_key, note_off_for

_HELD_IN_MEMORY = 256


class PlayedLog:
    """What a session has sent.

    One that `spills` keeps at least the last million messages in temporary files, so that memory
    stays flat. One that does not keeps them all.
    """

    def __init__(self, spills: bool) -> None:
        self._spills = spills
        self._lock = Lock()
        self._recent: list[Sent] = []
        self._record = Record()
        self._is_lent = False
        self._files: list[IO[bytes]] = []
        self._in_last_file = 0

    def add(self, messages: Sequence[Sent]) -> None:
        with self._lock:
            self._recent += messages
            if len(self._recent) >= _HELD_IN_MEMORY:
                self._put_away()

    def messages(self) -> Record:
        with self._lock:
            if not self._spills:
                self._put_away()
                self._is_lent = True
                return self._record
            spilled, recent = [_contents(file) for file in self._files], list(self._recent)
        # Outside the lock, which the clock's reports need: a million take seconds to unpack.
        return Record(chain(*map(_unpack, spilled), recent))

    def close(self) -> None:
        with self._lock:
            while self._files:
                self._files.pop().close()

    def _put_away(self) -> None:
        if self._spills:
            # A full disk costs the record, not the music.
            with suppress(OSError):
                self._spill()
        elif self._recent:
            if self._is_lent:
                self._record, self._is_lent = self._record.copy(), False
            self._record.add(self._recent)
        self._recent = []

    def _spill(self) -> None:
        if not self._files or self._in_last_file >= MAX_EVENTS:
            from tempfile import TemporaryFile

            if len(self._files) == 2:
                self._files.pop(0).close()
            self._files.append(TemporaryFile(buffering=0))  # noqa: SIM115
            self._in_last_file = 0
        self._files[-1].seek(0, 2)
        pickle.dump(self._recent, self._files[-1])
        self._in_last_file += len(self._recent)


def _contents(file: IO[bytes]) -> bytes:
    file.seek(0)
    return file.read()


def _unpack(record: bytes) -> Iterator[Sent]:
    file = BytesIO(record)
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            yield from pickle.load(file)


def to_clip(messages: Iterable[Sent], start: int = 0, own_port: str = "") -> Clip:
    """The messages as a clip whose note-offs are events, with time zero at `start` ticks."""
    return Record.of(messages).to_clip(start, own_port)


def with_notes_ended(clip: Clip, end: int) -> Clip:
    """For a record that was taken while notes still sounded."""
    events = Events(clip.events)
    sounding: dict[tuple[int, int], list[int]] = {}
    for index, (data, track) in enumerate(zip(events.data, events.tracks, strict=True)):
        if data[0] & 0xF0 == NOTE_ON:
            sounding.setdefault((track, note_key(data)), []).append(index)
        elif data[0] & 0xF0 == NOTE_OFF:
            del sounding.get((track, note_key(data)), [])[:1]
    end = max(end, clip.length)
    ons = [events[index] for indexes in sounding.values() for index in indexes]
    events.extend(on._replace(time=end, data=note_off_for(on.data)) for on in ons)
    return clip._replace(events=events, length=end) if ons else clip
