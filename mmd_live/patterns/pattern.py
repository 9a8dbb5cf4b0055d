"""What a pattern is, and how it is asked for its events.

Time is exact, and yet no fraction is made in a query. A pattern knows its `grid`: all its events
begin and end on multiples of 1/grid of a cycle. A query measures time in whole numbers, with a
`unit` to the cycle that the grid divides, and cycle 0 at `origin`. To play a pattern faster or
later is to ask it with another unit or origin, so its events come back ready for use.
"""

from collections.abc import Callable, Iterable
from enum import IntEnum
from fractions import Fraction
from math import lcm
from typing import Any, Generic, NamedTuple, TypeVar

from mmd_live.limits import MAX_EVENTS, MAX_NESTING
from mmd_live.patterns.errors import too_dense, too_nested

T = TypeVar("T")

# The start and stop of an event, the begin and end of the part of it that was asked for, and its
# value. It is Tidal's word. A hap whose part begins at its start is an onset: only those sound.
Hap = tuple[int, int, int, int, T]
# Takes begin, end, origin and unit.
Query = Callable[[int, int, int, int], list[Hap[T]]]

# A pair of brackets may cost a few levels of calls.
_MAX_DEPTH = 4 * MAX_NESTING
_LONGEST_PERIOD = 10**9


class Repeats(IntEnum):
    """When a pattern is exactly what it was a period earlier. Of several, the highest counts."""

    ALWAYS = 0
    FROM_CYCLE_0 = 1
    NEVER = 2


class PatternSize(NamedTuple):
    """What is known of a pattern before any query, so that one too large is refused unheard.

    All that it can do shows within `period` cycles, chance apart. A cycle has at most `density`
    steps and an instant at most `width`, rests included. A query goes `depth` patterns down.
    """

    grid: int = 1
    period: int = 1
    density: float = 1
    width: int = 1
    depth: int = 0
    repeats: Repeats = Repeats.ALWAYS

    def repeating(self, cycles: int, repeats: Repeats) -> "PatternSize":
        return self._replace(period=lcm(self.period, cycles), repeats=max(self.repeats, repeats))


def size_of_all(sizes: Iterable[PatternSize]) -> PatternSize:
    """Of patterns that are all asked."""
    return _size_of(sizes, sum)


def size_of_any(sizes: Iterable[PatternSize]) -> PatternSize:
    """Of patterns of which one is asked at a time."""
    return _size_of(sizes, max)


def _size_of(sizes: Iterable[PatternSize], total: Callable[[Any], Any]) -> PatternSize:
    grids, periods, densities, widths, depths, repeats = zip(*sizes, strict=True)
    return PatternSize(
        lcm(*grids), lcm(*periods), total(densities), total(widths), max(depths), max(repeats)
    )


def size_of_pair(outer: PatternSize, inner: PatternSize) -> PatternSize:
    """Where `inner` is asked for the span of each event of `outer`."""
    return size_of_any((outer, inner))._replace(
        density=max(outer.density * inner.width, inner.density * outer.width),
        width=outer.width * inner.width,
    )


class Pattern(Generic[T]):
    """Values in time, repeating or changing from cycle to cycle without end. Never changed."""

    __slots__ = ("query", "size")

    def __init__(self, query: Query[T], size: PatternSize) -> None:
        if max(size.density, size.width) > MAX_EVENTS:
            raise too_dense()
        if size.depth >= _MAX_DEPTH:
            raise too_nested()
        self.query = query
        if size.period > _LONGEST_PERIOD:
            size = size._replace(period=_LONGEST_PERIOD, repeats=Repeats.NEVER)
        self.size = size._replace(depth=size.depth + 1)

    def haps(self, begin: Fraction | int, end: Fraction | int) -> tuple[list[Hap[T]], int]:
        """All that lies between two times, in cycles, and the unit that it is measured in."""
        unit = lcm(self.size.grid, begin.denominator, end.denominator)
        first, last = (time.numerator * unit // time.denominator for time in (begin, end))
        return (self.query(first, last, 0, unit) if first < last else []), unit

    def onsets(
        self, begin: Fraction | int, end: Fraction | int
    ) -> list[tuple[Fraction, Fraction, T]]:
        """The start, stop and value of each event that starts between two times, in order."""
        haps, unit = self.haps(begin, end)
        return [
            (Fraction(start, unit), Fraction(stop, unit), value)
            for start, stop, part, _, value in sorted(haps, key=lambda hap: hap[:2])
            if start == part
        ]


def cycles_of(begin: int, end: int, origin: int, unit: int) -> list[tuple[int, int, int]]:
    """A span cut at the cycles' borders: each cycle's number, and its share of the span."""
    cycle = (begin - origin) // unit
    border = origin + (cycle + 1) * unit
    pieces = []
    while border < end:
        pieces.append((cycle, begin, border))
        cycle, begin, border = cycle + 1, border, border + unit
    pieces.append((cycle, begin, end))
    return pieces
