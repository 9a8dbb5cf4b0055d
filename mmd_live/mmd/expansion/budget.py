"""The limits on the work that one cell may ask for."""

from collections.abc import Callable

from mmd_live.limits import MAX_EVENTS, MAX_NESTING
from mmd_live.mmd.meaning.values import Fault

# Statements run and passes of loops: this stops loops that send nothing.
MAX_STEPS = 5 * MAX_EVENTS
# A long sysex counts as one event for each so many bytes.
BYTES_PER_EVENT = 16

_STEPS_BEFORE_LOOKING_AHEAD = 10_000
_SHARE_TO_JUDGE_PACE = 0.01
_HINT = "Use fewer repeats, or @live for music that goes on."


def too_many_events() -> Fault:
    return Fault(f"Too many events: the limit is {MAX_EVENTS:,} a cell", _HINT)


def too_many_steps() -> Fault:
    limits = f"{MAX_STEPS:,} steps and {MAX_EVENTS:,} events"
    return Fault(f"Too much work: the limit is {limits} a cell", _HINT)


def too_deep() -> Fault:
    return Fault(f"Nested too deeply: the limit is {MAX_NESTING}")


class Budget:
    """Counts work. Once there is much of it, `look_ahead` may refuse the rest unseen."""

    def __init__(self, look_ahead: Callable[[], None]) -> None:
        self._look_ahead = look_ahead
        self._steps = self._events = 0
        self.look_again()

    def look_again(self) -> None:
        """New definitions have arrived, which an earlier look could not see."""
        self._checkpoint = min(MAX_STEPS, self._steps + _STEPS_BEFORE_LOOKING_AHEAD)

    def spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > self._checkpoint:
            if self._checkpoint < MAX_STEPS:
                self._checkpoint = MAX_STEPS
                self._look_ahead()
            if self._steps > MAX_STEPS:
                raise too_many_steps()

    def add_events(self, count: int) -> None:
        self._events += count
        if self._events > MAX_EVENTS:
            raise too_many_events()

    def share(self) -> float:
        """How much of the nearer limit is used."""
        return max(self._events / MAX_EVENTS, self._steps / MAX_STEPS)

    def check_pace(self, share_before: float, passes: int, total: int) -> None:
        """Refuse a loop that no forecast could size, once its pace shows it far past a limit."""
        used = self.share() - share_before
        if used > _SHARE_TO_JUDGE_PACE and used * total > 2 * passes:
            raise too_many_events() if self._events * 5 >= self._steps else too_many_steps()
