"""Chance that depends only on a seed and the time, so that it falls alike whoever asks."""

from collections.abc import Sequence
from zlib import crc32

from mmd_live.patterns.building import by_cycle, keep_if
from mmd_live.patterns.pattern import Pattern, T, size_of_any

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


def degrade(pattern: Pattern[T], probability: float, seed: int) -> Pattern[T]:
    """Drops events by chance. Those that start together share their fate, so chords stay whole."""
    return _by_chance(pattern, probability, 1, seed)


def undegrade(pattern: Pattern[T], probability: float, seed: int) -> Pattern[T]:
    """Just the events that `degrade` drops."""
    return _by_chance(pattern, 0, probability, seed)


def _by_chance(pattern: Pattern[T], low: float, high: float, seed: int) -> Pattern[T]:
    kept = keep_if(pattern, lambda _, start, unit: low <= roll_at(seed, start, unit) < high)
    return Pattern(kept.query, pattern.size.repeating(_CYCLES_TO_JUDGE))


def one_of(choices: Sequence[Pattern[T]], seed: int) -> Pattern[T]:
    """One at random in each cycle."""
    size = size_of_any(choice.size for choice in choices).repeating(_CYCLES_TO_JUDGE)
    return by_cycle(lambda cycle: choices[int(roll(seed, cycle) * len(choices))], size)
