"""Why a pattern cannot be made."""

from typing import Self

from mmd_live.errors import MmdLiveError
from mmd_live.limits import MAX_EVENTS, MAX_NESTING


class PatternError(MmdLiveError):
    """A pattern cannot be made. `offset` is the index of the fault in its text, if it has one."""

    def __init__(self, message: str, *hints: str, offset: int | None = None) -> None:
        super().__init__(message, None, *hints)
        self.offset = offset

    def at(self, offset: int) -> Self:
        """The innermost place is the most telling, so the first one given stays."""
        if self.offset is None:
            self.offset = offset
        return self


def too_dense() -> PatternError:
    message = f"Too many events: the limit is {MAX_EVENTS:,} a cycle"
    return PatternError(message, "Use a smaller number.")


def too_nested() -> PatternError:
    return PatternError(f"Nested too deeply: the limit is {MAX_NESTING}", "Use fewer levels.")
