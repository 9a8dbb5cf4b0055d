"""Read the words of a pattern as values of the parameter that it stands for."""

import re
from functools import lru_cache
from typing import NamedTuple

from mmd_live.errors import MmdLiveError, Position, did_you_mean
from mmd_live.mmd.patterned.spelling import Spelling
from mmd_live.mmd.patterned.table import TRANSFORMS
from mmd_live.mmd.vocabulary.commands import DRUMS
from mmd_live.mmd.vocabulary.parameters import Parameter
from mmd_live.mmd.vocabulary.values import Fault, Value, find_option, quote, read_literal
from mmd_live.music.events import NO_COLUMNS, Columns
from mmd_live.music.pitch import note_number
from mmd_live.patterns import notation
from mmd_live.patterns.chance import seed_of
from mmd_live.patterns.chords import read_chord
from mmd_live.patterns.errors import PatternError
from mmd_live.patterns.notation import Notated

_USUAL_OCTAVE = 3
# Where a slash is part of a word, by the kind of parameter.
_SLASHED = {"duration": re.compile(r"\d+/\d+"), "chord": re.compile(r".*6/9")}


class Step(NamedTuple):
    """A word's value, where the word is written, and its columns on the line that plays it."""

    value: Value
    place: Position
    columns: Columns = NO_COLUMNS


class NamedNote(int):
    """A note that was written by its name, so that `scale` does not take it for a degree."""


def read_notation(spelling: Spelling, kind: str, seed: int) -> Notated:
    """`kind` is that of the parameter."""
    try:
        return _read_notation(spelling, kind if kind in _SLASHED else "", seed)
    except PatternError as error:
        raise spelling.fault(error) from None


@lru_cache(maxsize=512)
def _read_notation(spelling: Spelling, kind: str, seed: int) -> Notated:
    def seed_at(offset: int) -> int:
        # Only the innermost pattern counts, so that its chance is the same in every other.
        inner, offset = spelling.innermost(offset)
        return seed_of(seed, inner.text, offset)

    if kind:
        return notation.read(spelling.text, seed_at, _SLASHED[kind].fullmatch)
    return notation.read(spelling.text, seed_at)


def named_note(word: str) -> NamedNote | None:
    """With no octave, a note is in octave 3."""
    number = note_number(word)
    number = note_number(f"{word}{_USUAL_OCTAVE}") if number is None and word != "b-" else number
    return None if number is None else NamedNote(number)


def read_word(word: str, parameter: Parameter) -> Value:
    """What a word stands for. Whether the parameter takes that is not yet checked."""
    if parameter.kind == "chord":
        read_chord(word)
        return word
    if find_option(word, parameter.options) is not None:
        return word
    if parameter.kind == "note" and (note := named_note(word)) is not None:
        return note
    return read_literal(word)


def explain(error: MmdLiveError, word: str, parameter: Parameter) -> MmdLiveError:
    """The fault of a word, with the fix that only a pattern needs."""
    if parameter.options is DRUMS and isinstance(read_word(word, parameter), str):
        hint = f"Write a note, or one of: {' '.join(DRUMS)}"
        return Fault(f"Unknown drum {quote(word)}", did_you_mean(word, DRUMS), hint)
    if word.lower() in TRANSFORMS and not parameter.options:
        error.hints[:] = [f"A transform follows a bar, outside the quotes: | {word}"]
    elif parameter.name == "velocity" and word.lower() in DRUMS:
        error.hints[:] = ["Drums are always on channel 10, so their pattern comes first."]
    elif parameter.kind == "note" and word.lower() in DRUMS:
        error.hints[:] = [f'Drums have a command of their own: drums "{word}".']
    elif parameter.kind == "note" and re.fullmatch(r"(?i)[a-g]s-?\d?", word):
        error.hints[:] = [f"Write a sharp with #: {word[0]}#{word[2:]}."]
    elif parameter.kind == "note" and command_for(word) == "chord":
        error.hints.insert(0, f'Chords have a command of their own: chord "{word}".')
    elif not error.hints:
        error.hints.append(f"Write a step in [{parameter.bounds}], or ~ for a rest.")
    return error


def command_for(word: str) -> str:
    """The command that plays this word: note, drums or chord; or "" if none does."""
    if word.lower() in DRUMS:
        return "drums"
    if named_note(word) is not None:
        return "note"
    try:
        read_chord(word)
    except PatternError:
        return ""
    return "chord"
