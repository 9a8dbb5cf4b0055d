"""Expands the cycles of live loops ahead of time, so that they are late-bound yet never late."""

from collections.abc import Callable
from math import isclose

from mmd_live.engine.playback.packed import Packed, pack
from mmd_live.engine.reports import LoopStatus, Status
from mmd_live.engine.requests import FeedLoop
from mmd_live.errors import MmdLiveError
from mmd_live.music.time import to_ticks
from mmd_live.session.state import LiveLoop, State

LOOKAHEAD = 1.0
_MOST_CYCLES_AHEAD = 600
# A followed clock's tempo never stops moving, and only lengths in seconds depend on it.
_TEMPO_TOLERANCE = 0.005


class _Fed:
    """What the engine holds of one edition of a loop."""

    def __init__(self, loop: LoopStatus) -> None:
        self.edition = loop.edition
        self.late_cycles = loop.late_cycles
        self.made_from: tuple[object, ...] = ()
        self.tempo = 0.0
        self.lengths: dict[int, int] = {}
        self.last_good: Packed | None = None
        self.told: set[str] = set()


class Feeder:
    def __init__(self, notify: Callable[[str], None]) -> None:
        self._notify = notify
        self._fed: dict[str, _Fed] = {}
        self.last_failure: MmdLiveError | None = None

    def next_feed(self, state: State, status: Status, now: float) -> FeedLoop | None:
        """Cycles for the loop that needs them soonest; None when all have enough."""
        self._fed = {name: fed for name, fed in self._fed.items() if name in state.loops}
        horizon = status.position_at(now) + to_ticks(LOOKAHEAD, status.timeline.tempo)
        for loop in sorted(status.loops, key=lambda loop: loop.next_start):
            live = state.loops.get(loop.name)
            if live is None or live.version != loop.version:
                continue  # The engine has yet to hear of the change.
            if cycles := self._cycles(live, loop, state, status, horizon):
                return FeedLoop(loop.name, loop.version, cycles)
        return None

    def _cycles(
        self, live: LiveLoop, loop: LoopStatus, state: State, status: Status, horizon: int
    ) -> dict[int, Packed]:
        fed = self._refreshed(live, loop, state, status)
        cycles = {}
        start = loop.next_start
        for index in range(loop.next_index, loop.next_index + _MOST_CYCLES_AHEAD):
            if index not in fed.lengths:
                if (clip := self._expand(fed, live, index, state, status)) is not None:
                    cycles[index] = clip
                fed.lengths[index] = loop.length if clip is None else clip.length
            start += fed.lengths[index]
            if start > horizon:
                break
        return cycles

    def _refreshed(self, live: LiveLoop, loop: LoopStatus, state: State, status: Status) -> _Fed:
        """Forget the cycles that have begun, and all of them if what they came from changed."""
        fed = self._fed.get(loop.name)
        if fed is None or fed.edition != loop.edition:
            fed = self._fed[loop.name] = _Fed(loop)
        if loop.late_cycles > fed.late_cycles and not fed.told:
            fed.told.add("late")
            self._notify(
                f"The loop '{loop.name}' took too long to expand, so a cycle was repeated."
            )
        made_from = live.loop, state.definitions, state.seed, status.meter.signature
        tempo = status.timeline.tempo
        if made_from != fed.made_from or not isclose(tempo, fed.tempo, rel_tol=_TEMPO_TOLERANCE):
            fed.made_from, fed.tempo = made_from, tempo
            fed.lengths.clear()
        elif fed.lengths and next(iter(fed.lengths)) < loop.next_index:
            fed.lengths = {n: length for n, length in fed.lengths.items() if n >= loop.next_index}
        return fed

    def _expand(
        self, fed: _Fed, live: LiveLoop, index: int, state: State, status: Status
    ) -> Packed | None:
        try:
            clip = state.cycle(live.loop.name, index, fed.tempo, status.meter.signature)
            fed.last_good = pack(clip)
        except MmdLiveError as error:
            # Once for each place: a value in the message may differ in every cycle.
            if str(error.position) not in fed.told:
                fed.told.add(str(error.position))
                name, self.last_failure = live.loop.name, error
                self._notify(f"The loop '{name}' failed, so its last good cycle repeats.\n{error}")
        return fed.last_good
