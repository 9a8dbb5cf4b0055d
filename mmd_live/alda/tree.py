"""The syntax tree. Every node knows where it starts."""

from typing import NamedTuple, TypeAlias

from mmd_live.alda.attributes import Attribute
from mmd_live.alda.lengths import Length
from mmd_live.alda.places import ScorePlace


class WrittenNote(NamedTuple):
    """`letter` indexes `keys.LETTERS`, and a `shift` of None leaves it to the key signature.

    Without a letter, `shift` is a MIDI note number. `word` is set for a spelling such as `bb`,
    which is also the name that a variable may have.
    """

    letter: int | None
    shift: int | None
    length: Length | None
    slurred: bool
    word: str
    at: ScorePlace


class Rest(NamedTuple):
    length: Length | None
    at: ScorePlace


class Chord(NamedTuple):
    members: list["Node"]
    at: ScorePlace


class Sequence(NamedTuple):
    body: "Body"
    at: ScorePlace


class Cram(NamedTuple):
    body: "Body"
    length: Length | None
    at: ScorePlace


class Repetition(NamedTuple):
    body: "Body"
    times: int
    at: ScorePlace


class Ending(NamedTuple):
    """Played on some passes of the nearest repeat. `passes` are sorted and do not overlap."""

    body: "Body"
    passes: tuple[tuple[int, int], ...]
    at: ScorePlace


class Voice(NamedTuple):
    number: int
    at: ScorePlace


class MarkerPlacement(NamedTuple):
    name: str
    at: ScorePlace


class Jump(NamedTuple):
    name: str
    at: ScorePlace


class PartCall(NamedTuple):
    names: tuple[str, ...]
    alias: str
    at: ScorePlace


class Definition(NamedTuple):
    """`end` is the offset where its text stops; None is the end of the score."""

    name: str
    body: "Body"
    end: int | None
    at: ScorePlace


class Reference(NamedTuple):
    name: str
    at: ScorePlace


class Size(NamedTuple):
    events: int
    steps: int
    depth: int


class Variable:
    """A definition, bound to the variables that it `uses` as they were then.

    Not a tuple: variables that double each other must not be compared or printed in full.
    """

    __slots__ = ("body", "order", "size", "text", "uses")

    def __init__(
        self, body: "Body", size: Size, text: str, uses: frozenset["Variable"], order: int
    ) -> None:
        self.body = body
        self.size = size
        self.text = text
        self.uses = uses
        self.order = order


class Use(NamedTuple):
    """A bound reference. An `inherited` variable's places are in another cell's text."""

    name: str
    variable: Variable
    inherited: bool
    at: ScorePlace


Node: TypeAlias = (
    WrittenNote
    | Rest
    | Chord
    | Attribute
    | Sequence
    | Cram
    | Repetition
    | Ending
    | Voice
    | MarkerPlacement
    | Jump
    | PartCall
    | Definition
    | Reference
    | Use
)
Body: TypeAlias = tuple[Node, ...]
