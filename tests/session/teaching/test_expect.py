import pytest
from hypothesis import given
from hypothesis import strategies as st

from mmd_live import Session
from mmd_live.engine.offline import OfflineClock
from mmd_live.errors import MmdLiveError


def verdict(session, *cells):
    """In these cells `|` starts a new line."""
    *_, result = (session.evaluate(cell.replace(" | ", "\n")) for cell in cells)
    return str(result.outputs[-1])


def sent(session):
    session.clock.advance(10)
    return [tuple(it.data) for it in session.played() if it.data[0] >= 0x80]


@pytest.mark.parametrize(
    ("answer", "goal"),
    [
        ("note 1.G4 1b | note 1.C4 1b", "note 1.60 100 1b; note 1.67 100 1b"),
        ("note 5.C4 20 3b", "note C4"),
        ("note 5.D4 20 3b", "note_on *.* * *"),
        ("note 1.C4 | note 1.E4", "note 1.*; note 1.C4"),
        ("note 1.E4 50 1b", "note 1.C4..G4 1..50"),
        ("pb 1.-4096", "pb 1.-4200..-4000"),
        ("cc 1.10.1 | cc 1.7.2", "cc 1.7.*; cc 1.10.0..5"),
        ("cc 1.7.6", "cc 1.7.${2 * 3}"),
        ("note 1.C4 | [+2b] note_off 1.C4", "note 1.C4 * 2b"),
        ("[+167ms] note 1.C4 500ms", "[+1/12] note 1.C4 1b"),
        ("tempo 60 | note 1.C4 1s", "tempo 60; note 1.C4 1b"),
        ("pc 1.73", '@import "general_midi"; gm_program 1 flute'),
        ("sysex F0 01 F7 | clock_start", "sysex F0 01 F7; clock_start"),
        ("note 3.C4 1b | [+1b] note 3.D4 1b", "%alda c d"),
        ("%alda cello: r | %alda flute: (ff) c d", "%alda flute: c d"),
        ("%alda flute: c (pan 20) d", "%alda flute: c (pan 20) d"),
        ("pc 4.40 | note 4.C4 1b", "%alda violin: c"),
        ("pc 10.3 | note 10.C2 1b", "%alda percussion: o2 c"),
    ],
)
def test_a_right_answer_passes(session, answer, goal):
    assert verdict(session, f"{answer} | %expect {goal}").startswith("✓ Well done: this cell")


@pytest.mark.parametrize(
    ("answer", "goal", "difference"),
    [
        ("note 1.C4", "note E4", "The C4 is 4 semitones too low: it should be E4."),
        ("note 1.E4", "note Eb4", "1 semitone too high: it should be Eb4."),
        ("note 1.C5", "note C4", "The C5 is 1 octave too high: it should be C4."),
        ("note 1.A4", "note 1.C4..G4", "2 semitones too high: it should be from C4 to G4."),
        ("note 2.C4", "note 1.C4", "wrong channel: its channel is 2, and should be 1."),
        ("note 1.C4 51", "note C4 1..50", "too loud: its velocity is 51, and should be from 1"),
        ("note 1.C4 99", "note C4 100", "too soft"),
        ("note 1.C4 1/8", "note C4 2b", "too short: it sounds for half a beat, and should last 2"),
        ("note 1.C4", "note C4 1b", "The C4 never ends: it should last 1 beat."),
        (
            "[+1.5b] note 1.C4",
            "[+1b] note C4",
            "The C4 at bar 1, beat 2.5 comes half a beat too late: it belongs at bar 1, beat 2.",
        ),
        ("note 1.C4", "note 1.C4; note 1.G4", "The G4 is missing from channel 1."),
        ("note 1.C4", "note C4; note *.*", "The note is missing."),
        ("note 1.C4 | note 1.C4", "note C4", "The C4 is not in the goal."),
        ("note 1.C4 | pb 1.0", "note C4", "The pitch bend is not in the goal."),
        ("note 1.G4 | note 1.B4 | note 1.C4", "note C4; note E4; note G4", "B4 is 7 semitones"),
        ("note 10.C2", "note 10.D2", "kick (C2) is the wrong drum: it should be the snare (D2)."),
        ("pc 1.0", "pc 1.40", "0 (acoustic grand piano), and should be 40 (violin)."),
        ("cc 1.7.9", "cc 1.10.5", "the controller should be 10 (pan)."),
        ("pb 1.100", "pb 1.-100", "too high: its value is 100, and should be -100."),
        ("sysex F0 02 F7", "sysex F0 01 F7", "wrong bytes: it should be sysex F0 01 F7."),
        ("note 1.C4 | pc 1.4", "pc 1.4; note C4", "it must be written above the C4."),
        ("pc 1.4 | cc 1.0.1", "cc 1.0.1; pc 1.4", "(bank select) comes too late to count"),
        ("note 1.C4", "tempo 90; note C4", "is 120, and should be 90."),
        ("note 1.C4", "time_signature 3/4; note C4", "is 4/4, and should be 3/4."),
        ("%alda flute: c", "%alda violin: c", "73 (flute), and should be 40 (violin)."),
        ("%alda piano: c", "%alda (ff) c", "too soft"),
        ("%alda piano: c", "%alda (pan 0) c", "its value is 64, and should be 0."),
        ("%alda piano: d e f+ g", "%alda c d e f", "The same goes for 3 more notes."),
        (
            "%alda flute: c d e c oboe: c d e c",
            "%alda flute: c d e c oboe: r2 c4 d e c",
            "comes 2 beats too early: it belongs at bar 1, beat 3. The same goes for 3 more",
        ),
        ("@loop 900 times | note 1.C4 | @end", "note C4", "900 events, and the goal has only 1."),
    ],
)
def test_one_mistake_is_one_difference(session, answer, goal, difference):
    text = verdict(session, f"{answer} | %expect {goal}")
    assert text.startswith("✗ Not yet")
    assert text.count("\n- ") == 1
    assert difference in " ".join(text.split())
    assert max(map(len, text.split("\n"))) <= 80


def test_a_dropped_note_is_not_a_row_of_wrong_ones(session):
    text = verdict(session, "%%alda | c e f g | %expect c d e f g")
    assert "The D4 at bar 1, beat 2 is missing." in text
    assert "semitone" not in text


def test_only_a_few_differences_are_told(session):
    text = verdict(session, "%%alda | c c c c c c c c | %expect c+ d d+ e f f+ g g+")
    assert text.count("\n- ") == 4
    assert text.endswith("… and 4 more differences.")


def test_a_miss_still_plays_and_the_goal_never_does(session):
    assert "✗" in verdict(session, "%expect note 1.E4 | note 1.C4 1b")
    assert sent(session) == [(144, 60, 100), (128, 60, 64)]


def test_a_cell_of_its_own_is_about_the_last_that_played(session):
    assert "It sends nothing." in verdict(session, "%expect note C4")
    session.evaluate("note 1.C4 1b")
    assert "✓ Well done: the last cell" in verdict(session, "# check | %expect note C4")
    assert "✗" in verdict(session, "%expect note D4")
    assert "It sends nothing." in verdict(session, "@define X 1 | %expect note C4")


def test_the_students_definitions_do_not_reach_the_goal(session):
    session.evaluate("@alias note {a} {b}\ncc 1.7.1\n@end\n@define X 60")
    assert "✗" in verdict(session, "note 1 60 | %expect note 1.60")
    assert "✗" in verdict(session, "%alda piano: o6 c | %expect %alda piano: c")
    with pytest.raises(MmdLiveError, match="X"):
        session.evaluate("%expect note 1.${X}")


def test_an_alias_is_tried_in_silence(session):
    goal = "%expect up D4 => note D5"
    assert "It cannot be played: Undefined alias 'up'" in verdict(session, goal)
    assert "1 semitone too low" in verdict(session, "@alias up note 1.{n + 11}", goal)
    assert "✓ Well done: up D4" in verdict(session, f"{goal} | @alias up note 1.{{n + 12}}")
    assert sent(session) == []


def test_an_alda_variable_is_tried(session):
    assert "✓" in verdict(session, "%%alda | riff = c8 d | %expect riff*2 => c8 d c d")


FOUR_KICKS = "@loop 4 times; note 10.C2; @end"


@pytest.mark.parametrize(
    ("loop", "phrase"),
    [
        ('@live a | steps 10.C2 "x...x...x...x..." | @end', "✓ Well done: the loop a"),
        ("@live a every 1b | note 10.C2 1/8 | @end", "✓"),
        ("@live a every 2b | note 10.C2 1/8 | @end", "at bar 1, beat 2 is missing"),
        ('@live a | steps 10.C2 "xxxxx" 1b | @end', "every 2 bars, and the goal every 1 bar"),
        ('@live a | steps 10.cycle(C2, D2) "xxxx" 1b | @end', "bar 2, beat 1 is the wrong drum"),
        ("@live a every 1b | note 10.C2 cycle(9, 200) 1/8 | @end", "It cannot be played"),
    ],
)
def test_a_loop_is_judged_however_it_is_named(session, loop, phrase):
    session.evaluate("note 1.C4 1b")
    assert phrase in verdict(session, f"{loop} | %expect {FOUR_KICKS}")
    assert phrase in verdict(session, f"%expect {FOUR_KICKS}")
    session.clock.advance(3)
    assert phrase in verdict(session, "note 1.C4 1b", f"%expect @live a => {FOUR_KICKS}")


def test_a_loop_that_does_not_exist_is_feedback(session):
    text = verdict(session, "@live drum | note 10.C2 1b | @end", "%expect @live drums => note C2")
    assert "No loop is called 'drums' yet. Did you mean 'drum'?" in text


@pytest.mark.parametrize(
    ("goal", "phrase"),
    [
        ("", "needs a goal"),
        ("=> note C4", "before =>"),
        ("nte C4", "Undefined alias 'nte'"),
        ("tempo 90..100; note C4", "only for the values"),
        ("@loop 257 times; note C4; @end", "256 events"),
    ],
)
def test_a_mistake_in_the_goal_fails_the_cell(session, goal, phrase):
    with pytest.raises(MmdLiveError, match=phrase):
        session.evaluate(f"note 1.C4 1b\n%expect {goal}")
    assert sent(session) == []


NOTES = st.lists(
    st.tuples(st.integers(1, 4), st.integers(1, 2), st.integers(60, 63)), min_size=1, max_size=5
)


@given(NOTES, NOTES, st.booleans())
def test_it_passes_just_when_the_notes_are_the_same(answer, goal, is_reversed):
    goal = answer[::-1] if is_reversed else goal
    lines = [["[1.{}.0] note {}.{} 1b".format(*it) for it in notes] for notes in (answer, goal)]
    with Session("", clock=OfflineClock()) as session:
        text = verdict(session, f"{' | '.join(lines[0])} | %expect {'; '.join(lines[1])}")
    assert text.startswith("✓") == (sorted(answer) == sorted(goal))


WORDS = 'note cc pb 1.* * 1..5 C4 1b ; => @live @end %alda c [+1b] " { } # sysex F0 F7 tempo 0'


@given(st.sampled_from(["%expect", "%explain"]), st.lists(st.sampled_from(WORDS.split())))
def test_any_line_gives_an_answer_or_our_own_error(command, words):
    with Session("", clock=OfflineClock()) as session:
        try:
            assert str(session.evaluate(f"note 1.C4\n{command} {' '.join(words)}"))
        except MmdLiveError as error:
            assert error.position.line == 2


@pytest.mark.parametrize("check", ["cc 1.1.5", "knob => cc 1.1.5", "@live a => cc 1.1.5"])
def test_a_check_after_a_failed_cell_says_so(live, check):
    live.run("@alias knob\ncc 1.1.5\n@end\n@live a knob")
    live.fail("@alias knob\ncc 1.1.5\n@end\n@live a knob\nnott")
    for _ in range(2):
        assert live.run(f"%expect {check}").startswith("✗ Not yet: your cell failed")
    live.run("@live a knob")
    assert live.run(f"%expect {check}").startswith("✓ Well done")


def test_a_flat_of_the_last_cell_keeps_its_name(live):
    live.run("note 1 Eb4")
    assert "The Eb4 is 1 semitone too low" in live.run("%expect note 1 E4")
