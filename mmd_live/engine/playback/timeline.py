"""Where ticks fall in seconds, and in bars."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from mmd_live.music.time import BEAT, COMMON_TIME, Signature, round_up


class Timeline(NamedTuple):
    """A tempo and one anchor. Every deadline derives from the anchor, so nothing drifts.

    `tempo` is as the music has it. It is played at `speed` times that.
    """

    tempo: float
    ticks: int
    time: float
    speed: float = 1.0

    @property
    def rate(self) -> float:
        """The beats that really pass in a minute."""
        return self.tempo * self.speed

    def time_at(self, ticks: int) -> float:
        tempo, anchor, time, speed = self
        return time + (ticks - anchor) * 60 / (tempo * speed * BEAT)

    def ticks_at(self, time: float) -> int:
        return self.ticks + round((time - self.time) * self.tempo * self.speed * BEAT / 60)

    def with_tempo(self, tempo: float, speed: float, ticks: int) -> "Timeline":
        return Timeline(tempo, ticks, self.time_at(ticks), speed)


class Meter(NamedTuple):
    """How bars are counted: `signature` holds from song position `start`, bar `first_bar`."""

    signature: Signature = COMMON_TIME
    start: int = 0
    first_bar: int = 1

    def bar_and_beat(self, position: int) -> tuple[int, int]:
        bars, rest = divmod(max(0, position - self.start), self.signature.bar_ticks)
        return self.first_bar + bars, 1 + rest // self.signature.beat_ticks

    def start_of_bar(self, bar: int) -> int:
        return self.start + (bar - self.first_bar) * self.signature.bar_ticks

    def into_bar(self, position: int) -> int:
        """How far `position` lies past a bar line."""
        return (position - self.start) % self.signature.bar_ticks

    def with_signature(self, signature: Signature, position: int) -> "Meter":
        """The bar in progress keeps its downbeat."""
        bar, _ = self.bar_and_beat(position)
        return Meter(signature, self.start_of_bar(bar), bar)

    def next_multiple(self, position: int, step: int) -> int:
        return self.start + round_up(position - self.start, step) if step else position

    def next_bar(self, position: int) -> int:
        return self.next_multiple(position, self.signature.bar_ticks)


def meters_after(first: Meter, changes: Iterable[tuple[int, Signature]]) -> list[Meter]:
    """`first`, and what each change of signature makes of it."""
    meters = [first]
    for position, signature in changes:
        meters.append(meters[-1].with_signature(signature, position))
    return meters


def meter_at(meters: Sequence[Meter], position: int) -> Meter:
    """Of meters in order, the one that holds at `position`."""
    return next((meter for meter in reversed(meters) if meter.start <= position), meters[0])


def cycle_start_at(position: int, start: int, length: int, then: Meter, there: Meter) -> int:
    """Where the cycle that covers `position` begins, in a loop that had a cycle at `start`.

    `then` and `there` are the meters at the two. A loop of whole bars stays on the bar lines.
    """
    bars, rest = divmod(length, then.signature.bar_ticks)
    if rest or then.into_bar(start):
        return position - (position - start) % length
    bar = there.bar_and_beat(position)[0]
    return there.start_of_bar(bar - (bar - then.bar_and_beat(start)[0]) % bars)


class Region(NamedTuple):
    """The music plays up to song position `end`. Then it goes back to `start`, or stops."""

    start: int
    end: int
    repeats: bool = True


class Swing(NamedTuple):
    """The first of each two `unit`s takes `share` of their time; 0.5 is straight."""

    share: float = 0.5
    unit: int = BEAT // 4

    def apply(self, position: int, meter: Meter) -> int:
        """Pairs count from the bar line. Half a pair at the end of a bar stays straight."""
        pair, bar = 2 * self.unit, meter.signature.bar_ticks
        counted = meter.into_bar(position) if pair <= bar else position - meter.start
        into_pair = counted % pair
        if pair <= bar < counted - into_pair + pair:
            return position
        return position + round(min(into_pair, pair - into_pair) * (2 * self.share - 1))
