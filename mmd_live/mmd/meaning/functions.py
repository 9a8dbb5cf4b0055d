"""The functions that expressions can call."""

import math
import operator
from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

from mmd_live.mmd.meaning import modulation
from mmd_live.mmd.meaning.scope import Scope
from mmd_live.mmd.vocabulary.commands import BEND_CENTRE
from mmd_live.mmd.vocabulary.values import (
    ComputationFault,
    Duration,
    Fault,
    FourteenBit,
    Percent,
    Signal,
    Value,
    settle,
    show,
    to_duration,
    to_number,
    to_whole,
)
from mmd_live.mmd.vocabulary.words import SCALES
from mmd_live.music.pitch import note_number

# A condition that calls one of these is meant to fail now and then.
PATTERN_FUNCTIONS = frozenset(("random", "choose", "cycle", "chance", "euclid"))

_ONE_BEAT = Duration(1, "b")


class Function(NamedTuple):
    """`takes` is numbers, values, or scope: the scope and then values."""

    usage: str
    help: str
    apply: Callable[..., Value]
    takes: str = "numbers"


def _round(value: float, decimals: float = 0) -> float:
    return round(value, max(-20, min(20, round(decimals)))) if decimals else round(value)


def _xor(first: float, second: float, *rest: float) -> int:
    return reduce(operator.xor, (to_whole(it, "xor()") for it in (first, second, *rest)))


def _only_in_sysex(*_: Value) -> Value:
    hint = 'Write it among the bytes, outside braces: sysex F0 7D ascii("Lead") F7'
    raise ComputationFault("This function gives the bytes of a sysex line", hint)


def _scale_range(value: float, low: float, high: float, to_low: float, to_high: float) -> float:
    return to_low + (value - low) * (to_high - to_low) / (high - low)


def _random(scope: Scope, low: Value, high: Value, seed: Value = "") -> Value:
    low, high = settle(low), settle(high)
    roll = scope.roll(show(seed))
    if isinstance(low, Duration) and isinstance(high, Duration) and low.unit == high.unit:
        return Duration(low.amount + roll * (high.amount - low.amount), low.unit)
    first, last = to_number(low), to_number(high)
    if first > last:
        raise ComputationFault(f"random({show(low)}, {show(high)}) runs backwards")
    if isinstance(low, Percent) and isinstance(high, Percent):
        return Percent(low.amount + roll * (high.amount - low.amount))
    if isinstance(first, int) and isinstance(last, int):
        return _drawn(min(last, first + int(roll * (last - first + 1))), first, last)
    return _drawn(first + roll * (last - first), first, last)


def _drawn(number: float, *ends: float) -> float:
    """A bend must read all the values of one range alike, even those below 8192."""
    is_unsigned = min(ends) >= 0 and BEND_CENTRE <= max(ends) < 2 * BEND_CENTRE
    return FourteenBit(number) if is_unsigned else number


def _ramp(scope: Scope, start: Value, end: Value, shape: Value = "linear") -> Value:
    current = scope.current
    if current is None or current.progress is None:
        hint = "For a value that moves until the next timing mark, use curve()."
        raise Fault("ramp() works only inside @sweep or @loop", hint)
    part = modulation.to_shape(shape)(current.progress)
    if isinstance(start, Percent) and isinstance(end, Percent):
        return Percent(start.amount + (end.amount - start.amount) * part)
    first, last = to_number(start), to_number(end)
    return _drawn(first + (last - first) * float(part), first, last)


def _choose(scope: Scope, first: Value, /, *rest: Value) -> Value:
    return (first, *rest)[int(scope.roll() * (len(rest) + 1))]


def _cycle(scope: Scope, first: Value, /, *rest: Value) -> Value:
    current = scope.current
    return (first, *rest)[current.number % (len(rest) + 1) if current else 0]


def _chance(scope: Scope, p: Value) -> int:
    probability = p.amount / 100 if isinstance(p, Percent) else to_number(p)
    if not 0 <= probability <= 1:
        raise ComputationFault(f"chance({show(p)}) is out of range", "Write 0.3 or 30%.")
    return int(scope.roll() < probability)


def _euclid(hits: float, steps: float, i: float) -> int:
    hits, steps = round(hits), round(steps)
    if steps < 1 or not 0 <= hits <= steps:
        raise ComputationFault(f"euclid() cannot spread {hits} hits over {steps} steps")
    return int(round(i) * hits % steps < hits)


def _scale(root: Value, name: Value, degree: Value) -> int:
    intervals = modulation.pick("scale", name, SCALES)
    octave, step = divmod(round(to_number(degree)), len(intervals))
    if root == math.e:  # A bare E is the constant, but no one means that here.
        root = "E"
    if isinstance(root, str) and note_number(f"{root}4") is not None:
        root = f"{root}4"
    return round(to_number(root)) + 12 * octave + intervals[step]


def _signal(name: str, low: Value, high: Value, period: Value, step: Value = 0) -> Signal:
    ends = [settle(it) for it in (low, high, step)]
    is_percent = isinstance(ends[0], Percent) or isinstance(ends[1], Percent)
    numbers = [
        it.amount if is_percent and isinstance(it, Percent) else to_number(it) for it in ends
    ]
    if is_percent and any(not isinstance(it, Percent) and it != 0 for it in ends[:2]):
        raise ComputationFault(f"Only one end of {name}() is a percentage", "Give both a %.")
    length = to_duration(period)
    if length.amount <= 0 and length[2:] == (0, 0):
        raise ComputationFault(f"The period of {name}() must be above zero, got {show(length)}")
    return Signal(name, numbers[0], numbers[1], length, numbers[2], is_percent)


def _wave_signal(name: str, shape: str) -> Function:
    def apply(low: Value, high: Value, period: Value) -> Signal:
        return _signal(name, low, high, period)

    return Function(
        f"{name}(low, high, period)", f"{shape}, in time with the song.", apply, "values"
    )


def _walk(low: Value, high: Value, step: Value, period: Value = _ONE_BEAT) -> Signal:
    signal = _signal("walk", low, high, period, step)
    if signal.low > signal.high:
        raise ComputationFault(f"walk({show(low)}, {show(high)}, …) runs backwards")
    if signal.step <= 0:
        raise ComputationFault(f"The step of walk() must be above zero, got {show(step)}")
    return signal


_TABLE = (
    Function("int(x)", "Drop the fraction.", math.trunc),
    Function("float(x)", "The same number, as a fraction.", lambda x: x + 0.0),
    Function("round(x[, decimals])", "The nearest whole number; halves go to the even.", _round),
    Function("floor(x)", "Round down.", math.floor),
    Function("ceil(x)", "Round up.", math.ceil),
    Function("abs(x)", "Drop the sign.", abs),
    Function("min(a, b, …)", "The smallest.", lambda first, *rest: min((first, *rest))),
    Function("max(a, b, …)", "The largest.", lambda first, *rest: max((first, *rest))),
    Function("clamp(x, low, high)", "Keep x within bounds.", lambda x, a, b: max(a, min(x, b))),
    Function("scale_range(x, low, high, to_low, to_high)", "Map x to another range.", _scale_range),
    Function("msb(x)", "The upper 7 bits of a 14-bit value.", lambda x: round(x) >> 7 & 0x7F),
    Function("lsb(x)", "The lower 7 bits of a 14-bit value.", lambda x: round(x) & 0x7F),
    Function("xor(a, b, …)", "The bits that are set in an odd number of its arguments.", _xor),
    Function(
        "checksum(roland|yamaha|xor, bytes)",
        "In a sysex line: those bytes, and then their checksum.",
        _only_in_sysex,
        "values",
    ),
    Function(
        "ascii(text[, length])",
        "In a sysex line: a byte for each letter, filled up with spaces.",
        _only_in_sysex,
        "values",
    ),
    Function("log2(x)", "The logarithm to base 2.", math.log2),
    Function("sqrt(x)", "The square root.", math.sqrt),
    Function("sin(x)", "The sine of x radians.", math.sin),
    Function("cos(x)", "The cosine of x radians.", math.cos),
    Function("random(a, b[, seed=N])", "A number or note from a to b.", _random, "scope"),
    Function("choose(a, b, …)", "One of its arguments, at random.", _choose, "scope"),
    Function("cycle(a, b, …)", "The next argument on each pass of the loop.", _cycle, "scope"),
    Function("chance(p)", "1 with probability p, or else 0.", _chance, "scope"),
    Function("euclid(hits, steps, i)", "1 if step i has one of the evenly spread hits.", _euclid),
    Function("scale(root, name, degree)", "A note of a scale; the root is 0.", _scale, "values"),
    _wave_signal("sine", "A sine wave"),
    _wave_signal("tri", "From low to high and back"),
    _wave_signal("saw", "From low to high, again and again"),
    _wave_signal("square", "Low, then high"),
    _wave_signal("noise", "Glide to a new random value in each period"),
    Function(
        "walk(low, high, step[, period])",
        "Up or down by chance, by at most step, on each beat or period.",
        _walk,
        "values",
    ),
    Function("ramp(a, b[, shape])", "From a to b over a sweep or loop.", _ramp, "scope"),
    Function("curve(a, b[, shape])", "From a to b by the next mark.", modulation.curve, "values"),
    Function(
        "bezier(p0, p1, p2, p3)", "A curve by its control points.", modulation.bezier, "values"
    ),
    Function(
        "wave(form, base, freq=1, phase=0, depth=50)",
        "Swing round base until the next mark: sine, triangle, square or sawtooth.",
        modulation.wave,
        "values",
    ),
    Function(
        "envelope(adsr|ar|ad, attack=, decay=, sustain=, release=[, curve=])",
        "Rise and fall, with times in seconds.",
        modulation.envelope,
        "values",
    ),
)
FUNCTIONS = {function.usage.partition("(")[0]: function for function in _TABLE}
