"""Values that are functions of time: waves, noise and a random walk."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache

from mmd_live.patterns.chance import roll
from mmd_live.patterns.pattern import Hap, Pattern, PatternSize, Repeats, T, cycles_of
from mmd_live.patterns.transforms import fast, slow

# A signal holds each value for so short a time, which every usual step is a multiple of.
_STEPS_TO_A_PERIOD = 2**10 * 3**3 * 5**3 * 7
_WALK_LENGTH = 2**32


def _noise(periods: float, seed: int) -> float:
    """Glides to a new random level in each period."""
    count, part = divmod(periods, 1)
    here, there = roll(seed, int(count)), roll(seed, int(count) + 1)
    return here + (there - here) * part * part * (3 - 2 * part)


# From the time in periods and a seed, a level from 0 to 1. The phases are Strudel's.
WAVEFORMS: dict[str, Callable[[float, int], float]] = {
    "sine": lambda time, _: (1 + math.sin(math.tau * (time % 1))) / 2,
    "tri": lambda time, _: 1 - abs(2 * (time % 1) - 1),
    "saw": lambda time, _: time % 1,
    "square": lambda time, _: time % 1 >= 0.5,
    "noise": _noise,
}


def wave(form: str, low: float, high: float, period: Fraction, seed: int) -> Pattern[float]:
    """It has far too many events to play: `building.sample` reads it."""
    level = WAVEFORMS[form]
    steps = _counting(lambda step: low + (high - low) * level(step / _STEPS_TO_A_PERIOD, seed))
    # Only one step is read at a time, so the speed adds no work.
    unweighed = Pattern(steps.query, steps.size._replace(density=0))
    return fast(unweighed, _STEPS_TO_A_PERIOD / period)


def walk(low: float, high: float, step: float, period: Fraction, seed: int) -> Pattern[float]:
    """From the middle, up or down by at most `step` in each period, turning back at the ends.

    With whole numbers it stays on whole numbers.
    """
    is_whole = all(number == int(number) for number in (low, high, step))
    grain = 1 if is_whole else step / 16
    reach, room = round(step / grain), int((high - low) / grain)

    def place(count: int) -> float:
        distance = room // 2 + _wander(seed, reach, count % _WALK_LENGTH)
        return low + grain * (room - abs(distance % (2 * room) - room)) if room else low

    return slow(_counting(place), period)


@lru_cache(maxsize=4096)
def _wander(seed: int, reach: int, count: int) -> int:
    """Where a walk without bounds is after `count` steps, found without taking them all.

    The middle of the way is drawn first, then the middle of each half, and so on, always within
    reach of both ends.
    """
    if count % _WALK_LENGTH == 0:
        return 0
    half = count & -count
    before, after = _wander(seed, reach, count - half), _wander(seed, reach, count + half)
    drawn = (before + after) / 2 + (2 * roll(seed, count) - 1) * reach * math.sqrt(half)
    lowest, highest = max(before, after) - half * reach, min(before, after) + half * reach
    return max(lowest, min(highest, round(drawn)))


def _counting(value_of: Callable[[int], T]) -> Pattern[T]:
    """One event in each cycle, whose value comes from the cycle's number."""

    def query(begin: int, end: int, origin: int, unit: int) -> list[Hap[T]]:
        cycle, offset = divmod(begin - origin, unit)
        if end - begin <= unit - offset:
            return [(begin - offset, begin - offset + unit, begin, end, value_of(cycle))]
        return [
            (origin + cycle * unit, origin + (cycle + 1) * unit, first, last, value_of(cycle))
            for cycle, first, last in cycles_of(begin, end, origin, unit)
        ]

    return Pattern(query, PatternSize(repeats=Repeats.NEVER))
