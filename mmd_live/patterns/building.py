"""Make patterns out of values and other patterns: in turn, together, or one steering another."""

from array import array
from bisect import bisect_right
from collections.abc import Callable, Hashable, Mapping, Sequence
from fractions import Fraction
from itertools import accumulate, pairwise
from math import lcm
from typing import Any, TypeVar

from mmd_live.music.stretches import with_pauses
from mmd_live.patterns.pattern import (
    Hap,
    Pattern,
    PatternSize,
    Repeats,
    T,
    cycles_of,
    size_of_all,
    size_of_any,
    size_of_pair,
)

U = TypeVar("U")
V = TypeVar("V")
Key = TypeVar("Key", bound=Hashable)

SILENCE: Pattern[Any] = Pattern(lambda *_: [], PatternSize())


class Pure(Pattern[T]):
    """One value, once in each cycle."""

    __slots__ = ("value",)

    def __init__(self, value: T) -> None:
        def query(begin: int, end: int, origin: int, unit: int) -> list[Hap[T]]:
            start = begin - (begin - origin) % unit
            if end <= start + unit:
                return [(start, start + unit, begin, end, value)]
            return [
                (time, stop, time if time > begin else begin, stop if stop < end else end, value)
                for time, stop in pairwise(range(start, end + unit, unit))
            ]

        super().__init__(query, PatternSize())
        self.value = value


def stack(layers: Sequence[Pattern[T]]) -> Pattern[T]:
    """All at once."""
    if len(layers) == 1:
        return layers[0]
    queries = [layer.query for layer in layers]

    def query(begin: int, end: int, origin: int, unit: int) -> list[Hap[T]]:
        return [hap for layer in queries for hap in layer(begin, end, origin, unit)]

    return Pattern(query, size_of_all(layer.size for layer in layers))


def sequence(steps: Sequence[tuple[Fraction | int, Pattern[T]]]) -> Pattern[T]:
    """The steps share each cycle by their weights, and each plays a cycle of its own there."""
    if len(steps) == 1:
        return steps[0][1]
    scale = lcm(*(weight.denominator for weight, _ in steps))
    borders = [0, *accumulate(int(weight * scale) for weight, _ in steps)]
    total, patterns = borders[-1], [pattern for _, pattern in steps]

    def query(begin: int, end: int, origin: int, unit: int) -> list[Hap[T]]:
        haps: list[Hap[T]] = []
        share = unit // total
        cycle, offset = divmod(begin - origin, unit)
        index = bisect_right(borders, offset // share) - 1
        start = begin - offset + borders[index] * share
        while begin < end:
            length = (borders[index + 1] - borders[index]) * share
            stop, step = start + length, patterns[index]
            if type(step) is Pure:
                haps.append((start, stop, begin, stop if stop < end else end, step.value))
            elif step is not SILENCE:
                haps += step.query(begin, min(stop, end), start - cycle * length, length)
            begin = start = stop
            index += 1
            if index == len(patterns):
                cycle, index = cycle + 1, 0
        return haps

    size = size_of_all(pattern.size for pattern in patterns)
    width = max(pattern.size.width for pattern in patterns)
    return Pattern(query, size._replace(grid=size.grid * total, width=width))


def timetable(
    starts: Sequence[int], stops: Sequence[int], value_of: Callable[[int], T], length: int
) -> Pattern[T]:
    """The same events in every cycle. Each has a start and a stop, out of `length`.

    There can be a million, so a value is made only when it is asked for, by its index.
    """
    # The nearer the events are to time order, the fewer these leave for a query to look at.
    latest_stops = array("q", accumulate(with_pauses(stops, len(stops)), max))
    earliest_starts = array("q", accumulate(with_pauses(reversed(starts), len(starts)), min))[::-1]
    # An event may last into later cycles.
    overhang = (latest_stops[-1] - 1) // length if stops else 0

    def query(begin: int, end: int, origin: int, unit: int) -> list[Hap[T]]:
        haps, tick = [], unit // length
        for zero in range(begin - (begin - origin) % unit - overhang * unit, end, unit):
            first = bisect_right(latest_stops, (begin - zero) // tick)
            for index in range(first, bisect_right(earliest_starts, (end - zero - 1) // tick)):
                start, stop = zero + starts[index] * tick, zero + stops[index] * tick
                if start < end and stop > begin:
                    haps.append((start, stop, max(start, begin), min(stop, end), value_of(index)))
        return haps

    return Pattern(query, PatternSize(grid=length, density=max(1, len(starts)) * (overhang + 1)))


def by_cycle(choose: Callable[[int], Pattern[T]], size: PatternSize) -> Pattern[T]:
    """Each cycle is played by the pattern that is chosen for its number."""

    def query(begin: int, end: int, origin: int, unit: int) -> list[Hap[T]]:
        haps = []
        for cycle, first, last in cycles_of(begin, end, origin, unit):
            haps += choose(cycle).query(first, last, origin, unit)
        return haps

    return Pattern(query, size)


def switch(control: Pattern[Key], choices: Mapping[Key, Pattern[T]]) -> Pattern[T]:
    """While `control` has a value, that value's choice plays. So any argument can be a pattern."""
    if not choices:
        return SILENCE
    if type(control) is Pure:
        return choices[control.value]

    def query(begin: int, end: int, origin: int, unit: int) -> list[Hap[T]]:
        haps = []
        for _, _, first, last, key in control.query(begin, end, origin, unit):
            haps += choices[key].query(first, last, origin, unit)
        return haps

    size = size_of_any(choice.size for choice in choices.values())
    return Pattern(query, size_of_pair(control.size, size))


def map_values(pattern: Pattern[T], change: Callable[[T], U]) -> Pattern[U]:
    if type(pattern) is Pure:
        return Pure(change(pattern.value))

    def query(begin: int, end: int, origin: int, unit: int) -> list[Hap[U]]:
        haps = pattern.query(begin, end, origin, unit)
        return [(a, b, c, d, change(value)) for a, b, c, d, value in haps]

    return Pattern(query, pattern.size)


def spread(pattern: Pattern[T], change: Callable[[T], Sequence[U]], most: int) -> Pattern[U]:
    """Each event becomes several at once, such as the notes of a chord; `most` at most."""

    def query(begin: int, end: int, origin: int, unit: int) -> list[Hap[U]]:
        haps = pattern.query(begin, end, origin, unit)
        return [(a, b, c, d, new) for a, b, c, d, value in haps for new in change(value)]

    return Pattern(query, size_of_pair(pattern.size, PatternSize(density=most, width=most)))


def combine(rhythm: Pattern[T], other: Pattern[U], merge: Callable[[T, U], V | None]) -> Pattern[V]:
    """The events of `rhythm`, with what `other` holds meanwhile. A rest in it drops them, as does
    a merge that gives None."""

    def query(begin: int, end: int, origin: int, unit: int) -> list[Hap[V]]:
        return [
            (start, stop, hap[2], hap[3], merged)
            for start, stop, first, last, value in rhythm.query(begin, end, origin, unit)
            for hap in other.query(first, last, origin, unit)
            if (merged := merge(value, hap[4])) is not None
        ]

    return Pattern(query, size_of_pair(rhythm.size, other.size))


def sample(rhythm: Pattern[T], other: Pattern[U], merge: Callable[[T, U], V | None]) -> Pattern[V]:
    """As `combine`, but `other` is read only where each event starts: the way to read a signal."""

    def query(begin: int, end: int, origin: int, unit: int) -> list[Hap[V]]:
        return [
            (start, stop, first, last, merged)
            for start, stop, first, last, value in rhythm.query(begin, end, origin, unit)
            for hap in other.query(start, start + 1, origin, unit)
            if (merged := merge(value, hap[4])) is not None
        ]

    return Pattern(query, size_of_pair(rhythm.size, other.size._replace(density=1)))


def keep_if(pattern: Pattern[T], test: Callable[[T, int, int], bool]) -> Pattern[T]:
    """The events that pass a test of their value, their start since cycle 0, and its unit."""

    def query(begin: int, end: int, origin: int, unit: int) -> list[Hap[T]]:
        haps = pattern.query(begin, end, origin, unit)
        return [hap for hap in haps if test(hap[4], hap[0] - origin, unit)]

    return Pattern(query, pattern.size)


def map_timed(pattern: Pattern[T], change: Callable[[T, int, int], U]) -> Pattern[U]:
    """New values, from each event's value, its start since cycle 0, and the unit of that."""

    def query(begin: int, end: int, origin: int, unit: int) -> list[Hap[U]]:
        haps = pattern.query(begin, end, origin, unit)
        return [(a, b, c, d, change(value, a - origin, unit)) for a, b, c, d, value in haps]

    return Pattern(query, pattern.size._replace(repeats=Repeats.NEVER))
