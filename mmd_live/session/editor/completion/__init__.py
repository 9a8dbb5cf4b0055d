"""Completion for the REPL and the kernel. It reads the session's state, and takes no lock."""

from typing import NamedTuple

from mmd_live.session.editor.completion.in_commands import complete_command
from mmd_live.session.editor.completion.in_mmd import complete_mmd
from mmd_live.session.editor.completion.items import Item
from mmd_live.session.editor.completion.site import Site
from mmd_live.session.editor.surroundings import Surroundings

__all__ = ["Completions", "Item", "complete"]


class Completions(NamedTuple):
    """Each item's text can replace `text[start:end]`. Descriptions are the user's own text."""

    start: int
    end: int
    items: tuple[Item, ...]


def complete(session: Surroundings, text: str, cursor: int) -> Completions:
    cursor = max(0, min(cursor, len(text)))
    site = Site(session.state, text[:cursor])
    if site.percent_line:
        typed, items = complete_command(session, site, site.percent_line)
    elif site.language == "alda":
        from mmd_live.session.editor.completion.in_alda import complete_alda

        typed, items = complete_alda(site)
    else:
        typed, items = complete_mmd(session, site, text[cursor:].partition("\n")[0])
    return Completions(cursor - len(typed), cursor, items)
