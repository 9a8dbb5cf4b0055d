"""The notes that a performance strikes: in columns, as there can be a million."""

from array import array
from collections.abc import Iterator
from functools import cached_property
from operator import itemgetter
from struct import iter_unpack

from mmd_live.alda.attributes import PartSettings
from mmd_live.alda.places import ScorePlace

# Score time is too fine for an array's numbers. The longest score takes 17 bytes.
_TIME_BYTES = 20


class Strikes:
    """Starts and stops are in score time."""

    def __init__(self) -> None:
        self.pitches = bytearray()
        self.tracks = array("I")
        self.settings: list[PartSettings] = []
        self.places = array("Q")
        self.last_stop = 0
        self._starts, self._stops = bytearray(), bytearray()

    def add(
        self, start: int, stop: int, pitch: int, track: int, settings: PartSettings, at: ScorePlace
    ) -> None:
        self._starts += start.to_bytes(_TIME_BYTES)
        self._stops += stop.to_bytes(_TIME_BYTES)
        if stop > self.last_stop:
            self.last_stop = stop
        self.pitches.append(pitch)
        self.tracks.append(track)
        self.settings.append(settings)
        self.places.append(at)

    def starts(self) -> Iterator[int]:
        return _times_in(self._starts)

    def stops(self) -> Iterator[int]:
        return _times_in(self._stops)

    @cached_property
    def claimed_channels(self) -> set[int | None]:
        """To be asked once all the notes are in."""
        return {settings.channel for settings in self.settings}


def _times_in(column: bytearray) -> Iterator[int]:
    return map(int.from_bytes, map(itemgetter(0), iter_unpack(f"{_TIME_BYTES}s", column)))
