"""The clips and loops that are playing, in order of their next song position."""

from collections.abc import Callable, Iterator
from heapq import heapify, heappop, heappush
from itertools import count, islice
from operator import itemgetter

from mmd_live.engine.playback.chase import chase
from mmd_live.engine.playback.dispatch import ONE_INSTANT, Dispatcher
from mmd_live.engine.playback.output import Output
from mmd_live.engine.playback.packed import Packed
from mmd_live.engine.playback.packed_outline import signatures_from
from mmd_live.engine.playback.playing import Playback, RunningLoop
from mmd_live.engine.playback.timeline import Meter, Swing, meter_at, meters_after
from mmd_live.engine.playback.transport import Transport

# At one instant, cycles turn over before any event; events go in the order their clips came.
_BEFORE_EVENTS = -1
# Loops are expanded a second ahead, which no more changes of metre than this fit into.
METERS_AHEAD = 8


class Agenda:
    """Decides what plays next. `loops` keeps those that are over, for a jump back."""

    def __init__(self, output: Output, dispatcher: Dispatcher, transport: Transport) -> None:
        self._output = output
        self._dispatcher = dispatcher
        self._transport = transport
        self._serials = count()
        self._meters: list[Meter] = []
        self.entries: list[tuple[int, int, int, Playback | RunningLoop]] = []
        self.loops: dict[str, RunningLoop] = {}
        self.swing = Swing()
        self.stalled_until: int | None = None
        self.may_be_late = False  # whether the session has stopped feeding the loops that play

    def playbacks(self) -> Iterator[Playback]:
        return (entry[3] for entry in self.entries if isinstance(entry[3], Playback))

    def clips(self) -> list[Playback]:
        """The playbacks that are not a loop's."""
        return [playback for playback in self.playbacks() if not playback.is_cycle]

    def live_loops(self) -> list[RunningLoop]:
        return [loop for loop in self.loops.values() if not loop.is_over]

    def meters(self) -> list[Meter]:
        """The present one, and the next that the clips will bring."""
        transport = self._transport
        if not self._meters or self._meters[0] is not transport.meter:
            changes = [
                (clip.start + time, signature)
                for clip in sorted(self.clips(), key=lambda clip: clip.rank)
                for time, signature in islice(
                    signatures_from(clip.clip.outline, transport.position - clip.start),
                    METERS_AHEAD,
                )
            ]
            changes.sort(key=itemgetter(0))
            self._meters = meters_after(transport.meter, changes[:METERS_AHEAD])
        return self._meters

    def new_playback(self, clip: Packed, owner: str, start: int, source: str) -> Playback:
        return Playback(clip, owner, start, next(self._serials), source)

    def add_clip(self, playback: Playback) -> None:
        self._schedule(playback)
        self._meters = []

    def shift(self, playback: Playback, ticks: int) -> None:
        self._take_out(lambda item: item is playback)
        playback.start += ticks
        self.add_clip(playback)

    def add_loop(self, name: str, start: int, cycles: dict[int, Packed]) -> RunningLoop:
        loop = self.loops[name] = RunningLoop(name, next(self._serials), start, cycles)
        loop.joins_at = self._transport.position
        return loop

    def place_loop(self, loop: RunningLoop, delay: int = 0) -> None:
        """Have it turn over where it now should, or `delay` ticks later."""
        self._take_out(lambda item: item is loop)
        self._push_turn(loop, delay)

    def take_out(self, chosen: Callable[[str], bool]) -> None:
        """Stop playing these owners' clips and cycles."""
        self._take_out(lambda item: chosen(_owner(item)))

    def drop(self, chosen: Callable[[str], bool]) -> None:
        """Take these owners out for good."""
        self.loops = {name: loop for name, loop in self.loops.items() if not chosen(name)}
        self.take_out(chosen)

    def remove(self, chosen: Callable[[str], bool]) -> None:
        """Drop these owners, and release what they sound."""
        self.drop(chosen)
        self._dispatcher.release(lambda owner, port: chosen(owner))

    def end_loop(self, loop: RunningLoop) -> None:
        loop.is_over = True
        self.take_out(lambda owner: owner == loop.name)
        self._dispatcher.release(lambda owner, port: owner == loop.name)

    def play_until(self, position: int, limit: int) -> None:
        """Play what is due. A clip that is alone may go on, short of `limit` ticks."""
        entries = self.entries
        swing = self._swung if self.swing.share != 0.5 else None
        while entries and entries[0][0] <= position:
            item = heappop(entries)[3]
            if isinstance(item, RunningLoop):
                self._turn_over(item, position)
            elif item.index < item.stop:
                until = ONE_INSTANT if swing else limit
                if entries and until != ONE_INSTANT:
                    until = min(until, self._transport.origin + entries[0][0])
                self._dispatcher.play(item, until, swing)
                self._schedule(item)

    def _turn_over(self, loop: RunningLoop, position: int) -> None:
        end = loop.end
        if end is not None and position >= end:
            self.end_loop(loop)
            return
        is_new = loop.is_waiting or loop.has_jumped
        is_behind = loop.next_start < position or self.stalled_until is not None
        reached = position if self.stalled_until is None else self.stalled_until
        loop.skip_cycles_before(reached if end is None else min(reached, end))
        meter = meter_at(self.meters(), loop.next_start)
        clip, start = loop.next_cycle(is_behind or self.may_be_late, meter)
        playback = Playback(clip, loop.name, start, loop.rank, "loop")
        if is_new:
            self._take_over(playback, max(start, loop.joins_at))
        playback.index = playback.index_at(loop.joins_at)
        self._schedule(playback)
        self._push_turn(loop)

    def _take_over(self, playback: Playback, position: int) -> None:
        """A cycle that does not follow from the last: what that one left must end."""
        name, dispatcher = playback.owner, self._dispatcher
        for old in self.playbacks():
            if old.owner == name:
                old.stop = old.index_at(position)
        dispatcher.sounding.release(lambda owner, port: owner == name)
        dispatcher.devices.owe_rest(lambda owner, port: owner == name)
        chase(playback, position, dispatcher.devices, self._output.port)
        dispatcher.catch_up()

    def _swung(self, position: int) -> int:
        return self.swing.apply(position, meter_at(self.meters(), position))

    def _schedule(self, playback: Playback) -> None:
        if playback.index < playback.stop:
            position = playback.start + playback.times[playback.index]
            if self.swing.share != 0.5:
                position = self._swung(position)
        elif playback.is_cycle:
            return
        else:
            # It stays for its last rests: until they end, the next cell waits for a bar line.
            position = playback.start + playback.clip.length
        heappush(self.entries, (position, playback.rank, next(self._serials), playback))

    def _push_turn(self, loop: RunningLoop, delay: int = 0) -> None:
        position = max(loop.next_start, loop.joins_at) + delay
        position = position if loop.end is None else min(position, loop.end)
        heappush(self.entries, (position, _BEFORE_EVENTS, next(self._serials), loop))

    def _take_out(self, chosen: Callable[[Playback | RunningLoop], bool]) -> None:
        self.entries[:] = [entry for entry in self.entries if not chosen(entry[3])]
        heapify(self.entries)
        self._meters = []


def _owner(item: Playback | RunningLoop) -> str:
    return item.name if isinstance(item, RunningLoop) else item.owner
