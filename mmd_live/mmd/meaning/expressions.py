"""Expressions. Each is compiled once, to a function from a scope to its value.

They reach nothing but numbers, words and the table of functions.
"""

import re
from collections.abc import Callable
from typing import Any

from mmd_live.errors import did_you_mean
from mmd_live.mmd.meaning.functions import FUNCTIONS
from mmd_live.mmd.meaning.operators import (
    ON_WHOLE_NUMBERS,
    ORDERINGS,
    calculate,
    is_equal,
    is_ordered,
    is_true,
)
from mmd_live.mmd.meaning.scope import Scope
from mmd_live.mmd.parsing import syntax
from mmd_live.mmd.parsing.syntax import Expression, Literal, Name, Slot
from mmd_live.mmd.vocabulary.parameters import Parameter
from mmd_live.mmd.vocabulary.values import (
    MAX_NUMBER,
    TRUTHS,
    ComputationFault,
    Duration,
    Fault,
    Value,
    bounded,
    quote,
    settle,
    show,
    to_duration,
    to_number,
    with_unit,
)
from mmd_live.music.pitch import note_number

MAX_TEXT = 100_000

Formula = Callable[[Scope], Value]

_MOST_KEPT = 1024
# By the id of the node, which each entry keeps alive. Threads may share it: any entry is right.
_formulas: dict[int, tuple[Expression, Formula]] = {}


def evaluate(node: Expression, scope: Scope) -> Value:
    if type(node) is Literal:
        return node.value
    try:
        known = _formulas.get(id(node))
        return (known[1] if known else formula_of(node))(scope)
    except Fault as fault:
        raise fault.at(node.column) from None


def formula_of(node: Expression) -> Formula:
    if len(_formulas) >= _MOST_KEPT:
        _formulas.clear()
    formula = _COMPILERS[type(node)](node)
    _formulas[id(node)] = node, formula
    return formula


def holds(condition: Expression, scope: Scope) -> bool:
    if _must_be_variable(condition):
        return is_true(_operand(condition)(scope))
    return is_true(evaluate(condition, scope))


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


def _compile(node: Expression) -> Formula:
    return _COMPILERS[type(node)](node)


def _must_be_variable(node: Expression) -> bool:
    return type(node) is Name and note_number(node.name) is None and node.name.lower() not in TRUTHS


def _operand(node: Expression) -> Formula:
    """Where a value is needed, a bare word must be a variable, a note or a truth."""
    if type(node) is Name and _must_be_variable(node):
        return _variable(node.name, node.column)
    return _COMPILERS[type(node)](node)


def _at(column: int, formula: Formula) -> Formula:
    """The same, with its errors at that column."""

    def located(scope: Scope) -> Value:
        try:
            return formula(scope)
        except Fault as fault:
            raise fault.at(column) from None

    return located


def _literal(node: Literal) -> Formula:
    value = node.value
    return lambda _: value


def _variable(name: str, column: int) -> Formula:
    def variable(scope: Scope) -> Value:
        value = scope.lookup(name)
        if value is None:
            hint = did_you_mean(name, scope.names())
            if scope.current and name.lower() in ("i", "n", "index"):
                hint = "The number of the pass is LOOP_INDEX."
            elif name.startswith("LOOP_"):
                hint = "LOOP_INDEX and LOOP_ITERATION exist in loops; LOOP_COUNT not in @live."
            raise ComputationFault(f"Undefined variable {quote(name)}", hint, column=column)
        return value

    return variable


def _name(node: Name) -> Formula:
    name = node.name
    return lambda scope: name if (value := scope.lookup(name)) is None else value


def _slot(node: Slot) -> Formula:
    inner = node.inner
    return (
        _variable(inner.name, node.column)
        if type(inner) is Name
        else _COMPILERS[type(inner)](inner)
    )


def _typed(node: syntax.Typed) -> Formula:
    parameter, variable = node.parameter, _variable(node.parameter.name, node.column)

    def typed(scope: Scope) -> Value:
        if parameter.default is not None and scope.lookup(parameter.name) is None:
            return parameter.accept(parameter.default, "in its placeholder")
        return parameter.accept(variable(scope), "in its placeholder")

    return _at(node.column, typed)


def _quoted(node: syntax.Quoted) -> Formula:
    return _at(node.column, lambda scope: _text(node, scope))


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


def _with_unit(node: syntax.WithUnit) -> Formula:
    amount, unit = _operand(node.amount), node.unit
    return _at(node.column, lambda scope: with_unit(to_number(amount(scope)), unit))


def _unary(node: syntax.Unary) -> Formula:
    operand, factor = _operand(node.operand), -1 if node.operator == "-" else 1
    if node.operator == "not":
        return _at(node.column, lambda scope: int(not is_true(operand(scope))))
    return _at(node.column, lambda scope: calculate(operand(scope), "*", factor))


def _chain(node: syntax.Chain) -> Formula:
    sign = node.links[0][1]
    if sign in ("and", "or"):
        parts = [_operand(it) for it in (node.first, *(link[2] for link in node.links))]
        join = all if sign == "and" else any
        return _at(node.column, lambda scope: int(join(is_true(part(scope)) for part in parts)))
    if sign in ("==", "!=") or sign in ORDERINGS:
        return _at(node.column, _comparison(_operand(node.first), sign, node.links[0][2]))
    first = _operand(node.first)
    links: list[tuple[int, str, Any, Any, Formula | None]] = []
    for column, sign, operand in node.links:
        # Most right-hand sides are plain numbers, which need no function.
        known = operand.value if type(operand) is Literal else None
        formula = _operand(operand) if known is None else None
        links.append((column, sign, ON_WHOLE_NUMBERS.get(sign), known, formula))

    def chain(scope: Scope) -> Value:
        value = first(scope)
        for column, sign, on_whole, known, formula in links:
            right = formula(scope) if formula else known
            if on_whole and type(value) is int and type(right) is int and right > 0:
                result: int = on_whole(value, right)
                if -MAX_NUMBER <= result <= MAX_NUMBER:
                    value = result
                    continue
            try:
                value = calculate(value, sign, right)
            except Fault as fault:
                raise fault.at(column) from None
        return value

    return chain


def _comparison(first: Formula, sign: str, node: Expression) -> Formula:
    second = _compile(node)
    if sign in ORDERINGS:
        return lambda scope: int(is_ordered(first(scope), sign, second(scope)))
    name = node.name if isinstance(node, Name) and _must_be_variable(node) else ""

    def equality(scope: Scope) -> Value:
        left, right = first(scope), second(scope)
        if right is name and name.isupper() and type(left) in (int, float):
            scope.notices[f"{name} is not defined, so no number equals it."] = None
        return int(is_equal(left, right) == (sign == "=="))

    return equality


def _apply(node: syntax.Apply) -> Formula:
    function = FUNCTIONS.get(node.name)
    read = _number if function and function.takes == "numbers" else _compile
    positional = [read(argument) for argument in node.arguments]
    named = [(name, read(value)) for name, value in node.keywords]

    def apply(scope: Scope) -> Value:
        if function is None:
            hint = did_you_mean(node.name, FUNCTIONS)
            raise ComputationFault(f"Unknown function {quote(node.name)}", hint)
        arguments: list[object] = [scope] if function.takes == "scope" else []
        for formula in positional:
            arguments.append(formula(scope))
        keywords = {name: formula(scope) for name, formula in named} if named else {}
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

    return _at(node.column, apply)


def _number(node: Expression) -> Formula:
    operand = _operand(node)
    return lambda scope: to_number(operand(scope))


_COMPILERS: dict[type, Callable[[Any], Formula]] = {
    Literal: _literal,
    syntax.Quoted: _quoted,
    Name: _name,
    Slot: _slot,
    syntax.Typed: _typed,
    syntax.Unary: _unary,
    syntax.Chain: _chain,
    syntax.Apply: _apply,
    syntax.WithUnit: _with_unit,
}
