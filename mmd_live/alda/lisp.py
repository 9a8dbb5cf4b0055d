"""Forms in parentheses: attributes, and the few functions that build notes.

Values are plain: a Decimal, a str for a string or a quoted symbol, a list, or what a function
returned.
"""

from typing import NamedTuple

from mmd_live.alda import attributes
from mmd_live.alda.attributes import ATTRIBUTES, Attribute
from mmd_live.alda.keys import read_pitch
from mmd_live.alda.lengths import Length, read_length
from mmd_live.alda.mistakes import Place, ScoreError, quoted
from mmd_live.alda.tree import Node, Note, PartCall, Rest, Sequence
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
}


class Symbol(NamedTuple):
    name: str
    at: Place


class Form(NamedTuple):
    items: list[object]
    at: Place


class Quotation(NamedTuple):
    item: object


class _Pitch(NamedTuple):
    letter: int | None
    shift: int | None


def evaluate_form(form: Form) -> Node:
    """As in Alda 2, a form whose value is no event does nothing."""
    value = _evaluate(form)
    return value if isinstance(value, Attribute | Note | Rest | PartCall) else Sequence((), form.at)


def _evaluate(item: object) -> object:
    if isinstance(item, Quotation):
        return _as_data(item.item)
    if isinstance(item, Symbol):
        hint = f"""Quote a word, as in '{item.name[:20]}, or a length, as in "4."."""
        raise ScoreError(f"Unknown value {quoted(item.name)}", item.at, hint)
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
    if len(name) == 1 and name in "abcdefg":
        return "Notes are grouped with [ ]; a key needs a quote, as in (key-sig '(d major))."
    return did_you_mean(name, [*ATTRIBUTES, *_FUNCTIONS])


def _as_data(item: object) -> object:
    if isinstance(item, Quotation):
        return _as_data(item.item)
    if isinstance(item, Form):
        return list(map(_as_data, item.items))
    return item.name if isinstance(item, Symbol) else item


def _call(name: str, values: list[object], at: Place) -> object:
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
            return Note(letter, shift, None, False, "", at)
        case "note", [_Pitch(letter, shift), Length() as length]:
            return Note(letter, shift, length, False, "", at)
        case "pause", []:
            return Rest(None, at)
        case "pause", [Length() as length]:
            return Rest(length, at)
        case "slur", [Note() as note]:
            return note._replace(slurred=True)
        case "part", [str(part)]:
            return PartCall((part,), "", at)
    raise ScoreError(f"Wrong values for '{name}'", at, f"For example: {_FUNCTIONS[name]}")
