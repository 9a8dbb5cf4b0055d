"""Our own interpreter of expressions. It reaches nothing but numbers, words and its functions."""

import math
import operator
import re
from collections.abc import Callable
from typing import Any

from mmd_live.errors import did_you_mean
from mmd_live.mmd.meaning.functions import FUNCTIONS
from mmd_live.mmd.meaning.scope import Scope
from mmd_live.mmd.parsing import syntax
from mmd_live.mmd.parsing.syntax import Expression, Literal, Name, Slot
from mmd_live.mmd.vocabulary.parameters import Parameter
from mmd_live.mmd.vocabulary.values import (
    TRUTHS,
    ComputationFault,
    Duration,
    Fault,
    Option,
    Ratio,
    Value,
    bounded,
    find_option,
    quote,
    settle,
    show,
    show_plain,
    to_duration,
    to_number,
    to_whole,
    with_unit,
)
from mmd_live.music.pitch import note_number

MAX_TEXT = 100_000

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
_ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def evaluate(node: Expression, scope: Scope) -> Value:
    if type(node) is Literal:
        return node.value
    # Most of what an alias evaluates is a plain `{parameter}`.
    if type(node) is Slot and type(node.inner) is Name and node.inner.name in scope.variables:
        return scope.variables[node.inner.name]
    try:
        return _EVALUATORS[type(node)](node, scope)
    except Fault as fault:
        raise fault.at(node.column) from None


def holds(condition: Expression, scope: Scope) -> bool:
    return _is_true(_operand(condition, scope))


def read_duration(node: Expression, scope: Scope) -> Duration:
    try:
        return to_duration(evaluate(node, scope))
    except Fault as fault:
        raise fault.at(node.column) from None


def read_times(node: Expression, scope: Scope) -> int:
    times = settle(evaluate(node, scope))
    if not isinstance(times, int | float) or times < 0 or times != int(times):
        message = f"A loop's count must be a whole number, 0 or more, got {quote(times)}"
        raise Fault(message, column=node.column)
    return int(times)


def read_option(options: syntax.Options, parameter: Parameter, scope: Scope) -> int | None:
    """The number of an option such as `channel=3`, if it is given."""
    if (node := options.get(parameter.name)) is None:
        return None
    try:
        return int(to_number(parameter.accept(evaluate(node, scope), "in this line")))
    except Fault as fault:
        raise fault.at(node.column) from None


def _is_true(value: Value) -> bool:
    value = settle(value)
    return bool(TRUTHS.get(value.lower(), value) if isinstance(value, str) else value)


def _variable(name: str, scope: Scope, column: int) -> Value:
    value = scope.lookup(name)
    if value is None:
        hint = did_you_mean(name, scope.names())
        if name.startswith("LOOP_"):
            hint = "LOOP_INDEX and LOOP_ITERATION exist in loops; LOOP_COUNT not in @live."
        raise ComputationFault(f"Undefined variable {quote(name)}", hint, column=column)
    return value


def _operand(node: Expression, scope: Scope) -> Value:
    """Where a value is needed, a bare word must be a variable, a note or a truth."""
    if (
        isinstance(node, Name)
        and note_number(node.name) is None
        and node.name.lower() not in TRUTHS
    ):
        return _variable(node.name, scope, node.column)
    return evaluate(node, scope)


def _name(node: Name, scope: Scope) -> Value:
    value = scope.lookup(node.name)
    return node.name if value is None else value


def _slot(node: Slot, scope: Scope) -> Value:
    if isinstance(node.inner, Name):
        return _variable(node.inner.name, scope, node.column)
    return evaluate(node.inner, scope)


def _typed(node: syntax.Typed, scope: Scope) -> Value:
    parameter = node.parameter
    if parameter.default is not None and scope.lookup(parameter.name) is None:
        return parameter.accept(parameter.default, "in its placeholder")
    return parameter.accept(_variable(parameter.name, scope, node.column), "in its placeholder")


def _text(node: syntax.Quoted, scope: Scope) -> Value:
    """Fills in `${NAME}` and a parameter's `{name}`; any other braces are just text."""
    if "{" not in node.value:
        return node.value
    room = MAX_TEXT

    def fill(match: re.Match[str]) -> str:
        nonlocal room
        value = scope.lookup(match[2]) if match[1] else scope.variables.get(match[2])
        text = match[0] if value is None else show(value)
        if value is None and match[1]:
            scope.notices[f"{match[2]} is not defined, so {text} stays in the text."] = None
        if (room := room - len(text)) < 0:
            raise ComputationFault(f"Text too long: the limit is {MAX_TEXT:,} characters")
        return text

    return re.sub(r"(\$?)\{(\w+)\}", fill, node.value)


def _with_unit(node: syntax.WithUnit, scope: Scope) -> Value:
    return with_unit(to_number(_operand(node.amount, scope)), node.unit)


def _unary(node: syntax.Unary, scope: Scope) -> Value:
    if node.operator == "not":
        return int(not holds(node.operand, scope))
    return _calculate(_operand(node.operand, scope), "*", -1 if node.operator == "-" else 1)


def _chain(node: syntax.Chain, scope: Scope) -> Value:
    _, sign, second = node.links[0]
    if sign in ("and", "or"):
        parts = (holds(part, scope) for part in (node.first, *(link[2] for link in node.links)))
        return int(all(parts) if sign == "and" else any(parts))
    if sign in ("==", "!="):
        left, right = _operand(node.first, scope), evaluate(second, scope)
        if type(second) is Name and right is second.name and type(left) in (int, float):
            _doubt_word(second.name, scope)
        return int(_equal(left, right) == (sign == "=="))
    value = _operand(node.first, scope)
    if sign in _ORDERINGS:
        other = _named(value, evaluate(second, scope))
        return int(_ORDERINGS[sign](*_comparable(value, other)))
    for column, sign, operand in node.links:
        try:
            value = _calculate(value, sign, _operand(operand, scope))
        except Fault as fault:
            raise fault.at(column) from None
    return value


def _doubt_word(word: str, scope: Scope) -> None:
    if note_number(word) is None and word.isupper():
        scope.notices[f"{word} is not defined, so no number equals it."] = None


def _named(value: Value, other: Value) -> Value:
    """Beside an enum, a word means that option."""
    if not (isinstance(value, Option) and isinstance(other, str)):
        return other
    number = find_option(other, value.options)
    if number is None:
        hints = did_you_mean(other, value.options), f"Valid options: {', '.join(value.options)}"
        raise ComputationFault(f"{quote(other)} is not an option of this parameter", *hints)
    return number


def _comparable(left: Value, right: Value) -> tuple[float, float]:
    left, right = settle(left), settle(right)
    if isinstance(left, Duration) and isinstance(right, Duration) and left.unit == right.unit:
        return left.amount, right.amount
    return to_number(left), to_number(right)


def _equal(left: Value, right: Value) -> bool:
    left, right = _named(right, left), _named(left, right)
    if any(isinstance(it, Option) and it.options is TRUTHS for it in (left, right)):
        left, right = (127 if it == 1 else it for it in (left, right))  # 1 is true as well
    try:
        first, second = _comparable(left, right)
    except ComputationFault:
        return show(left).lower() == show(right).lower()
    return first == second


def _calculate(left: Value, sign: str, right: Value) -> Value:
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


def _apply(node: syntax.Apply, scope: Scope) -> Value:
    function = FUNCTIONS.get(node.name)
    if function is None:
        hint = did_you_mean(node.name, FUNCTIONS)
        raise ComputationFault(f"Unknown function {quote(node.name)}", hint)
    read = _number if function.takes == "numbers" else evaluate
    arguments: list[object] = [scope] if function.takes == "scope" else []
    arguments += [read(argument, scope) for argument in node.arguments]
    keywords = {name: read(value, scope) for name, value in node.keywords}
    try:
        result = function.apply(*arguments, **keywords)
    except TypeError:
        message = f"Wrong arguments for {node.name}()"
        raise ComputationFault(message, f"Usage: {function.usage}") from None
    except ZeroDivisionError:
        raise ComputationFault(f"Division by zero in {node.name}()") from None
    except (ValueError, OverflowError):
        raise ComputationFault(f"{node.name}() has no value for this argument") from None
    return bounded(result) if isinstance(result, int | float) else result


def _number(node: Expression, scope: Scope) -> float:
    return to_number(_operand(node, scope))


_EVALUATORS: dict[type, Callable[[Any, Scope], Value]] = {
    syntax.Quoted: _text,
    Name: _name,
    Slot: _slot,
    syntax.Typed: _typed,
    syntax.Unary: _unary,
    syntax.Chain: _chain,
    syntax.Apply: _apply,
    syntax.WithUnit: _with_unit,
}
