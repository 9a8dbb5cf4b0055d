"""A record of what was played, and the clip that it makes."""

import pickle
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from io import BytesIO
from threading import Lock
from typing import IO

from mmd_live.engine.playback.marks import (
    SIGNATURE_MARK,
    TEMPO_MARK,
    TEXT_MARK,
    kind_and_text_of,
    signature_of,
    tempo_of,
)
from mmd_live.engine.reports import Sent
from mmd_live.limits import MAX_EVENTS
from mmd_live.music.clip import Clip, Event, Meta, Track
from mmd_live.music.messages import NOTE_OFF, NOTE_ON, note_key, note_off_for
from mmd_live.music.time import COMMON_TIME, DEFAULT_TEMPO, SignatureChange, TempoChange

_HELD_IN_MEMORY = 256


class PlayedLog:
    """Keeps at least the last million messages: in temporary files, so memory stays flat."""

    def __init__(self, spills: bool) -> None:
        self._spills = spills
        self._lock = Lock()
        self._recent: list[Sent] = []
        self._files: list[IO[bytes]] = []
        self._in_last_file = 0

    def add(self, messages: Sequence[Sent]) -> None:
        with self._lock:
            self._recent += messages
            if self._spills and len(self._recent) >= _HELD_IN_MEMORY:
                # A full disk costs the record, not the music.
                with suppress(OSError):
                    self._spill()
                self._recent = []

    def messages(self) -> list[Sent]:
        with self._lock:
            records, recent = [_contents(file) for file in self._files], list(self._recent)
        # Outside the lock, which the clock's reports need: a million take seconds to unpack.
        return [*(sent for record in records for sent in _unpack(record)), *recent]

    def close(self) -> None:
        with self._lock:
            while self._files:
                self._files.pop().close()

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


def to_clip(messages: Iterable[Sent], start: int = 0) -> Clip:
    """The messages as a clip whose note-offs are events, with time zero at `start` ticks."""
    events, metas = [], []
    tempos, signatures = {0: DEFAULT_TEMPO}, {0: COMMON_TIME}
    tracks = {"": 0}
    for _, ticks, _, data, line, name in messages:
        time = max(0, ticks - start)
        if data[0] >= NOTE_OFF:
            events.append(Event(time, data, 0, line, tracks.setdefault(name, len(tracks))))
        elif data[0] == TEMPO_MARK:
            tempos[time] = tempo_of(data)
        elif data[0] == SIGNATURE_MARK:
            signatures[time] = signature_of(data)
        elif data[0] == TEXT_MARK:
            metas.append(Meta(time, *kind_and_text_of(data), tracks.setdefault(name, len(tracks))))
    return Clip(
        tuple(events),
        events[-1].time if events else 0,
        tuple(TempoChange(*change) for change in tempos.items()),
        tuple(SignatureChange(*change) for change in signatures.items()),
        tuple(metas),
        tuple(Track(name) for name in tracks),
    )


def with_notes_ended(clip: Clip, end: int) -> Clip:
    """For a record that was taken while notes still sounded."""
    sounding: dict[tuple[int, int], list[Event]] = {}
    for event in clip.events:
        if event.data[0] & 0xF0 == NOTE_ON:
            sounding.setdefault((event.track, note_key(event.data)), []).append(event)
        elif event.data[0] & 0xF0 == NOTE_OFF:
            del sounding.get((event.track, note_key(event.data)), [])[:1]
    end = max(end, clip.length)
    ons = [event for events in sounding.values() for event in events]
    offs = [event._replace(time=end, data=note_off_for(event.data)) for event in ons]
    return clip._replace(events=(*clip.events, *offs), length=end) if offs else clip
