"""Whether a prompt should evaluate what it has, or wait for more lines."""

import re

from mmd_live import mmd
from mmd_live.errors import MmdLiveError, Source
from mmd_live.mmd.parsing.line_reader import read_line
from mmd_live.mmd.parsing.lines import Scanner
from mmd_live.session.cells import Passage, split_cell
from mmd_live.session.commands.table import find_command
from mmd_live.session.editor.surroundings import Surroundings

_MARKS = re.compile(r"(?: *+\[[^\]]*+\])++")
_CELL_LANGUAGE = re.compile(r"\s*%%(?:alda|mmd)[^\S\n]*(?:\n|$)", re.IGNORECASE)


def is_complete(session: Surroundings, text: str) -> bool:
    """Text that more lines cannot mend counts as complete, so that its error shows.

    Timing marks wait for the statement that they time. A `%%alda` cell ends at an empty line.
    """
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    source, language = Source("", text), session.state.language
    parts = list(split_cell(source, language, lambda name: find_command(name) is not None))
    last_row = text.rpartition("\n")[2].strip().lower()
    if _CELL_LANGUAGE.match(text) and last_row not in ("", "%mmd", "%alda"):
        return False
    if not parts or not isinstance(last := parts[-1], Passage):
        return True
    if last.language == "alda":
        from mmd_live import alda

        return alda.is_complete(last.source.text)
    return mmd.is_complete(last.source.text) and not _is_only_marks(last.source)


def _is_only_marks(source: Source) -> bool:
    has_marks = False
    try:
        for line in Scanner(source):
            if line.kind != "code" or not _MARKS.fullmatch(line.text):
                return False
            read_line(line.text)  # A wrong mark fails alone, sparing the next statement.
            has_marks = True
    except MmdLiveError:
        return False
    return has_marks
