"""Count the work that a cell does, and stop it at the limits."""

from collections.abc import Callable

from mmd_live.limits import MAX_EVENTS, MAX_STEPS
from mmd_live.mmd.vocabulary.values import Fault, too_many_events

# A long sysex counts as one event for each so many bytes.
BYTES_PER_EVENT = 16

_STEPS_BETWEEN_REPORTS = 2000


class Budget:
    """What one evaluation has used. `report` is called now and then while there is much work."""

    def __init__(self, report: Callable[[], None]) -> None:
        self._report = report
        self.steps = self.events = 0
        self.checkpoint = _STEPS_BETWEEN_REPORTS

    def spend(self, steps: int) -> None:
        self.steps += steps
        if self.steps > self.checkpoint:
            self.check()

    def check(self) -> None:
        """For whoever has added to `steps` and passed the `checkpoint`."""
        self.expect(0, 0)
        self.checkpoint = min(MAX_STEPS, self.steps + _STEPS_BETWEEN_REPORTS)
        self._report()

    def add_events(self, count: int) -> None:
        self.events += count
        if self.events > MAX_EVENTS:
            raise too_many_events()

    def expect(self, events: int, steps: int) -> None:
        """Refuse now if this much more work, which is certain to come, would pass a limit."""
        if self.events + events > MAX_EVENTS:
            raise too_many_events()
        if self.steps + steps > MAX_STEPS:
            limits = f"{MAX_STEPS:,} steps and {MAX_EVENTS:,} events"
            raise Fault(f"Too much work: the limit is {limits} a cell", *too_many_events().hints)
