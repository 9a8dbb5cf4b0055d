"""Bad, huge and random input gets our own error, in the right place."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from alda_support import error_of, notes, run
from mmd_live.alda import compile_alda, is_complete
from mmd_live.errors import MmdLiveError, Source
from mmd_live.music.messages import is_note_on, is_well_formed


@pytest.mark.parametrize(
    ("marked", "phrase"),
    [
        ("^pianno: c", "Did you mean 'piano'?"),
        ("^piano c d", "Did you mean 'piano:'?"),
        ("riff = c\npiano: ^rif", "Did you mean 'riff'?"),
        ("piano: ^cde", "Did you mean 'c d e'?"),
        ("piano: ^v1: c", "Did you mean 'V1:'?"),
        ("piano: (^tempoo 90)", "Did you mean 'tempo'?"),
        ("piano: %verse c ^@vers", "Did you mean 'verse'?"),
        ("piano: ^(key-sig '(d majr))", "Did you mean 'major'?"),
        ("piano: (key-sig (^d major))", "needs a quote"),
        ("piano: (octave ^up)", "'up"),
        ("piano: ^(vol 101)", "from 0 to 100"),
        ("piano: ^(vol)", "(vol 80)"),
        ("piano: ^(transpose 1.5)", "whole number"),
        ("piano: ^(tempo 0)", "tempo of 0"),
        ("^(tempo! 3000)", "at most 2,000"),
        ("piano: ^(set-duration -1)", "above zero"),
        ("piano: ^(note 60)", "For example"),
        ("piano: ^()", "name of an attribute"),
        ("piano: ^(midi-channel 9)", "only for percussion"),
        ("piano: c\n  ^d0", "above zero"),
        ("piano: ^r0ms", "above zero"),
        ("piano: o9 g ^a", "MIDI note 129"),
        ("piano: ^[c d\n e", "never closed"),
        ("piano: [c d^}", "Expected ']'"),
        ("piano: c^]", "closes nothing"),
        ("piano: c/^", "after '/'"),
        ("piano: c /^/ comment", "comment starts with #"),
        ("piano: c ^h", "Notes are a to g"),
        ("piano: c^. d", "dot follows a number"),
        ("piano: c4^+", "accidental"),
        ("piano: c^* d", "whole number"),
        ("piano: d^—", "em dash"),
        ("piano: c ^\x07", "U+0007"),
        ("^- note_on 1.C4 100 1b", "looks like MMD"),
        ("piano: [c ^violin: d]", "cannot change inside"),
        ('piano: [^(part "oboe")]', "cannot start inside"),
        ('piano ^"lead" c', 'piano "lead":'),
        ('^piano "my lead": c', "no spaces"),
        ("^a = c d", "two letters"),
        ("^riff =\n c", "same line"),
        ("aa = c ^bb = d", "line of its own"),
        ("aa = ^aa", "Undefined variable"),
        ('piano "aa": c ^violin "aa": c', "already taken"),
        ('piano "aa": c ^aa "bb": c', "already a part"),
        ('piano "aa": c ^piano: c', "Ambiguous"),
        ('piano: c ^piano "aa": c', "Ambiguous"),
        ('piano "aa": ^aa/violin: c', "cannot mix"),
        ("^piano/piano: c", "same name twice"),
        ("piano: c piano/violin: ^%here", "unclear"),
        ("piano: c piano/violin: ^(vol! 5)", "unclear"),
    ],
)
def test_errors_say_where_and_what(marked, phrase):
    before = marked.partition("^")[0].split("\n")
    error = error_of(marked.replace("^", ""))
    assert phrase in str(error)
    assert (error.position.line, error.position.column) == (len(before), len(before[-1]) + 1)


def test_an_error_shows_the_line_of_the_enclosing_file():
    with pytest.raises(MmdLiveError) as caught:
        compile_alda(Source("song.mmd", "piano:\r\n  c riff", 7), None, tempo=120)
    assert str(caught.value).startswith("song.mmd:8:5: Undefined variable 'riff'\n    c riff\n")


PAST_LIMITS = {
    "notes": ("c*1000000000", "Too many events"),
    "rests": ("[r*1000]*1000000", "Too many events"),
    "a sum": ("c*600000 c*600000", "Too many events"),
    "a group": ("piano/violin: c*600000", "Too many events"),
    "written out": ("c8" * 1_000_001, "Too many events"),
    "nothing": ("[]*1000000000", "Too many steps"),
    "a cram": ("{[>]*1000000000}", "Too many steps"),
    "doubling": ("aa = c\n" + "aa = aa aa\n" * 60 + "aa", "Too many events"),
    "doubling nothing": ("aa = []\n" + "aa = aa aa\n" * 60 + "aa", "Too many steps"),
    "brackets": ("[" * 101 + "]" * 101, "too deep"),
    "forms": ("(list " * 5000, "too deep"),
    "variables": ("aa = c\n" + "aa = aa\n" * 200, "too deep"),
    "length": ("c0.00000001", "too long"),
    "quantization": ("(quant 1000000000) c1", "too long"),
    "digits": ("c" + "1" * 5000, "too long"),
    "a number": ("(transpose 10000000000)", "too large"),
    "size": (" " * 10_000_001, "too large"),
    "parts": ("".join(f'oboe "ob{index}":' for index in range(1001)), "Too many parts"),
    "voices": ("".join(f"V{index + 1}:" for index in range(101)), "Too many voices"),
    "globals": ("(vol! 1)*200000", "Too many global"),
}


@pytest.mark.parametrize("name", PAST_LIMITS)
def test_input_past_a_limit_is_refused(name):
    text, phrase = PAST_LIMITS[name]
    assert phrase in error_of(text).message


def test_nesting_up_to_the_limit_plays():
    assert len(notes("[" * 100 + "c" + "]*1'1" * 99 + "]*1")) == 1


def test_an_ending_counts_only_for_its_passes():
    assert len(notes("[[c*1000]'1]*5000")) == 1000


WORDS = (
    "c;d+;bb;e8;f2.;g4~;a1~2;c10ms;r;r8;/;>;<;o3;o9;|;*2;'1;'2-3;V1:;V2:;V0:;%m;@m;riff;piano:;"
    'percussion:;oboe "aa":;aa:;tuba/harp "gg":;gg.harp:;aa/gg:;aa/gg "hh":;harp "gg":;\nriff =;'
    "\n;# x;(tempo! 77);(tempo 201);(pp!);(vol 0);(quant 150);(pan 100);(midi-channel 1);"
    "(metric-modulation! 4 6)"
)
LISP = (
    "tempo;key-sig!;octave;note;pitch;duration;ms;quote;list;slur;part;set-duration;quant;pause;"
    """metric-modulation;note-length;0;-1;4;0.5;"";"4.";"c+";"piano";'up;'c;major"""
)


def nested(words, *brackets):
    def enclose(inner):
        return st.builds(str.format, st.sampled_from(brackets), st.lists(inner).map(" ".join))

    return st.recursive(st.sampled_from(words.split(";")), enclose, max_leaves=8)


SCORES = st.one_of(
    st.lists(nested(WORDS, "[{}]", "[{}]*3", "{{{}}}4"), max_size=12).map(" ".join),
    nested(LISP, "({})", "'({})").map("({})".format),
    st.text("abcrgoV0148 \n.+-_#~/|*'<>[]{}()\":=%@ms!’"),
    st.text(),
)


@settings(max_examples=250)
@given(st.lists(SCORES, min_size=1, max_size=3), st.booleans())
def test_any_text_gives_a_sound_clip_or_our_error(cells, embedded):
    state = None
    for cell in cells:
        complete = is_complete(cell)
        try:
            clip, state = run(cell, state, embedded=embedded)
        except MmdLiveError as error:
            assert str(error).startswith("score.alda:")
            continue
        assert complete
        assert list(clip.events) == sorted(clip.events, key=lambda event: event.time)
        for event in clip.events:
            assert is_well_formed(event.data)
            assert is_note_on(event.data) == (event.data[0] >> 4 == 9) == (event.length > 0)
            assert 0 <= event.time <= event.time + event.length <= clip.length
        assert run(state.to_text(), embedded=True)[1].to_text() == state.to_text()


def test_a_repeat_that_would_end_too_late_is_refused_early(monkeypatch):
    struck = []
    monkeypatch.setattr("mmd_live.alda.performance._pitch", lambda *note: struck.append(note) or 60)
    error = error_of("d c1~1~1*999999")
    assert "10,000,000 beats" in error.message
    assert (error.position.column, len(struck) < 10_000) == (3, True)


def test_a_score_that_a_faster_tempo_makes_too_long_is_refused():
    with pytest.raises(MmdLiveError, match="too long"):
        compile_alda(Source("", "piano: (tempo! 2000) r500000000s c"), None, tempo=1)
