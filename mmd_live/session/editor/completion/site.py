"""Where the cursor is in half-typed text, which the grammar would refuse."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from mmd_live.errors import MmdLiveError, Position, Source
from mmd_live.mmd import Alias, Command, Definitions, Parameter, is_complete
from mmd_live.mmd.parsing.lines import plain
from mmd_live.mmd.patterned.table import TRANSFORMS, TransformSpec
from mmd_live.mmd.vocabulary.commands import SPELLINGS
from mmd_live.mmd.vocabulary.parameters import read_parameter
from mmd_live.session.cells import language_at_end
from mmd_live.session.commands.table import find_command
from mmd_live.session.state import Language, State

_LONGEST_LINE = 2000
_OPENERS = ("alias", "loop", "sweep", "live", "scene", "on", "if", "section", "group", "alda")
# The commands whose channel may be left out.
_CHANNEL_OPTIONAL = ("note", "steps", "chord")
# A note, or a pattern, unless that is of numbers and one of notes follows it.
_NO_CHANNEL = re.compile(r"""[A-Za-z]|["'](?![^"'A-Za-z]*+["']\s++["']?[\[<]*[A-Ga-g])""")
_DIRECTIVE = re.compile(r"^[^\S\n]*+@(\w++)[^\S\n]*+([\w-]*+)(.*)", re.MULTILINE)
_ONE_LINE = re.compile(r"\s*+-?\s*+[^\W\d]")
_PLACEHOLDER = re.compile(r"(?<!\$)\{ *+([^\W\d]\w*+) *+(?:[:=][^{}\n]*+)?\}")
_COMPUTED = re.compile(r"^[^\S\n]*+\{ *+([^\W\d]\w*+) *+=(?!=)", re.MULTILINE)
_DESCRIPTION = re.compile(r'"([^"]*+)"[^"]*+$')
_PERCENT_LINE = re.compile(r"\s*+(%%|%|\.)([A-Za-z]*+)(?:\s++(.*))?")
_STATEMENT = re.compile(r"\s*+(?:\[[^\]]*+\]\s*+)*+(?:-\s*+)?")
_CALL_IN_DIRECTIVE = re.compile(r"\s*+@(?:on\s++|alias\s++\w++\s++(?:-\s*+)?(?=[^\W\d]))", re.I)
# The start of a line that opens a loop, up to where its one statement would stand.
_VALUE = r"""(?:"[^"]*+"|\$?\{[^}]*+\}|[^\s"{])++"""
_LOOP_HEADER = re.compile(
    rf"""\s*+@(?: live\s++[\w-]++ | loop\s++{_VALUE}(?:\s++times?\b)? | sweep )
    (?:\s++(?: every\s*+{_VALUE} | (?:from|to|at)\s*+\[[^\]]*+\] | \w++\s*+=\s*+{_VALUE} ))*+
    \s++""",
    re.IGNORECASE | re.VERBOSE,
)
_PIECE = re.compile(r'"(?:\\"|[^"])*+"?|\b[A-Ga-g]#|#|//|\w++\(|[{}(),|]')
_TRANSFORM_ARGUMENT = re.compile(r'(?:"[^"]*+"?|\{[^}]*+\}?|\([^)]*+\)?|\S)++')
_ARGUMENT = re.compile(r'(?:"[^"]*+"?|\{[^}]*+\}?|\([^)]*+\)?|[^\s.])*+([\s.]?)\s*+')


class Block(NamedTuple):
    """A directive's line, in three pieces. `end` is where the line ends in the passage."""

    keyword: str
    name: str
    rest: str
    end: int


class TypedCommand(NamedTuple):
    """`argument` is None while the cursor is still in the name."""

    sign: str
    name: str
    argument: str | None


class Bracket(NamedTuple):
    """`opener` is `{`, `(` or a function's `name(`."""

    opener: str
    commas: int = 0


class OpenCall(NamedTuple):
    """The cursor is in argument number `place`, or in the name if that is -1."""

    name: str
    callee: Alias | Command | None
    place: int
    word: str

    @property
    def parameter(self) -> Parameter | None:
        parameters = self.callee.parameters if self.callee else ()
        return parameters[self.place] if 0 <= self.place < len(parameters) else None


class OpenTransform(NamedTuple):
    """As `OpenCall`, after a `|`. In `every 4 fast 2`, it is `fast` once that has been typed."""

    spec: TransformSpec | None
    place: int
    word: str


class Site:
    """`line` is the cursor's line up to the cursor, and `above` its passage before that line."""

    def __init__(self, state: State, before: str) -> None:
        self.definitions: Definitions = state.definitions
        self.language: Language
        self.language, passage = language_at_end(before.replace("\r", " "), state.language)
        self.above, _, line = passage.rpartition("\n")
        self.line = plain(line) if len(line) <= _LONGEST_LINE else "#"
        self.blocks: list[Block] = []
        self.written: dict[str, dict[str, Block]] = {
            keyword: {} for keyword in ("alias", "define", "live", "scene")
        }
        self._after_bar: int | None = None
        self.is_embedded = False
        if self.language == "mmd":
            self._read_directives()
        self.percent_line = None if self.is_embedded else self._read_percent_line()

    def brackets(self) -> list[Bracket] | None:
        """Those that are open, with `"` for a string. None in a comment."""
        if self.above.rfind("/*") > self.above.rfind("*/") and not is_complete(self.above):
            return None
        opened: list[Bracket] = []
        for match in _PIECE.finditer(self.line):
            piece = match[0]
            if piece == "#" or (piece == "//" and not opened):
                return None
            if piece[0] == '"':
                opened += [Bracket('"')] * (len(piece) == 1 or piece[-1] != '"')
            elif piece[-1] in "{(":
                opened.append(Bracket(piece))
            elif piece == "|":
                self._after_bar = self._after_bar if opened else match.end()
            elif opened and piece in "})":
                opened.pop()
            elif opened and piece == ",":
                opened[-1] = opened[-1]._replace(commas=opened[-1].commas + 1)
        return opened

    def transform(self) -> OpenTransform | None:
        """The one that is being typed, if the cursor is past a statement's `|`."""
        is_formula = re.match(r"(?i)\s*@(define|if|elif)\b", self.line)
        if self.brackets() is None or self._after_bar is None or is_formula:
            return None
        text = self.line[self._after_bar :]
        words = _TRANSFORM_ARGUMENT.findall(text)
        is_in_word = bool(words) and text.endswith(words[-1])
        word = words.pop() if is_in_word else ""
        spec, place = None, -1
        for typed in words:
            if place < 0 or (spec and spec.takes_transform and typed.lower() in TRANSFORMS):
                spec, place = TRANSFORMS.get(typed.lower()), 0
            else:
                place += 1
        return OpenTransform(spec, place, word)

    def is_after_loop_header(self) -> bool:
        """Whether the cursor is where the statement of a one-line loop starts."""
        header = _LOOP_HEADER.match(self.line)
        return header is not None and re.fullmatch(r"\w*", self.line[header.end() :]) is not None

    def call(self) -> OpenCall | None:
        """The command or alias on this line, which may follow `@on`, `@alias NAME` or a loop's
        header."""
        header = _LOOP_HEADER.match(self.line)
        start = _CALL_IN_DIRECTIVE.match(self.line)
        start = start or _STATEMENT.match(self.line, header.end() if header else 0)
        assert start is not None
        match = re.fullmatch(r"([^\W\d]\w*+|)(?:[\s.]\s*+(.*))?", self.line[start.end() :])
        if match is None or (not match[1] and match[2] is not None):
            return None
        callee = self.find(match[1])
        if match[2] is None:
            return OpenCall(match[1], callee, -1, match[1])
        skips_channel = (
            isinstance(callee, Command)
            and callee.form in _CHANNEL_OPTIONAL
            and _NO_CHANNEL.match(match[2]) is not None
        )
        place, word = _argument(match[2], callee.parameters[skips_channel:] if callee else ())
        return OpenCall(match[1], callee, place + skips_channel, word)

    def find(self, name: str) -> Alias | Command | None:
        if block := self.written["alias"].get(name):
            return self._sketch(block)
        found = self.definitions.aliases.get(name) or SPELLINGS.get(name.lower())
        return found or self.definitions.aliases.get(name.lower())

    def variables(self) -> Iterator[tuple[str, str]]:
        """The parameters and computed values in reach, each with its declaration."""
        headers = [block for block in self.blocks if block.keyword in ("alias", "on")]
        for block in headers:
            yield from ((match[1], match[0]) for match in _PLACEHOLDER.finditer(block.rest))
        start = next((block.end for block in headers if block.keyword == "alias"), 0)
        yield from ((name, "computed") for name in _COMPUTED.findall(self.above, start))

    def _read_directives(self) -> None:
        for match in _DIRECTIVE.finditer(self.above):
            keyword = match[1].lower()
            block = Block(keyword, match[2], match[3], match.end())
            if keyword == "end":
                del self.blocks[-1:]
            elif keyword in _OPENERS and not _is_one_line(block, match[0]):
                self.blocks.append(block)
            if keyword in self.written and block.name:
                self.written[keyword][block.name] = block
        if self.blocks and self.blocks[-1].keyword == "alda":
            self.language, self.is_embedded = "alda", True

    def _read_percent_line(self) -> TypedCommand | None:
        match = _PERCENT_LINE.fullmatch(self.line)
        if match is None:
            return None
        line = TypedCommand(*match.groups())
        if line.argument is None:
            return line
        command = find_command(line.name)
        if command and command.argument == "mmd":
            self.line, self.language = line.argument, "mmd"
            return None
        is_marker = self.language == "alda" and command is None
        return None if is_marker else line

    def _sketch(self, block: Block) -> Alias:
        """An alias of this cell, as far as its first line tells."""
        parameters: dict[str, Parameter] = {}
        for match in _PLACEHOLDER.finditer(block.rest):
            parameters.setdefault(match[1], Parameter(match[1]))
            with suppress(MmdLiveError):
                if match[0].strip("{ }") != match[1]:
                    parameters[match[1]] = read_parameter(match[0])
        text = f"@alias {block.name}{block.rest}"
        position = Position(Source("this cell", text), 1)
        return Alias(block.name, (*parameters.values(),), description_of(block), position, text, ())


def _is_one_line(block: Block, line: str) -> bool:
    if block.keyword == "alias":
        return _ONE_LINE.match(block.rest) is not None
    header = _LOOP_HEADER.match(line)
    return header is not None and re.match(r"[-\[\w]", line[header.end() :]) is not None


def description_of(alias: Block) -> str:
    match = _DESCRIPTION.search(alias.rest)
    return match[1] if match else ""


def _argument(text: str, parameters: Sequence[Parameter]) -> tuple[int, str]:
    """The number of the last argument, and its text so far."""
    index, at = 0, 0
    while (match := _ARGUMENT.match(text, at)) and match[1]:
        kind = parameters[index].kind if index < len(parameters) else ""
        digits = match[0][:-1].lstrip("-")
        takes_fraction = kind in ("float", "duration") or (
            kind in ("generic", "percent") and digits == "0" and text[at - 1 : at] != "."
        )
        index += not (match[1] == "." and digits.isdigit() and takes_fraction)
        at = match.end()
    return index, text[at:]
