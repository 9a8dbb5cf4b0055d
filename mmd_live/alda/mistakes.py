"""Mistakes in a score. They know their place; `compile_score` adds the source."""

from collections.abc import Iterable

from mmd_live.alda.places import START, ScorePlace, position_of
from mmd_live.errors import MmdLiveError, Source, did_you_mean

_QUOTED_LENGTH = 60
_MAX_CANDIDATES = 2000


class ScoreError(Exception):
    """A mistake in a score. Code that reads a value leaves `at` for its caller to fill in."""

    def __init__(self, message: str, at: ScorePlace | None = None, *hints: str) -> None:
        super().__init__(message)
        self.message = message
        self.at = at
        self.hints = hints

    def placed(self, at: ScorePlace) -> "ScoreError":
        return ScoreError(self.message, self.at or at, *self.hints)

    def to_error(self, source: Source) -> MmdLiveError:
        return MmdLiveError(self.message, position_of(self.at or START, source), *self.hints)


def closest(word: str, defined: Iterable[str]) -> str:
    """A "did you mean" from the newest of what a score has defined, which may be very many."""
    return did_you_mean(word, list(defined)[-_MAX_CANDIDATES:])


def quoted(word: str) -> str:
    """The user's own word, cut to fit in a message."""
    return f"'{word}'" if len(word) <= _QUOTED_LENGTH else f"'{word[:_QUOTED_LENGTH]}…'"
