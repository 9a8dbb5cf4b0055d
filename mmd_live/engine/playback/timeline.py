"""Where ticks fall in seconds, and in bars."""

from typing import NamedTuple

from mmd_live.music.time import BEAT, COMMON_TIME, Signature, round_up


class Timeline(NamedTuple):
    """A tempo and one anchor. Every deadline derives from the anchor, so nothing drifts."""

    tempo: float
    ticks: int
    time: float

    def time_at(self, ticks: int) -> float:
        return self.time + (ticks - self.ticks) * 60 / (self.tempo * BEAT)

    def ticks_at(self, time: float) -> int:
        return self.ticks + round((time - self.time) * self.tempo * BEAT / 60)

    def with_tempo(self, tempo: float, ticks: int) -> "Timeline":
        return Timeline(tempo, ticks, self.time_at(ticks))


class Meter(NamedTuple):
    """`signature` has held since song position `start`, where bar `first_bar` began."""

    signature: Signature = COMMON_TIME
    start: int = 0
    first_bar: int = 1

    def bar_and_beat(self, position: int) -> tuple[int, int]:
        bars, rest = divmod(max(0, position - self.start), self.signature.bar_ticks)
        return self.first_bar + bars, 1 + rest // self.signature.beat_ticks

    def start_of_bar(self, bar: int) -> int:
        return self.start + (bar - self.first_bar) * self.signature.bar_ticks

    def with_signature(self, signature: Signature, position: int) -> "Meter":
        """The bar in progress keeps its downbeat."""
        bar, _ = self.bar_and_beat(position)
        return Meter(signature, self.start_of_bar(bar), bar)

    def next_multiple(self, position: int, step: int) -> int:
        return self.start + round_up(position - self.start, step) if step else position


class Swing(NamedTuple):
    """The first of each two `unit`s takes `share` of their time; 0.5 is straight."""

    share: float = 0.5
    unit: int = BEAT // 4

    def apply(self, position: int) -> int:
        if self.share == 0.5:
            return position
        into_pair = position % (2 * self.unit)
        from_nearest_downbeat = min(into_pair, 2 * self.unit - into_pair)
        return position + round(from_nearest_downbeat * (2 * self.share - 1))
