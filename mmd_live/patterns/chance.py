"""Chance that depends only on a seed and the time, so that it falls alike whoever asks."""

from collections.abc import Sequence
from zlib import crc32

from mmd_live.patterns.building import Pure, by_cycle
from mmd_live.patterns.pattern import Hap, Pattern, Repeats, T, size_of_any, size_of_pair

_MASK = 2**64 - 1
# Chance never repeats. So many cycles stand for all when a pattern is looked through.
_CYCLES_TO_JUDGE = 16


def seed_of(*names: object) -> int:
    """A seed that is the same in every run and on every machine, unlike `hash`."""
    return crc32(" ".join(map(str, names)).encode(errors="replace"))


def roll(seed: int, count: int) -> float:
    """Number `count` of a seed's sequence, in [0, 1). It is SplitMix64, which can skip ahead."""
    bits = (seed * 0xD1342543DE82EF95 + count * 0x9E3779B97F4A7C15) & _MASK
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9 & _MASK
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EB & _MASK
    return ((bits ^ bits >> 31) >> 11) / 2**53


def roll_at(seed: int, time: int, unit: int) -> float:
    """The number for the time `time / unit`, whatever the unit."""
    return roll(seed, (time << 24) // unit)


def degrade(
    pattern: Pattern[T], probability: Pattern[float], seed: int, keeps_dropped: bool = False
) -> Pattern[T]:
    """Drops events by chance. Those that start together share their fate, so chords stay whole."""

    def query(begin: int, end: int, origin: int, unit: int) -> list[Hap[T]]:
        def is_dropped(start: int) -> bool:
            levels = probability.query(start, start + 1, origin, unit)
            return bool(levels) and roll_at(seed, start - origin, unit) < levels[0][4]

        haps = pattern.query(begin, end, origin, unit)
        if type(probability) is Pure:
            level = probability.value
            return [
                it for it in haps if (roll_at(seed, it[0] - origin, unit) < level) == keeps_dropped
            ]
        return [hap for hap in haps if is_dropped(hap[0]) == keeps_dropped]

    size = size_of_pair(pattern.size, probability.size._replace(density=1))
    return Pattern(query, size.repeating(_CYCLES_TO_JUDGE, Repeats.NEVER))


def one_of(choices: Sequence[Pattern[T]], seed: int) -> Pattern[T]:
    """One at random in each cycle."""
    size = size_of_any(choice.size for choice in choices).repeating(_CYCLES_TO_JUDGE, Repeats.NEVER)
    return by_cycle(lambda cycle: choices[int(roll(seed, cycle) * len(choices))], size)
