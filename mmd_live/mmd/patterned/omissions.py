"""Tell which arguments were left out of a command that plays notes, from the look of the rest."""

import re

from mmd_live.mmd.meaning.arguments import Given
from mmd_live.mmd.vocabulary.commands import ABSENT, Command
from mmd_live.mmd.vocabulary.values import Duration, Ratio, Signal, Value, settle

_PLAY_NOTES = ("note", "steps", "drums", "chord")
_MODIFIER = re.compile(r"[*@!?%]\s*([\d.]+|<[^>]*>)|\([^)]*\)")
_ROUGH_WORD = re.compile(r"-?[^\W_][\w#./]*")


def fill_in(given: list[Given], command: Command, channel: int) -> None:
    """The channel may be left out before notes, and a velocity or a step in between."""
    if command.form not in _PLAY_NOTES:
        return
    if given and command.form != "drums" and not _starts_with_channel(given, command):
        given.insert(0, (0, channel))
    last = len(command.parameters) - 1
    if len(given) == last and (default := command.parameters[last - 1].default) is not None:
        value = settle(_words(given[-1][1])[0])
        is_duration = isinstance(value, Duration) or (isinstance(value, Ratio) and value <= 1)
        if is_duration == (command.form != "steps"):
            given.insert(last - 1, (0, default))


def _starts_with_channel(given: list[Given], command: Command) -> bool:
    first = given[0][1]
    if isinstance(first, Signal):
        return False
    if not isinstance(first, str) or first.strip().isdigit():
        return True
    words = _words(first)
    if len(given) == 1 or not all(str(word).isdigit() for word in words):
        return False
    second = _words(given[1][1])[0]
    is_before_note = isinstance(second, str) and second[:1].isalpha()
    return (
        is_before_note or command.form == "chord" or all(0 < int(str(it)[:3]) <= 16 for it in words)
    )


def _words(value: Value) -> list[Value]:
    """The steps of what may be a pattern, roughly: enough to tell what kind of thing it holds."""
    if not isinstance(value, str):
        return [value]
    return [*_ROUGH_WORD.findall(_MODIFIER.sub(" ", value))] or [ABSENT]
