"""The `@` directives, for help, completion and error messages."""

import re
from typing import NamedTuple

_KEYWORD = re.compile(r" *+-? *(@\w*)")


class Directive(NamedTuple):
    usage: str
    help: str


DIRECTIVES = {
    usage.split()[0]: Directive(usage, summary)
    for usage, summary in (
        ('@alias NAME {parameter}… "Description"', "Define a command of your own, up to @end."),
        ("@define NAME VALUE", "Name a value, to use as ${NAME}."),
        (
            '@import "FILE" [channel=N] [port="NAME"] [as PREFIX]',
            "Take the aliases and defines of a library or a CSV chart.",
        ),
        ("@loop N times [at [MARK]] [every DURATION]", "Repeat the lines up to @end N times."),
        ("@sweep from [MARK] to [MARK] every DURATION", "Run lines at each step, for ramp()."),
        (
            '@live NAME [every DURATION] [from [MARK] to [MARK]] [port="NAME"] [STATEMENT]',
            "Repeat the statement, or the lines up to @end, until stopped.",
        ),
        ("@scene NAME", "Name the loops and commands up to @end, for %scene to switch to."),
        ("@on COMMAND FIELD…", "Run the lines up to @end when a message arrives."),
        ("@if CONDITION", "Run the lines that follow only if the condition holds."),
        ("@elif CONDITION", "Another condition, tried if those before it fail."),
        ("@else", "What to run if no condition holds."),
        ("@end", "Close a block."),
        ('@track NAME [channel=N] [port="NAME"]', "Start a track, with the cursor at zero."),
        ('@port "NAME"', "Send the rest of the cell to another output."),
        ('@section "NAME"', "Name the lines up to @end, as a place for %goto."),
        ('@group "NAME"', "Name the lines up to @end."),
        ("@alda [channel=N]", "Play the Alda up to @end at the cursor."),
    )
}


def directive_of(line: str) -> str:
    """The `@word` that a line starts with, in lower case, or ""."""
    match = _KEYWORD.match(line)
    return match[1].lower() if match else ""
