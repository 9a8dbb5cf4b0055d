import pytest

from mmd_live.mmd import FUNCTIONS
from mmd_live.mmd.vocabulary.values import Duration
from mmd_support import beats, last_bytes, refusal, run


def value(expression, **context):
    return run(f"@define N 6\n@define R {expression}", **context).definitions.defines["R"]


def each_pass(expression, times, **context):
    return last_bytes(f"@loop {times} times\npc 1.${{{expression}}}\n@end", **context)


@pytest.mark.parametrize(
    ("expression", "result"),
    [
        ("1 + 2 * 3 - 4", 3),
        ("(1 + 2) * 3", 9),
        ("12 / 4 * 2", 6),
        ("2 ** 2 ** 3", 256),
        ("-3 ** 2", -9),
        ("2 ** -1", 0.5),
        ("${N} // 4", 1),
        ("${N} // 4 # a comment", 1),
        ("${N} // four bars", 6),
        ("${N} // 4 bars", 6),
        ("${N // 4}", 1),
        ("-7 % 4", 1),
        ("7%4", 3),
        ("N + {N}", 12),
        ("C#4 + 1", 62),
        ("max(C-1, 0)", 0),
        ("int(-2.9)", -2),
        ("float(3) / 2", 1.5),
        ("round(2.5) + round(3.5)", 6),
        ("round(PI, 2)", 3.14),
        ("floor(E) + ceil(-0.5)", 2),
        ("ABS(-4)", 4),
        ("min(5) + max(1, 9, 2)", 14),
        ("clamp(-1, 0, 5)", 0),
        ("scale_range(-27, -60, 6, 0, 100)", 50),
        ("msb(300) * 1000 + lsb(300)", 2044),
        ("log2(8) + sqrt(16) + sin(0) + cos(0)", 8),
        ("N > 5 and not N == 7", 1),
        ("N < 5 or N >= 7", 0),
        ("0 and 1 / 0", 0),
        ('"Helix" == helix', 1),
        ('"a" == "b"', 0),
        ("C4 == 60", 1),
        ('"2b"', "2b"),
        ('"2b" * 2 + 1b', Duration(5, "b")),
        ("scale(C4, minor, 2)", 63),
        ("scale(A3, minor_pentatonic, -1)", 55),
        ('scale(D, "whole tone", 6)', 74),
    ],
)
def test_values(expression, result):
    assert value(expression) == result


@pytest.mark.parametrize(
    ("expression", "column", "phrase"),
    [
        ("1 + 2 % 0", 7, "Division by zero"),
        ("${NN} + 1", 1, "Did you mean 'N'?"),
        ("1 + typo", 5, "Undefined variable 'typo'"),
        ("clmp(1)", 1, "Did you mean 'clamp'?"),
        ("clamp(1)", 1, "Usage: clamp(x, low, high)"),
        ('int("abc")', 1, "Type mismatch"),
        ("1b + 1s", 4, "Type mismatch"),
        ("sqrt(-1)", 1, "no value"),
        ("(-8) ** 0.5", 6, "not a real number"),
        ("scale_range(1, 2, 2, 0, 1)", 1, "Division by zero"),
        ("9 ** 9 ** 9", 3, "too large"),
        ("random(9, 1)", 1, "backwards"),
        ("chance(30)", 1, "Write 0.3 or 30%."),
        ("scale(C4, dorain, 1)", 1, "Did you mean 'dorian'?"),
        ("1 +", 4, "the line ends too soon"),
        ("(1 + 2", 7, "missing ')'"),
        ("N.real", 2, "unexpected '.real'"),
        ("$N", 1, "${NAME}"),
        ("__import__(os)", 1, "Unknown function"),
    ],
)
def test_errors(expression, column, phrase):
    error = refusal(f"@define N 6\n@define R {expression}")
    assert phrase in str(error)
    assert error.position[1:] == (2, column + len("@define R "))


def test_a_quotient_is_also_a_note_value():
    text = "@define S 1/16\n[+${S}] pc 1.1\n[+${S * 2}] pc 1.1\n[+{S / 2}] pc 1.1\n[+{3}/4] pc 1.1"
    assert beats(run(text).clip) == [0.25, 0.75, 0.875, 3.875]


def test_random_includes_both_ends_and_follows_the_seed():
    assert set(each_pass("random(C4, D4)", 60)) == {60, 61, 62}
    rolls = [each_pass("random(0, 127)", 8, seed=seed) for seed in (1, 1, 2)]
    assert rolls[0] == rolls[1] != rolls[2]
    assert 0.1 <= value("random(0.1, 0.2)") <= 0.2


def test_a_seed_of_its_own_ignores_the_sessions():
    first, second = (each_pass("random(0, 127, seed=5)", 8, seed=seed) for seed in (1, 2))
    assert first == second
    assert len(set(first)) > 1


def test_pattern_functions():
    assert each_pass("cycle(4, 5, 6)", 5) == [4, 5, 6, 4, 5]
    assert each_pass("euclid(3, 8, LOOP_INDEX)", 9) == [1, 0, 0, 1, 0, 0, 1, 0, 1]
    assert set(each_pass("choose(1, 9)", 30)) == {1, 9}
    assert 60 < sum(each_pass("chance(25%)", 400)) < 140


def test_every_function_has_usage_and_help():
    assert all(it.usage.startswith(f"{name}(") and it.help for name, it in FUNCTIONS.items())


@pytest.mark.parametrize(
    ("expression", "number"),
    [
        ("scale(E, minor, 1)", 66),
        ("scale(C4, minor-pentatonic, 1)", 63),
        ("scale(C4, Harmonic-Minor, 6)", 71),
        ("0x1B + 1e2", 127),
        ("int (7 / 2) + (not (0))", 4),
    ],
)
def test_other_spellings(expression, number):
    assert run(f"@define X {expression}").definitions.defines["X"] == number
