"""Python's lists as patterns. They are data: each item is one step, and none is parsed."""

import math
from collections.abc import Iterable, Mapping, Set
from numbers import Integral, Real

from mmd_live.errors import MmdLiveError
from mmd_live.limits import MAX_NESTING
from mmd_live.mmd.patterned.spelling import is_one_word
from mmd_live.mmd.vocabulary.values import bounded, quote, show, too_deep

MAX_ITEMS = 20_000
# The types of numpy's and pandas' missing values.
_MISSING = ("MaskedConstant", "NAType")
_HINT = "A step is a number, a note or option such as 'C4', None for a rest, or a list of steps."


def pattern_from_list(values: Iterable[object]) -> str:
    """The notation for a list, tuple, range or array. A list in it is a group, a set a chord."""
    room = MAX_ITEMS

    def write(item: object, depth: int) -> str:
        nonlocal room
        if (room := room - 1) < 0:
            raise MmdLiveError(f"Too many steps: the limit is {MAX_ITEMS:,}", None, "Take a slice.")
        if depth >= MAX_NESTING:
            raise too_deep()
        if type(item).__name__ in _MISSING:
            return "~"
        if getattr(item, "ndim", None) == 0:  # One of numpy's own scalars.
            item = item.item()  # type: ignore[attr-defined]
        if not isinstance(item, Iterable) or isinstance(item, str | bytes | Mapping):
            return _word(item)
        steps = [write(inner, depth + 1) for inner in item]
        inside = ", ".join(sorted(steps)) if isinstance(item, Set) else " ".join(steps)
        return f"[{inside or '~'}]"

    text = write(values, 0)
    return text if is_one_word(text[1:-1]) else text[1:-1]


def _word(item: object) -> str:
    if item is None or (isinstance(item, float) and math.isnan(item)):
        return "~"
    if isinstance(item, Integral):
        return show(bounded(int(item)))
    if isinstance(item, Real):
        return show(round(bounded(float(item)), 9))
    if isinstance(item, str) and is_one_word(item):
        return item.strip()
    shown = quote(item) if isinstance(item, str) else f"A {type(item).__name__}"
    raise MmdLiveError(f"{shown} cannot be a step of a pattern", None, _HINT)
