"""Literal arguments and marks, and lines that hold nothing else.

Most lines of most files are such plain lines. Reading them here, into the nodes that the grammar
would give, is several times faster and spares a short run the import of lark.
"""

import re
from functools import lru_cache

from mmd_live.mmd.meaning.values import BARS_BEATS_TICKS, Fault, bounded, quote, read_literal
from mmd_live.mmd.parsing.syntax import (
    Argument,
    BarMark,
    Call,
    ClockMark,
    Literal,
    Mark,
    Pair,
    StepMark,
)

_PLAIN_LINE = re.compile(
    r" *+(\[[^\]{($]*+\])? *+"
    r"(?:-? *+([A-Za-z_]\w*+)((?: ++[+-]?\w[\w#]*+(?:\.[+-]?\w[\w#]*+)*+)*+))?",
    re.ASCII,
)
_PLAIN_SYSEX = re.compile(r"( *+(?:\[[^\]]*+\])? *+-? *+)(sysex) ++([\da-fx ,]*+)", re.I | re.A)
_CLOCK = re.compile(r"(?:(\d+):)?(\d+):(\d+(?:\.\d+)?)", re.ASCII)
_BARS = re.compile(rf"(\+?) *{BARS_BEATS_TICKS}")
_MAX_DOTTED = 128
MARK_HINT = "Marks look like [01:02.500], [2.3.0], [+1b], [+500ms] or [@]."


def read_plain_line(text: str) -> tuple[Mark | Call, ...] | None:
    """None if the line needs the grammar."""
    match = _PLAIN_LINE.fullmatch(text)
    if match is None:
        return None
    mark, name, rest = match.groups()
    if name is None:
        return (read_mark(mark, match.start(1) + 1),) if mark else None
    marks = (read_mark(mark, match.start(1) + 1),) if mark else ()
    column = match.start(3) + 1
    arguments: list[Argument] = []
    for word in rest.split(" "):
        if word:
            arguments += split_word(word, column)
        column += len(word) + 1
    return (*marks, Call(match.start(2) + 1, name, tuple(arguments)))


def read_plain_sysex(text: str) -> tuple[Mark | Call, ...] | None:
    """A dump can be megabytes long, so all its bytes make one argument."""
    match = _PLAIN_SYSEX.fullmatch(text)
    if match is None:
        return None
    marks = read_plain_line(match[1].rstrip("- ")) or ()
    if "[" in match[1] and not marks:
        return None
    digits = Literal(match.start(3) + 1, match[3], match[3])
    return (*marks, Call(match.start(2) + 1, "sysex", (digits,)))


@lru_cache(maxsize=2048)  # a song has few distinct numbers, and its lines can share them
def literal(text: str, column: int) -> Literal:
    try:
        return Literal(column, read_literal(text), text)
    except Fault as fault:
        raise fault.at(column) from None


@lru_cache(maxsize=2048)
def split_word(word: str, column: int, dotted: bool = False) -> tuple[Argument, ...]:
    """Cut at the dots. Where the last dot may be a decimal point, a `Pair` leaves it open."""
    if "." not in word:
        return (literal(word, column),)
    if word.count(".") >= _MAX_DOTTED:
        raise Fault(f"More than {_MAX_DOTTED} arguments are joined by dots", column=column)
    parts = []
    for part in word.split("."):
        parts.append(literal(part, column))
        column += len(part) + 1
    before, last = parts[-2:]
    is_open = len(parts) == 2 or not isinstance(last.value, int)
    if is_open and isinstance(before.value, int) and "/" not in last.text:
        whole = literal(f"{before.text}.{last.text}", before.column)
        if not isinstance(whole.value, str):
            pair = Pair(before.column, whole, (before, last), dotted or len(parts) > 2)
            return (*parts[:-2], pair)
    return tuple(parts)


def read_mark(text: str, column: int) -> Mark:
    inner = text[1:-1].strip()
    if clock := _CLOCK.fullmatch(inner):
        hours, minutes, seconds = clock.groups("0")
        return ClockMark(
            column, bounded(float(hours) * 3600 + float(minutes) * 60 + float(seconds))
        )
    if inner == "@":
        return StepMark(column, None)
    if place := _BARS.fullmatch(inner):
        first = 0 if place[1] else 1
        return BarMark(
            column, int(place[2]) - first, int(place[3]) - first, int(place[4]), not first
        )
    if inner.startswith("+"):
        return StepMark(column, literal(inner[1:].replace(" ", ""), column + text.index("+") + 1))
    raise Fault(f"Invalid timing mark {quote(text)}", MARK_HINT, column=column)
