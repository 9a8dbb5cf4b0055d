"""What an evaluation is given by the session, and what it tells of itself."""

from collections.abc import Callable, Mapping
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple

from mmd_live.errors import Position
from mmd_live.music.clip import Event
from mmd_live.music.time import COMMON_TIME, DEFAULT_TEMPO, Signature


class Step(NamedTuple):
    """One thing that an evaluation did, inside `depth` aliases.

    | kind    | text                 | values              | event       |
    | call    | the alias's name     | its bound arguments |             |
    | value   | the variable's name  | that name and value |             |
    | branch  | the chosen `@` line  |                     |             |
    | message | the command's name   |                     | the message |
    """

    kind: str
    depth: int
    position: Position
    text: str
    values: Mapping[str, str] = MappingProxyType({})
    event: Event | None = None


class Context(NamedTuple):
    """`directory` is where relative imports start. `trace` is told of each step."""

    tempo: float = DEFAULT_TEMPO
    signature: Signature = COMMON_TIME
    seed: int = 0
    directory: Path = Path()
    trace: Callable[[Step], None] | None = None
