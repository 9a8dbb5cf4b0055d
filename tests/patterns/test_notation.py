"""The notation. Strudel 1.2.2 gives the same events for each pattern here that it can read."""

from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mmd_live.patterns.errors import PatternError
from mmd_live.patterns.notation import read


def played(text, cycles=1):
    onsets = read(text).pattern.onsets(0, cycles)
    return " ".join(f"{start}:{stop}:{word.text}" for start, stop, word in onsets)


@pytest.mark.parametrize(
    ("text", "cycles", "events"),
    [
        ("a ~ - b", 1, "0:1/4:a 3/4:1:b"),
        ("a [b c]", 1, "0:1/2:a 1/2:3/4:b 3/4:1:c"),
        ("a b . c", 1, "0:1/4:a 1/4:1/2:b 1/2:1:c"),
        ("<a <b c>>", 4, "0:1:a 1:2:b 2:3:a 3:4:c"),
        ("a, b c", 1, "0:1/2:b 0:1:a 1/2:1:c"),
        ("a*<1 2>", 2, "0:1:a 1:3/2:a 3/2:2:a"),
        ("<a b>/2 c", 3, "0:1:a 1/2:1:c 3/2:2:c 2:3:b 5/2:3:c"),
        ("a*[2 3]", 1, "0:1/2:a 2/3:1:a"),
        ("a*0 b", 1, "1/2:1:b"),
        ("a _ _ b", 1, "0:3/4:a 3/4:1:b"),
        ("a@1.5 b", 1, "0:3/5:a 3/5:1:b"),
        ("a ! b", 1, "0:1/3:a 1/3:2/3:a 2/3:1:b"),
        ("a!2@2 b", 1, "0:3/8:a 3/8:3/4:a 3/4:1:b"),
        ("a@3!2 b", 1, "0:1/3:a 1/3:2/3:a 2/3:1:b"),
        ("<<a b>!2 c>", 4, "0:1:a 1:2:a 2:3:c 3:4:b"),
        ("a(3,8)", 1, "0:1/8:a 3/8:1/2:a 3/4:7/8:a"),
        ("a(3, 8, 1)", 1, "1/8:1/4:a 1/2:5/8:a 7/8:1:a"),
        ("a(-3,4)", 1, "3/4:1:a"),
        ("a(0,8)", 1, ""),
        ("{a b c}%2", 2, "0:1/2:a 1/2:1:b 1:3/2:c 3/2:2:a"),
        ("{a@2 b, c d}", 1, "0:1/3:c 0:2/3:a 1/3:2/3:d 2/3:1:b 2/3:1:c"),
        ("1 .. -1", 1, "0:1/3:1 1/3:2/3:0 2/3:1:-1"),
        ("0..1 7", 1, "0:1/4:0 1/4:1/2:1 1/2:1:7"),
        ("f#3 c-1 50% .5 C/E", 1, "0:1/5:f#3 1/5:2/5:c-1 2/5:3/5:50% 3/5:4/5:.5 4/5:1:C/E"),
        ("a?0 b?1", 1, "0:1/2:a"),
    ],
)
def test_events(text, cycles, events):
    assert played(text, cycles) == events


def test_time_is_exact_far_into_a_song():
    far = 10**12
    onsets = read("[a*17]*19").pattern.onsets(far, far + 1)
    assert [start - far for start, _, _ in onsets] == [Fraction(n, 323) for n in range(323)]


def test_a_word_knows_where_it_stands():
    assert [word[1:] for word in read("bd*<2 3> [~ hh]").words] == [(0, 2), (12, 14)]


@pytest.mark.parametrize(
    ("text", "share"), [("a*100?", 0.5), ("a*100?0.2", 0.8), ("a*100?90%", 0.1)]
)
def test_chance_drops_its_share(text, share):
    assert len(read(text).pattern.onsets(0, 20)) / 2000 == pytest.approx(share, abs=0.04)


def test_each_chance_falls_by_itself():
    cycles = {played_in(cycle, "[a|b] [a|b] c? c?") for cycle in range(200)}
    assert len(cycles) == 16


def played_in(cycle, text):
    onsets = read(text).pattern.onsets(cycle, cycle + 1)
    return tuple((start - cycle, word.text) for start, _, word in onsets)


@pytest.mark.parametrize(
    ("text", "offset", "phrase"),
    [
        ("a [b c", 2, "missing ']'"),
        ("[a <b c] d", 3, "missing '>'"),
        ("a b] c", 3, "closes nothing"),
        ("a <b c]", 6, "Write '>'"),
        ("a []", 2, "empty"),
        ("  ", 0, "no steps"),
        ("a b*", 3, "c4*2"),
        ("*2", 0, "c4*2"),
        ("_ a", 0, "A rest is ~"),
        ("a(3)", 3, "c4(3,8)"),
        ("a(9,8)", 2, "9 hits over 8 steps"),
        ("a(1.5,8)", 2, "whole number"),
        ("a*<2 x>", 5, "must be a number"),
        ("a*-1", 2, "use rev"),
        ("a?2", 2, "from 0 to 1"),
        ("a@0", 1, "no time"),
        ("bd:2", 2, "no sample number"),
        ("a*999999999", 2, "Too many events"),
        ("<a [~*9999]*9999>", 12, "Too many events"),
        ("a!999999999", 1, "Too many events"),
        ("a(3,999999999)", 2, "Too many events"),
        ("0 .. 999999999", 5, "too long"),
        ("a*[1 .. 2000]", 1, "Too many different values"),
        ("a*" + "9" * 5000, 2, "18 digits"),
        ("[" * 1000 + "a" + "]" * 1000, 100, "Nested too deeply"),
        ("a" + "?" * 1000, 400, "Nested too deeply"),
    ],
    ids=lambda it: str(it)[:20],
)
def test_a_fault_has_its_place_and_its_fix(text, offset, phrase):
    with pytest.raises(PatternError) as caught:
        read(text)
    assert phrase in str(caught.value)
    assert (caught.value.offset, bool(caught.value.hints)) == (offset, True)


def test_the_deepest_nesting_that_is_allowed_plays():
    assert played("<a " * 99 + "b" + ">" * 99) == "0:1:a"


@given(st.lists(st.sampled_from([*"ab12~-_[]<>{}(),|.*/@!?% é", "..", "0"])).map("".join))
def test_any_text_is_a_pattern_or_a_fault_within_it(text):
    try:
        pattern = read(text).pattern
    except PatternError as error:
        assert 0 <= error.offset <= len(text)
    else:
        assert all(start < stop for start, stop, _ in pattern.onsets(0, Fraction(1, 64)))
