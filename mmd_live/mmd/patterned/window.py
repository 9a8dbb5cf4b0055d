"""The cycle that a statement plays: from the pattern's time to the clip's, and back."""

from collections.abc import Iterator
from fractions import Fraction
from operator import itemgetter

from mmd_live.limits import MAX_BEATS
from mmd_live.mmd.patterned.host import Cycle, PatternHost
from mmd_live.mmd.vocabulary.values import Duration, Fault, Signal, show
from mmd_live.music.time import BEAT, to_seconds
from mmd_live.patterns import signals
from mmd_live.patterns.chance import seed_of
from mmd_live.patterns.pattern import Pattern, T
from mmd_live.patterns.transforms import late

# As curves have, but in a number to the cycle that puts one on each beat.
_SAMPLES_PER_SECOND = 100
_SAMPLES_COME_IN = 16
_LAST_TICK = MAX_BEATS * BEAT


class Window:
    """One cycle, laid on the clip from the cursor."""

    def __init__(self, host: PatternHost, cycle: Cycle) -> None:
        self.host = host
        self.cycle = cycle
        self.start, self.end = cycle.tick, cycle.tick + cycle.length

    def onsets(self, pattern: Pattern[T], cycles_later: int = 0) -> Iterator[tuple[int, int, T]]:
        """The first tick, the last and the value of each event that starts here, in order."""
        tick, length, number = self.cycle
        haps, unit = pattern.haps(number + cycles_later, number + cycles_later + 1)
        self.host.spend(1 + len(haps))
        zero = int((number + cycles_later) * unit)
        for start, stop, part, _, value in sorted(haps, key=itemgetter(0)):
            if start == part:
                first = tick + (start - zero) * length // unit
                if (last := tick + (stop - zero) * length // unit) > _LAST_TICK:
                    message = f"A step goes on too long: the limit is {MAX_BEATS:,} beats"
                    raise Fault(message, "Slow it down less.")
                yield first, max(first + 1, last), value

    def cycles_in(self, duration: Duration) -> Fraction:
        return Fraction(self.host.ticks_of(duration, self.start), self.cycle.length)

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
        in_song = Fraction(self.host.song_tick(self.start), self.cycle.length)
        return late(pattern, self.cycle.number - in_song)

    def level_at(self, levels: Pattern[T], tick: int) -> T:
        """Of a pattern that has a value at all times."""
        _, length, number = self.cycle
        unit = levels.size.grid * length * number.denominator
        time = int(number * unit) + (tick - self.start) * (unit // length)
        return levels.query(time, time + 1, 0, unit)[0][4]
