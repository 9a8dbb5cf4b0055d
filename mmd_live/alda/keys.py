"""Key signatures: how far each note letter is raised or lowered."""

import re
from collections.abc import Sequence

from mmd_live.alda.mistakes import ScoreError, quoted
from mmd_live.errors import did_you_mean
from mmd_live.music.pitch import SEMITONES

# Semitones to add to each of `LETTERS`.
Key = tuple[int, ...]

LETTERS = "".join(SEMITONES)
NO_KEY: Key = (0,) * len(LETTERS)
_FIFTHS = "fcgdaeb"
_ACCIDENTALS = {"sharp": 1, "flat": -1, "natural": 0}
# How many sharps the mode has when it starts on C.
_MODES = {
    "lydian": 1,
    "major": 0,
    "ionian": 0,
    "mixolydian": -1,
    "dorian": -2,
    "minor": -3,
    "aeolian": -3,
    "phrygian": -4,
    "locrian": -5,
}
_KEY_IN_WORDS = rf"([a-g][#b]?(?:[ -](?:sharp|flat))?)[ -]?({'|'.join(_MODES)}|min|m)"
_FORMS = """Write "f+ c+", '(d major), '(e flat minor) or '(f (sharp) c (sharp))."""


def shift_of(signs: str) -> int:
    """The semitones that written accidentals such as `++` or `b` add."""
    return signs.count("+") + signs.count("#") - signs.count("-") - signs.count("b")


def read_pitch(words: Sequence[object]) -> tuple[int, int | None]:
    """From `c sharp` or `c+`: the letter's index, and its shift if any accidental is given."""
    first = words[0] if words else None
    if not isinstance(first, str) or not re.fullmatch(r"[a-g][-+#b_]*", first):
        raise ScoreError("Expected a note letter from a to g, then its accidentals")
    shift = shift_of(first[1:])
    for word in words[1:]:
        if not isinstance(word, str) or word not in _ACCIDENTALS:
            hint = did_you_mean(word, _ACCIDENTALS) if isinstance(word, str) else ""
            raise ScoreError("Expected sharp, flat or natural after the note letter", None, hint)
        shift += _ACCIDENTALS[word]
    return LETTERS.index(first[0]), shift if len(first) > 1 or len(words) > 1 else None


def read_key(value: object) -> Key:
    if isinstance(value, str) and (named := re.fullmatch(_KEY_IN_WORDS, value.lower())):
        tonic, mode = named[1].replace("-", " ").strip(), named[2]
        hint = (
            f"Write '({tonic} {'minor' if mode in ('m', 'min') else mode}), with no \" around it."
        )
        raise ScoreError("A key in words is a quoted list", None, hint)
    if isinstance(value, str):
        pitches = [read_pitch([word]) for word in value.lower().split()]
    elif isinstance(value, list) and len(value) > 1 and isinstance(value[-1], str):
        return _key_of_scale(*read_pitch(value[:-1]), value[-1])
    elif isinstance(value, list) and _alternates_with_lists(value):
        pairs = zip(value[::2], value[1::2], strict=True)
        pitches = [read_pitch([letter, *accidentals]) for letter, accidentals in pairs]
    else:
        raise ScoreError("This is not a key signature", None, _FORMS)
    shifts = dict(pitches)
    return tuple(shifts.get(index) or 0 for index in range(len(LETTERS)))


def spell_key(key: Key) -> str:
    shifts = zip(LETTERS, key, strict=True)
    return " ".join(letter + "+" * shift + "-" * -shift for letter, shift in shifts if shift)


def _alternates_with_lists(items: list[object]) -> bool:
    return len(items) % 2 == 0 and all(isinstance(item, list) for item in items[1::2])


def _key_of_scale(tonic: int, shift: int | None, mode: str) -> Key:
    if mode not in _MODES:
        raise ScoreError(
            f"Unknown scale {quoted(mode)}", None, did_you_mean(mode, _MODES) or _FORMS
        )
    sharps = _FIFTHS.index(LETTERS[tonic]) - 1 + 7 * (shift or 0) + _MODES[mode]
    return tuple((sharps + 6 - _FIFTHS.index(letter)) // 7 for letter in LETTERS)
