"""The syntax tree. A node knows its column; the `Statement` that holds it knows its line."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from mmd_live.errors import Position, Source
from mmd_live.mmd.vocabulary.parameters import Parameter
from mmd_live.mmd.vocabulary.values import Value


class Literal(NamedTuple):
    column: int
    value: Value
    text: str


class Quoted(NamedTuple):
    """Text in quotes. `escapes` are the indexes in `value` of quotes that had a backslash."""

    column: int
    value: str
    escapes: tuple[int, ...] = ()

    def column_of(self, index: int) -> int:
        """Where that character of the value stands in the line."""
        return self.column + 1 + index + bisect_left(self.escapes, index)


class Name(NamedTuple):
    """A bare word in an expression: a variable if there is one, or else the word itself."""

    column: int
    name: str


class Slot(NamedTuple):
    """`{…}`, or `${…}` if `dollar`."""

    column: int
    inner: "Expression"
    dollar: bool


class Typed(NamedTuple):
    """A placeholder that carries a type or a default: `{scene:0-7}`."""

    column: int
    parameter: Parameter


class Unary(NamedTuple):
    column: int
    operator: str
    operand: "Expression"


class Chain(NamedTuple):
    """Operators of one precedence, applied from the left. Each link is (column, sign, operand)."""

    column: int
    first: "Expression"
    links: tuple[tuple[int, str, "Expression"], ...]


class Apply(NamedTuple):
    """A function call."""

    column: int
    name: str
    arguments: tuple["Expression", ...]
    keywords: tuple[tuple[str, "Expression"], ...]


class WithUnit(NamedTuple):
    """`{gap}ms`, `random(1, 2)b`."""

    column: int
    amount: "Expression"
    unit: str


Expression = Literal | Quoted | Name | Slot | Typed | Unary | Chain | Apply | WithUnit


class Pair(NamedTuple):
    """`16.3`: one fraction or two arguments, as the callee's parameters decide.

    `dotted` says that it stands among arguments that are separated by dots.
    """

    column: int
    whole: Literal
    halves: tuple[Literal, Literal]
    dotted: bool


Argument = Expression | Pair


class Call(NamedTuple):
    """A command or an alias, with its arguments."""

    column: int
    name: str
    arguments: tuple[Argument, ...]


class Transform(NamedTuple):
    """`| NAME ARGUMENTS`. A transform among the arguments, as in `every 4 rev`, is just words."""

    column: int
    name: str
    arguments: tuple[Expression, ...]


class Transformed(NamedTuple):
    """Music, and the transforms that follow it. Its statement has the transforms' line."""

    column: int
    body: "Body"
    transforms: tuple[Transform, ...]


class ClockMark(NamedTuple):
    column: int
    seconds: float


class BarMark(NamedTuple):
    """Whole bars, beats and ticks after the origin, or after the cursor if `relative`."""

    column: int
    bars: int
    beats: int
    ticks: int
    relative: bool


class StepMark(NamedTuple):
    """`[+1b]`; `[@]` has no step."""

    column: int
    step: Expression | None


Mark = ClockMark | BarMark | StepMark
MARKS = (ClockMark, BarMark, StepMark)


class Assign(NamedTuple):
    """`@define NAME value`, or `{name = value}` if `local`."""

    column: int
    name: str
    value: Expression
    local: bool


# What follows `port=`, `channel=`, `ppq=` or `every`, by that word.
Options = Mapping[str, Expression]


class LongRun(NamedTuple):
    """Thousands of lines of marks and commands, from `start` to `end` in the source's text.

    They are read only as they run, since their nodes would take thirty times the text's memory.
    """

    column: int
    start: int
    end: int


class Import(NamedTuple):
    """`prefix` is the name after `as`."""

    column: int
    path: str
    options: Options
    prefix: str = ""


class Route(NamedTuple):
    """`@track`, or `@port` if it has no name."""

    column: int
    name: str | None
    options: Options


class Magic(NamedTuple):
    """A `%` line, for the session."""

    column: int
    text: str


class Alda(NamedTuple):
    """An `@alda` block."""

    column: int
    options: Options
    score: Source = Source("", "")


class AliasBlock(NamedTuple):
    """An alias's definition. `text` is its source, here and in the blocks below."""

    column: int
    name: str
    parameters: tuple[Parameter, ...]
    description: str
    body: "Body" = ()
    text: str = ""


class AliasLine(NamedTuple):
    """A one-line alias, which the parser turns into an `AliasBlock`."""

    column: int
    name: str
    call: Call
    transforms: tuple[Transform, ...]
    computed: Assign | None


class Repeat(NamedTuple):
    """A `@loop`."""

    column: int
    times: Expression
    start: Mark | None
    interval: Expression | None
    body: "Body" = ()


class Sweep(NamedTuple):
    column: int
    start: Mark
    end: Mark
    interval: Expression
    body: "Body" = ()


class Place(NamedTuple):
    """Where a section begins: at `start`, or else at the cursor."""

    column: int
    name: Quoted
    start: Mark | None


class Group(NamedTuple):
    """`@section` or `@group`."""

    column: int
    place: Place | None = None
    body: "Body" = ()


class Live(NamedTuple):
    """A live loop. `statement` is the source of its body, if that is on the `@live` line."""

    column: int
    name: str
    options: Options
    start: Mark | None = None
    end: Mark | None = None
    statement: str = ""
    body: "Body" = ()
    text: str = ""


class SceneBlock(NamedTuple):
    column: int
    name: str
    options: Options
    body: "Body" = ()
    text: str = ""


class On(NamedTuple):
    column: int
    trigger: Call
    options: Options
    body: "Body" = ()
    text: str = ""


class Clause(NamedTuple):
    """The line `@if`, `@elif`, `@else` or `@end`."""

    column: int
    keyword: str
    condition: Expression | None
    transforms: tuple[Transform, ...] = ()


class Inline(NamedTuple):
    """The statement that follows a block's header on its line, still to be read."""

    column: int


class Branch(NamedTuple):
    position: Position
    condition: Expression | None
    body: "Body"


class Conditional(NamedTuple):
    column: int
    branches: tuple[Branch, ...]


Block = AliasBlock | Repeat | Sweep | Group | Live | SceneBlock | On | Alda
Node = (
    Call
    | Mark
    | Assign
    | Import
    | Route
    | Magic
    | LongRun
    | Place
    | Transformed
    | Block
    | Conditional
)
LineNode = Node | AliasLine | Clause | Transform | Inline


class Statement(NamedTuple):
    """A node and its line. One run of it uses `weight` steps of the limit: long lines use more.

    Unless it `may_recur`, its node is dropped after one run, and nothing is worth keeping for it.
    """

    node: Node
    source: Source
    line: int
    weight: int = 1
    may_recur: bool = True

    @property
    def position(self) -> Position:
        return Position(self.source, self.line, self.node.column)


Body = tuple[Statement, ...]


def statements(body: Body) -> Iterator[Statement]:
    """Each statement, and all that stand within it."""
    for statement in body:
        yield statement
        node = statement.node
        for block in node.branches if isinstance(node, Conditional) else (node,):
            yield from statements(getattr(block, "body", ()))


def walk(node: Argument) -> Iterator[Argument]:
    """The node and all within it, in source order."""
    pending = [node]
    while pending:
        yield (node := pending.pop())
        pending.extend(reversed(_children(node)))


def _children(node: Argument) -> list[Expression]:
    match node:
        case Slot(inner=child) | Unary(operand=child) | WithUnit(amount=child):
            return [child]
        case Chain():
            return [node.first, *(link[2] for link in node.links)]
        case Apply():
            return [*node.arguments, *(value for _, value in node.keywords)]
    return []
