"""Aliases: commands that users define."""

from pathlib import Path
from typing import NamedTuple

from mmd_live.errors import Position
from mmd_live.mmd.parsing.syntax import Body
from mmd_live.mmd.vocabulary.parameters import Parameter


class Alias(NamedTuple):
    """`text` is its source. `origin` is the file it was imported from; None for a cell's own."""

    name: str
    parameters: tuple[Parameter, ...]
    description: str
    position: Position
    text: str
    body: Body
    origin: Path | None = None

    @property
    def signature(self) -> str:
        """One line with the types, for help."""
        return " ".join([self.name, *map(str, self.parameters)])

    @property
    def usage(self) -> str:
        return " ".join([self.name, *(parameter.usage for parameter in self.parameters)])
