"""A tally of what was mended in a MIDI file, so that each kind of fault gets one notice."""

from collections import Counter


class Repairs:
    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._first_tracks: dict[str, int] = {}

    def __bool__(self) -> bool:
        return bool(self._counts)

    def add(self, what: str, track: int | None = None, times: int = 1) -> None:
        """`what` names the fault and what was done about it. `track` counts from 0."""
        self._counts[what] += times
        if track is not None:
            self._first_tracks.setdefault(what, track + 1)

    def describe(self) -> list[str]:
        return [f"{what}{self._whereabouts(what)}." for what in self._counts]

    def _whereabouts(self, what: str) -> str:
        count, track = self._counts[what], self._first_tracks.get(what)
        if track is None:
            return ""
        return f" (track {track})" if count == 1 else f" ({count:,} times, from track {track})"
