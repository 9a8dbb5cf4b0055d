"""What the editor's helps may see of a session."""

from pathlib import Path
from typing import Protocol

from mmd_live.engine.reports import Status
from mmd_live.session.state import State


class Surroundings(Protocol):
    """A `Session` is one. Reading these takes no lock, so a long cell holds up no key."""

    @property
    def state(self) -> State: ...

    @property
    def status(self) -> Status: ...

    @property
    def directory(self) -> Path: ...

    @property
    def output_names(self) -> list[str]: ...

    @property
    def input_names(self) -> list[str]: ...
