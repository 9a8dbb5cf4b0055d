"""Look through a pattern's later cycles, so that a step that would go wrong there fails now."""

from collections.abc import Callable, Iterable

from mmd_live.mmd.parsing.syntax import Statement
from mmd_live.mmd.patterned.effects import Hits
from mmd_live.mmd.patterned.hits import Hit
from mmd_live.mmd.patterned.host import PatternHost
from mmd_live.mmd.patterned.window import Window

_MOST_CYCLES = 512
_MOST_EVENTS = 32_768


class Rehearsals:
    """Those of one evaluation, in which each statement has one at most."""

    def __init__(self, host: PatternHost) -> None:
        self._host = host
        self._done: set[tuple[int, int]] = set()

    def hold(
        self,
        statement: Statement,
        patterns: Iterable[Hits],
        window: Window,
        attempt: Callable[[Hit, int, int], object],
    ) -> None:
        """`attempt` gets each different event once, with its first tick and its last."""
        key = (id(statement.node), self._host.line_of(statement).line)
        if not self._host.checks_ahead or key in self._done:
            return
        self._done.add(key)
        seen, room = set(), _MOST_EVENTS
        for pattern in patterns:
            for later in range(min(pattern.size.period, _MOST_CYCLES)):
                if (room := room - max(8, int(pattern.size.density))) < 0:
                    return
                for start, stop, hit in window.onsets(pattern, later):
                    if hit.values not in seen:
                        seen.add(hit.values)
                        attempt(hit, start, stop)
