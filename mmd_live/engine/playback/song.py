"""The song: the music in which places are counted. It is kept after its end, for a jump back."""

from bisect import bisect_right
from operator import itemgetter

from mmd_live.engine.playback.packed_outline import (
    has_signatures,
    has_tempos,
    last_tempo,
    length_of,
    signatures_from,
)
from mmd_live.engine.playback.playing import Playback
from mmd_live.engine.playback.timeline import Meter, meters_after
from mmd_live.engine.reports import Song


class SongClips:
    """The clips of one cell or file, with the tempo and the meter in which they began."""

    def __init__(self, name: str, start: int, tempo: float, meter: Meter) -> None:
        self.name = name
        self.start = start
        self.tempo = tempo
        self.playbacks: list[Playback] = []
        self.loops: list[str] = []  # those that the same cell or file started
        self.is_stopped = False
        self._first_meter = meter
        self._meters: list[Meter] = []

    @property
    def has_signatures(self) -> bool:
        return any(has_signatures(playback.clip.outline) for playback in self.playbacks)

    @property
    def has_tempos(self) -> bool:
        return any(has_tempos(playback.clip.outline) for playback in self.playbacks)

    def clear(self) -> None:
        self.playbacks = []

    def add(self, playback: Playback) -> None:
        self.playbacks.append(playback)
        self._meters = []

    def move_to_top(self) -> None:
        """The transport has stopped or restarted, so the song's bar 1 is its bar 1."""
        if self.start:
            self.start, self._meters = 0, []
            self._first_meter = Meter(self._first_meter.signature)
            for playback in self.playbacks:
                playback.start = 0

    def meters_from(self, position: int, count: int) -> list[Meter]:
        """The one that holds at `position`, and up to `count` after it."""
        if not self._meters:
            changes = [
                (self.start + time, signature)
                for playback in self.playbacks
                for time, signature in signatures_from(playback.clip.outline, 0)
            ]
            self._meters = meters_after(self._first_meter, sorted(changes, key=itemgetter(0)))
        index = bisect_right(self._meters, position, 1, key=itemgetter(1)) - 1
        return self._meters[index : index + 1 + count]

    def tempo_at(self, position: int) -> tuple[int, float, Playback] | None:
        """The time and tempo of the change that holds at `position`, and the clip that has it."""
        changes = [
            (*change, playback)
            for playback in reversed(self.playbacks)
            if (change := last_tempo(playback.clip.outline, position - self.start))
        ]
        return max(changes, key=itemgetter(0), default=None)

    def report(self) -> Song:
        outlines = tuple(playback.clip.outline for playback in self.playbacks)
        signature, loops = self._first_meter.signature, tuple(self.loops)
        return Song(
            self.name, self.start, length_of(outlines), self.tempo, signature, outlines, loops
        )
