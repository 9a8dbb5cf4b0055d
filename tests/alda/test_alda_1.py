"""Scores for Alda 1 play as their Alda 2 spelling does, or say what to write."""

import pytest

from alda_support import error_of, notes, run, state_after

C, E = "(note (pitch :c))", "(note (pitch :e))"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("(key-sig [:g :minor]) b e", "(key-sig '(g minor)) b e"),
        ("(key-signature! [:a :flat :major]) d", "(key-sig! '(a flat major)) d"),
        ("(key-sig [:d, :dorian]) f", "f"),
        ("(key-sig {:f [:sharp], :c [:sharp :sharp]}) f c", "f+ c++"),
        ("(key-sig '(g major)) (key-sig {}) f", "f"),
        ("(key-sig [g minor]) b", "b-"),
        ("(octave :up) c (octave :down) c/(octave :up)e", "> c < c/>e"),
        ('(comment "a ) in\n a \\" string" (c d)) c', "c"),
        ("c (* an old\n comment *) d # (def x", "c d"),
        ("(tempo ; slowly\n 60) c", "(tempo 60) c"),
        ("(tempo (* 2 (- 50 5))) (transpose (- 2)) c", "(tempo 90) (transpose -2) c"),
        ("(set-duration 1/2) c (set-duration .25) d", "c8 d16"),
        ("(set-duration (note-length 2)) c (set-duration (ms 100)) d", "c2 d100ms"),
        ("(note (pitch :c :sharp) (duration (note-length 4 {:dots 1})) :slur) d", "c+4.~ d"),
        (f"(times 2 [{C} (pause) {E}])", "[c r e]*2"),
        (f"(chord {C} (octave :up) {E}) (barline) d", "c/>e d"),
        (f"(cram {C} {E} {C} (duration (note-length 2)))", "{c e c}2"),
        ('c (marker "x") d V1: (at-marker "x") e', "c %x d V1: @x e"),
        ("(set-attributes :volume 80 :octave 5) c", "(vol 80) o5 c"),
        ("(global-attribute :tempo 60) c", "(tempo! 60) c"),
        ("c (do (+ 1 1) nil)*5 d", "c d"),
    ],
)
def test_it_plays(old, new):
    assert notes(f"piano: {old}") == notes(f"piano: {new}")


def test_a_variable_with_old_syntax_is_saved_and_comes_back():
    state = state_after('riff = (key-sig [:g :minor]) (comment "x\n") b\n')
    assert notes("riff", state_after(state.to_text())) == notes("riff", state)


@pytest.mark.parametrize(
    ("score", "advice"),
    [
        ('(def clap (alda-code "o2 d+8"))', "riff = c8 d e"),
        ('(defn f "two\nlines :)" [x] #(inc %))', "riff = c8 d e"),
        ("(for [n (range 3)] (note (midi-note n)))", "[c d e]*4"),
        ("(rand-int 100)", "random()"),
        ('(alda-code "c d")', "Write the notes themselves"),
        ("(require '[clojure.string :as str])", "Delete it"),
    ],
)
def test_a_program_is_refused_with_what_to_write(score, advice):
    error = error_of(f"piano: c\n  {score}")
    assert "only Alda 1" in error.message
    assert advice in error.hints[0]
    assert (error.position.line, error.position.column) == (2, 3)


@pytest.mark.parametrize(
    ("score", "advice"),
    [
        ("(tempo 92,5) c", "92.5"),
        ("(set-duration 1,5) c", "1.5"),
        ("c1,5s", "c1.5s"),
        ("(tempo 90bpm)", "(tempo 90)"),
        ("(vol 80%)", "number alone"),
        ("(tempo=90)", "(tempo 90)"),
        ("(tempo90)", "(tempo 90)"),
        ("tempo 90 c", "(tempo 120)"),
        ("(volume 50, tempo 100)", "its own parentheses"),
        ('(key-sig "G minor")', "'(g minor)"),
        ("(key-sig 'e-flat-major)", "'(e flat major)"),
        ("(key-sig d major)", "'(d major)"),
        ("(c8 d e)*2", "grouped with [ ]"),
        ("[c d]x4", "*4"),
        ("c h", "written b"),
        ("cis d", "c+"),
        ("c1/4", "c4"),
        ("mf c", "(mf)"),
        ("|: c d :|", "*2"),
        ("c drums: c", "'percussion'"),
        ("(time-signature 3 4)", "no metre"),
        ("(tempo 1/0)", "divides by zero"),
        ("(times 2 5)", "Expected a note"),
        ('(comment "open', "never closed"),
    ],
)
def test_a_slip_is_refused_with_what_to_write(score, advice):
    error = error_of(f"piano: {score}")
    assert advice in " ".join([error.message, *error.hints])


def notices(score):
    said = []
    run(score, notify=said.append)
    return said


@pytest.mark.parametrize(
    ("score", "place", "advice"),
    [
        ("c4# d e\nd8# e", "1:1", "c#4"),
        ("c C5 E5", "1:3", "o5"),
        ("g4 c5", "1:1", "o5"),
        ("c500 d", "1:1", "500ms"),
        ("c - d", "1:1", "flat"),
        ('(key-sig "Bb") e', "1:1", "'(B flat major)"),
        ("(vol 0.8) c", "1:1", "percentage"),
        ('(key-sig "g") f', "1:1", "'(g major)"),
        ("c\n(note-length 8) d", "2:1", "(set-note-length 8)"),
        ("c d'1", "1:3", "no repeat"),
        ("(tempo 90)\npiano: c", "1:1", "(tempo! 90)"),
    ],
)
def test_what_is_valid_but_seldom_meant_gets_one_notice(score, place, advice):
    (notice,) = notices(score)
    assert notice.startswith(f"score.alda:{place}: ")
    assert advice in notice


@pytest.mark.parametrize(
    "score",
    ["c4 # c4# C5", "c4#comment", "C4 c5 %verseA5", "(tempo 90) c", "(tempo! 90) piano: c"],
)
def test_ordinary_music_gets_none(score):
    assert notices(score) == []


def test_a_score_pasted_with_its_fence():
    assert notes("```alda\npiano: c\n```") == notes("c")
