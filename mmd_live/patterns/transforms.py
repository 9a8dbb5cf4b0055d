"""Functions from pattern to pattern that move events in time. Times are in cycles."""

import re
from collections.abc import Callable
from fractions import Fraction
from math import gcd, lcm

from mmd_live.limits import MAX_EVENTS
from mmd_live.patterns.building import SILENCE, Pure, U, by_cycle, keep_if, sequence, stack
from mmd_live.patterns.errors import PatternError, too_dense
from mmd_live.patterns.pattern import Hap, Pattern, Repeats, T, cycles_of, size_of_any


def fast(pattern: Pattern[T], factor: Fraction | int) -> Pattern[T]:
    if not factor:
        return SILENCE
    if factor == 1:
        return pattern
    cycles, within, inner = factor.numerator, factor.denominator, pattern.query

    def query(begin: int, end: int, origin: int, unit: int) -> list[Hap[T]]:
        return inner(begin, end, origin, unit * within // cycles)

    size = pattern.size
    grid, period = size.grid * cycles, size.period * within
    return Pattern(
        query,
        size._replace(
            grid=grid // gcd(grid, within),
            period=period // gcd(period, cycles),
            density=size.density * cycles / within,
        ),
    )


def slow(pattern: Pattern[T], factor: Fraction | int) -> Pattern[T]:
    return fast(pattern, 1 / Fraction(factor)) if factor else SILENCE


def late(pattern: Pattern[T], delay: Fraction | int) -> Pattern[T]:
    """A delay below zero makes it early."""
    if not delay:
        return pattern
    parts, whole, inner = delay.numerator, delay.denominator, pattern.query

    def query(begin: int, end: int, origin: int, unit: int) -> list[Hap[T]]:
        return inner(begin, end, origin + unit * parts // whole, unit)

    size = pattern.size._replace(grid=lcm(pattern.size.grid, whole))
    if delay > 0 and size.repeats is Repeats.FROM_CYCLE_0:
        size = size._replace(repeats=Repeats.NEVER)
    return Pattern(query, size)


def rev(pattern: Pattern[T]) -> Pattern[T]:
    """Each cycle backwards."""

    def query(begin: int, end: int, origin: int, unit: int) -> list[Hap[T]]:
        haps = []
        for cycle, first, last in cycles_of(begin, end, origin, unit):
            mirror = 2 * (origin + cycle * unit) + unit
            haps += [
                (mirror - b, mirror - a, mirror - d, mirror - c, value)
                for a, b, c, d, value in pattern.query(mirror - last, mirror - first, origin, unit)
            ]
        return haps

    return Pattern(query, pattern.size)


def every(pattern: Pattern[T], changed: Pattern[T], cycles: int, turn: int = 0) -> Pattern[T]:
    """`changed` plays in one of every so many cycles: the first, or with `turn` -1 the last."""
    size = size_of_any((pattern.size, changed.size)).repeating(cycles, Repeats.FROM_CYCLE_0)

    def choose(cycle: int) -> Pattern[T]:
        # As in Strudel, what `late` brings in from before cycle 0 has had no turn, and is silent.
        if cycle < 0 and cycle % cycles:
            return SILENCE
        return pattern if (cycle - turn) % cycles else changed

    return by_cycle(choose, size)


def palindrome(pattern: Pattern[T]) -> Pattern[T]:
    return every(pattern, rev(pattern), 2, -1)


def iterate(pattern: Pattern[T], parts: int) -> Pattern[T]:
    """Each cycle starts one part further in. The pattern moves on a cycle when all have led."""
    return _lingering(pattern, parts, 1)


def repeat_cycles(pattern: Pattern[T], times: int) -> Pattern[T]:
    """Each cycle so many times before the next."""
    return _lingering(pattern, times, 0)


def _lingering(pattern: Pattern[T], times: int, step: int) -> Pattern[T]:
    def query(begin: int, end: int, origin: int, unit: int) -> list[Hap[T]]:
        haps = []
        for cycle, first, last in cycles_of(begin, end, origin, unit):
            source, turn = divmod(cycle, times)
            shift = (cycle - source) * unit - step * turn * unit // times
            haps += pattern.query(first, last, origin + shift, unit)
        return haps

    size = pattern.size
    grid = lcm(size.grid, times) if step else size.grid
    return Pattern(query, size._replace(grid=grid, period=size.period * times))


def ply(pattern: Pattern[T], times: int) -> Pattern[T]:
    """Each event so many times, in the time that it took."""
    return subdivide(pattern, lambda value: [value] * times, times, times) if times else SILENCE


def subdivide(
    pattern: Pattern[U], split: Callable[[U], list[T]], most: int, multiple: int
) -> Pattern[T]:
    """Each event becomes up to `most` in turn. It is exact if their number divides `multiple`."""

    def query(begin: int, end: int, origin: int, unit: int) -> list[Hap[T]]:
        haps = []
        for start, stop, first, last, value in pattern.query(begin, end, origin, unit):
            values = split(value)
            length, count = stop - start, len(values)
            for index in range((first - start) * count // length, count):
                a, b = start + length * index // count, start + length * (index + 1) // count
                if a >= last:
                    break
                if b > max(a, first):
                    haps.append((a, b, max(a, first), min(b, last), values[index]))
        return haps

    size = pattern.size
    return Pattern(query, size._replace(grid=size.grid * multiple, density=size.density * most))


def swing(pattern: Pattern[T], slices: int, amount: Fraction) -> Pattern[T]:
    """What starts in the second half of a slice of the cycle is late by `amount` of that half."""

    def half(which: int) -> Pattern[T]:
        return keep_if(pattern, lambda _, start, unit: start * 2 * slices // unit % 2 == which)

    return stack([half(0), late(half(1), amount / (2 * slices))])


def euclid(hits: int, steps: int, rotation: int = 0) -> Pattern[bool]:
    """Bjorklund's rhythm, later by `rotation` steps. Hits below zero ask for the other steps."""
    if steps > MAX_EVENTS:
        raise too_dense()
    if steps < 1 or abs(hits) > steps:
        message = f"Cannot spread {hits} hits over {steps} steps"
        raise PatternError(message, "The hits come first, and then the steps: (3,8).")
    row = _bjorklund(abs(hits), steps)
    cut, hit = -rotation % steps, Pure(True)
    sign, rest = "x." if hits >= 0 else ".x"
    runs = re.findall(f"[{sign}]|[{rest}]+", row[cut:] + row[:cut])
    return sequence([(len(run), hit if run == sign else SILENCE) for run in runs])


def _bjorklund(hits: int, steps: int) -> str:
    """Pair the groups of one kind with those of the other, until one is left over at most."""
    head, heads, tail, tails = "x", hits, ".", steps - hits
    while min(heads, tails) > 1:
        if heads > tails:
            head, heads, tail, tails = head + tail, tails, head, heads - tails
        else:
            head, tails = head + tail, tails - heads
    return head * heads + tail * tails
