"""Forms in parentheses: attributes, and the few functions that build notes.

Values are plain: a Decimal, a str for a string or a quoted symbol, a list, or what a function
returned. Alda 1's `:keyword` is a quoted symbol, and its vectors and maps are lists.
"""

import re
from decimal import Decimal
from typing import NamedTuple

from mmd_live.alda import attributes, tree
from mmd_live.alda.attributes import ATTRIBUTES, Attribute
from mmd_live.alda.keys import read_pitch
from mmd_live.alda.lengths import Length, read_length
from mmd_live.alda.limits import MAX_DIGITS, MAX_NUMBER
from mmd_live.alda.mistakes import ScoreError, quoted
from mmd_live.alda.places import ScorePlace
from mmd_live.alda.tree import Node, PartCall, Rest, Sequence, WrittenNote
from mmd_live.errors import did_you_mean

_FUNCTIONS = {
    "duration": "(duration (note-length 4) (ms 100))",
    "list": "(list 'd 'major)",
    "midi-note": "(midi-note 60)",
    "ms": "(ms 500)",
    "note": "(note (pitch '(c sharp)) (note-length 8))",
    "note-length": '(note-length "4.")',
    "part": '(part "piano")',
    "pause": "(pause (note-length 8))",
    "pitch": "(pitch '(c sharp))",
    "quote": "(quote (d major))",
    "slur": "(slur (note (midi-note 60)))",
    # Only Alda 1 has the rest.
    **{sign: f"({sign} 120 2)" for sign in "+-*/"},
    "at-marker": '(at-marker "verse")',
    "barline": "(barline)",
    "chord": "(chord (note (pitch :c)) (note (pitch :e)))",
    "cram": "(cram (note (pitch :c)) (note (pitch :e)) (duration (note-length 4)))",
    "do": "(do (note (pitch :c)))",
    "global-attribute": "(global-attribute :tempo 100)",
    "global-attributes": "(global-attributes :tempo 100 :volume 50)",
    "marker": '(marker "verse")',
    "set-attribute": "(set-attribute :tempo 100)",
    "set-attributes": "(set-attributes :tempo 100 :volume 50)",
    "times": "(times 4 (note (pitch :c)))",
}
_EVENTS = (Attribute, WrittenNote, Rest, PartCall, Sequence, tree.Chord, tree.Cram, tree.Repetition)
_SIGNS = {
    "+": Decimal.__add__,
    "-": Decimal.__sub__,
    "*": Decimal.__mul__,
    "/": Decimal.__truediv__,
}


class Symbol(NamedTuple):
    name: str
    at: ScorePlace


class Form(NamedTuple):
    items: list[object]
    at: ScorePlace


class Quotation(NamedTuple):
    item: object


class Vector(NamedTuple):
    """A list in square or curly brackets, whose words need no quote."""

    items: list[object]


class _Pitch(NamedTuple):
    letter: int | None
    shift: int | None


def evaluate_form(form: Form) -> Node:
    """As in Alda 2, a form whose value is no event does nothing."""
    value = _evaluate(form)
    return value if isinstance(value, _EVENTS) else Sequence((), form.at)


def read_number(text: str) -> Decimal:
    """Such as `92.5`, or Alda 1's `2/3`."""
    if len(text) > MAX_DIGITS:
        raise _too_large()
    if "," in text:
        hint = f"Write {text.replace(',', '.')}, or put a space between two numbers."
        raise ScoreError("A number has a decimal point, not a comma", None, hint)
    return _calculate("/", [*map(Decimal, text.split("/")), Decimal(1)])


def _calculate(sign: str, numbers: list[Decimal]) -> Decimal:
    result, *others = [Decimal(sign in "*/"), *numbers] if len(numbers) == 1 else numbers
    for number in others:
        if sign == "/" and not number:
            raise ScoreError("This divides by zero")
        result = _SIGNS[sign](result, number)
        if abs(result) > MAX_NUMBER:
            raise _too_large()
        if result.adjusted() < -MAX_DIGITS:
            result = Decimal(0)
    return result


def _too_large() -> ScoreError:
    return ScoreError(f"This number is too large: the limit is {MAX_NUMBER:,}")


def _evaluate(item: object) -> object:
    if isinstance(item, Quotation):
        return _as_data(item.item)
    if isinstance(item, Vector):
        return [_as_data(it) if isinstance(it, Symbol) else _evaluate(it) for it in item.items]
    if isinstance(item, Symbol):
        if item.name.startswith(":") or item.name == "nil":
            return None if item.name == "nil" else _as_data(item)
        raise ScoreError(f"Unknown value {quoted(item.name)}", item.at, _hint_for_value(item.name))
    if not isinstance(item, Form):
        return item
    head, *arguments = item.items or [None]
    if not isinstance(head, Symbol):
        raise ScoreError("Expected the name of an attribute", item.at, "For example: (volume 80)")
    if head.name == "quote" and len(arguments) == 1:
        return _as_data(arguments[0])
    if head.name not in ATTRIBUTES and head.name not in _FUNCTIONS:
        raise ScoreError(f"Unknown attribute {quoted(head.name)}", head.at, _hint_for(head.name))
    values = list(map(_evaluate, arguments))
    if head.name in ATTRIBUTES:
        return attributes.read_attribute(head.name, values, item.at)
    try:
        return _call(head.name, values, item.at)
    except ScoreError as error:
        raise error.placed(item.at) from None


def _hint_for(name: str) -> str:
    if re.fullmatch(r"[a-g]|[a-gr][-+]?[0-9]+\.*|[a-g][-+]", name):
        return "Notes are grouped with [ ]; a key needs a quote, as in (key-sig '(d major))."
    if (match := re.fullmatch(r"([a-z!-]+)[:=]?([0-9.]*)", name)) and match[1] in ATTRIBUTES:
        return f"Put a space between its name and its value, as in ({match[1]} {match[2] or 80})."
    if name.rstrip("!") in ("time-signature", "time-sig", "meter"):
        return "Alda has no metre. For the session's, write time_signature 3/4 in MMD."
    return did_you_mean(name, [*ATTRIBUTES, *_FUNCTIONS])


def _hint_for_value(word: str) -> str:
    if match := re.fullmatch(r"([0-9.]*)(?:bpm|%|percent)|=([0-9.]*)", word):
        return f"Write the number alone, as in (tempo {match[1] or match[2] or 120})."
    if word in ATTRIBUTES and len(word) > 3:
        return "Give each attribute its own parentheses, as in (volume 50) (tempo 100)."
    if re.fullmatch("[a-g][-+#b]?", word):
        return f"A key is a quoted list, as in (key-sig '({word} major))."
    return f"""Quote a word, as in '{word[:20]}, or a length, as in "4."."""


def _as_data(item: object) -> object:
    if isinstance(item, Quotation):
        return _as_data(item.item)
    if isinstance(item, Form | Vector):
        return list(map(_as_data, item.items))
    return item.name.removeprefix(":") if isinstance(item, Symbol) else item


def _call(name: str, values: list[object], at: ScorePlace) -> object:
    match name, values:
        case "list", _:
            return values
        case "ms", [value]:
            return attributes.milliseconds(value)
        case "note-length", [value]:
            return attributes.note_length(value)
        case "duration", [_, *_] if all(isinstance(value, Length) for value in values):
            return read_length("~".join(each.text for each in values if isinstance(each, Length)))
        case "midi-note", [value]:
            return _Pitch(None, attributes.integer(value))
        case "pitch", [list(words)]:
            return _Pitch(*read_pitch(words))
        case "note", [_Pitch(letter, shift)]:
            return WrittenNote(letter, shift, None, False, "", at)
        case "note", [_Pitch(letter, shift), Length() as length]:
            return WrittenNote(letter, shift, length, False, "", at)
        case "pause", []:
            return Rest(None, at)
        case "pause", [Length() as length]:
            return Rest(length, at)
        case "slur", [WrittenNote() as note]:
            return note._replace(slurred=True)
        case "part", [str(part)]:
            return PartCall((part,), "", at)
    return _call_as_alda_1(name, values, at)


def _call_as_alda_1(name: str, values: list[object], at: ScorePlace) -> object:
    numbers = [value for value in values if isinstance(value, Decimal)]
    match name, values:
        case "+" | "-" | "*" | "/", [_, *_] if numbers == values:
            return _calculate(name, numbers)
        case "pitch", [str(), *_]:
            return _Pitch(*read_pitch(values))
        case "note-length", [Decimal() as value, ["dots", Decimal() as dots]] if 0 <= dots <= 9:
            return attributes.note_length(f"{value:f}{'.' * int(dots)}")
        case "note", [*rest, "slur"] if "slur" not in rest:
            return _call("slur", [_call("note", rest, at)], at)
        case "barline" | "do", _:
            return values[-1] if values else None
        case "marker" | "at-marker", [str(marker)]:
            return Sequence(
                ((tree.MarkerPlacement if name == "marker" else tree.Jump)(marker, at),), at
            )
        case "times", [Decimal() as count, event] if count >= 0:
            return tree.Repetition(_events([event]), attributes.integer(count), at)
        case "chord", _ if any(isinstance(each, WrittenNote) for each in _events(values)):
            return tree.Chord(list(_events(values)), at)
        case "cram", [*events, Length() as length]:
            return tree.Cram(_events(events), length, at)
        case "cram", _:
            return tree.Cram(_events(values), None, at)
        case _, [_, _, *_] if "attribute" in name and len(values) % 2 == 0:
            mark = "!" if name.startswith("global") else ""
            pairs = list(zip((f"{it}{mark}" for it in values[::2]), values[1::2], strict=True))
            if all(key in ATTRIBUTES for key, _ in pairs):
                changes = (attributes.read_attribute(key, [value], at) for key, value in pairs)
                return Sequence(tuple(changes), at)
    raise ScoreError(f"Wrong values for '{name}'", at, f"For example: {_FUNCTIONS[name]}")


def _events(values: list[object]) -> tree.Body:
    events: list[Node] = []
    for value in values:
        if isinstance(value, list):
            events += _events(value)
        elif isinstance(value, _EVENTS):
            events.append(value)
        elif value is not None:
            raise ScoreError("Expected a note here", None, "For example: (note (pitch :c :sharp))")
    return tuple(events)
