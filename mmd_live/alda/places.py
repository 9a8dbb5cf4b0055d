"""Where something is in a score, as one number: a million tuples would take 100 MB."""

from typing import TypeAlias

from mmd_live.errors import Position, Source

# The line, from 1, times `LINE`, plus the offset in the text. So no place is 0.
ScorePlace: TypeAlias = int
LINE = 1 << 32
START = LINE


def place_in(text: str, offset: int) -> ScorePlace:
    return START + text.count("\n", 0, offset) * LINE + offset


def line_of(at: ScorePlace) -> int:
    return at // LINE


def offset_of(at: ScorePlace) -> int:
    return at % LINE


def column_of(at: ScorePlace, text: str) -> int:
    """From 1."""
    return offset_of(at) - text.rfind("\n", 0, offset_of(at))


def position_of(at: ScorePlace, source: Source) -> Position:
    return Position(source, line_of(at) + source.first_line - 1, column_of(at, source.text))
