"""A shortcut past the grammar, for a command whose arguments are all literal.

Most lines of most files are such. It gives the same nodes as the grammar, which a property test
holds it to. Measured: 4 µs a line against lark's 80, and a run that meets no other line, such as
`mmd-live send`, is spared the 60 ms that lark takes to load.
"""

import re

from mmd_live.mmd.parsing.literals import split_word
from mmd_live.mmd.parsing.syntax import Argument, Call, Literal

_PLAIN_LINE = re.compile(
    r" *+-? *+([A-Za-z_]\w*+)((?: ++[+-]?\w(?:[\w#]|/\d|\.[+-]?\w)*+)*+)", re.ASCII
)
_PLAIN_SYSEX = re.compile(r" *+-? *+(sysex) ++([\da-fx ,]*+)", re.I | re.A)


def read_plain_line(text: str) -> Call | None:
    """None if the line needs the grammar."""
    match = _PLAIN_LINE.fullmatch(text)
    if match is None:
        return None
    column = match.start(2) + 1
    arguments: list[Argument] = []
    for word in match[2].split(" "):
        if word:
            arguments += split_word(word, column)
        column += len(word) + 1
    return Call(match.start(1) + 1, match[1], tuple(arguments))


def read_plain_sysex(text: str) -> Call | None:
    """A dump can be megabytes long, so all its bytes make one argument."""
    match = _PLAIN_SYSEX.fullmatch(text)
    if match is None:
        return None
    return Call(match.start(1) + 1, "sysex", (Literal(match.start(2) + 1, match[2], match[2]),))
