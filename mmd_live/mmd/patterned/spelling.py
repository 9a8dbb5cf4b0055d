"""Put the text of a pattern together from its defines, and find where each piece was written."""

import re
from bisect import bisect_right
from functools import lru_cache
from operator import itemgetter
from typing import NamedTuple, Self

from mmd_live.errors import MmdLiveError, Position, did_you_mean
from mmd_live.limits import MAX_NESTING
from mmd_live.mmd.meaning.scope import Scope
from mmd_live.mmd.parsing import syntax
from mmd_live.mmd.parsing.syntax import Expression, Literal, Quoted, Statement
from mmd_live.mmd.vocabulary.values import Fault, Value, show
from mmd_live.music.events import NO_COLUMNS, Columns
from mmd_live.patterns.errors import PatternError

_REFERENCE = re.compile(r"(\$?)\{(\w+)\}")
_ONE_WORD = re.compile(
    r"\s*([+-]?\d+/\d+|[+-]?\.?\w([\w#♯♭%+°ø^]|[-.](?=\w)|/(?=[A-Ga-g])|(?<=6)/(?=9))*)\s*"
)
_BRACKETS = ("[]", "<>", "{}")


class StepFault(Fault):
    """A fault in a pattern, which may be written on another line than the one that plays it."""

    def __init__(self, error: MmdLiveError, place: Position) -> None:
        super().__init__(error.message, *error.hints, column=place.column)
        self.place = place


class Template(NamedTuple):
    """Text as it was written at `place`, with what each of its `${…}` stood for then.

    It is not `is_quoted` if it came from elsewhere, such as Python, and has no columns of its own.
    """

    node: Quoted
    place: Position
    fillings: "tuple[tuple[str, Template | str], ...]" = ()
    is_quoted: bool = True
    depth: int = 0

    def place_of(self, index: int) -> Position:
        column = self.node.column_of(index) if self.is_quoted else self.place.column
        return Position(self.place.source, self.place.line, column)


class WrittenText(str):
    """Text that remembers its template, in case it is used as a pattern."""

    template: Template

    def __new__(cls, text: str, template: Template) -> Self:
        written = super().__new__(cls, text)
        written.template = template
        return written

    def strip(self, chars: str | None = None, /) -> str:
        """Every argument is stripped, and must not forget its template for that."""
        stripped = super().strip(chars)
        return self if stripped == self else stripped


def is_one_word(text: str) -> bool:
    """Whether text is a plain value, and has nothing of the notation."""
    return _ONE_WORD.fullmatch(text) is not None


def has_references(text: str) -> bool:
    return _REFERENCE.search(text) is not None


def remember(value: Value, node: Expression, statement: Statement, scope: Scope) -> Value:
    """The value of an expression, which knows where it was written if it may be a pattern."""
    if type(value) is not str or isinstance(node, Literal):
        return value
    if is_one_word(value) and not isinstance(node, Quoted):
        return value
    return WrittenText(value, template_of(value, node, statement, scope))


def template_of(text: str, node: Expression, statement: Statement, scope: Scope) -> Template:
    """`text` is what the expression gave."""
    if isinstance(text, WrittenText):
        return text.template
    place = Position(statement.source, statement.line, node.column)
    if not isinstance(node, Quoted):
        same = (it for it in syntax.walk(node) if isinstance(it, Quoted) and it.value == text)
        quoted = next(same, None)
        return Template(quoted or Quoted(0, text), place, is_quoted=quoted is not None)
    fillings: dict[str, Template | str] = {}
    for match in _REFERENCE.finditer(node.value) if "{" in node.value else ():
        value = scope.lookup(match[2]) if match[1] else scope.variables.get(match[2])
        if isinstance(value, WrittenText) and not is_one_word(value):
            fillings[match[0]] = value.template
        elif isinstance(value, str) and not is_one_word(value):
            inside = place._replace(column=node.column_of(match.start()))
            fillings[match[0]] = Template(Quoted(0, value), inside, is_quoted=False)
        elif value is not None:
            fillings[match[0]] = show(value)
    depth = max((it.depth + 1 for it in fillings.values() if isinstance(it, Template)), default=0)
    if depth >= MAX_NESTING:  # Only text that is added to again and again gets so deep.
        return Template(Quoted(0, text), place, is_quoted=False)
    return Template(node, place, tuple(fillings.items()), depth=depth)


class _Piece(NamedTuple):
    """From `start` on, a spelling is its template from `origin` on, or what stood for a name there.

    `reference` is then the length of that name. `inner` spells it, if it is a pattern.
    """

    start: int
    origin: int
    reference: int = 0
    inner: "Spelling | None" = None


class Spelling(NamedTuple):
    """A template filled in. A pattern inside another is in brackets, so that it is one step."""

    text: str
    template: Template
    pieces: tuple[_Piece, ...]

    def innermost(self, offset: int) -> "tuple[Spelling, int]":
        """The spelling that a character first belongs to, and its offset there."""
        piece = self._piece_at(offset)
        return piece.inner.innermost(offset - piece.start) if piece.inner else (self, offset)

    def place_of(self, offset: int) -> Position:
        spelling, offset = self.innermost(offset)
        start, index, reference, _ = spelling._piece_at(offset)
        return spelling.template.place_of(index if reference else index + offset - start)

    def columns_of(self, start: int, end: int, line: Position) -> Columns:
        """Where a word stands on a line: itself, or else the `${…}` that brought it there."""
        first, last = self._piece_at(start), self._piece_at(end - 1)
        if first.inner:
            columns = first.inner.columns_of(start - first.start, end - first.start, line)
            if columns != NO_COLUMNS:
                return columns
        template = self.template
        if not template.is_quoted or template.place[:2] != line[:2]:
            return NO_COLUMNS
        begin = first.origin + (0 if first.reference else start - first.start)
        stop = last.origin + (last.reference or end - last.start)
        return template.node.column_of(begin), template.node.column_of(stop)

    def fault(self, error: MmdLiveError, offset: int = 0) -> StepFault:
        if isinstance(error, PatternError) and error.offset is not None:
            offset = error.offset
        return StepFault(error, self.place_of(offset))

    def check_names(self, scope: Scope) -> None:
        """In other text a `${…}` that is not defined stays as it is, but no pattern holds one."""
        if match := re.search(r"\$\{([^}]*)\}", self.text):
            error = Fault(f"Undefined variable '{match[1]}'", did_you_mean(match[1], scope.names()))
            if not match[1].isidentifier():
                hint = "Work the value out in a line of its own: {n = N * 2}, and write {n} here."
                error = Fault("In quotes, ${…} holds only a name", hint)
            raise self.fault(error, match.start())

    def _piece_at(self, offset: int) -> _Piece:
        return self.pieces[bisect_right(self.pieces, offset, key=itemgetter(0)) - 1]


@lru_cache(maxsize=512)
def spell(template: Template) -> Spelling:
    written, fillings = template.node.value, dict(template.fillings)
    text, pieces, index = "", [], 0
    for match in _REFERENCE.finditer(written) if fillings else ():
        if (filling := fillings.get(match[0])) is None:
            continue
        pieces.append(_Piece(len(text), index))
        text += written[index : match.start()]
        index = match.end()
        reference = _Piece(len(text), match.start(), len(match[0]))
        if isinstance(filling, str):
            pieces.append(reference)
            text += filling
            continue
        # Alone between brackets, its steps are theirs: <${ROOTS}> plays one in each cycle.
        around = text.rstrip()[-1:] + written[index:].lstrip()[:1]
        opener, closer = ("", "") if around in _BRACKETS else "[]"
        inner = spell(filling)
        pieces += [reference, reference._replace(start=len(text + opener), inner=inner)]
        text += opener + inner.text
        pieces.append(reference._replace(start=len(text)))
        text += closer
    pieces.append(_Piece(len(text), index))
    return Spelling(text + written[index:], template, tuple(pieces))
