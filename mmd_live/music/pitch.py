"""Note names. C4 is middle C, number 60."""

SEMITONES = {"c": 0, "d": 2, "e": 4, "f": 5, "g": 7, "a": 9, "b": 11}
_NAMES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
_ACCIDENTALS = {"": 0, "#": 1, "♯": 1, "b": -1, "♭": -1}
_NUMBERS = {
    f"{letter}{accidental}{octave}": semitone + shift + 12 * (octave + 1)
    for letter, semitone in SEMITONES.items()
    for accidental, shift in _ACCIDENTALS.items()
    for octave in range(-1, 10)
}


def note_number(name: str) -> int | None:
    """The number of a name such as `F#2`, in any case; None if it is no name. May exceed 127."""
    return _NUMBERS.get(name.lower())


def note_name(number: int) -> str:
    return f"{_NAMES[number % 12]}{number // 12 - 1}"
