"""Shapes, and the values that move: curves, waves and envelopes."""

from collections.abc import Mapping
from typing import NamedTuple, TypeVar

from mmd_live.errors import did_you_mean
from mmd_live.mmd.vocabulary.values import (
    Duration,
    Fault,
    Modulation,
    Percent,
    Value,
    quote,
    settle,
    show,
    to_number,
)
from mmd_live.mmd.vocabulary.words import ENVELOPES, SHAPES, WAVES, Shape

_Choice = TypeVar("_Choice")


def pick(what: str, name: Value, table: Mapping[str, _Choice]) -> _Choice:
    """The entry of that name, whatever its case and whether words are joined by - or _."""
    key = show(name).lower().replace("_", "-").replace(" ", "-")
    if key not in table:
        hints = did_you_mean(key, table), f"Valid options: {', '.join(table)}"
        raise Fault(f"Unknown {what} {quote(name)}", *hints)
    return table[key]


def to_shape(shape: Value) -> Shape:
    """From 0 at the start to 1 at the end. A Bézier curve is stretched to fit."""
    if not (isinstance(shape, Modulation) and shape.name == "bezier"):
        return pick("shape", shape, SHAPES)
    first, last = (shape.level(t, 1, 0, 127) for t in (0, 1))
    if first == last:
        raise Fault(
            "A bezier() that ends where it starts is no shape", "Use it as the value itself."
        )
    return lambda t: (shape.level(t, 1, 0, 127) - first) / (last - first)


class _Point(NamedTuple):
    """A number, or a percentage of a range that only the target knows."""

    amount: float
    is_percent: bool

    @staticmethod
    def of(value: Value) -> "_Point":
        number, value = to_number(value), settle(value)
        return _Point(value.amount, True) if isinstance(value, Percent) else _Point(number, False)

    def within(self, low: float, high: float) -> float:
        return low + (high - low) * self.amount / 100 if self.is_percent else self.amount


def _numbers(*points: _Point) -> tuple[float, ...]:
    return tuple(point.amount for point in points if not point.is_percent)


def curve(start: Value, end: Value, shape: Value = "linear") -> Modulation:
    a, b, ease = _Point.of(start), _Point.of(end), to_shape(shape)

    def level(now: float, length: float, low: float, high: float) -> float:
        first = a.within(low, high)
        return first + (b.within(low, high) - first) * ease(now / length)

    return Modulation("curve", level, _numbers(a, b))


def bezier(p0: Value, p1: Value, p2: Value, p3: Value) -> Modulation:
    points = [_Point.of(point) for point in (p0, p1, p2, p3)]

    def level(now: float, length: float, low: float, high: float) -> float:
        a, b, c, d = (point.within(low, high) for point in points)
        t = now / length
        return a * (1 - t) ** 3 + 3 * b * t * (1 - t) ** 2 + 3 * c * t * t * (1 - t) + d * t**3

    return Modulation("bezier", level, _numbers(points[0], points[-1]))


def wave(
    form: Value, base: Value, freq: Value = 1, phase: Value = 0, depth: Value = 50
) -> Modulation:
    """`depth` is the swing from trough to crest, in percent of the target's range."""
    period, middle = pick("wave", form, WAVES), _Point.of(base)
    hertz, offset = to_number(freq), to_number(phase)
    percent = to_number(getattr(depth, "amount", depth))
    if hertz <= 0:
        raise Fault(f"The freq of a wave must be above zero, got {show(hertz)}")
    if percent < 0:
        raise Fault(f"The depth of a wave cannot be negative, got {show(percent)}")

    def level(now: float, _length: float, low: float, high: float) -> float:
        centre, swing = middle.within(low, high), (high - low) * percent / 200
        bottom, top = max(low, centre - swing), min(high, centre + swing)
        return bottom + (top - bottom) * (period((now * hertz + offset) % 1) + 1) / 2

    return Modulation("wave", level, _numbers(middle))


def envelope(form: Value, curve: Value = "linear", **stages: Value) -> Modulation:
    """Rises from rest to the top of the range. An adsr holds until its release must begin."""
    names, ease = pick("envelope", form, ENVELOPES), to_shape(curve)
    if set(stages) != set(names):
        raise Fault(f"An {show(form)} envelope takes {', '.join(f'{name}=' for name in names)}")
    given = {name: _seconds(name, value) for name, value in stages.items()}
    attack, decay, release = (given.get(name, 0) for name in ("attack", "decay", "release"))
    sustain = given.get("sustain", 1 if "release" in given else 0)
    if sustain > 1:
        raise Fault(f"The sustain of an envelope is a level from 0 to 1, got {show(sustain)}")

    def height(now: float, length: float) -> float:
        if now < attack:
            return ease(now / attack)
        if now < attack + decay:
            return sustain + (1 - sustain) * ease(1 - (now - attack) / decay)
        let_go = max(attack + decay, length - release if "sustain" in given else 0)
        if now < let_go:
            return sustain
        return sustain * ease(1 - (now - let_go) / release) if now < let_go + release else 0

    def level(now: float, length: float, low: float, high: float) -> float:
        rest = max(low, 0)
        return rest + (high - rest) * height(now, length)

    return Modulation("envelope", level, seconds=attack + decay + release)


def _seconds(name: str, value: Value) -> float:
    if isinstance(value, Duration) and value.unit in ("s", "ms"):
        value = value.amount / (1000 if value.unit == "ms" else 1)
    number = to_number(value)
    if number < 0:
        raise Fault(f"The {name} of an envelope cannot be negative, got {show(number)}")
    return number
