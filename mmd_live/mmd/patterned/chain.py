"""Read the transforms that follow a statement, and apply them to its pattern."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from mmd_live.errors import Position, did_you_mean
from mmd_live.limits import MAX_NESTING
from mmd_live.mmd.meaning.expressions import evaluate
from mmd_live.mmd.parsing.syntax import Expression, Literal, Statement, Transform
from mmd_live.mmd.patterned.effects import EFFECTS, Hits, Setup
from mmd_live.mmd.patterned.operands import Operand
from mmd_live.mmd.patterned.spelling import Spelling, StepFault, is_one_word, spell, template_of
from mmd_live.mmd.patterned.table import GIVE_RHYTHM, TRANSFORMS, TransformSpec
from mmd_live.mmd.patterned.window import Window
from mmd_live.mmd.vocabulary.values import Fault, Value, quote, too_deep
from mmd_live.mmd.vocabulary.words import SCALES
from mmd_live.patterns.chance import seed_of
from mmd_live.patterns.errors import PatternError

# What Tidal and Strudel call ours.
_KNOWN_AS = {
    "reverse": "rev",
    "degradeby": "degrade",
    "sometimesby": "sometimes",
    "firstof": "every",
    "transpose": "add",
    "clip": "legato",
    "velocity": "gain",
    "voicing": "voice",
    "swingby": "swing",
    "seg": "segment",
    "humanise": "humanize",
}


class Link(NamedTuple):
    """A transform with its arguments counted. `inner` is the one that it takes, as `every` does."""

    spec: TransformSpec
    column: int
    arguments: tuple[Expression, ...]
    inner: "Link | None"


def read_chain(transforms: Sequence[Transform]) -> list[Link]:
    return [_link(it.column, it.name, it.arguments, 0) for it in transforms]


def names_in(links: Sequence[Link]) -> Iterator[str]:
    return (link.spec.name for link in _unnested(links))


def _unnested(links: Sequence[Link]) -> Iterator[Link]:
    for first in links:
        link: Link | None = first
        while link:
            yield link
            link = link.inner


def _link(column: int, name: str, arguments: tuple[Expression, ...], depth: int) -> Link:
    spec = TRANSFORMS.get(name.lower())
    if spec is None:
        ours = _KNOWN_AS.get(name.lower())
        hint = f"Did you mean '{ours}'?" if ours else did_you_mean(name, TRANSFORMS)
        hint = hint or f"Transforms: {' '.join(TRANSFORMS)}"
        raise Fault(f"Unknown transform {quote(name)}", hint, column=column)
    if depth > MAX_NESTING:
        raise too_deep().at(column)
    usage = f"Usage: {spec.usage}, as in | {spec.example}"
    most, inner = len(spec.parameters), None
    if spec.takes_transform:
        words = (at for at, it in enumerate(arguments) if isinstance(_word(it), str))
        if (at := next(words, None)) is None:
            raise Fault(f"{spec.name} needs a transform after it", usage, column=column)
        inner = _link(
            arguments[at].column, str(_word(arguments[at])), arguments[at + 1 :], depth + 1
        )
        arguments = arguments[:at]
    if len(arguments) > most:
        extra = arguments[most]
        hint = "Put a | before each transform." if _word(extra) in TRANSFORMS else usage
        if (joined := f"{_word(arguments[most - 1])}-{_word(extra)}") in SCALES:
            hint = f"Write {joined}."
        raise Fault(f"Too many arguments for {spec.name}", hint, column=extra.column)
    if len(arguments) < most - len(spec.defaults):
        wanted = " and ".join(spec.parameters[: most - len(spec.defaults)])
        raise Fault(f"{spec.name} needs its {wanted}", usage, column=column)
    defaults = spec.defaults[len(spec.defaults) - most + len(arguments) :]
    return Link(spec, column, (*arguments, *(Literal(column, it, "") for it in defaults)), inner)


def _word(node: Expression) -> Value | None:
    return node.value if isinstance(node, Literal) else None


class TransformChain:
    """The transforms of one statement, with their arguments worked out for one cycle."""

    def __init__(self, links: Sequence[Link], statement: Statement, window: Window) -> None:
        self._links, self._statement, self._window = links, statement, window
        every_link = [*_unnested(links)]
        self.names = {link.spec.name for link in every_link}
        self._operands = {id(link): [*self._read_operands(link)] for link in every_link}

    @property
    def values(self) -> list[Value | Spelling]:
        """What the arguments are worth this time."""
        return [it.value for operands in self._operands.values() for it in operands]

    def apply(
        self, hits: Hits, name: str, as_notes: Callable[[Hits], Hits], is_signal: bool = False
    ) -> Hits:
        """Chance falls alike for patterns of the same `name`."""
        for link in self._links:
            name += f"|{link.spec.name}"
            hits = self._apply(link, hits, name, as_notes, is_signal)
            is_signal &= link.spec.name not in GIVE_RHYTHM
        return hits

    def _apply(
        self, link: Link, hits: Hits, name: str, as_notes: Callable[[Hits], Hits], is_signal: bool
    ) -> Hits:
        def inner(hits: Hits) -> Hits:
            assert link.inner
            return self._apply(
                link.inner, hits, f"{name} {link.inner.spec.name}", as_notes, is_signal
            )

        host = self._window.host
        host.spend(10)
        setup = Setup(seed_of(host.seed, name), inner, as_notes, is_signal)
        try:
            return EFFECTS[link.spec.name](hits, setup, *self._operands[id(link)])
        except PatternError as error:
            column = link.arguments[0].column if link.arguments else link.column
            raise StepFault(error, self._place(column)) from None

    def _read_operands(self, link: Link) -> Iterator[Operand]:
        scope = self._window.host.scope
        for node, name in zip(link.arguments, link.spec.parameters, strict=True):
            value: Value | Spelling = evaluate(node, scope)
            if isinstance(value, str) and not is_one_word(value):
                value = spell(template_of(value, node, self._statement, scope))
                value.check_names(scope)
            subject = f"The {name} of {link.spec.name}"
            yield Operand(value, self._place(node.column), self._window, subject, name.lower())

    def _place(self, column: int) -> Position:
        return Position(self._statement.source, self._statement.line, column)
