"""What holds of every pattern."""

from collections import Counter
from fractions import Fraction
from itertools import pairwise

from hypothesis import given, settings
from hypothesis import strategies as st

from mmd_live.patterns import chance
from mmd_live.patterns.building import Pure, combine, stack
from mmd_live.patterns.notation import read
from mmd_live.patterns.transforms import (
    euclid,
    every,
    fast,
    iterate,
    late,
    palindrome,
    ply,
    rev,
    slow,
    swing,
)

quick = settings(max_examples=60)
MODIFIERS = ["", "", "*2", "/3", "@2", "!2", "?", "(3,8)", "*<1 2>", "*1.5"]
BRACKETS = ["[%s]", "<%s>", "{%s}%%3", "[%s, z]", "[%s | y]"]
texts = st.recursive(
    st.sampled_from("abc~"),
    lambda inner: st.builds(
        lambda brackets, steps: brackets % " ".join(map("".join, steps)),
        st.sampled_from(BRACKETS),
        st.lists(st.tuples(inner, st.sampled_from(MODIFIERS)), min_size=1, max_size=3),
    ),
    max_leaves=6,
)
TRANSFORMS = [
    rev,
    palindrome,
    lambda it: iterate(it, 3),
    lambda it: ply(it, 3),
    lambda it: late(it, Fraction(3, 8)),
    lambda it: slow(it, Fraction(3, 2)),
    lambda it: every(it, fast(it, 2), 3),
    lambda it: swing(it, 4, Fraction(1, 3)),
    lambda it: combine(euclid(5, 8), it, lambda _, word: word),
    lambda it: chance.degrade(it, Pure(0.3), 7),
]


@st.composite
def patterns(draw):
    pattern = read(draw(texts)).pattern
    for transform in draw(st.lists(st.sampled_from(TRANSFORMS), max_size=3)):
        pattern = transform(pattern)
    return pattern


times = st.fractions(0, 4, max_denominator=23)
factors = st.fractions(Fraction(1, 4), 4, max_denominator=7)


def events(pattern, begin=0, end=4):
    return Counter(pattern.onsets(begin, end))


@quick
@given(patterns())
def test_rev_twice_is_nothing(pattern):
    assert events(rev(rev(pattern))) == events(pattern)


@quick
@given(patterns(), factors)
def test_slow_undoes_fast(pattern, factor):
    assert events(slow(fast(pattern, factor), factor)) == events(pattern)


@quick
@given(patterns(), factors)
def test_fast_divides_every_time(pattern, factor):
    expected = [(a / factor, b / factor, word) for a, b, word in pattern.onsets(0, 2 * factor)]
    assert events(fast(pattern, factor), 0, 2) == Counter(expected)


@quick
@given(patterns(), times)
def test_late_adds_to_every_time_and_early_undoes_it(pattern, delay):
    expected = [(a + delay, b + delay, word) for a, b, word in pattern.onsets(0, 2)]
    assert events(late(pattern, delay), delay, delay + 2) == Counter(expected)
    assert events(late(late(pattern, delay), -delay)) == events(pattern)


@quick
@given(patterns(), st.lists(times, max_size=5))
def test_a_span_in_pieces_has_the_same_events(pattern, cuts):
    borders = [0, *sorted(cuts), 4]
    pieces = (events(pattern, *span) for span in pairwise(borders))
    assert sum(pieces, Counter()) == events(pattern)


@quick
@given(patterns(), patterns())
def test_a_stack_holds_the_events_of_both(first, second):
    assert events(stack([first, second])) == events(first) + events(second)


@quick
@given(patterns())
def test_what_degrade_drops_and_what_it_keeps_make_the_whole(pattern):
    parts = [chance.degrade(pattern, Pure(0.4), 1, keeps) for keeps in (False, True)]
    assert events(stack(parts)) == events(pattern)


@quick
@given(texts.filter(lambda text: "?" not in text and "|" not in text))
def test_a_pattern_repeats_after_its_period(text):
    pattern = read(text).pattern
    assert events(late(pattern, -pattern.size.period), 0, 2) == events(pattern, 0, 2)


@given(st.integers(1, 32).flatmap(lambda n: st.tuples(st.integers(1, n), st.just(n))))
def test_a_euclidean_rhythm_is_as_even_as_can_be(numbers):
    hits, steps = numbers
    starts = [start * steps for start, _, _ in euclid(hits, steps).onsets(0, 1)]
    gaps = {b - a for a, b in zip(starts, [*starts[1:], steps], strict=True)}
    assert (len(starts), starts[0]) == (hits, 0)
    assert gaps <= {steps // hits, -(-steps // hits)}
