"""What completion offers, and how offers are narrowed to what was typed."""

import re
from collections.abc import Iterable
from typing import NamedTuple

# Text, kind and description. Plain tuples, as most of thousands are thrown away.
Candidate = tuple[str, str, str]


class Item(NamedTuple):
    """`kind` is alias, command, directive, magic, keyword, value, parameter, define, function,
    port, loop, file, folder, instrument, attribute, variable, part, transform, chord, scene,
    place or song."""

    text: str
    kind: str
    description: str = ""


class Offer(NamedTuple):
    """Items that can take the place of `typed`, which ends at the cursor."""

    typed: str = ""
    items: tuple[Item, ...] = ()


def offer(typed: str, candidates: Iterable[Candidate]) -> Offer:
    """Those that start with what was typed, in any case; if none does, those that contain it."""
    wanted = typed.lower()
    listed = [*candidates]
    chosen = [each for each in listed if each[0].lower().startswith(wanted)] if wanted else listed
    if not chosen and len(wanted) > 1 and not wanted.isdigit():
        chosen = [each for each in listed if wanted in each[0].lower()]
    items: dict[str, Item] = {}
    for each in chosen:
        # A port's or a file's name must not bring a line of its own into the cell.
        if each[0] not in items and each[0].isprintable():
            items[each[0]] = tuple.__new__(Item, each)  # Twice as fast as Item(*each).
    return Offer(typed, tuple(items.values()))


def labelled(kind: str, texts: Iterable[str], description: str = "") -> list[Candidate]:
    return [(text, kind, description) for text in texts]


def ending(line: str, characters: str = r"\w") -> str:
    """The run of these characters that the line ends with."""
    match = re.match(f"[{characters}]*", line[::-1])
    return match[0][::-1] if match else ""
