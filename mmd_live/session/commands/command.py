"""One row of the table of % commands."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Literal, NamedTuple

from mmd_live.session.arguments import Call

if TYPE_CHECKING:
    from mmd_live.session.draft import Draft

Argument = Literal["", "output", "input", "loop", "alias", "file", "command", "mmd"]


class Command(NamedTuple):
    """`argument` and `keywords` drive completion.

    A file or an `@on` body may use only the commands that are `for_files`: opening someone's
    song must not write to the disk or reach the network.
    """

    name: str
    usage: str
    summary: str
    run: Callable[["Draft", Call], None]
    argument: Argument = ""
    keywords: tuple[str, ...] = ()
    for_files: bool = False
    synonyms: tuple[str, ...] = ()
