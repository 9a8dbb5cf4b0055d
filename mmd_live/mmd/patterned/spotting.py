"""Quick looks at a call, which keep nearly every plain line away from the work of patterns."""

from collections.abc import Sequence

from mmd_live.mmd.meaning.aliases import Alias
from mmd_live.mmd.meaning.arguments import Given
from mmd_live.mmd.parsing.syntax import Body, Call, Literal, Pair, Quoted, Transformed, statements
from mmd_live.mmd.patterned.spelling import is_one_word
from mmd_live.mmd.vocabulary.commands import Command
from mmd_live.mmd.vocabulary.values import Signal

NO_OCTAVE = frozenset(letter + sign for letter in "abcdefg" for sign in ("", *"#♯b♭"))
# These commands exist only as patterns.
_ALWAYS = ("drums", "chord")
_NEVER = ("sysex", "sysex_file", "meta", "key")
_PLAIN = frozenset((Literal, Pair))


def may_take_patterns(callee: Alias | Command, call: Call) -> bool:
    """From how it is written."""
    form = getattr(callee, "form", "")
    return form in _ALWAYS or not (form in _NEVER or _PLAIN.issuperset(map(type, call.arguments)))


def is_for_patterns(callee: Alias | Command, given: Sequence[Given]) -> bool:
    """From what its arguments are worth. Text may yet turn out to be wanted as text."""
    for _, value in given:
        if type(value) is int:
            continue
        if isinstance(value, str):
            if value.lower() in NO_OCTAVE or not (value.isalnum() or is_one_word(value)):
                return True
        elif isinstance(value, Signal):
            return True
    return getattr(callee, "form", "") in _ALWAYS


def may_hold_patterns(body: Body) -> bool:
    """From how its lines are written."""
    return any(
        isinstance(node, Transformed)
        or (isinstance(node, Call) and Quoted in map(type, node.arguments))
        for node, *_ in statements(body)
    )
