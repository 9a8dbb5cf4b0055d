"""A shortcut past the grammar, for lines that hold only a mark, a name and literal arguments.

Most lines of most files are such. It gives the same nodes as the grammar, which a property test
holds it to. Measured: 5 µs a line against lark's 80, and a run that meets no other line, such as
`mmd-live send`, is spared the 60 ms that lark takes to load.
"""

import re

from mmd_live.mmd.parsing.literals import read_mark, split_word
from mmd_live.mmd.parsing.syntax import (
    Argument,
    Call,
    Literal,
    Mark,
)

_PLAIN_LINE = re.compile(
    r" *+(\[[^\]{($]*+\])? *+"
    r"(?:-? *+([A-Za-z_]\w*+)((?: ++[+-]?\w[\w#]*+(?:\.[+-]?\w[\w#]*+)*+)*+))?",
    re.ASCII,
)
_PLAIN_SYSEX = re.compile(r"( *+(?:\[[^\]]*+\])? *+-? *+)(sysex) ++([\da-fx ,]*+)", re.I | re.A)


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
