"""Notices for lines that are valid, but that seldom mean what they say."""

import re
from collections.abc import Iterator
from itertools import islice

from mmd_live.mmd.parsing import syntax
from mmd_live.mmd.parsing.syntax import Argument, Body, Call, Literal, Pair, Quoted, Statement
from mmd_live.mmd.vocabulary.commands import SPELLINGS
from mmd_live.mmd.vocabulary.values import Duration, Percent, Ratio, show
from mmd_live.music.pitch import note_number

# A longer text was written by a program, and looking through it would only slow it down.
_MOST_STATEMENTS = 2000
_BEATS = {"b": 1, "bars": 4, "t": 1 / 480}


def find_doubts(body: Body) -> list[str]:
    """Each kind of doubt once, with the first place that raises it."""
    doubts: dict[str, str] = {}
    previous = None
    for statement in islice(syntax.statements(body), _MOST_STATEMENTS):
        for kind, doubt in _doubts(statement, previous):
            doubts.setdefault(kind, f"{statement.position}: {doubt}")
        previous = statement
    return list(doubts.values())


def _doubts(statement: Statement, previous: Statement | None) -> Iterator[tuple[str, str]]:
    match node := statement.node:
        case Call() if (command := SPELLINGS.get(node.name.lower())) and node.arguments:
            if command.name == "note_on":
                yield from _of_note(node.arguments)
                if (
                    previous
                    and previous.node == node
                    and previous.line == statement.line - 1
                    and _is_fixed(node)
                ):
                    yield (
                        "twice",
                        "This note starts with the one above. A mark, [+1b], moves time on.",
                    )
            else:
                yield from _of_value(command.name, node.arguments)
            if command.form == "meta" and not isinstance(node.arguments[0], Quoted):
                yield from _of_bare_text(statement)
        case syntax.BarMark() | syntax.ClockMark():
            yield from _of_mark(statement)
        case syntax.Repeat(interval=None) if (beats := _beats_in(node.body)) > 1:
            yield (
                "overlap",
                (
                    f"The passes of this loop start 1b apart, so they overlap. "
                    f"To have them follow each other, add: every {show(beats)}b"
                ),
            )
        case syntax.AliasBlock() if "\n" in node.text:
            used = set(re.findall(r"\w+", node.text.partition("\n")[2]))
            for name in (it.name for it in node.parameters if it.name not in used):
                yield "unused", f"Alias '{node.name}' never uses its parameter {{{name}}}."


def _is_fixed(call: Call) -> bool:
    return all(isinstance(it, Literal | Pair) for it in call.arguments)


def _of_note(arguments: tuple[Argument, ...]) -> Iterator[tuple[str, str]]:
    names = [it.text for it in arguments if _is_note_name(it) and isinstance(it, Literal)]
    if len(names) > 1:
        yield (
            "velocity",
            f'{names[1]} is read as the velocity. For a chord, write "{",".join(names)}".',
        )
    match arguments[-2:]:
        case (pitch, Literal(value=1 | 2 | 4 | 8 as number)) if _is_note_name(pitch):
            yield (
                "unit",
                f"{number} is the velocity. A duration has a unit: {number}b.",
            )


def _is_note_name(node: Argument) -> bool:
    return (
        isinstance(node, Literal)
        and isinstance(node.value, str)
        and note_number(node.value) is not None
    )


def _of_value(name: str, arguments: tuple[Argument, ...]) -> Iterator[tuple[str, str]]:
    last = arguments[-1]
    is_whole = not isinstance(last, Pair) or len(arguments) == len(SPELLINGS[name].parameters)
    value = getattr(last.whole if isinstance(last, Pair) else last, "value", None)
    if (
        name in ("cc", "pb", "cp", "pp")
        and is_whole
        and isinstance(value, float)
        and 0 < abs(value) < 1
    ):
        scale = (
            "A bend runs from -8192 to 8191."
            if name == "pb"
            else f"For a share, write {abs(value):.0%}."
        )
        yield "fraction", f"{show(value)} is rounded to {round(value)}. {scale}"
    elif name == "pb" and isinstance(value, Percent) and value.amount < 100:
        yield "bend", "As a bend, 0% is all the way down and 50% is the centre."
    elif name == "steps" and value in (4, 8, 16, 32) and isinstance(arguments[-2:][0], Quoted):
        yield "step", f"{value} is the velocity. For the length of a step, write 1/{value}."


def _of_bare_text(statement: Statement) -> Iterator[tuple[str, str]]:
    if re.search(r"\w *#\d", statement.position.excerpt()):
        yield "hash", "# starts a comment. To keep it, put the text in quotes."


def _of_mark(statement: Statement) -> Iterator[tuple[str, str]]:
    match statement.node:
        case syntax.ClockMark(seconds=seconds) if seconds >= 3600:
            if found := re.search(r"\[(\d+):(\d):(\d+)\]", statement.position.excerpt()):
                bars = ".".join(found.groups())
                yield "hours", f"{found[0]} is hours, minutes and seconds. For bars: [{bars}]."
        case syntax.BarMark(ticks=ticks) if ticks >= 100:
            if found := re.search(r"\[(0\d)\.(\d\d\.\d{3})\]", statement.position.excerpt()):
                clock = ":".join(found.groups())
                yield "bars", f"{found[0]} is a bar, a beat and ticks. For clock time: [{clock}]."


def _beats_in(body: Body) -> float:
    """How far the plain steps of a body move the cursor, taking a bar for four beats."""
    beats = 0.0
    for statement in body:
        match statement.node:
            case syntax.StepMark(step=Literal(value=Ratio() as note_value)):
                beats += 4 * note_value
            case syntax.StepMark(step=Literal(value=Duration(amount=amount, unit=unit))):
                beats += amount * _BEATS.get(unit, 0)
    return round(beats, 6)
