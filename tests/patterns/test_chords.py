import pytest

from mmd_live.patterns.chords import CHORD_KINDS, read_chord
from mmd_live.patterns.errors import PatternError


@pytest.mark.parametrize(
    ("symbol", "notes", "bass"),
    [
        ("C", (60, 64, 67), None),
        ("am7", (69, 72, 76, 79), None),
        ("F#m7b5", (66, 69, 72, 76), None),
        ("Gsus4", (67, 72, 74), None),
        ("Bb7", (70, 74, 77, 80), None),
        ("E♭M7", (63, 67, 70, 74), None),
        ("CMaj7", (60, 64, 67, 71), None),
        ("Bb5", (70, 77), None),
        ("D7sus4", (62, 67, 69, 72), None),
        ("C7b9#5", (60, 64, 68, 70, 73), None),
        ("Cadd9", (60, 64, 67, 74), None),
        ("C6/9", (60, 64, 67, 69, 74), None),
        ("C/E", (60, 64, 67), 52),
        ("Am/G", (69, 72, 76), 67),
        ("C/C", (60, 64, 67), 48),
    ],
)
def test_symbols(symbol, notes, bass):
    assert read_chord(symbol) == (notes, bass)


def test_the_kinds_that_are_offered_all_differ():
    assert len({read_chord(f"D{kind}") for kind in CHORD_KINDS}) == len(CHORD_KINDS)


@pytest.mark.parametrize(("symbol", "phrase"), [("Cmja7", "'Cmaj7'"), ("H", "Am7"), ("C/", "C/E")])
def test_an_unknown_symbol_is_refused(symbol, phrase):
    with pytest.raises(PatternError, match=phrase):
        read_chord(symbol)
