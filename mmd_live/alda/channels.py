"""Fits parts into MIDI's sixteen channels."""

from collections.abc import Iterable, Sequence

from mmd_live.alda.instruments import PERCUSSION
from mmd_live.alda.mistakes import ScoreError, quoted
from mmd_live.alda.parts import DRUMS, Part
from mmd_live.alda.places import ScorePlace

MELODIC = [channel for channel in range(16) if channel != DRUMS]


def with_homes(parts: Sequence[Part], claimed: Iterable[int | None] = ()) -> list[Part]:
    """Give each part a channel of its own while there are any. A part keeps the one it has.

    Channels that a `midi-channel` names, in the parts or in `claimed`, are no one's home.
    """
    melodic = [part for part in parts if part.program != PERCUSSION]
    reserved = {*claimed, *(part.settings.channel for part in melodic)}
    taken = reserved | {part.home for part in melodic if part.settings.channel is None}
    free = (channel for channel in MELODIC if channel not in taken)

    def home(part: Part) -> int | None:
        if part.program == PERCUSSION or part.settings.channel is not None:
            return None
        return next(free, None) if part.home is None or part.home in reserved else part.home

    return [part._replace(home=home(part)) for part in parts]


class Channels:
    """Picks a channel for each note, in time order. A part without a home borrows a silent one."""

    def __init__(self, parts: Sequence[Part], playing: set[int], claimed: set[int | None]) -> None:
        self._parts = parts
        self._programs = [part.program for part in parts]
        self._usual = [part.home for part in parts]
        self._user = [-1] * 16
        self._busy_until = [0] * 16
        homes, needed = set(self._usual), {parts[track].home for track in playing}
        self._reluctance = [(each in claimed, each in needed, each in homes) for each in range(16)]

    def assign(self, track: int, wanted: int | None, start: int, end: int, at: ScorePlace) -> int:
        if self._programs[track] == PERCUSSION:
            return DRUMS
        channel = self._usual[track] if wanted is None else wanted
        if channel is None or (self._user[channel] != track and self._busy_until[channel] > start):
            if wanted is None:
                channel = self._usual[track] = self._borrow(track, start, at)
            else:
                channel = self._share(track, wanted, at)
        self._user[channel] = track
        if end > self._busy_until[channel]:
            self._busy_until[channel] = end
        return channel

    def _share(self, track: int, channel: int, at: ScorePlace) -> int:
        """Two parts can sound on one channel at once only if they are the same instrument."""
        other = self._user[channel]
        if self._programs[other] != self._programs[track]:
            name = quoted(self._parts[other].name)
            message = f"MIDI channel {channel} is not available: {name} is playing on it"
            raise ScoreError(message, at, "Give one of the parts another midi-channel.")
        return channel

    def _borrow(self, track: int, start: int, at: ScorePlace) -> int:
        silent = [channel for channel in MELODIC if self._busy_until[channel] <= start]
        if not silent:
            message = f"No MIDI channel is available for {quoted(self._parts[track].name)}"
            raise ScoreError(
                message, at, f"At most {len(MELODIC)} parts and the drums sound at once."
            )
        # The channel that has been silent longest is the least likely to be still ringing.
        return min(silent, key=lambda each: (self._reluctance[each], self._busy_until[each]))
