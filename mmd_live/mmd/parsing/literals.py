"""Read the parts of a line that need no computing: numbers, words and timing marks."""

import re
from functools import lru_cache

from mmd_live.mmd.parsing.syntax import Argument, BarMark, ClockMark, Literal, Mark, Pair, StepMark
from mmd_live.mmd.vocabulary.values import BARS_BEATS_TICKS, Fault, bounded, quote, read_literal

_CLOCK = re.compile(r"(?:(\d+):)?(\d+):(\d+(?:\.\d+)?)", re.ASCII)
_BARS = re.compile(rf"(\+?) *{BARS_BEATS_TICKS}")
_MAX_DOTTED = 128
MARK_HINT = "Marks look like [01:02.500], [2.3.0], [+1b], [+500ms] or [@]."
_SLIPS = (
    (r"(\d+)", r"For bar \1, write [\1.1.0]; to move on, [+\1b]."),
    (r"(\d+)\.(\d+)", r"For a bar and beat, write [\1.\2.0]; for seconds, [0:\1.\2]."),
    (r"(\d+:\d+),(\d+)", r"Write [\1.\2]."),
    (r"([\d./]+(?:[bst]|ms|bars?)|\d+/\d+)", r"To move on by that much, write [+\1]."),
    (r"-.*", "A step cannot go back. Write the earlier place itself, such as [1.1.0]."),
    (r"([A-Za-z][\w ]{2,})", r'To name a place, write: marker "\1"'),
)


@lru_cache(maxsize=2048)  # a song has few distinct numbers, and its lines can share them
def literal(text: str, column: int) -> Literal:
    try:
        return tuple.__new__(Literal, (column, read_literal(text), text))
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
    if ":" in inner and (clock := _CLOCK.fullmatch(inner)):
        hours, minutes, seconds = clock.groups("0")
        if clock[1] and "." not in seconds and (len(seconds) == 3 or int(seconds[:9]) > 59):
            hint = f"A point comes before the milliseconds: [{hours}:{minutes}.{seconds}]."
            raise Fault(f"Invalid timing mark {quote(text)}", hint, column=column)
        return ClockMark(
            column, bounded(float(hours) * 3600 + float(minutes) * 60 + float(seconds))
        )
    if inner == "@":
        return StepMark(column, None)
    if place := _BARS.fullmatch(inner):
        plus, bars, beats, ticks = place.groups()
        first = 0 if plus else 1
        return BarMark(column, int(bars) - first, int(beats) - first, int(ticks), not first)
    if inner.startswith("+"):
        return _step_mark(text, column)
    hints = (match.expand(hint) for look, hint in _SLIPS if (match := re.fullmatch(look, inner)))
    raise Fault(f"Invalid timing mark {quote(text)}", next(hints, MARK_HINT), column=column)


@lru_cache(maxsize=256)  # lines that share a step's node share its prepared action too
def _step_mark(text: str, column: int) -> StepMark:
    plus = text.index("+") + 1
    if re.search(r"\d +\d", text):
        hint = "A step is one duration, such as [+1.5b] or [+3/8]."
        raise Fault(f"Invalid timing mark {quote(text)}", hint, column=column)
    return StepMark(column, literal(text[plus:-1].strip().replace(" ", ""), column + plus))
