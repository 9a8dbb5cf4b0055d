"""What an evaluation is given by the session, and what it tells of itself."""

from collections.abc import Callable, Mapping
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, NamedTuple

from mmd_live.errors import Position
from mmd_live.mmd.vocabulary.values import Value
from mmd_live.music.clip import Event
from mmd_live.music.time import COMMON_TIME, DEFAULT_TEMPO, Signature

if TYPE_CHECKING:
    from fractions import Fraction


class TraceEntry(NamedTuple):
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
    """What surrounds an evaluation.

    `directory` is where relative imports start; they also try the working directory, if
    `imports_from_cwd`. `fallback` has values for names that nothing else defines. With
    `checks_ahead`, a pattern's later cycles are checked too.

    `position` is the ticks from the start of the
    song to time zero of this cell or cycle, and `bar` the same in bars, from 0. `song_seed` is
    the seed that all cells share. `trace` is told of each step, and `progress`, every few
    milliseconds of a long evaluation, of the share that is done; it may raise to stop the work.
    """

    tempo: float = DEFAULT_TEMPO
    signature: Signature = COMMON_TIME
    seed: int = 0
    directory: Path = Path()
    trace: Callable[[TraceEntry], None] | None = None
    fallback: Mapping[str, Value] = MappingProxyType({})
    imports_from_cwd: bool = True
    checks_ahead: bool = True
    position: int = 0
    bar: "Fraction | int" = 0
    song_seed: int = 0
    progress: Callable[[float], None] | None = None
