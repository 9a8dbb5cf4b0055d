"""Builds the tree while lark parses: one method for each rule and terminal of the grammar."""

import re
from collections.abc import Callable
from decimal import Decimal
from functools import lru_cache, partial
from typing import Any, TypeVar

from lark import Token

from mmd_live.alda import tree
from mmd_live.alda.attributes import Attribute, octave_step
from mmd_live.alda.keys import LETTERS, shift_of
from mmd_live.alda.lengths import Length, read_integer, read_length
from mmd_live.alda.lisp import Form, Quotation, Symbol, Vector, evaluate_form, read_number
from mmd_live.alda.mistakes import ScoreError, quoted
from mmd_live.alda.places import LINE, ScorePlace, line_of, offset_of
from mmd_live.alda.text import without_comments
from mmd_live.alda.tree import Body, Node
from mmd_live.music.stretches import with_pauses

_Value = TypeVar("_Value")
_SOUND = re.compile(r"(.)([-+_#b]*)(.*?)(~?)")
_SPACING = re.compile(r"[\s|]+")
_TIES = re.compile(r"~+")
# Makes a named tuple in half the time that calling its class takes.
_new = tuple.__new__


class TreeBuilder:
    """Holds no state, so one parser serves every thread."""

    def start(self, items: list[Any]) -> Body:
        return _gather_definitions(items, None)

    def sequence(self, items: list[Any]) -> Node:
        opener, *body, closer = items
        return tree.Sequence(_gather_definitions(body, closer.start_pos), _place(opener))

    def cram(self, items: list[Any]) -> Node:
        opener, *body, closer = items
        length = _read(_read_sound, closer)[2]
        return tree.Cram(_gather_definitions(body, closer.start_pos), length, _place(opener))

    def chord(self, items: list[Node]) -> Node:
        first = items[0]
        if isinstance(first, tree.Chord):
            first.members.extend(items[1:])
            return first
        return tree.Chord(list(items), first.at)

    def repeat(self, items: list[Any]) -> Node:
        event, times = items
        return tree.Repetition((event,), _read(read_integer, times, 1), event.at)

    def ending(self, items: list[Any]) -> Node:
        event, passes = items
        return tree.Ending((event,), _read(_read_passes, passes, 1), event.at)

    def form(self, items: list[Any]) -> Node:
        return evaluate_form(Form(items[1:], _place(items[0])))

    def quotation(self, items: list[object]) -> Quotation:
        return Quotation(items[0])

    def inner_form(self, items: list[Any]) -> Form:
        return Form(items[1:], _place(items[0]))

    def vector(self, items: list[Any]) -> Vector:
        return Vector([item for item in items if not isinstance(item, Token)])

    def MORE_NOTES(self, token: Token) -> list[Node]:
        nodes: list[Node] = []
        at = _place(token)
        for text in token.replace("|", " ").split("\n"):
            for word in text.split(" "):
                if word:
                    nodes.append(_maker(word)(at))
                at += len(word) + 1
            at += LINE
        return nodes

    def NOTE(self, token: Token) -> Node:
        letter, shift, length, slurred = _read(_read_sound, token)
        word = token.value if token[1:2] in ("b", "B") else ""
        return tree.WrittenNote(letter, shift, length, slurred, word, _place(token))

    def REST(self, token: Token) -> Node:
        return tree.Rest(_read(_read_sound, token)[2], _place(token))

    def OCTAVE(self, token: Token) -> Node:
        if len(token) == 1:
            return octave_step("up" if token.value == ">" else "down", _place(token))
        return Attribute("octave", "octave", _read(read_integer, token, 1), _place(token))

    def VOICE(self, token: Token) -> Node:
        return tree.Voice(_read(lambda text: read_integer(text[:-1]), token, 1), _place(token))

    def MARKER(self, token: Token) -> Node:
        return tree.MarkerPlacement(token[1:], _place(token))

    def JUMP(self, token: Token) -> Node:
        return tree.Jump(token[1:], _place(token))

    def NAME(self, token: Token) -> Node:
        return tree.Reference(token.value, _place(token))

    def DEFINITION(self, token: Token) -> Node:
        name = token[:-1].rstrip()
        if len(name) < 2 or not name[:2].isalpha():
            hint = "Start it with two letters, so that it cannot be taken for a note."
            raise ScoreError(
                f"{quoted(name)} cannot be the name of a variable", _place(token), hint
            )
        return tree.Definition(name, (), None, _place(token))

    def PART(self, token: Token) -> Node:
        names, quote, rest = without_comments(token.value)[:-1].partition('"')
        alias = rest.partition('"')[0]
        if quote and not re.fullmatch(r"\w[\w+'().-]{0,100}", alias):
            hint = "Use letters, digits, - and _, with no spaces."
            raise ScoreError(f"{quoted(alias)} cannot be the name of a part", _place(token), hint)
        return tree.PartCall(tuple(_SPACING.sub("", names).split("/")), alias, _place(token))

    def NUMBER(self, token: Token) -> Decimal:
        return _read(read_number, token)

    def STRING(self, token: Token) -> str:
        return token[1:-1]

    def SYMBOL(self, token: Token) -> Symbol:
        return Symbol(token.lower(), _place(token))


def _place(token: Any) -> ScorePlace:
    at: ScorePlace = token.line * LINE + token.start_pos
    return at


def _read(reader: Callable[[str], _Value], token: Token, skip: int = 0) -> _Value:
    try:
        return reader(token.value[skip:].strip())
    except ScoreError as error:
        raise error.placed(_place(token)) from None


@lru_cache(maxsize=512)
def _read_sound(text: str) -> tuple[int, int | None, Length | None, bool]:
    """The letter, accidentals, length and slur of a note, a rest or the end of a cram."""
    compact = _TIES.sub("~", _SPACING.sub("", without_comments(text))).lower()
    match = _SOUND.fullmatch(compact)
    assert match is not None
    letter, signs, length, slur = match.groups()
    shift = shift_of(signs) if signs else None
    return LETTERS.find(letter), shift, read_length(length) if length else None, bool(slur)


@lru_cache(maxsize=512)
def _maker(word: str) -> Callable[[ScorePlace], Node]:
    """What makes the node of one word of `MORE_NOTES`."""
    if word in "<>":
        return partial(octave_step, "up" if word == ">" else "down")
    if word[0] == "o":
        return partial(Attribute, "octave", "octave", int(word[1:]))
    letter, shift, length, _ = _read_sound(word)
    if word[0] == "r":
        return partial(tree.Rest, length)
    return lambda at: _new(tree.WrittenNote, (letter, shift, length, False, "", at))


def _read_passes(text: str) -> tuple[tuple[int, int], ...]:
    bounds = [list(map(read_integer, span.split("-"))) for span in text.split(",")]
    passes: list[tuple[int, int]] = []
    for first, last in sorted((span[0], span[-1]) for span in bounds if span[0] <= span[-1]):
        if passes and first <= passes[-1][1]:
            passes[-1] = passes[-1][0], max(last, passes[-1][1])
        else:
            passes.append((first, last))
    return tuple(passes)


def _gather_definitions(parsed: list[Node | list[Node]], end: int | None) -> Body:
    """Move the events that belong to each definition into it."""
    items: list[Node] = []
    for each in parsed:
        items += each if isinstance(each, list) else [each]
    if tree.Definition not in with_pauses(map(type, items), len(items)):
        return tuple(items)
    gathered, index = [], 0
    while index < len(items):
        item = items[index]
        index += 1
        if type(item) is tree.Definition:
            start, index = index, _end_of_definition(items, index, line_of(item.at))
            if start == index:
                hint = "Put its notes on the same line as the '=', or open a '[' there."
                raise ScoreError(f"The variable {quoted(item.name)} is empty", item.at, hint)
            stop = offset_of(items[index].at) if index < len(items) else end
            item = tree.Definition(item.name, tuple(items[start:index]), stop, item.at)
        gathered.append(item)
    return tuple(gathered)


def _end_of_definition(items: list[Node], start: int, line: int) -> int:
    """A definition ends with its line, unless its voices go on in the next."""
    in_voices = False
    for index in range(start, len(items)):
        item = items[index]
        if isinstance(item, tree.Voice) and (in_voices or line_of(item.at) == line):
            in_voices, line = item.number > 0, line_of(item.at)
        if line_of(item.at) != line or isinstance(item, tree.PartCall):
            return index
    return len(items)
