"""Lead-sheet chord symbols, such as `Am7` and `C/E`."""

import re
from functools import lru_cache
from typing import NamedTuple

from mmd_live.errors import did_you_mean
from mmd_live.music.pitch import note_number
from mmd_live.patterns.errors import PatternError

# Each kind's spellings, the usual one first, and its semitones above the root.
_KINDS = (
    (("", "maj", "M", "major"), (0, 4, 7)),
    (("m", "min", "-", "minor"), (0, 3, 7)),
    (("dim", "°", "o"), (0, 3, 6)),
    (("aug", "+"), (0, 4, 8)),
    (("5",), (0, 7)),
    (("6",), (0, 4, 7, 9)),
    (("m6", "min6", "-6"), (0, 3, 7, 9)),
    (("69", "6/9"), (0, 4, 7, 9, 14)),
    (("m69", "m6/9"), (0, 3, 7, 9, 14)),
    (("7", "dom7"), (0, 4, 7, 10)),
    (("maj7", "M7", "Δ7", "Δ", "^7", "^"), (0, 4, 7, 11)),
    (("m7", "min7", "-7"), (0, 3, 7, 10)),
    (("mmaj7", "mM7", "minmaj7"), (0, 3, 7, 11)),
    (("dim7", "°7", "o7"), (0, 3, 6, 9)),
    (("m7b5", "ø7", "ø"), (0, 3, 6, 10)),
    (("aug7", "+7"), (0, 4, 8, 10)),
    (("9",), (0, 4, 7, 10, 14)),
    (("maj9", "M9", "Δ9", "^9"), (0, 4, 7, 11, 14)),
    (("m9", "min9", "-9"), (0, 3, 7, 10, 14)),
    (("11",), (0, 4, 7, 10, 14, 17)),
    (("maj11", "M11"), (0, 4, 7, 11, 14, 17)),
    (("m11", "min11", "-11"), (0, 3, 7, 10, 14, 17)),
    (("13",), (0, 4, 7, 10, 14, 21)),
    (("maj13", "M13"), (0, 4, 7, 11, 14, 21)),
    (("m13", "min13", "-13"), (0, 3, 7, 10, 14, 17, 21)),
)
_SPELLINGS = {name: intervals for names, intervals in _KINDS for name in names}
# What may follow the kind: the semitones that it takes away, and those that it adds.
_ALTERATIONS: dict[str, tuple[tuple[int, ...], tuple[int, ...]]] = {
    "sus2": ((3, 4), (2,)),
    "sus4": ((3, 4), (5,)),
    "sus": ((3, 4), (5,)),
    "add2": ((), (2,)),
    "add4": ((), (5,)),
    "add6": ((), (9,)),
    "add9": ((), (14,)),
    "add11": ((), (17,)),
    "add13": ((), (21,)),
    "no3": ((3, 4), ()),
    "no5": ((7,), ()),
    "b5": ((7,), (6,)),
    "#5": ((7,), (8,)),
    "b9": ((14,), (13,)),
    "#9": ((14,), (15,)),
    "#11": ((17,), (18,)),
    "b13": ((21,), (20,)),
}
# For completion and hints.
CHORD_KINDS = (*(names[0] for names, _ in _KINDS), "sus2", "sus4", "7sus4", "add9", "7b9", "7#9")
MOST_NOTES = 8

_ALTERATION = "|".join(_ALTERATIONS)
_SYMBOL = re.compile(rf"([A-Ga-g][#b]?)(.*?)((?:{_ALTERATION})*)(?:/([A-Ga-g][#b]?))?")
_LONGEST_SYMBOL = 40


class ChordNotes(NamedTuple):
    """MIDI notes, lowest first. `bass` is the note after the slash, below them all."""

    notes: tuple[int, ...]
    bass: int | None = None


@lru_cache(maxsize=1024)
def read_chord(symbol: str) -> ChordNotes:
    """In close root position, from the root in octave 4."""
    match = _SYMBOL.fullmatch(symbol[:_LONGEST_SYMBOL].replace("♯", "#").replace("♭", "b"))
    kind = match and _SPELLINGS.get(match[2], _SPELLINGS.get(match[2].lower()))
    if not match or not kind:
        near = did_you_mean(symbol, (match[1] + it for it in CHORD_KINDS)) if match else ""
        hint = "Write a root and a kind, as in C, Am7, F#m7b5, Gsus4 or C/E."
        raise PatternError(f"Unknown chord '{symbol[:_LONGEST_SYMBOL]}'", near, hint)
    alterations = [_ALTERATIONS[name] for name in re.findall(_ALTERATION, match[3])]
    intervals = set(kind).difference(*(dropped for dropped, _ in alterations))
    intervals = intervals.union(*(added for _, added in alterations))
    root = _in_octave_4(match[1])
    notes = tuple(root + interval for interval in sorted(intervals))
    if not match[4]:
        return ChordNotes(notes)
    return ChordNotes(notes, root - ((root - _in_octave_4(match[4])) % 12 or 12))


def _in_octave_4(name: str) -> int:
    return note_number(f"{name}4") or 0
