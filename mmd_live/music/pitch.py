"""Note names. C4 is middle C, number 60."""

import re

SEMITONES = {"c": 0, "d": 2, "e": 4, "f": 5, "g": 7, "a": 9, "b": 11}
_NAMES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
_ACCIDENTALS = {"": 0, "#": 1, "♯": 1, "b": -1, "♭": -1}
_NOTE = re.compile(r"([a-g])([#♯b♭]?)(-1|[0-9])")


def note_number(name: str) -> int | None:
    """The number of a name such as `F#2`, in any case; None if it is no name. May exceed 127."""
    match = _NOTE.fullmatch(name.lower())
    if match is None:
        return None
    letter, accidental, octave = match.groups()
    return SEMITONES[letter] + _ACCIDENTALS[accidental] + 12 * (int(octave) + 1)


def note_name(number: int) -> str:
    return f"{_NAMES[number % 12]}{number // 12 - 1}"
