import pytest

from mmd_live.mmd.expansion.score import Score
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
    "many loops": nested("@loop 9000 times every 1t", 1) * 200,
    "a count from a define": "@define N 1500\n" + nested("@loop ${N} times every 1t", 2),
    "a count from an argument": "@alias a {n:0-9999}\n"
    + nested("@loop {n} times every 1t", 2)
    + "@end\na 2000",
    "under a condition": nested("@if 1", 1, nested("@loop 2000 times every 1t", 2)),
    "left to chance": nested("@loop 900000 times", 1, nested("@if chance(0.9)", 1, "pc 1.1\n" * 9)),
    "idle, by the pass": nested("@loop 50000 times", 1, nested("@loop ${LOOP_INDEX} times", 1, "")),
    "growing": nested("@loop 1500 times", 1, nested("@loop ${LOOP_INDEX} times", 1)),
    "growing, in an alias": "@alias a {n:0-9999}\n"
    + nested("@loop {n} times", 1)
    + "@end\n"
    + nested("@loop 9000 times", 1, "a ${LOOP_ITERATION}"),
    "aliases left to chance": fan(lambda _: "1")
    .replace("{x}\n", "{x}\n@if chance(0.9)\n")
    .replace("@end", "@else\n@end\n@end")
    + "a0 1",
    "alda": nested("@loop 900000 times", 1, "@alda\npiano: c d e\n@end"),
    "aliases": fan(lambda _: "{x}") + "a0 1",
    "aliases with new arguments": fan(lambda k: f"{{x * 10.5 + {k}}}") + "a0 1",
    "aliases with chance": fan(lambda _: "random(0, 9)") + "a0 1",
    "a sweep": nested("@sweep from [1.1.0] to [9999.1.0] every 1t", 1),
    "sweeps in a loop": nested(
        "@loop 999 times", 1, nested("@sweep from [@] to [+9b] every 1t", 1)
    ),
    "rows": nested("@loop 9000 times", 1, f'steps 1.C4 "{"x" * 500}"'),
    "waves": nested("@loop 99 times every 999s", 1, "cc 1.1.wave(sine, 64)"),
    "dumps": nested("@loop 9000 times", 1, f"sysex F0 {'01 ' * 9000}F7"),
    "a long file": "pc 1.1\n" * 1_000_001,
}


@pytest.fixture
def work(monkeypatch):
    """Fails the test once so many events are made that refusal cannot have been prompt."""
    send = Score.send

    def counted(score, *arguments):
        assert len(score.events) < 30_000
        send(score, *arguments)

    monkeypatch.setattr(Score, "send", counted)


@pytest.mark.parametrize("name", BOMBS)
def test_too_much_is_refused_before_it_is_made(name, work):
    error = refusal(BOMBS[name])
    assert "1,000,000" in error.message
    assert error.position is not None


def test_a_bomb_from_a_large_library_is_refused_too(tmp_path, work):
    (tmp_path / "big.mmd").write_text("# padding\n" * 20_000 + fan(lambda _: "1"))
    assert "1,000,000" in refusal('@import "big"\na0 1', directory=tmp_path).message


def test_much_work_that_stays_within_the_limits_is_done():
    rare = nested("@if LOOP_INDEX == 0", 1, nested("@loop 12000 times every 1t", 1))
    never = nested("@if 0", 1, nested("@loop 1000000000 times", 1))
    assert len(run(nested("@loop 500 times", 1, rare) + never).clip.events) == 12_000


def test_a_count_that_a_loop_changes_is_not_taken_for_fixed():
    body = nested("@loop {n} times every 1t", 1) + "{n = 0}"
    assert len(run("{n = 12000}\n" + nested("@loop 500 times", 1, body)).clip.events) == 12_000


def test_a_loop_that_ends_too_late_is_refused_before_it_starts(work):
    assert "10,000,000 beats" in refusal(nested("@loop 900000 times every 20b", 1)).message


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
