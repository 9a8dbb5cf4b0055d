"""The help texts on patterns: their notation and their transforms."""

from mmd_live.mmd import FUNCTIONS
from mmd_live.mmd.patterned.table import SIGNALS, TRANSFORMS
from mmd_live.session.outputs import table

# The signs that call each row to the signature line, how it is written, and what it means.
_NOTATION = (
    ("", "a b c", "steps share the cycle, which is a bar or the loop's every"),
    ("~", "~", "a rest"),
    ("[", "[a b]", "a group in one step"),
    ("<", "<a b>", "one in each cycle"),
    (",", "a, b", "together"),
    ("*/", "a*2, a/2", "faster, slower"),
    ("@_", "a@3, a _ _", "three steps long"),
    ("!", "a!3", "three times"),
    ("(", "a(3,8), a(3,8,2)", "3 hits spread over 8 steps; 2 steps later"),
    ("{%", "{a b c}%4", "4 steps in each cycle, going round"),
    ("?", "a?, a?0.3", "dropped by chance"),
    ("|", "a | b", "one at random in each cycle"),
    (".", "0 .. 7", "a run of numbers"),
    ("$", "${NAME}", "a pattern or value that @define has named"),
)
_SUMMARY = "~ rest  [a b] group  <a b> in turn  a*2 faster  a, b together  a? chance"


def about_notation() -> str:
    rows = table([row[1:] for row in _NOTATION], indent="  ")
    return (
        "Quoted text is a pattern wherever a number, a note or an option is wanted.\n\n"
        f"{rows}\n\n"
        'For example:\n  @live bass note 2 "c2 ~ [c2 g2] <eb2 f2>" | every 4 rev\n\n'
        "%help transforms lists what may follow the |."
    )


def about_sign(sign: str, options: str) -> str:
    """One line on the sign that was just typed in a pattern; else its options, or common signs."""
    found = (f"{how}: {what}" for signs, how, what in _NOTATION if sign and sign in signs)
    return next(found, options or _SUMMARY)


def about_transforms() -> str:
    return table([(f"| {spec.usage}", spec.help) for spec in TRANSFORMS.values()])


def about_signals() -> str:
    rows = table([(FUNCTIONS[it].usage, FUNCTIONS[it].help) for it in SIGNALS], "  ")
    return (
        "A signal is a value that moves with the song. Beside a pattern, it is read at each step."
        f"\n\n{rows}\n\nFor example:\n  @live sweep cc 1 74 sine(20, 110, 4bars)"
    )


def about_transform(name: str) -> str | None:
    spec = TRANSFORMS.get(name.lower())
    return spec and f"| {spec.usage}\n{spec.help}\n\nFor example:\n  | {spec.example}"
