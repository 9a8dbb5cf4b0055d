"""Highlighting at the prompt, in whichever language each line is."""

from functools import cache
from typing import TYPE_CHECKING

from prompt_toolkit.formatted_text import StyleAndTextTuples, fragment_list_to_text
from prompt_toolkit.formatted_text.utils import split_lines
from prompt_toolkit.styles import pygments_token_to_classname

from mmd_live.errors import Source
from mmd_live.session.cells import Passage, split_cell
from mmd_live.session.commands.table import find_command
from mmd_live.session.state import Language

if TYPE_CHECKING:
    from pygments.lexer import Lexer

_LONGEST_HIGHLIGHTED = 50_000
_COMMAND = "class:pygments.keyword.pseudo"


def highlight(text: str, language: Language) -> list[StyleAndTextTuples]:
    """Each line's styled pieces. `language` is the one that the text starts in."""
    rows = text.split("\n")
    if not text or len(text) > _LONGEST_HIGHLIGHTED:
        return [[("", row)] for row in rows]
    lines: list[StyleAndTextTuples] = [[(_COMMAND, row)] for row in rows]
    for part in split_cell(Source("", text), language, lambda name: bool(find_command(name))):
        if not isinstance(part, Passage):
            continue
        for index, line in enumerate(_lex(part), part.source.first_line - 1):
            lexed = fragment_list_to_text(line)
            if lexed == rows[index]:
                lines[index] = line
            elif lexed.strip():
                # The passage of `%alda NOTES` has blanks where the command stands.
                command = rows[index][: len(lexed) - len(lexed.lstrip())]
                first = next(at for at, piece in enumerate(line) if piece[1].strip())
                lines[index] = [(_COMMAND, command), *line[first:]]
    return lines


def _lex(passage: Passage) -> list[StyleAndTextTuples]:
    tokens = _lexer(passage.language).get_tokens_unprocessed(passage.source.text)
    pieces = [(f"class:{pygments_token_to_classname(token)}", text) for _, token, text in tokens]
    return list(split_lines(pieces))


@cache
def _lexer(language: Language) -> "Lexer":
    from mmd_live.highlighting import AldaLexer, MmdLexer

    return AldaLexer() if language == "alda" else MmdLexer()
