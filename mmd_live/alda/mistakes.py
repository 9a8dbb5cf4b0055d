"""Mistakes in a score. They know their place; `compile_score` adds the source."""

from collections.abc import Iterable
from typing import NamedTuple

from mmd_live.errors import MmdLiveError, Position, Source, did_you_mean

_QUOTED_LENGTH = 60
_MAX_CANDIDATES = 2000


class Place(NamedTuple):
    """`line` and `column` count from 1 within the text; `offset` is an index into it."""

    line: int
    column: int
    offset: int

    @staticmethod
    def of(text: str, offset: int) -> "Place":
        return Place(text.count("\n", 0, offset) + 1, offset - text.rfind("\n", 0, offset), offset)


START = Place(1, 1, 0)


class ScoreError(Exception):
    """Code that reads a value leaves `at` out, and its caller fills it in."""

    def __init__(self, message: str, at: Place | None = None, *hints: str) -> None:
        super().__init__(message)
        self.message = message
        self.at = at
        self.hints = hints

    def placed(self, at: Place) -> "ScoreError":
        return ScoreError(self.message, self.at or at, *self.hints)

    def to_error(self, source: Source) -> MmdLiveError:
        line, column, _ = self.at or START
        position = Position(source, line + source.first_line - 1, column)
        return MmdLiveError(self.message, position, *self.hints)


def closest(word: str, defined: Iterable[str]) -> str:
    """A "did you mean" from the newest of what a score has defined, which may be very many."""
    return did_you_mean(word, list(defined)[-_MAX_CANDIDATES:])


def quoted(word: str) -> str:
    """The user's own word, cut to fit in a message."""
    return f"'{word}'" if len(word) <= _QUOTED_LENGTH else f"'{word[:_QUOTED_LENGTH]}…'"
