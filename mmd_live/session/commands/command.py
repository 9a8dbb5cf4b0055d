"""One row of the table of % commands."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from mmd_live.session.commands.arguments import Arguments

# What completion offers after a command.
ArgumentKind = Literal[
    "",
    "output",
    "input",
    "loop",
    "scene",
    "place",
    "alias",
    "define",
    "definition",
    "song",
    "file",
    "command",
    "mmd",
]


class PercentCommand(NamedTuple):
    """A % command. `run` takes a `Plan` and its arguments, and gives the next `Plan`.

    A file or an `@on` body may use only the commands that are `for_files`: opening someone's
    song must not write to the disk or reach the network.
    """

    name: str
    usage: str
    summary: str
    run: Callable[[Any, Arguments], Any]
    argument: ArgumentKind = ""
    keywords: tuple[str, ...] = ()
    for_files: bool = False
    synonyms: tuple[str, ...] = ()
    subject: str = ""
