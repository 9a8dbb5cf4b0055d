"""Notes, rhythm and structure. At 120 beats a minute a quarter note is 500 ms."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from alda_support import column, notes, run
from mmd_live.errors import MmdLiveError
from mmd_live.music.time import BEAT


@pytest.mark.parametrize(
    ("text", "pitches"),
    [
        ("c d e f g a b", [60, 62, 64, 65, 67, 69, 71]),
        ("c+ c# b- bb c++ d-- f_ f#+8 ebb c##", [61, 61, 70, 70, 62, 60, 65, 67, 62, 62]),
        ("bb4. eb8~8 ab/db", [70, 63, 68, 61]),
        ("o0 c o8 c << c >c o-1 c", [12, 108, 84, 96, 0]),
        ("(octave 2) c (octave 'up) c (octave 'down) c", [36, 48, 36]),
        ("c4d4e+f", [60, 62, 65, 65]),
        ("c # d\ne #f\ng#comment\na4# b", [60, 64, 67, 69]),
        ("c/>e/g c", [60, 76, 79, 72]),
        ("b>/d / (transpose 1) f > c", [71, 74, 78, 85]),
        ("[c d'1 e'2]*2", [60, 62, 60, 64]),
        ("[c'1,3 d'2-3,2]*3", [60, 62, 60, 62]),
        ("[[c'1 d'2]*2 e'2]*2", [60, 62, 60, 62, 64]),
        ("[c >'1 (transpose 1)'2]*3", [60, 72, 73]),
        ("c/e *\x1f 2 d*0 f", [60, 64, 60, 64, 65]),
        ("(key-sig '(e flat minor)) c d f f+ c_", [59, 61, 65, 66, 60]),
        ("(key-sig '(g sharp major)) f c", [67, 61]),
        ("(key-sig '(d dorian)) f b (key-sig '(f (sharp) b (flat flat))) f b", [65, 71, 66, 69]),
        ('(key-sig "f+") f (key-sig "") f (key-sig (list \'g \'major)) f', [66, 65, 66]),
        ("(transpose 2) (note (midi-note 40)) (note (pitch '(c sharp)))*2", [42, 63, 63]),
        ("(vol 0) c (vol 50) (quant 0) d e~", [64]),
    ],
)
def test_pitches(text, pitches):
    assert column("pitch", f"piano: {text}") == pitches


@pytest.mark.parametrize(
    ("text", "starts"),
    [
        ("c1 c2. c4.. c0.5 c6 c", [0, 2000, 3500, 4375, 8375, 8708.333]),
        ("c100ms c c1.5s c2s~4 c", [0, 100, 200, 1700, 4200]),
        ("c1 | ~1 # tied on\n ~ | ~2 d", [0, 5000]),
        ("c 8 d r2 e", [0, 250, 1500]),
        ("c1/e/r8 g", [0, 0, 250]),
        ("{c d e f}2 g", [0, 250, 500, 750, 1000]),
        ("c1 {d2 e4 f} g a", [0, 2000, 3000, 3500, 4000, 6000]),
        ("{c {d e}}2 f", [0, 500, 750, 1000]),
        ("{[c d'2]*2 e/g}1", [0, 500, 1000, 1500, 1500]),
        ("{}2 c d", [0, 1000]),
        ("V1: c1 V2: e4 V1: d V0: g", [0, 0, 2000, 4000]),
        ("[V1: c2 V2: e4 V0:]*2", [0, 0, 1000, 1000]),
        ("{V1: c V2: e}2 V0: c4 d", [0, 0, 500, 1000]),
        ("c %here d1 @here e", [0, 500, 500]),
        (
            "(set-duration 3) c (set-duration-ms 40) c (set-note-length 8) c c",
            [0, 1500, 1540, 1790],
        ),
        ('(tempo 2 30) c (tempo "4." 80) c c', [0, 1000, 1500]),
        ('c (metric-modulation "4." 2) c c', [0, 500, 875]),
        ("(pause (duration (note-length 4) (ms 30))) c", [530]),
    ],
)
def test_rhythm(text, starts):
    assert column("start", f"piano: {text}") == starts


def test_notes_are_quantized_unless_slurred():
    text = "piano: c d~ e (quant 50) f (slur (note (midi-note 60))) (quant 200) g"
    assert column("length", text) == [450, 500, 450, 250, 500, 1000]


def test_the_longest_voice_goes_on_with_its_attributes():
    assert notes("piano: V1: o2 c1 V2: o6 c2 V0: c")[-1][:3] == (2000, 1800, 36)


def test_equal_voices_are_told_apart_by_alda_2s_rounding_at_any_tempo():
    assert notes("piano: V1: o2 c2 V2: o6 c4 c V0: c")[-1].pitch == 84
    text = "piano: V1: o2 c12*12 V2: o6 c1 V0: c"
    assert {notes(text, tempo=tempo)[-1].pitch for tempo in (52, 97, 120)} == {36}


def test_a_variable_keeps_the_values_that_it_was_defined_with():
    text = "aa = c\nbb = aa d\naa = e\npiano: bb aa [aa'2]*2"
    assert column("pitch", text) == [60, 62, 64, 64]


@pytest.mark.parametrize(
    ("text", "pitches"),
    [
        ("piano:\nriff = c >\n(transpose 1) d riff", [63, 61]),
        ("riff = [c # not d\n e]\npiano: g riff", [67, 60, 64]),
        ("riff = V1: c\n V2: e\npiano: riff", [60, 64]),
        ("ab4 = g\npiano: ab4 ab", [67, 68]),
        ("mélodie=c\npiano: mélodie", [60]),
    ],
)
def test_where_a_definition_ends(text, pitches):
    assert column("pitch", text) == pitches


def test_a_clip_lasts_through_its_last_rest_or_longest_note():
    lengths = [run(text)[0].length for text in ("c d", "c r2", "c1/e4", "piano: c violin: r1")]
    assert lengths == [2 * BEAT, 3 * BEAT, 4 * BEAT, 4 * BEAT]


def test_events_know_their_line_and_track():
    clip, _ = run('riff = c\npiano "left": riff\nviolin:\n  d')
    played = [(event.line, clip.tracks[event.track].name) for event in clip.events if event.length]
    assert played == [(1, "left"), (4, "violin")]


@pytest.mark.parametrize(
    "text",
    [
        "\ufeffpiano “lead”:\r\n\t(key-sig ‘(g major))\u00a0b–8 f♯\u200b [c’1]*1\r\n",
        "PIANO \"lead\":\r(KEY-SIG '(G MAJOR)) O4 Bb8 F# [C'1]*1",
    ],
)
def test_pasted_text_plays_like_clean_text(text):
    assert run(text)[0] == run("piano \"lead\":\n(key-sig '(g major)) b-8 f+ [c'1]*1")[0]


_WORDS = "c d8 e+ f16 b-4. r r8 bb > < o3 | \n c/e /g *2 ~ 4 riff= riff [c] {d} (p) V1: #x a:"


@given(st.lists(st.sampled_from(_WORDS.split(" ")), max_size=14))
def test_a_stretch_of_plain_notes_reads_as_its_notes_do_one_by_one(words):
    """A tab between two notes keeps them from being taken as a stretch."""

    def outcome(space):
        try:
            return run(space.join(["c", "d", *words, "e", "f"]))[0]
        except MmdLiveError as error:
            return error.message, error.position[1:]

    assert outcome(" ") == outcome("\t")
