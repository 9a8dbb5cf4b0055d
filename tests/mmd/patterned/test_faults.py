"""A wrong step is an error at its own column, with the fix, when the cell is run."""

import pytest

from mmd.patterned.hearing import cycles
from mmd_live.errors import MmdLiveError
from mmd_support import refusal

AMP = "@alias amp {mode=clean:0,lead:2}\n  pc 1.{mode}\n@end\n"
THIRD = "@alias third {root}\n  note 1 {root + 4}\n@end\n"


# The fault is just after the ¦.
@pytest.mark.parametrize(
    ("marked", "phrase"),
    [
        ('note "<c e ¦h>"', "Valid note names"),
        ('note "c ¦cs4"', "c#4"),
        ('note "¦bd sd"', 'drums "bd"'),
        ('note "c ¦Am7"', 'chord "Am7"'),
        ('note "c e" "100 <90 ¦200>"', "[0-127]"),
        ('note "c e" "1b ¦0b"', "above zero"),
        ('note ¦17 "c e"', "[1-16]"),
        ('note "c e" ¦curve(1, 127)', "saw("),
        ('drums "bd ¦sdd"', "Did you mean 'sd'?"),
        ("drums ¦kick", "bd rim sd"),
        ('chord "C ¦Cmja7"', "Cmaj7"),
        ('note "c ¦[e g"', "missing ']'"),
        ('note "c*¦999999999"', "Too many events"),
        ('note "' + "[" * 100 + "¦" + "[" * 900 + "c" + "]" * 1000 + '"', "Nested too deeply"),
        ('note "c e" | fast ¦999999999', "Too many events"),
        ('note "c e" | ¦slow 99999999999', "too long"),
        (AMP + 'amp "<clean clean [clean ¦led]>"', "Did you mean 'lead'?"),
        (THIRD + 'third "<c e ¦125>"', "it fails at cell:2"),
        ('@alias back {p}\n note 1 {p} | rev\n@end\nback "c ¦x"', "Invalid note name"),
        ('@define A "c ¦x"\n@define B "${A} g"\nnote "${B}*2"', "played at cell:3"),
        ('@define ROOTS "c e"\nnote "c ¦${ROOT}"', "Did you mean 'ROOTS'?"),
        ('note "c ¦${1 + 2}"', "only a name"),
        ('note "<60 ¦120>" | lastof 64 add 12', "what the transforms make"),
        ("note G9 100 1b | ¦lastof 8 add 12", "out of range"),
        ('note "[¦c, e]" | invert 99', "what the transforms make"),
        ('drums "bd sd" "1 ¦0.5"', "Write 50%"),
        ('drums "bd sd" ¦fast 2', "| fast"),
        ('drums 2 "¦bd sd"', "channel 10"),
        ('chord "c¦\'maj"', "Cm7"),
        (THIRD + 'third "c ¦g9"', "the step 'G9'"),
        ('note "c e" | ¦revv', "Did you mean 'rev'?"),
        ('note "c e" | every 4 ¦degradeBy 0.3', "Did you mean 'degrade'?"),
        ('note "c e" | ¦fast', "Usage: fast N"),
        ('note "c e" | ¦every 4', "every 4 rev"),
        ('note "c e" | fast 2 ¦rev', "Put a | before"),
        ('note "c e" | fast "<1 ¦x>"', "must be a number"),
        ('note "c e" | fast ¦sine(1, 2, 1b)', "cannot be a signal"),
        ('note "c e" | every ¦0 rev', "1 or more"),
        ('note "c e" | late ¦0.25', "0.25bars"),
        ('note "c e" | degrade ¦30', "30%"),
        ('note "c e" | struct "¦x..x"', '"x ~ ~ x"'),
        ('note "0 1" | scale C ¦minr', "Did you mean 'minor'?"),
        ('note "0 1" | ¦scale minor', "ROOT and NAME"),
        ('note "0 1" | scale C minor ¦pentatonic', "minor-pentatonic"),
        ('note "0 1" | scale ¦minor C', "scale C minor"),
        ("cc 1 1 ¦sine(0, 200, 1bar)", "[0-127]"),
        ("note ¦walk(0, 70, 1) | scale C major", "what the transforms make"),
        ("cc 1 1 ¦sine(0, 100, 0b)", "above zero"),
        ("cc 1 1 ¦walk(9, 1, 1)", "backwards"),
        ("cc 1 1 ${sine(0, 9, 1b) ¦+ 3}", "| add"),
        ('@on cc 1.1 {v}\n note 1 "c ¦x" {v}\n@end', "Invalid note name"),
        ('@alias beat {ch}\n note {ch} "c e" | ¦fastt 2\n@end', "Did you mean 'fast'?"),
        ('@scene verse\n @live a drums "bd ¦x"\n@end', "Unknown drum"),
        ('@live a\n @if LOOP_INDEX == 9\n  note "c ¦[e"\n @end\n@end', "never closed"),
    ],
    ids=lambda it: it[-40:],
)
def test_a_fault_has_its_column_and_its_fix(marked, phrase):
    before = marked.partition("¦")[0].split("\n")
    error = refusal(marked.replace("¦", ""))
    assert error.position[1:] == (len(before), len(before[-1]) + 1)
    assert phrase in str(error)


def test_values_that_never_meet_are_no_fault():
    assert len(cycles('@live a note "<60 120>" | add "<12 0>"', 4)) == 4


def test_a_loop_fails_at_once_for_a_later_cycle():
    with pytest.raises(MmdLiveError, match="132"):
        cycles('@live a note "60 120" | add "<0 0 0 12>"', 1)


def test_many_patterns_together_keep_to_the_limit_of_a_cell(monkeypatch):
    monkeypatch.setattr("mmd_live.mmd.expansion.budget.MAX_EVENTS", 100)
    assert "Too many events" in str(refusal('@loop 3 times\nnote "c*40"\n@end'))
