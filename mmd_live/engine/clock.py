"""What a session needs of a clock, be it the real one or the offline one."""

from collections.abc import Callable
from typing import Protocol

from mmd_live.engine.reports import Report, Status
from mmd_live.engine.requests import Request


class ClockListener(Protocol):
    """The real clock calls these on a thread of its own. They must not wait for the clock."""

    def on_report(self, report: Report) -> None: ...

    def on_restart(self, last: Status) -> None:
        """The clock died with this status, and a new one stands in its place."""


class Clock(Protocol):
    is_realtime: bool

    @property
    def status(self) -> Status: ...

    def start(self, listener: ClockListener) -> None: ...

    def now(self) -> float: ...

    def ask(self, *requests: Request) -> Report:
        """Apply the requests at one instant, and return once `status` shows their effect."""

    def tell(self, *requests: Request) -> None:
        """The same, without waiting."""

    def wait_until(self, holds: Callable[[Status], bool], timeout: float | None = None) -> bool: ...

    def close(self) -> None: ...
