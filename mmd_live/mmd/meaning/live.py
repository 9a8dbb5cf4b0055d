"""Live loops and scenes: bodies that the session runs later."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from mmd_live.errors import Position
from mmd_live.mmd.parsing.syntax import Body, Expression
from mmd_live.mmd.vocabulary.values import Value


class Setting(NamedTuple):
    """What surrounded a body where it was written. `channel` is its track's, if it has one."""

    ppq: int
    directory: Path
    port: str
    channel: int | None
    variables: Mapping[str, Value]


class Loop(NamedTuple):
    """A live loop. `text` is MMD that starts it again.

    It plays from `start` to `end`, if it has them: ticks from time zero of its cell or file.
    """

    name: str
    position: Position
    text: str
    every: Expression | None
    body: Body
    setting: Setting
    start: int | None = None
    end: int | None = None


class Scene(NamedTuple):
    """Loops and commands to switch to in one step. `text` is as a loop's."""

    name: str
    position: Position
    text: str
    body: Body
    setting: Setting
