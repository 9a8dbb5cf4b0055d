"""Whether a prompt should evaluate what has been typed, or wait for more lines."""

import re

from mmd_live.errors import MmdLiveError, Source
from mmd_live.mmd.parsing.directives import directive_of
from mmd_live.mmd.parsing.line_reader import read_line
from mmd_live.mmd.parsing.lines import Scanner, Unfinished, with_plain_newlines

_BLOCKS = ("@loop", "@sweep", "@on", "@if", "@section", "@group", "@scene", "@alda")


def is_complete(text: str) -> bool:
    """Text that more lines cannot mend counts as complete, so that its error shows."""
    depth = 0
    try:
        for line in Scanner(with_plain_newlines(Source("", text))):
            if line.kind == "code":
                depth += opens_block(line.text) - (directive_of(line.text) == "@end")
            if depth < 0:
                return True
    except MmdLiveError as error:
        return not isinstance(error, Unfinished)
    return depth == 0


def opens_block(line: str) -> bool:
    """Whether this line, which holds no comment, needs an `@end`."""
    keyword = directive_of(line)
    if keyword == "@alias":
        return not re.match(r"(?i) *@alias +\w++ *+-? *+[^\W\d]", line)
    if keyword != "@live":
        return keyword in _BLOCKS
    try:
        return len(read_line(line)) == 1
    except (MmdLiveError, RecursionError):
        return True
