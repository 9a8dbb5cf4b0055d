"""Python's values as MMD's. They are data: none is ever read as a command."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from numbers import Integral, Real

from mmd_live.errors import MmdLiveError
from mmd_live.mmd.vocabulary.values import Value, bounded
from mmd_live.mmd.vocabulary.words import BUILT_IN_NAMES
from mmd_live.session.planning.plan import Plan

_PLACEHOLDER = re.compile(r"\$\{([^{}\n]*)\}")
_NAME = re.compile(r"(?<!\w)[A-Za-z_]\w*+(?!\s*\()", re.ASCII)
_HINT = "MMD takes a number, a text such as 'C4', or a list or array of them."


def to_value(name: str, given: object) -> Value:
    """`name` is for the error, if MMD has no such value."""
    try:
        return _convert(given)
    except MmdLiveError as error:
        raise MmdLiveError(f"{name}: {error.message}", None, *error.hints) from None


def define(plan: Plan, values: Mapping[str, object]) -> Plan:
    definitions, converted = plan.state.definitions, {}
    for name, given in values.items():
        if not _NAME.fullmatch(name):
            hint = "Use letters, digits and underscores."
            raise MmdLiveError(f"'{name[:40]}' cannot be the name of a define.", None, hint)
        converted[name] = to_value(name, given)
    defines = {**definitions.defines, **converted}
    return plan.change(definitions=definitions._replace(defines=defines))


def with_variables(
    plan: Plan, text: str, variables: Mapping[str, object], build: Callable[[Plan], Plan]
) -> Plan:
    """Build on a plan that has the notebook's value for each `${name}` that may need one."""
    state, unfit = plan.state, {}
    own_aliases = (alias.text for alias in state.definitions.aliases.values() if not alias.origin)
    taken = dict(state.variables)
    for name in {*_names_in(text, *own_aliases)} - {*state.definitions.defines, *BUILT_IN_NAMES}:
        taken.pop(name, None)
        if name in variables:
            try:
                taken[name] = to_value(f"The notebook's {name}", variables[name])
            except MmdLiveError as error:
                unfit[name] = error  # It may be only the name of an alias's parameter too.
    try:
        return build(plan if taken == state.variables else plan.change(variables=taken))
    except MmdLiveError as error:
        raise _explained(error, unfit) from None


def _explained(error: MmdLiveError, unfit: Mapping[str, MmdLiveError]) -> MmdLiveError:
    for name, reason in unfit.items():
        if f"'{name}'" in error.message:
            return MmdLiveError(reason.message, error.position, *reason.hints)
    return error


def _names_in(*texts: str) -> Iterator[str]:
    for text in texts:
        for expression in set(_PLACEHOLDER.findall(text)):
            yield from _NAME.findall(expression)


def _convert(given: object) -> Value:
    if getattr(given, "ndim", None) == 0:  # One of numpy's own scalars.
        given = given.item()  # type: ignore[attr-defined]
    if isinstance(given, str):
        return str(given)
    if isinstance(given, Integral):
        return bounded(int(given))
    if isinstance(given, Real) and math.isfinite(given):
        return bounded(float(given))
    # Reading an iterator would use it up, and a table's rows are no steps.
    is_list = isinstance(given, Iterable) and not isinstance(given, Iterator | Mapping | bytes)
    if is_list and not hasattr(given, "columns"):
        from mmd_live.mmd.patterned.lists import pattern_from_list

        return pattern_from_list(given)  # type: ignore[arg-type]
    shown = repr(given) if given is None or isinstance(given, float) else type(given).__name__
    raise MmdLiveError(f"{shown} is not a value that music can use.", None, _HINT)
