"""Work through a long column or text a stretch at a time.

One call of a builtin on a million items keeps the interpreter for a tenth of a second, while a
foot switch or a stop key waits. Between two stretches, the other threads get their turn.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import TypeVar

_ITEMS = 4096
_CHARACTERS = 1 << 16
_Item = TypeVar("_Item")


def in_stretches(numbers: Sequence[int], size: int = 0, overlap: int = 0) -> Iterable[list[int]]:
    """Lists are much quicker to work through than arrays, but take five times the memory."""
    size = size or _ITEMS
    if len(numbers) <= size:
        return [list(numbers)] if numbers else []
    return (list(numbers[start : start + size + overlap]) for start in range(0, len(numbers), size))


def with_pauses(items: Iterable[_Item], count: int) -> Iterable[_Item]:
    """The same items, of which there are about `count`, to be given to a builtin."""
    if count <= _ITEMS:
        return items
    remaining = iter(items)
    return chain.from_iterable(iter(lambda: list(islice(remaining, _ITEMS)), []))


def spans_of(text: str, start: int = 0) -> Iterator[tuple[int, int]]:
    """Stretches of whole rows."""
    while start < len(text):
        stop = text.find("\n", start + _CHARACTERS) + 1 or len(text)
        yield start, stop
        start = stop
