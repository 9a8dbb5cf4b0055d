"""A % command's line, and the values in it."""

import re
from os.path import expanduser
from pathlib import Path
from typing import NamedTuple

from mmd_live.errors import MmdLiveError, Position
from mmd_live.music.time import BEAT, Signature, to_ticks

_QUOTES = {'"': '"', "'": "'", "“": "”", "‘": "’"}
_WORD = re.compile(r""""([^"]*)"|“([^”]*)”|(\S+)""")
_LAST_OPTION = re.compile(r"""(.*\S)\s+(\w+=?)((?<==)(?:"[^"]*"|“[^”]*”|[^\s"]*))?""", re.DOTALL)
_NUMBER = r"(\d{1,9}(?:\.\d{0,9})?|\.\d{1,9})"
_DURATION = re.compile(rf"{_NUMBER}\s*(?:(bars?|beats?|b|ms|s)|/(\d{{1,4}}))", re.ASCII)


class Arguments(NamedTuple):
    """Reads a % command's arguments. `text` is all that follows its name."""

    name: str
    usage: str
    text: str
    position: Position | None = None

    @property
    def words(self) -> list[str]:
        """Quotes keep a word whole. A backslash is itself, as in a Windows path."""
        return [match[match.lastindex or 0] for match in _WORD.finditer(self.text)]

    @property
    def whole(self) -> str:
        """All of it as one name, with or without quotes."""
        return unquoted(self.text)

    def name_and_options(self, *known: str) -> tuple[str, dict[str, str]]:
        """A name, which may hold spaces, and the `flag`s and `key=value`s that follow it."""
        text, options = self.text, {}
        while (match := _LAST_OPTION.fullmatch(text)) and match[2] in known:
            text, options[match[2].rstrip("=")] = match[1], unquoted(match[3] or "")
        return unquoted(text), options

    def error(self, message: str, *hints: str) -> MmdLiveError:
        return MmdLiveError(message, self.position, *hints)

    def misuse(self, message: str) -> MmdLiveError:
        return self.error(message, f"Use it like this: %{self.name} {self.usage}".rstrip())

    def expect_nothing(self) -> None:
        if self.text:
            raise self.misuse(f"%{self.name} takes nothing after it.")

    def number(self, word: str, what: str, lowest: float, highest: float) -> float:
        if not re.fullmatch(rf"[-+]?{_NUMBER}", word, re.ASCII):
            raise self.misuse(f"The {what} must be a number, not '{word[:40]}'.")
        if not lowest <= float(word) <= highest:
            bounds = f"from {lowest:,.10g} to {highest:,.10g}"
            raise self.error(f"The {what} must be {bounds}, not {word}.")
        return float(word)

    def whole_number(self, word: str, what: str, lowest: int, highest: int) -> int:
        if not (number := self.number(word, what, lowest, highest)).is_integer():
            raise self.misuse(f"The {what} must be a whole number, not {word}.")
        return int(number)

    def duration(self, text: str, tempo: float, signature: Signature) -> int:
        """`2bars`, `3b`, `1/16`, `500ms` or `2s`, in ticks."""
        match = _DURATION.fullmatch(text.lower())
        if match is None or (match[3] and not int(match[3])):
            hint = "Write 2bars, 3b (beats), 1/16, 500ms or 2s."
            raise self.error(f"'{text[:40]}' is not a duration.", hint)
        amount, unit = float(match[1]), match[2]
        if unit in ("s", "ms"):
            ticks = to_ticks(amount / (1000 if unit == "ms" else 1), tempo)
        elif unit is None:
            ticks = round(amount * 4 * BEAT / int(match[3]))
        else:
            ticks = round(amount * (signature.bar_ticks if unit.startswith("bar") else BEAT))
        if ticks <= 0:
            raise self.error(f"A duration must be more than zero, not {text}.")
        return ticks

    def path(self, name: str, directory: Path) -> Path:
        if not name or "\0" in name:
            raise self.misuse(f"%{self.name} needs the name of a file.")
        return directory / expanduser(name)


def unquoted(text: str) -> str:
    is_quoted = len(text) > 1 and _QUOTES.get(text[0]) == text[-1]
    return text[1:-1] if is_quoted else text
