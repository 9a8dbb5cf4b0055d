"""What the operators of expressions do to numbers, note values, durations and words."""

import math
import operator
from collections.abc import Callable
from typing import Any

from mmd_live.errors import did_you_mean
from mmd_live.mmd.vocabulary.values import (
    TRUTHS,
    ComputationFault,
    Duration,
    Option,
    Ratio,
    Value,
    bounded,
    find_option,
    list_options,
    quote,
    settle,
    show,
    show_plain,
    to_duration,
    to_number,
    to_whole,
)

_ARITHMETIC: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "//": operator.floordiv,
    "%": operator.mod,
    "**": operator.pow,
}
_BITWISE: dict[str, Callable[[int, int], int]] = {
    "&": operator.and_,
    "|": operator.or_,
    "<<": operator.lshift,
    ">>": operator.rshift,
}
ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
# These need no care when both sides are whole numbers, the right one above zero.
ON_WHOLE_NUMBERS = {
    **{sign: _ARITHMETIC[sign] for sign in ("+", "-", "*", "//", "%")},
    **{sign: _BITWISE[sign] for sign in ("&", "|")},
}


def is_true(value: Value) -> bool:
    value = settle(value)
    return bool(TRUTHS.get(value.lower(), value) if isinstance(value, str) else value)


def is_ordered(left: Value, sign: str, right: Value) -> bool:
    return bool(ORDERINGS[sign](*_comparable(left, _named(left, right))))


def _named(value: Value, other: Value) -> Value:
    """Beside an enum, a word means that option."""
    if not (isinstance(value, Option) and isinstance(other, str)):
        return other
    number = find_option(other, value.options)
    if number is None:
        hints = did_you_mean(other, value.options), list_options(value.options)
        raise ComputationFault(f"{quote(other)} is not an option of this parameter", *hints)
    return number


def _comparable(left: Value, right: Value) -> tuple[float, float]:
    left, right = settle(left), settle(right)
    if isinstance(left, Duration) and isinstance(right, Duration) and left.unit == right.unit:
        return left.amount, right.amount
    return to_number(left), to_number(right)


def is_equal(left: Value, right: Value) -> bool:
    left, right = _named(right, left), _named(left, right)
    if any(isinstance(it, Option) and it.options is TRUTHS for it in (left, right)):
        left, right = (127 if it == 1 else it for it in (left, right))  # 1 is true as well
    try:
        first, second = _comparable(left, right)
    except ComputationFault:
        return show(left).lower() == show(right).lower()
    return first == second


def calculate(left: Value, sign: str, right: Value) -> Value:
    if sign in _BITWISE:
        return _calculate_bits(to_whole(left, sign), sign, to_whole(right, sign))
    if type(left) is int and type(right) is int and sign != "/":
        return _arithmetic(left, sign, right)
    left, right = settle(left), settle(right)
    if isinstance(left, Duration) or isinstance(right, Duration):
        return _calculate_duration(left, sign, right)
    a, b = to_number(left), to_number(right)
    if isinstance(a, int | Ratio) and isinstance(b, int | Ratio) and b:
        # Keeping the fraction lets `${STEP} * 2` remain a note value.
        if sign == "/":
            return _ratio(a.numerator * b.denominator, a.denominator * b.numerator, a / b)
        if sign in ("+", "-") and isinstance(a, Ratio) and isinstance(b, Ratio):
            common = math.lcm(a.denominator, b.denominator)
            parts = (ratio.numerator * common // ratio.denominator for ratio in (a, b))
            return _ratio(_ARITHMETIC[sign](*parts), common, _ARITHMETIC[sign](a, b))
        if sign == "*" and (isinstance(a, Ratio) or isinstance(b, Ratio)):
            return _ratio(a.numerator * b.numerator, a.denominator * b.denominator, a * b)
    return _arithmetic(a, sign, b)


def _calculate_bits(a: int, sign: str, b: int) -> float:
    if sign in ("<<", ">>") and not 0 <= b <= 64:
        raise ComputationFault(f"Cannot shift by {b} bits", "Shift by 0 to 64.")
    return bounded(_BITWISE[sign](a, b))


def _ratio(numerator: int, denominator: int, value: float) -> float:
    is_simple = abs(numerator) < 10**6 and 0 < denominator < 10**6
    return Ratio(numerator, denominator) if is_simple else bounded(value)


def _calculate_duration(left: Value, sign: str, right: Value) -> Duration:
    if sign == "*" and not isinstance(left, Duration):
        left, right = right, left
    if sign in ("+", "-"):
        left, right = (to_duration(it) if isinstance(it, Ratio) else it for it in (left, right))
    if isinstance(left, Duration):
        if isinstance(right, Duration) and sign in ("+", "-") and left.unit == right.unit:
            return Duration(_arithmetic(left.amount, sign, right.amount), left.unit)
        if not isinstance(right, Duration) and sign in ("*", "/"):
            return Duration(_arithmetic(left.amount, sign, to_number(right)), left.unit)
    hint = "A duration can be multiplied or divided by a number, or added to one of the same unit."
    raise ComputationFault(f"Type mismatch: {quote(left)} {sign} {quote(right)}", hint)


def _arithmetic(a: float, sign: str, b: float) -> float:
    if sign == "**" and abs(a) > 1 and b > 64:
        a = float(a)  # overflows at once, where whole numbers would grow for hours
    try:
        result = _ARITHMETIC[sign](a, b)
    except ZeroDivisionError:
        raise ComputationFault("Division by zero") from None
    except OverflowError:
        result = float("inf")
    if isinstance(result, complex):
        raise ComputationFault(f"({show_plain(a)}) ** {show_plain(b)} is not a real number")
    return bounded(result)
