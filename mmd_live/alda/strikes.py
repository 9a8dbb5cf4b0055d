"""The notes that a performance strikes: in columns, as there can be a million."""

from array import array
from collections.abc import Iterator
from operator import add, itemgetter
from struct import iter_unpack

from mmd_live.alda.attributes import PartSettings
from mmd_live.alda.places import ScorePlace

# Score time is too fine for an array's numbers. The longest score takes 17 bytes.
_TIME_BYTES = 20


class Strikes:
    """`starts` and `stops` are in score time."""

    def __init__(self) -> None:
        self.pitches = bytearray()
        self.tracks = array("I")
        self.settings: list[PartSettings] = []
        self.places = array("Q")
        self._starts = bytearray()
        self._spans: list[int] = []
        self._shared: dict[int, int] = {}

    def add(
        self, start: int, span: int, pitch: int, track: int, settings: PartSettings, at: ScorePlace
    ) -> None:
        self._starts += start.to_bytes(_TIME_BYTES)
        self._spans.append(self._shared.setdefault(span, span))
        self.pitches.append(pitch)
        self.tracks.append(track)
        self.settings.append(settings)
        self.places.append(at)

    def starts(self) -> Iterator[int]:
        return map(int.from_bytes, map(itemgetter(0), iter_unpack(f"{_TIME_BYTES}s", self._starts)))

    def stops(self) -> Iterator[int]:
        return map(add, self.starts(), self._spans)

    @property
    def claimed_channels(self) -> set[int | None]:
        return {settings.channel for settings in self.settings}
