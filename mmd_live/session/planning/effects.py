"""What a plan can ask for besides a new state. Nothing happens until it is committed."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from mmd_live.engine.requests import Request
from mmd_live.music.clip import Clip
from mmd_live.session.outputs import Output
from mmd_live.session.state import State


class WriteFile(NamedTuple):
    path: Path
    data: bytes


class AfterMusic(NamedTuple):
    """A request that must follow those that start the plan's clips and loops."""

    request: Request


class SceneChange(NamedTuple):
    """A change of state, with its effects and the loops that it writes, due on the next bar."""

    before: State
    after: State
    effects: tuple[Any, ...]
    loops: frozenset[str]


class AfterCommit(NamedTuple):
    """Something to start once all else is done. It must not fail. What it returns is shown last."""

    action: Callable[[], Output | None]


# A clip is played, a request goes to the engine, and an output is shown.
Effect = Clip | Request | AfterMusic | SceneChange | Output | WriteFile | AfterCommit
