"""Parse a source into a tree of statements."""

import re
from collections.abc import Callable
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from mmd_live.errors import MmdLiveError, Position, Source
from mmd_live.limits import MAX_EVENTS, MAX_FILE_BYTES, MAX_NESTING
from mmd_live.mmd.parsing import syntax
from mmd_live.mmd.parsing.directives import DIRECTIVES, directive_of
from mmd_live.mmd.parsing.front_matter import Settings, read_settings
from mmd_live.mmd.parsing.line_reader import read_line, weight_of
from mmd_live.mmd.parsing.lines import (
    Line,
    Scanner,
    missing_end,
    with_plain_newlines,
)
from mmd_live.mmd.parsing.one_line_alias import expand_one_liner
from mmd_live.mmd.parsing.plain_lines import read_plain_line
from mmd_live.mmd.parsing.syntax import MARKS, Body, Branch, Clause, LineNode, Statement
from mmd_live.mmd.vocabulary.values import Fault, quote, too_many_events

_LINES_BETWEEN_REPORTS = 200
_read_plain_line = lru_cache(maxsize=256)(read_plain_line)

_ANYWHERE = (syntax.Call, *MARKS, syntax.Assign)
# Blocks that are kept, with their text, to run later.
_NAMED = (syntax.AliasBlock, syntax.Live, syntax.SceneBlock, syntax.On)
_REPEATING = frozenset(("@alias", "@loop", "@sweep", "@live"))
# The blocks that each kind of statement cannot stand in.
_BARRED_FROM = {
    **dict.fromkeys(
        (syntax.AliasBlock, syntax.Import, syntax.On, syntax.SceneBlock),
        _REPEATING | {"@on", "@scene"},
    ),
    syntax.Live: _REPEATING,
    syntax.Magic: _REPEATING,
    syntax.Route: _REPEATING,
}


class Document(NamedTuple):
    """A parsed cell or file."""

    settings: Settings
    body: Body


class _Open(NamedTuple):
    """A block that has not reached its `@end`. `outer` is the body that it belongs to."""

    keyword: str
    header: syntax.Block | Clause
    position: Position
    weight: int
    outer: list[Statement]
    clauses: list[tuple[Position, Clause, list[Statement]]]


def parse(source: Source, progress: Callable[[float], None] | None = None) -> Document:
    """`progress` is called now and then in a long text, with 0: the work has yet to start."""
    _check_size(source)
    return _Parser(with_plain_newlines(source)).parse(progress)


def parse_lone_call(source: Source) -> Statement | None:
    """For a short text: its statement, if that is one call with literal arguments and no more."""
    text = source.text.removesuffix("\n")
    try:
        call = _read_plain_line(text)
    except Fault:
        return None  # `parse` says where the fault is.
    if call is None or ("#" in text and Scanner(source).clean(text, source.first_line) != text):
        return None
    return Statement(call, source, source.first_line, weight_of(text))


def _check_size(source: Source) -> None:
    """Refuse at once what would take many seconds to parse, only to be refused then."""
    text = source.text
    if len(text) > MAX_FILE_BYTES:
        raise MmdLiveError(f"{source.name} is too large: the limit is {MAX_FILE_BYTES // 10**6} MB")
    if len(text) > MAX_EVENTS and text.count("\n", 0, -1) >= MAX_EVENTS:
        commands = re.finditer(r"(?m)^[ \t]*+[-A-Za-z]", text)
        if extra := next(islice(commands, MAX_EVENTS, None), None):
            error = too_many_events()
            error.position = Position(source, source.first_line + text.count("\n", 0, extra.end()))
            raise error


class _Parser:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._scanner = Scanner(source)
        self._body: list[Statement] = []
        self._open: list[_Open] = []
        self._score = Source("", "")

    def parse(self, progress: Callable[[float], None] | None) -> Document:
        source, settings = self._source, Settings()
        for count, line in enumerate(self._scanner, 1):
            if progress and not count % _LINES_BETWEEN_REPORTS:
                progress(0)
            try:
                if line.kind == "code":
                    self._code(line)
                    self._defer_long_run(line)
                elif line.kind == "command":
                    self._add(syntax.Magic(1, line.text), line)
                elif line.kind == "alda":
                    self._score = Source(source.name, line.text, line.number + 1)
                else:
                    settings = read_settings(line.text, source, line.number)
            except Fault as fault:
                fault.position = fault.position or Position(source, line.number, fault.column or 1)
                raise
        if self._open:
            error = missing_end(self._open[-1].keyword, self._open[-1].position)
            if self._body and getattr(self._body[-1].node, "name", "") == "end":
                error.hints = [f"The end on line {self._body[-1].line} lacks its @."]
            raise error
        return Document(settings, tuple(self._body))

    def _code(self, line: Line) -> None:
        for node in read_line(line.text):
            if isinstance(node, _ANYWHERE):
                self._body.append(Statement(node, self._source, line.number, weight_of(line.text)))
            elif isinstance(node, syntax.Transform):
                self._transform((node,), line)
            elif isinstance(node, syntax.Inline):
                self._inline(node.column, line)
            elif isinstance(node, Clause) and node.keyword != "@if":
                self._continue_block(node, line)
            elif isinstance(node, syntax.Block | Clause):
                self._open_block(node, line)
            elif isinstance(node, syntax.AliasLine):
                alias = expand_one_liner(node, self._source, line.number, weight_of(line.text))
                text = self._scanner.excerpt(line.number, node.column, line.last)
                self._add(alias._replace(text=text), line)
            else:
                self._add(node, line)

    def _defer_long_run(self, line: Line) -> None:
        """Only where the lines run just once, and after a command, which a section starts at."""
        if not (self._scanner.is_long and self._body and type(self._body[-1].node) is syntax.Call):
            return
        runs_once = all(isinstance(block.header, syntax.Group) for block in self._open)
        if runs_once and (span := self._scanner.skip_long_run()):
            self._body.append(Statement(syntax.LongRun(1, *span), self._source, line.last + 1, 0))

    def _transform(self, transforms: tuple[syntax.Transform, ...], line: Line) -> None:
        """Apply them to the last statement."""
        last = self._body.pop()
        body: Body = (last,)
        if isinstance(last.node, syntax.Transformed):
            body, transforms = last.node.body, last.node.transforms + transforms
        self._body.append(self._transformed(body, transforms, line))

    def _transformed(
        self, body: Body, transforms: tuple[syntax.Transform, ...], line: Line
    ) -> Statement:
        for statement in syntax.statements(body):
            if type(statement.node) in _BARRED_FROM:
                hint = f"Line {statement.line} is not music."
                raise Fault("Only music can be transformed", hint, column=transforms[0].column)
        node = syntax.Transformed(transforms[0].column, body, transforms)
        return Statement(node, self._source, line.number)

    def _inline(self, column: int, line: Line) -> None:
        """The statement on a header's line. It is all of a live loop, and the first of others."""
        block, rest = self._open[-1], line.text[column - 1 :]
        if isinstance(block.header, syntax.Live) and re.match(r"(?i)(from|to) +\d", rest):
            hint = "Write marks, as in @live bass from [5.1.0] to [13.1.0]."
            raise Fault("Invalid syntax: a loop runs from a mark to a mark", hint, column=column)
        self._code(line._replace(text=" " * (column - 1) + rest))
        if isinstance(block.header, syntax.Live):
            statement = self._scanner.excerpt(line.number, column, line.last)
            self._open.pop()
            self._close_block(
                block._replace(header=block.header._replace(statement=statement)), line
            )

    def _add(self, node: syntax.Node, line: Line) -> None:
        self._check_place(node, line)
        self._body.append(Statement(node, self._source, line.number))

    def _check_place(self, node: LineNode, line: Line) -> None:
        barred = _BARRED_FROM.get(type(node), ())
        for block in reversed(self._open):
            if block.keyword in barred:
                what = line.text.split()[0][:40]
                hint = (
                    f"If the {block.keyword} on line {block.position.line} is over, add its @end."
                )
                raise Fault(f"{what} cannot stand inside {block.keyword}", hint, column=node.column)

    def _open_block(self, header: syntax.Block | Clause, line: Line) -> None:
        self._check_place(header, line)
        if len(self._open) >= MAX_NESTING and not isinstance(header, syntax.Alda):
            raise Fault(f"Blocks are nested more than {MAX_NESTING} deep", column=header.column)
        position = Position(self._source, line.number, header.column)
        block = _Open(
            directive_of(line.text), header, position, weight_of(line.text), self._body, []
        )
        self._open.append(block)
        self._body = []
        if isinstance(header, Clause):
            block.clauses.append((position, header, self._body))

    def _continue_block(self, clause: Clause, line: Line) -> None:
        if clause.keyword == "@end":
            if not self._open:
                raise Fault("This @end closes no block", self._why_no_block(), column=clause.column)
            block = self._open.pop()
            is_named = isinstance(block.header, _NAMED)
            if clause.transforms and is_named:
                self._body = [self._transformed(tuple(self._body), clause.transforms, line)]
            self._close_block(block, line)
            if clause.transforms and not is_named:
                self._transform(clause.transforms, line)
            return
        clauses = self._open[-1].clauses if self._open else []
        if not clauses or clauses[-1][1].keyword == "@else":
            problem = "comes after @else" if clauses else "has no @if"
            raise Fault(f"This {clause.keyword} {problem}", column=clause.column)
        self._open[-1] = self._open[-1]._replace(
            weight=self._open[-1].weight + weight_of(line.text)
        )
        self._body = []
        clauses.append((Position(self._source, line.number, clause.column), clause, self._body))

    def _why_no_block(self) -> str:
        for statement in self._body[:-100:-1]:
            node, where = statement.node, f"on line {statement.line}"
            if isinstance(node, syntax.Call) and f"@{node.name}" in DIRECTIVES:
                return f"The {node.name} {where} lacks its @."
            if isinstance(node, syntax.Route):
                return f"The @{'track' if node.name else 'port'} {where} takes none."
            if isinstance(node, syntax.Live) and node.statement:
                rest = quote(node.statement)
                return f"The @live {where} takes none, since {rest} on that line is its statement."
            if isinstance(node, syntax.AliasBlock) and "\n" not in node.text:
                return (
                    f"The alias {where} has its command on the @alias line, so it takes no @end. "
                    "Parameters are written in braces: {ch}."
                )
        return ""

    def _close_block(self, block: _Open, line: Line) -> None:
        header, first = block.header, block.position.line
        node: syntax.Node
        if isinstance(header, Clause):
            branches = (Branch(at, it.condition, tuple(body)) for at, it, body in block.clauses)
            node = syntax.Conditional(header.column, tuple(branches))
        elif isinstance(header, syntax.Alda):
            node = header._replace(score=self._score)
        elif isinstance(header, _NAMED):
            if isinstance(header, syntax.AliasBlock):
                _check_computed_once(self._body)
            text = self._scanner.excerpt(first, header.column, line.last)
            node = header._replace(body=tuple(self._body), text=text)
        else:
            if isinstance(header, syntax.Group) and header.place:
                _insert_place(Statement(header.place, self._source, first), self._body)
            node = header._replace(body=tuple(self._body))
        self._body = block.outer
        self._body.append(Statement(node, self._source, first, block.weight))


def _insert_place(place: Statement, body: list[Statement]) -> None:
    """A section begins where its first music does."""
    settings = (*MARKS, syntax.Assign)
    index = next((at for at, it in enumerate(body) if not isinstance(it.node, settings)), 0)
    first = body[index].node if body else None
    if isinstance(first, syntax.Repeat | syntax.Sweep) and isinstance(place.node, syntax.Place):
        place = place._replace(node=place.node._replace(start=place.node.start or first.start))
    body.insert(index, place)


def _check_computed_once(body: list[Statement]) -> None:
    lines: dict[str, int] = {}
    for statement in body:
        node = statement.node
        if isinstance(node, syntax.Assign) and node.local:
            first = lines.setdefault(node.name, statement.line)
            if first != statement.line:
                hint = f"It is computed on line {first}. Give the new value a new name."
                raise MmdLiveError(f"Variable '{node.name}' is read-only", statement.position, hint)
