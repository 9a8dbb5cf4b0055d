"""Cut a text into logical lines: without comments, and with pasted punctuation made plain.

Every character keeps its column, and strings keep their text.
"""

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from mmd_live.errors import MmdLiveError, Position, Source
from mmd_live.mmd.parsing.directives import directive_of
from mmd_live.music.stretches import spans_of

MAX_LINE = 50_000
LINE_TOO_LONG = f"This line is too long: the limit is {MAX_LINE:,} characters"
PLACEHOLDER = r"\$?\{(?:[^{}]|\{[^{}]*\})*\}"

_LONG_RUN = 1 << 16
_PLAIN = str.maketrans(
    dict.fromkeys("\t\f\xa0\u202f\u205f\u3000\ufeff\u2060", " ")
    | dict.fromkeys(map(chr, range(0x2000, 0x2010)), " ")
    | dict.fromkeys("‐‑‒–—―−•", "-")
)
_NEEDS_CLEANING = re.compile(r"[#/\t\f]")
_SYSEX = re.compile(r" *+(?:\[[^\]]*+\])? *+-? *+sysex\b", re.I)
_COMMAND = re.compile(r" *(?:%|\.[A-Za-z])")

# Fewer texts need these, so they are compiled on first use.
_compiled = cache(re.compile)
_PIECE = (
    r""""(?:\\"|[^"])*"|[“„”][^“„”]*+[”“]|["“„”][^"“„”]*+["“”]|'[^']*+'|[‘’][^’‘]*+’"""
    # A sharp in a chord such as C7#9, in a note, or after a note's octave by mistake.
    r"|(?<!\w)(?:[A-G]#?[a-z\d]{1,8}(?:#\d\w{0,4})+|[A-Ga-g]#|[A-Ga-g]\d#(?!\w))"
    r"|#|//|/\*|[{(})]"
)
_DIVISOR = r"(?: *+(?:\$?\{[^{}]*+\}|[A-Za-z_]\w*+\(|[-+*/%(),.<>=!&|\d]|and\b|or\b))++ *+(?:#|$)"
_MORE_SYSEX = (
    r"(?i)(?: *+(?:(?:0x)?[\da-f]{2}\b,?|\$?\{[^{}=]*+\}|\w+\(\w*|\"[^\"]*+\"|\d+\)|[,)]))++"
)
_MARKDOWN_FENCE = r" *(?:`{3,}|~{3,}) *[\w =.-]*"
_SIMPLE_ROWS = r"(?:[ \t]*+(?:(?:-[ \t]*+)?[A-Za-z\[#][^\n]*+|//[^\n]*+)?\n)*+"
_SPANS_ROWS = r"[/{sS](?:(?<=/)\*|(?<=\{)[^\S\n]*+[\n#/]|(?i:ysex))"
_BULLET = r"^( *+)-(?= *@)"
_ALDA = r"(?i) *@alda(?: +\w+ *=.*)?"
_ALDA_END = r"(?i) *+-? *@end *(?:(?:#|//|\|).*)?"


class Line(NamedTuple):
    """A logical line. `kind` is code, command (a `%` line), alda or settings (front matter).

    It runs from line `number` to `last`. For alda and settings, `text` is what lies between.
    """

    kind: str
    text: str
    number: int
    last: int


class Unfinished(MmdLiveError):
    """The text ends inside something that more lines could close."""


def with_plain_newlines(source: Source) -> Source:
    """Slides and word processors break lines in their own ways."""
    text = source.text
    for newline in ("\r\n", "\r", "\v", "\u2028", "\u2029"):
        if newline in text:
            text = text.replace(newline, "\n")
    return source if text is source.text else source._replace(text=text)


def rows_of(text: str, start: int, end: int) -> Iterator[tuple[int, list[str]]]:
    """That part of the text in batches of rows, each with the index at which it ends."""
    while start <= end:
        stop = text.find("\n", min(start + _LONG_RUN, end))
        yield stop, text[start:stop].split("\n")
        start = stop + 1


def plain(text: str) -> str:
    return text.translate(_PLAIN)


class Scanner:
    """Yields the logical lines of a source."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self.is_long = len(source.text) > _LONG_RUN
        self._rows: dict[int, str] = {}
        self._numbered = self._read_rows()
        # The next row: where it starts, and its number.
        self._at, self._number = 0, source.first_line
        # No long run starts before the first, or reaches past the second.
        self._looked_until = self._next_break = 0
        self._comment: Position | None = None

    def __iter__(self) -> Iterator[Line]:
        has_code = False
        for number, row in self._numbered:
            if self._comment is None and _COMMAND.match(row if row.isascii() else plain(row)):
                yield Line("command", row.lstrip("\ufeff\u200b").strip(), number, number)
            elif text := self.clean(row, number):
                if ("```" in text or "~~~" in text) and _compiled(_MARKDOWN_FENCE).fullmatch(text):
                    continue
                if not has_code and _is_fence(row):
                    yield self._settings(number)
                else:
                    yield (line := self._code(text, number))
                    if "@" in text and _compiled(_ALDA).fullmatch(line.text):
                        yield from self._alda(number, text.index("@") + 1)
                has_code = True
        if self._comment is not None:
            raise Unfinished("This comment is never closed", self._comment, "End it with */.")

    def skip_long_run(self) -> tuple[int, int] | None:
        """If very many rows follow that each stand alone as a mark or command, pass over them."""
        text, start = self._source.text, self._at
        if self._comment or start < self._looked_until:
            return None
        if self._next_break <= start:
            found = (_compiled(_SPANS_ROWS).search(text, *it) for it in spans_of(text, start))
            self._next_break = next((it.start() for it in found if it), len(text))
        end = start
        for first, stop in spans_of(text, start):
            run = _compiled(_SIMPLE_ROWS).match(text, first, min(stop, self._next_break))
            if (end := run.end() if run else first) < stop:
                break
        self._looked_until = end
        if end - start < _LONG_RUN:
            return None
        self._at, self._number = end, self._number + text.count("\n", start, end)
        return start, end - 1

    def _read_rows(self) -> Iterator[tuple[int, str]]:
        text = self._source.text
        while self._at <= len(text):
            end = text.find("\n", self._at)
            number, row = self._number, text[self._at : end if end >= 0 else None]
            self._at, self._number = self._at + len(row) + 1, number + 1
            self._rows[number] = row
            yield number, row

    def excerpt(self, first: int, column: int, last: int) -> str:
        """The source from that column to the end of the last line, less the first's indent."""
        rows = [self._rows[number] for number in range(first, last + 1)]
        indent = rows[0][: len(rows[0]) - len(rows[0].lstrip())]
        text = "\n".join([rows[0][column - 1 :], *(row.removeprefix(indent) for row in rows[1:])])
        return text if self._comment is None else f"{text} */"

    def _code(self, text: str, number: int) -> Line:
        if "@" in text:
            text = _compiled(_BULLET).sub(r"\1 ", text)
        if text[-1] == "{":
            return self._braces(text, number)
        if _SYSEX.match(text):
            return self._sysex(text, number)
        return Line("code", text, number, number)

    def _settings(self, number: int) -> Line:
        rows: list[str] = []
        for last, row in self._numbered:
            if _is_fence(row):
                return Line("settings", "\n".join(rows), number, last)
            rows.append(row)
        position = Position(self._source, number)
        raise Unfinished("The front matter is never closed", position, "End it with a line of ---.")

    def _alda(self, number: int, column: int) -> tuple[Line, Line]:
        """The score, and the line that ends it."""
        rows: list[str] = []
        for last, row in self._numbered:
            if _compiled(_ALDA_END).fullmatch(plain(row)):
                score = Line("alda", "\n".join(rows), number, last)
                return score, self._code(self.clean(row, last), last)
            rows.append(row)
        raise missing_end("@alda", Position(self._source, number, column))

    def _braces(self, text: str, number: int) -> Line:
        parts, depth = [text], 1
        for last, row in self._numbered:
            parts.append(part := self.clean(row, last, depth).strip())
            depth += part.count("{") - part.count("}")
            if depth <= 0:
                return Line("code", " ".join(parts), number, last)
        raise Unfinished("Invalid syntax: missing '}'", Position(self._source, number, len(text)))

    def _sysex(self, text: str, number: int) -> Line:
        parts, last = [text], number
        if text[-3:].lower() in ("f7h", "247", 'f7"'):
            hint = "Write the bytes as bare hex digits: sysex F0 41 10 F7"
            raise MmdLiveError(
                "This sysex does not end with F7", Position(self._source, number, len(text)), hint
            )
        position = Position(self._source, number, text.lower().index("sysex") + 1)
        while parts[-1][-2:].upper() != "F7":
            last, row = next(self._numbered, (last, None))
            if row is None:
                raise Unfinished("This sysex does not end with F7", position)
            if part := self.clean(row, last):
                if not _compiled(_MORE_SYSEX).fullmatch(part):
                    hint = f"Line {last} is not more of its bytes."
                    raise MmdLiveError("This sysex does not end with F7", position, hint)
                parts.append(part)
        return Line("code", " ".join(parts), number, last)

    def clean(self, row: str, number: int, depth: int = 0) -> str:
        """The row without its comments, where `depth` brackets are open."""
        if self._comment is None and row.isascii() and not _NEEDS_CLEANING.search(row):
            return row.rstrip()
        if self._comment is None and row.startswith("#"):
            return ""
        if len(row) > MAX_LINE:
            if self._comment is not None or not _SYSEX.match(row):
                raise MmdLiveError(LINE_TOO_LONG, Position(self._source, number))
            return plain(row).partition("#")[0].partition("//")[0].rstrip()
        text, kept, at = plain(row), [], 0
        while True:
            if self._comment is not None:
                end = text.find("*/", at)
                if end < 0:
                    break
                kept.append(" " * (end + 2 - at))
                at, self._comment = end + 2, None
            match = _compiled(_PIECE).search(text, at)
            kept.append(text[at : match.start() if match else None])
            if match is None or _starts_comment(match, depth):
                break
            piece, at = match[0], match.end()
            if piece == "/*":
                self._comment = Position(self._source, number, at - 1)
            depth += (piece in "{(") - (piece in "})")
            kept.append("  " if piece == "/*" else row[match.start() : at])
        return "".join(kept).rstrip()


def missing_end(keyword: str, position: Position) -> Unfinished:
    return Unfinished(f"This {keyword} has no @end", position, "Close the block with a line @end.")


def _starts_comment(match: re.Match[str], depth: int) -> bool:
    """Outside brackets, `//` divides only in a definition or a condition, and never by prose."""
    if match[0] != "//":
        return match[0] == "#"
    if depth > 0:
        return False
    is_expression = directive_of(match.string) in ("@define", "@if", "@elif")
    return not (is_expression and _compiled(_DIVISOR).match(match.string[match.end() :][:500]))


def _is_fence(row: str) -> bool:
    """Word processors turn `---` into a long dash, with or without a short one."""
    text = plain(row).strip()
    return text == "---" or (text in ("-", "--") and ("—" in row or "–" in row))
