"""The cycle that a statement plays: from the pattern's time to the clip's, and back."""

from collections.abc import Iterator
from fractions import Fraction
from math import lcm
from operator import itemgetter

from mmd_live.limits import MAX_BEATS
from mmd_live.mmd.patterned.host import Cycle, PatternHost
from mmd_live.mmd.vocabulary.values import Duration, Fault, Signal, show
from mmd_live.music.time import BEAT, to_seconds
from mmd_live.patterns import signals
from mmd_live.patterns.chance import seed_of
from mmd_live.patterns.pattern import Hap, Pattern, T
from mmd_live.patterns.transforms import late

# As curves have, but in a number to the cycle that puts one on each beat.
_SAMPLES_PER_SECOND = 100
_SAMPLES_COME_IN = 16
_LAST_TICK = MAX_BEATS * BEAT
_ASKED_AT_ONCE = 20_000


class Window:
    """One cycle, laid on the clip from the cursor. Its work counts if it `is_charged`."""

    def __init__(self, host: PatternHost, cycle: Cycle, is_charged: bool = True) -> None:
        self.host = host
        self.cycle = cycle
        self._is_charged = is_charged
        self.start, self.end = cycle.tick, cycle.tick + cycle.length
        # The ticks of each duration that a pattern has been built with.
        self.measured: dict[Duration, int] = {}

    def onsets(self, pattern: Pattern[T], cycles_later: int = 0) -> Iterator[tuple[int, int, T]]:
        """The first tick, the last and the value of each event that starts here, in order."""
        tick, length, number = self.cycle
        # Mostly a tick is fine enough for the pattern, and no time has to be converted.
        unit = lcm(pattern.size.grid, length, number.denominator)
        zero = number.numerator * unit // number.denominator + cycles_later * unit
        scale = unit // length
        begin, origin = tick * scale, tick * scale - zero
        if pattern.size.density <= _ASKED_AT_ONCE:
            haps = pattern.query(begin, begin + unit, origin, unit)
            return self._in_ticks(haps, scale, work=1 + len(haps))
        return self._in_stretches(pattern, begin, origin, unit)

    def _in_stretches(
        self, pattern: Pattern[T], begin: int, origin: int, unit: int
    ) -> Iterator[tuple[int, int, T]]:
        """All the events of a very dense cycle at once would take hundreds of megabytes.

        As at a bar line, notes that are cut at the same border may count as one chord.
        """
        end, step = begin + unit, 1 + unit * _ASKED_AT_ONCE // int(pattern.size.density)
        while begin < end:
            self.host.note_progress(1 - (end - begin) / unit)
            haps = pattern.query(begin, min(begin + step, end), origin, unit)
            begun = sum(hap[0] < begin for hap in haps)
            yield from self._in_ticks(haps, unit // self.cycle.length, work=1 + len(haps) - begun)
            begin += step
            if begun > _ASKED_AT_ONCE:  # Events so long would come again in every stretch.
                step = unit
        self.host.note_progress(0)

    def _in_ticks(self, haps: list[Hap[T]], scale: int, work: int) -> Iterator[tuple[int, int, T]]:
        if self._is_charged:
            self.host.spend(work)
        haps.sort(key=itemgetter(0))
        if haps and max(map(itemgetter(1), haps)) > _LAST_TICK * scale:
            message = f"A step goes on too long: the limit is {MAX_BEATS:,} beats"
            raise Fault(message, "Slow it down less.")
        if scale == 1:
            return ((start, stop, value) for start, stop, part, _, value in haps if start == part)
        return (
            (start // scale, max(start // scale + 1, stop // scale), value)
            for start, stop, part, _, value in haps
            if start == part
        )

    def cycles_in(self, duration: Duration) -> Fraction:
        self.measured[duration] = self.host.ticks_of(duration, self.start)
        return Fraction(self.measured[duration], self.cycle.length)

    @property
    def offset(self) -> Fraction | int:
        """By how many ticks the pattern's time is ahead of the song's."""
        return self.cycle.number * self.cycle.length - self.host.song_tick(self.start)

    @property
    def samples(self) -> int:
        """How often in the cycle a signal is read, if nothing gives it a rhythm."""
        count = round(to_seconds(self.cycle.length, self.host.tempo) * _SAMPLES_PER_SECOND)
        return count - count % _SAMPLES_COME_IN or max(1, count)

    def levels(self, signal: Signal) -> Pattern[float]:
        """A signal as a pattern. Its phase is the song's, wherever this cycle starts."""
        if (period := self.cycles_in(signal.period)) <= 0:
            raise Fault(f"The period of {signal.name}() must be above zero")
        seed = seed_of(self.host.seed, show(signal))
        if signal.name == "walk":
            pattern = signals.walk(signal.low, signal.high, signal.step, period, seed)
        else:
            pattern = signals.wave(signal.name, signal.low, signal.high, period, seed)
        return late(pattern, Fraction(self.offset, self.cycle.length))

    def level_at(self, levels: Pattern[T], tick: int) -> T:
        """Of a pattern that has a value at all times."""
        _, length, number = self.cycle
        unit = levels.size.grid * length * number.denominator
        time = int(number * unit) + (tick - self.start) * (unit // length)
        return levels.query(time, time + 1, 0, unit)[0][4]
