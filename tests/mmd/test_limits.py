import pytest

from mmd_live.mmd.expansion import budget
from mmd_support import refusal, run, sent


def nested(opener, depth, body="pc 1.1"):
    return f"{opener}\n" * depth + f"{body}\n" + "@end\n" * depth


def fan(call, levels=10):
    """Aliases that each call the next ten times."""
    calls = ["".join(f"a{n + 1} {call(k)}\n" for k in range(10)) for n in range(levels - 1)]
    blocks = [f"@alias a{n} {{x}}\n{body}@end\n" for n, body in enumerate([*calls, "pc 1.1\n"])]
    return "".join(blocks)


BOMBS = {
    "one loop": nested("@loop 1000000000 times every 1t", 1),
    "just too many": nested("@loop 1000001 times every 1t", 1),
    "nested loops": nested("@loop 200 times every 1t", 3),
    "small loops, deep": nested("@loop 2 times every 1t", 60),
    "an empty loop": nested("@loop 1000000000 times every 1t", 1, ""),
    "a count from a define": "@define N 1500\n" + nested("@loop ${N} times every 1t", 2),
    "a computed count": "@define N 500\n" + nested("@loop ${N * 2} times every 1t", 3),
    "a count from an argument": "@alias a {n:0-9999}\n"
    + nested("@loop {n} times every 1t", 2)
    + "@end\na 2000",
    "under a condition": nested("@if 1", 1, nested("@loop 2000 times every 1t", 2)),
    "left to chance": nested("@loop 1000000000 times every 1t", 1, nested("@if chance(0.9)", 1)),
    "notes": nested("@loop 1000 times every 1t", 3, "note random(40, 80) 1b"),
    "aliases": fan(lambda _: "1") + "a0 1",
    "a sweep": nested("@sweep from [1.1.0] to [9999.1.0] every 1t", 1),
    "waves": nested("@loop 99 times every 999s", 1, "cc 1.1.wave(sine, 64)"),
    "a long file": "pc 1.1\n" * 1_000_001,
}
# The text does not show how large these are, so they run until they reach a limit.
UNSIZED = {
    "left to chance": nested("@loop 9000 times", 1, nested("@if chance(0.9)", 1, "pc 1.1\n" * 9)),
    "idle": nested("@loop 500 times", 1, nested("@loop ${LOOP_INDEX * 2} times", 1, "")),
    "growing": nested("@loop 1500 times", 1, nested("@loop ${LOOP_INDEX} times", 1)),
    "alda": nested("@loop 9000 times", 1, "@alda\npiano: c d e\n@end"),
    "aliases with new arguments": fan(lambda k: f"{{x * 10.5 + {k}}}") + "a0 1",
    "sweeps in a loop": nested("@loop 99 times", 1, nested("@sweep from [@] to [+9b] every 1t", 1)),
    "rows": nested("@loop 900 times", 1, f'steps 1.C4 "{"x" * 500}"'),
    "dumps": nested("@loop 900 times", 1, f"sysex F0 {'01 ' * 9000}F7"),
}


@pytest.fixture
def small_limits(monkeypatch):
    monkeypatch.setattr(budget, "MAX_EVENTS", 4000)
    monkeypatch.setattr(budget, "MAX_STEPS", 20_000)


def at_once():
    """A progress hook that fails the test once the refusal cannot have been prompt."""
    reports = iter(range(20))
    return lambda _: next(reports, None) is not None or pytest.fail("still at work")


@pytest.mark.parametrize("name", BOMBS)
def test_too_much_is_refused_before_it_is_made(name):
    error = refusal(BOMBS[name], progress=at_once())
    assert "1,000,000" in error.message
    assert error.position is not None


@pytest.mark.parametrize("name", UNSIZED)
def test_what_cannot_be_sized_is_refused_at_the_limit(name, small_limits):
    assert "the limit is" in refusal(UNSIZED[name]).message


def test_a_loop_whose_first_passes_are_its_largest_is_not_refused():
    early = nested("@if LOOP_INDEX < 8", 1, nested("@loop 3000 times every 1t", 1))
    assert len(run(nested("@loop 700 times every 1bar", 1, early + "pc 1.2")).clip.events) == 24_700


def test_exactly_the_limit_is_taken(small_limits):
    assert len(run(nested("@loop 40 times", 1, nested("@loop 100 times", 1))).clip.events) == 4000


def test_rests_are_not_counted_as_events(small_limits):
    assert not run(nested("@loop 5000 times", 1, "note 1.C4 0 1b")).clip.events


def test_a_bomb_from_a_large_library_is_refused_too(tmp_path):
    (tmp_path / "big.mmd").write_text("# padding\n" * 20_000 + fan(lambda _: "1"))
    assert "1,000,000" in refusal('@import "big"\na0 1', directory=tmp_path).message


def test_much_work_that_stays_within_the_limits_is_done():
    rare = nested("@if LOOP_INDEX == 0", 1, nested("@loop 12000 times every 1t", 1))
    never = nested("@if 0", 1, nested("@loop 1000000000 times", 1))
    assert len(run(nested("@loop 500 times", 1, rare) + never).clip.events) == 12_000


def test_a_count_that_a_loop_changes_is_not_taken_for_fixed():
    body = nested("@loop {n} times every 1t", 1) + "{n = 0}"
    assert len(run("{n = 12000}\n" + nested("@loop 500 times", 1, body)).clip.events) == 12_000


def test_a_loop_that_ends_too_late_is_refused_before_it_starts():
    assert (
        "10,000,000 beats"
        in refusal(nested("@loop 900000 times every 20b", 1), progress=at_once()).message
    )


def test_nesting_of_a_hundred_works_and_no_more():
    brackets = "pc 1.${" + "(" * 100 + "1" + ")" * 100 + "}"
    assert sent(nested("@loop 1 times", 100, brackets)) == ["pc 1.1"]
    assert "100 deep" in refusal(nested("@if 1", 101)).message
    inner = f"@alias a\n{nested('@if 1', 60)}@end\n"
    assert "limit is 100" in refusal(inner + nested("@if 1", 60, "a")).message


def yaml_bomb():
    rows = [f"k{n + 1}: &k{n + 1} [{', '.join([f'*k{n}'] * 9)}]" for n in range(12)]
    return "\n".join(["---", "k0: &k0 [x]", *rows, "---"])


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        pytest.param(yaml_bomb(), "100,000 values", id="yaml bomb"),
        pytest.param("---\na: &a [*a]\n---", "100 deep", id="yaml circle"),
        pytest.param(f"---\na: {'[' * 900}\n---", "100 deep", id="deep yaml"),
        pytest.param("---\n" + "a: b\n" * 9000 + "---", "32,000", id="long front matter"),
        pytest.param("#" * 10_000_001, "10 MB", id="large cell"),
        pytest.param("pc 1 " * 20_000, "50,000", id="long line"),
        pytest.param("„" * 60_000, "50,000", id="long line of quotes"),
        pytest.param(f"@define A {'(' * 500}1{')' * 500}", "100 deep", id="brackets"),
        pytest.param(f"@define A {'-' * 5000}1", "limit is 100", id="signs"),
        pytest.param(f"@define A {'1+' * 10_001}1", "10,000", id="operations"),
        pytest.param(f"pc 1.{'9' * 5000}", "too large", id="digits"),
        pytest.param("@define A 9\n" + "@define A A * A\n" * 40, "too large", id="squares"),
        pytest.param('@define A "a"\n' + '@define A "${A}${A}"\n' * 40, "too long", id="text"),
    ],
)
def test_other_limits(text, phrase):
    assert phrase in refusal(text).message
