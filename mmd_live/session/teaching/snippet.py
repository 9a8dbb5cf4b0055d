"""Music written on a % line. It is compiled on the side, and never played."""

import re
from collections.abc import Callable
from typing import NamedTuple

from mmd_live.errors import MmdLiveError, Position, Source
from mmd_live.mmd import Context, Definitions, compile_mmd
from mmd_live.mmd.parsing.lines import plain
from mmd_live.music.clip import Clip
from mmd_live.session.commands.arguments import Arguments
from mmd_live.session.state import Language

_SWITCH = re.compile(r"%+(mmd|alda)(?:\s+|$)", re.IGNORECASE)
_STATEMENT = re.compile(r'(?:"[^"]*"|[^;])+')


class Snippet(NamedTuple):
    """`offset` is where `text` starts in the call's text. In MMD, `;` parts statements."""

    call: Arguments
    text: str
    offset: int
    language: Language

    def rewritten(self, rewrite: Callable[[str], str]) -> "Snippet":
        """Change each statement. One that gets shorter is padded, so that columns stay true."""
        text = _STATEMENT.sub(lambda match: rewrite(match[0]).ljust(len(match[0])), self.text)
        return self._replace(text=text)

    def compile(self, definitions: Definitions, context: Context) -> tuple[Clip, Definitions]:
        place = self.call.position or Position(Source(f"%{self.call.name}", ""), 1)
        text = self.text
        if self.language == "mmd":
            text = "\n".join(_STATEMENT.findall(text))
        source = Source(place.source.name, text, place.line)
        try:
            if self.language == "alda":
                from mmd_live.alda import compile_alda

                return compile_alda(source, definitions.alda, tempo=context.tempo)[0], definitions
            compiled = compile_mmd(source, definitions, context)
            return compiled.clip, compiled.definitions
        except MmdLiveError as error:
            if error.position and error.position.source.text == text:
                error.position = self._in_cell(error.position)
            raise

    def _in_cell(self, position: Position) -> Position | None:
        place = self.call.position
        if place is None:
            return position
        earlier = position.source.text.split("\n")[: position.line - place.line]
        column = self.offset + sum(len(line) + 1 for line in earlier) + position.column
        row = place.source.text.split("\n")[place.line - place.source.first_line]
        return place._replace(column=max(0, plain(row).rfind(plain(self.call.text))) + column)


def read_snippet(call: Arguments, start: int, end: int | None, language: Language) -> Snippet:
    """A part of the call's text, in the language of its cell unless `%alda` or `%mmd` opens it."""
    text = call.text[start:end]
    start += len(text) - len(text.lstrip())
    text = text.strip()
    if switch := _SWITCH.match(text):
        language = "alda" if switch[1].lower() == "alda" else "mmd"
        text, start = text[switch.end() :], start + switch.end()
    return Snippet(call, text, start, language)
