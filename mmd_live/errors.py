"""The one error that users see: where, what, and how to fix it."""

from collections.abc import Iterable
from typing import NamedTuple

_EXCERPT_WIDTH = 100


class Source(NamedTuple):
    """Text to evaluate. `first_line` is above 1 when it was cut from a longer text."""

    name: str
    text: str
    first_line: int = 1

    def __repr__(self) -> str:
        return f"Source({self.name!r})"


class Position(NamedTuple):
    """A place in a source. Both count from 1; `line` already includes `first_line`."""

    source: Source
    line: int
    column: int = 1

    def __str__(self) -> str:
        return f"{self.source.name}:{self.line}:{self.column}"

    def excerpt(self) -> str:
        """The source line, with a caret under the column."""
        index = self.line - self.source.first_line
        lines = self.source.text.split("\n", index + 1)
        if not 0 <= index < len(lines):
            return ""
        start = max(0, self.column - _EXCERPT_WIDTH * 3 // 4)
        shown = printable(lines[index][start : start + _EXCERPT_WIDTH])
        return f"  {shown.rstrip()}\n  {' ' * (self.column - 1 - start)}^"


class MmdLiveError(Exception):
    """Something is wrong with the user's input or set-up. `str()` gives the full report."""

    def __init__(self, message: str, position: Position | None = None, *hints: str) -> None:
        super().__init__(message)
        self.message = message
        self.position = position
        self.hints = [hint for hint in hints if hint]

    def __str__(self) -> str:
        if self.position is None:
            lines = [printable(self.message)]
        else:
            lines = [printable(f"{self.position}: {self.message}"), self.position.excerpt()]
        return "\n".join(filter(None, [*lines, *map(printable, self.hints)]))


class ClockLost(MmdLiveError):
    """The clock process died before it answered. Another is starting."""


def printable(text: str) -> str:
    """Blank out control characters, so that users' text cannot drive a terminal."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() or char == "\n" else " " for char in text)


def did_you_mean(word: str, candidates: Iterable[str]) -> str:
    """A hint that names the candidate which was most likely meant, or "" if none is likely."""
    from difflib import get_close_matches

    word, spellings = word.lower()[:100], {it.lower(): it for it in candidates}
    close = (it for it in get_close_matches(word, spellings, n=5) if _is_a_slip(word, it))
    return next((f"Did you mean '{spellings[it]}'?" for it in close), "")


def _is_a_slip(typed: str, meant: str) -> bool:
    """Short words share most of their letters by chance, so they may differ by only one slip."""
    typed, meant = typed.lstrip("%@"), meant.lstrip("%@")
    start = _letters_alike(typed, meant)
    end = _letters_alike(typed[start:][::-1], meant[start:][::-1])
    wrong, right = typed[start : len(typed) - end], meant[start : len(meant) - end]
    is_one_slip = max(len(wrong), len(right)) < 2 or (len(wrong) == 2 and wrong == right[::-1])
    return is_one_slip or min(len(typed), len(meant)) > 4 or start >= 3


def _letters_alike(one: str, other: str) -> int:
    """How many they share at their start."""
    shortest = min(len(one), len(other))
    return next((place for place in range(shortest) if one[place] != other[place]), shortest)
