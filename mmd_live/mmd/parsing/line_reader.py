"""Turn one logical line into nodes, by the quickest way that can read it."""

import re
from functools import lru_cache
from itertools import accumulate

from mmd_live.limits import MAX_NESTING
from mmd_live.mmd.parsing.like_lines import Nodes, read_like_line
from mmd_live.mmd.parsing.lines import LINE_TOO_LONG, MAX_LINE
from mmd_live.mmd.parsing.literals import read_mark
from mmd_live.mmd.parsing.plain_lines import read_plain_line, read_plain_sysex
from mmd_live.mmd.vocabulary.values import Fault

MAX_OPERATIONS = 10_000

_SHORT_LINE = 200
_CHARACTERS_PER_STEP = 48
# A literal mark, which the end of the line or a command follows.
_OPENING_MARK = re.compile(r" *+(\[[^\]{($]*+\])(?= *+(?:$|-? *+[A-Za-z]))")


def read_line(text: str) -> Nodes:
    """The nodes do not depend on where the line stands, so lines that are alike share them."""
    read = _read_short if len(text) < _SHORT_LINE else _read
    if "[" in text and (match := _OPENING_MARK.match(text)):
        mark, end = read_mark(match[1], match.start(1) + 1), match.end()
        return (mark, *read(text[end:].rjust(len(text)))) if end < len(text) else (mark,)
    return read(text)


def weight_of(text: str) -> int:
    """How many steps of the work limit one run of the line uses."""
    return 1 + len(text.lstrip()) // _CHARACTERS_PER_STEP


def _read(text: str) -> Nodes:
    if text[-2:] in ("F7", "f7") and (call := read_plain_sysex(text)):
        return (call,)
    if len(text) > MAX_LINE:
        raise Fault(LINE_TOO_LONG)
    if "{" not in text and (call := read_plain_line(text)):
        return (call,)
    return read_like_line(text, _parse) if len(text) < _SHORT_LINE else _parse(text)


_read_short = lru_cache(maxsize=1024)(_read)


def _parse(text: str) -> Nodes:
    if len(text) > 2 * MAX_NESTING:
        _check_expressions(re.sub(r'"[^"]*"', "", text))
    from mmd_live.mmd.parsing.grammar import parse_line

    return parse_line(text)


def _check_expressions(code: str) -> None:
    depths = accumulate(1 if sign in "({" else -1 for sign in re.findall(r"[({})]", code))
    # One more, for the braces that hold the expression.
    if max(depths, default=0) > MAX_NESTING + 1:
        raise Fault(f"Brackets are nested more than {MAX_NESTING} deep")
    if len(re.findall(r"[-+*/%(&|<>]+", code)) > MAX_OPERATIONS:
        raise Fault(f"Too many operations: the limit is {MAX_OPERATIONS:,} an expression")
