"""Cuts a cell where its language changes."""

import re
from collections.abc import Callable, Iterator
from itertools import chain
from typing import NamedTuple

from mmd_live.errors import Position, Source
from mmd_live.music.stretches import spans_of
from mmd_live.session.state import Language

_COMMAND = re.compile(r"^[^\S\n]*((%%|%|\.)([A-Za-z]+)(?!\S).*)$", re.MULTILINE)
_NAME_AND_REST = re.compile(r"\s*[%.]+(\S*)\s*(.*)", re.DOTALL)


class Passage(NamedTuple):
    source: Source
    language: Language


class CommandLine(NamedTuple):
    text: str
    position: Position
    language: Language


def split_cell(
    source: Source, language: Language, is_command: Callable[[str], bool]
) -> Iterator[Passage | CommandLine]:
    """MMD runs the % lines within it. Alda cannot: there, `%name` is a marker."""
    start, line = 0, source.first_line
    matches = (_COMMAND.finditer(source.text, *span) for span in spans_of(source.text))
    for match in chain.from_iterable(matches):
        text, sign, name = match[1], match[2], match[3].lower()
        is_switch = name in ("mmd", "alda")
        if not is_switch and not (language == "alda" and sign != "%%" and is_command(name)):
            continue
        passage = source.text[start : match.start()]
        if passage.strip():
            yield Passage(Source(source.name, passage, line), language)
        start, line = match.end(), line + passage.count("\n")
        rest = text[len(sign + name) :]
        new_language: Language = "alda" if name == "alda" else "mmd"
        if is_switch and rest.strip():
            # One line in that language. The blanks keep its columns true.
            padding = " " * (match.end(3) - match.start())
            yield Passage(Source(source.name, padding + rest, line), new_language)
        elif sign != "%%":
            position = Position(source, line, match.start(1) - match.start() + 1)
            yield CommandLine(text, position, language)
        if is_switch and (sign == "%%" or not rest.strip()):
            language = new_language
    if source.text[start:].strip():
        yield Passage(Source(source.name, source.text[start:], line), language)


def command_in(line: str) -> tuple[str, str]:
    """The name of a % line's command, and all that follows it."""
    match = _NAME_AND_REST.fullmatch(line)
    assert match is not None
    return match[1], match[2]


def language_at_end(text: str, language: Language) -> tuple[Language, str]:
    """The language in which the text ends, and its last passage."""
    parts = list(split_cell(Source("", f"{text}\0"), language, lambda name: False))
    last = parts[-1]
    assert isinstance(last, Passage)
    return last.language, last.source.text.removesuffix("\0")
