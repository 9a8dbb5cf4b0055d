"""Expands the cycles of live loops ahead of time, so that they are late-bound yet never late."""

from collections.abc import Callable, Iterator, Mapping
from math import isclose

from mmd_live.engine.playback.packed import Packed, pack
from mmd_live.engine.reports import LoopStatus, Status
from mmd_live.engine.requests import FeedLoop
from mmd_live.errors import MmdLiveError
from mmd_live.music.clip import Clip
from mmd_live.music.time import to_ticks
from mmd_live.session.planning.undo import timing_of
from mmd_live.session.state import CycleSlot, State

LOOKAHEAD = 1.0
_MOST_CYCLES_AHEAD = 600
# A followed clock's tempo never stops moving, and only lengths in seconds depend on it.
_TEMPO_TOLERANCE = 0.005


class CycleNotReady(MmdLiveError):
    """A Python function is still at work on this cycle. The feeder is woken when it is done."""


class _Fed:
    """What the engine holds of one edition of a loop: each cycle's length and what it came from."""

    def __init__(self, loop: LoopStatus, tempo: float) -> None:
        self.edition = loop.edition
        self.late_cycles = loop.late_cycles
        self.tempo = tempo
        self.cycles: dict[int, tuple[tuple[object, ...], int]] = {}
        self.told: set[str] = set()


class Feeder:
    def __init__(self, notify: Callable[[str], None]) -> None:
        self._notify = notify
        self._fed: dict[str, _Fed] = {}
        self.last_good: dict[int, Packed] = {}  # by version: what repeats if a cycle fails
        self.last_failure: MmdLiveError | None = None
        # For `%undo`: the versions of loops that have set the tempo or the signature.
        self.timing: dict[int, frozenset[str]] = {}

    def feeds(self, state: State, interim: State, status: Status, now: float) -> Iterator[FeedLoop]:
        """Cycles for the loops that lack some, the most urgent first.

        While a scene waits for its bar, the cycles before that are made from `interim`.
        """
        self._fed = {name: fed for name, fed in self._fed.items() if name in state.loops}
        horizon = status.position_at(now) + to_ticks(LOOKAHEAD, status.timeline.rate)
        for loop in sorted(status.loops, key=lambda loop: loop.next_start):
            if cycles := dict(self._cycles(loop, state, interim, status, horizon)):
                yield FeedLoop(loop.name, loop.version, cycles)

    def take_on(self, first_cycles: Mapping[int, Clip], *states: State) -> None:
        """Note the loops that are about to begin, by version. Forget those that no state runs."""
        versions = {live.version for state in states for live in state.running.values()}
        for version in self.last_good.copy().keys() - versions:
            del self.last_good[version]
        self.last_good.update({version: pack(clip) for version, clip in first_cycles.items()})

    def _cycles(
        self, loop: LoopStatus, state: State, interim: State, status: Status, horizon: int
    ) -> Iterator[tuple[int, Packed]]:
        fed, name = self._refreshed(loop, status), loop.name
        start, covered, last_length = loop.next_start, loop.next_start, loop.length
        for number in range(loop.next_index, loop.next_index + _MOST_CYCLES_AHEAD):
            source = interim if status.switch_at is not None and start < status.switch_at else state
            live = source.loops.get(name)
            if live is None or live.version != loop.version or start >= (loop.end or start + 1):
                return  # The engine has yet to hear of the change, or the loop ends.
            slot = CycleSlot(number, start, status.meter_at(start))
            made_from = slot, live, source.definitions, source.variables, source.seed
            made, length = fed.cycles.get(number, ((), 0))
            if made != made_from:
                try:
                    clip = self._expand(fed, source, name, slot)
                    if clip and (early := _early_by(slot, clip.length, last_length)):
                        clip = self._expand(fed, source, name, slot._replace(start=start - early))
                except CycleNotReady:
                    return
                length = loop.length if clip is None else clip.length
                fed.cycles[number] = made_from, length
                if clip is not None:
                    yield number, clip
            start = status.after_cycle(start - _early_by(slot, length, last_length), length)
            covered, last_length = covered + length, length
            if covered > horizon:
                return

    def _refreshed(self, loop: LoopStatus, status: Status) -> _Fed:
        """Forget the cycles that have begun, and all of them if the tempo has changed."""
        fed, tempo = self._fed.get(loop.name), status.timeline.tempo
        if fed is None or fed.edition != loop.edition:
            fed = self._fed[loop.name] = _Fed(loop, tempo)
        if loop.late_cycles > fed.late_cycles and not fed.told:
            fed.told.add("late")
            self._notify(
                f"The loop '{loop.name}' took too long to expand, so a cycle was repeated."
            )
        if not isclose(tempo, fed.tempo, rel_tol=_TEMPO_TOLERANCE):
            fed.tempo, fed.cycles = tempo, {}
        elif fed.cycles and next(iter(fed.cycles)) < loop.next_index:
            fed.cycles = {n: cycle for n, cycle in fed.cycles.items() if n >= loop.next_index}
        return fed

    def _expand(self, fed: _Fed, state: State, name: str, slot: CycleSlot) -> Packed | None:
        version = state.loops[name].version
        try:
            clip = state.cycle(name, slot, fed.tempo, is_first=False)
            self.last_good[version] = pack(clip)
            if clip.tempos or clip.signatures:
                self.timing[version] = timing_of([clip]).union(self.timing.get(version, ()))
        except CycleNotReady:
            raise
        except MmdLiveError as error:
            # Once for each place: a value in the message may differ in every cycle.
            if str(error.position) not in fed.told:
                fed.told.add(str(error.position))
                self.last_failure = error
                self._notify(f"The loop '{name}' failed, so its last good cycle repeats.\n{error}")
        return self.last_good.get(version)


def _early_by(slot: CycleSlot, length: int, last_length: int) -> int:
    """After a change of metre in mid-cycle, the player moves a loop of bars back to a bar line."""
    meter, last_start = slot.meter, slot.start - last_length
    bars, rest = divmod(length, meter.signature.bar_ticks)
    if rest or length == last_length or not (slot.number and last_start <= meter.start):
        return 0
    was_on_bars = (meter.start - last_start) * bars % last_length == 0
    return meter.into_bar(slot.start) if was_on_bars else 0
