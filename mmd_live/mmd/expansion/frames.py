"""The chain of running aliases: how deep it may go, and how an error tells of it."""

from collections.abc import Sequence
from typing import NamedTuple

from mmd_live.errors import MmdLiveError, Position
from mmd_live.limits import MAX_ALIAS_DEPTH
from mmd_live.mmd.meaning.aliases import Alias
from mmd_live.mmd.meaning.scope import Pass
from mmd_live.mmd.parsing.syntax import Statement
from mmd_live.mmd.vocabulary.values import ComputationFault, Fault

_GUESSES = ("Did you mean", "Define it with", "To play it: note")


class Frame(NamedTuple):
    """A running alias, with the statement that called it and the loop that this stood in."""

    alias: Alias
    caller: Statement
    outer_pass: Pass | None


def check_depth(alias: Alias, frames: Sequence[Frame]) -> None:
    names = [frame.alias.name for frame in frames]
    if alias.name in names:
        circle = " → ".join([*names[names.index(alias.name) :], alias.name])
        raise Fault(f"Circular alias dependency detected: {circle}")
    if len(names) >= MAX_ALIAS_DEPTH:
        raise Fault(f"Alias expansion max depth ({MAX_ALIAS_DEPTH}) exceeded in '{alias.name}'")


def _with_advice(error: Fault, position: Position) -> list[str]:
    """Advice that fits the whole line takes the place of a guess at one word."""
    from mmd_live.mmd.parsing.advice import advice_for

    line = position._replace(column=1).excerpt().partition("\n")[0]
    advice = advice_for(line, is_name_known=not error.message.startswith("Undefined alias"))
    kept = (it for it in error.hints if not it.startswith(_GUESSES))
    return [advice, *kept] if advice else list(error.hints)


def locate(error: MmdLiveError, position: Position, frames: Sequence[Frame]) -> MmdLiveError:
    """The error as the user sees it: with its place, and the calls that led there."""
    column = error.column if isinstance(error, Fault) else 0
    message, hints = error.message, list(error.hints)
    if isinstance(error, Fault):
        hints = _with_advice(error, position)
    if frames:
        alias = f"alias '{frames[-1].alias.name}'"
        if isinstance(error, ComputationFault):
            message = f"Computation error in {alias}: {message}"
        elif alias not in message and not message.startswith(("Circular", "Alias expansion")):
            message = f"{message}, within {alias}"
        hints.append("Call chain: " + " → ".join(frame.alias.name for frame in frames))
        hints += (f"  {it.alias.name} was called at {it.caller.position}" for it in frames[::-1])
    return MmdLiveError(message, position._replace(column=column or position.column), *hints)
