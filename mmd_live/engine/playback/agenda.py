"""The clips and loops that are playing, in order of their next song position."""

from collections.abc import Callable, Iterator
from heapq import heapify, heappop, heappush
from itertools import count

from mmd_live.engine.playback.output import Output
from mmd_live.engine.playback.packed import (
    SIGNATURE_MARK,
    TEMPO_MARK,
    Packed,
    is_mark,
    signature_of,
    tempo_of,
)
from mmd_live.engine.playback.playing import Loop, Playback
from mmd_live.engine.playback.sounding import Sounding
from mmd_live.engine.playback.timeline import Swing
from mmd_live.engine.playback.transport import Transport
from mmd_live.music.messages import CONTROL_CHANGE, NOTE_OFF, NOTE_ON, POLY_PRESSURE, SYSEX

# At one instant, cycles turn over before any event; events go in the order their clips came.
_BEFORE_EVENTS = -1


class Agenda:
    def __init__(self, output: Output, sounding: Sounding, transport: Transport) -> None:
        self._output = output
        self._sounding = sounding
        self._transport = transport
        self._serials = count()
        self._missed: dict[tuple[str, bytes], tuple[str, bytes, int, str]] = {}
        self.entries: list[tuple[int, int, int, Playback | Loop]] = []
        self.loops: dict[str, Loop] = {}
        self.silenced: frozenset[str] = frozenset()
        self.swing = Swing()
        self.catch_up_to: int | None = None

    def playbacks(self) -> Iterator[Playback]:
        return (entry[3] for entry in self.entries if isinstance(entry[3], Playback))

    def send_whole(self, clip: Packed, owner: str) -> None:
        playback = Playback(clip, owner, 0, 0, is_cycle=False)
        while playback.index < playback.stop:
            self._send(owner, *playback.take())

    def add_clip(self, clip: Packed, owner: str, start: int) -> None:
        playback = Playback(clip, owner, start, next(self._serials), is_cycle=False)
        playback.seek(self._transport.position)
        self._schedule(playback)

    def add_loop(self, name: str, start: int, cycles: dict[int, Packed]) -> None:
        loop = self.loops[name] = Loop(name, next(self._serials), start, cycles)
        loop.joins_at = self._transport.position
        self._push(start, _BEFORE_EVENTS, loop)

    def remove(self, chosen: Callable[[str], bool]) -> None:
        """Take out the chosen owners' clips and loops, and release what they sound."""
        self.loops = {name: loop for name, loop in self.loops.items() if not chosen(name)}
        self.entries[:] = [entry for entry in self.entries if not chosen(_owner(entry[3]))]
        heapify(self.entries)
        self._sounding.release(lambda owner, port: chosen(owner))

    def relocate(self, position: int, from_the_top: bool) -> None:
        """Take everything up at `position`. Loops keep their phase unless `from_the_top`."""
        clips = [playback for playback in self.playbacks() if not playback.is_cycle]
        self.entries.clear()
        self._sounding.release()
        for playback in clips:
            playback.start = 0 if from_the_top else playback.start
            playback.seek(position)
            self._schedule(playback)
        for loop in self.loops.values():
            phase = 0 if from_the_top else (position - loop.next_start) % loop.last_good.length
            if from_the_top or loop.next_index or loop.next_start <= position:
                loop.next_start = position - phase
            loop.joins_at = position
            self._push(loop.next_start, _BEFORE_EVENTS, loop)

    def play_until(self, position: int) -> None:
        entries = self.entries
        while entries and entries[0][0] <= position:
            item = heappop(entries)[3]
            if isinstance(item, Loop):
                self._begin_cycle(item, position)
            elif item.index < item.stop:
                self._play_instant(item, position)

    def end_catch_up(self) -> None:
        """Send the last value that each controller missed."""
        self.catch_up_to = None
        for (port, _), (owner, data, line, track) in self._missed.items():
            self._sounding.send(owner, port, data, 0, line, track)
        self._missed.clear()

    def _begin_cycle(self, loop: Loop, position: int) -> None:
        if loop.is_waiting:
            for playback in self.playbacks():
                if playback.owner == loop.name:
                    playback.cut_at(loop.next_start)
            self._sounding.release(lambda owner, port: owner == loop.name)
        is_behind = loop.next_start < position or self.catch_up_to is not None
        loop.skip_cycles_before(position if self.catch_up_to is None else self.catch_up_to)
        start = loop.next_start
        playback = Playback(loop.next_cycle(is_behind), loop.name, start, loop.rank, is_cycle=True)
        playback.seek(loop.joins_at)
        self._schedule(playback)
        self._push(loop.next_start, _BEFORE_EVENTS, loop)

    def _play_instant(self, playback: Playback, position: int) -> None:
        times, owner = playback.times, playback.owner
        time = times[playback.index]
        while playback.index < playback.stop and times[playback.index] == time:
            port, data, length, line, track = playback.take()
            if length and self.swing.share != 0.5:
                length = max(1, self.swing.apply(playback.start + time + length) - position)
            self._send(owner, port, data, length, line, track)
        self._schedule(playback)

    def _send(self, owner: str, port: str, data: bytes, length: int, line: int, track: str) -> None:
        if is_mark(data):
            if data[0] == TEMPO_MARK:
                self._transport.set_tempo(tempo_of(data))
            elif data[0] == SIGNATURE_MARK:
                self._transport.set_signature(signature_of(data))
            else:
                self._output.send(port, data, line, track)
        elif owner in self.silenced:
            return
        elif self.catch_up_to is None or data[0] & 0xF0 == NOTE_OFF:
            self._sounding.send(owner, port, data, length, line, track)
        elif setting := _setting_of(data):
            # Re-inserted, so that the last values keep their order.
            self._missed.pop((port, setting), None)
            self._missed[port, setting] = owner, data, line, track

    def _schedule(self, playback: Playback) -> None:
        if playback.index < playback.stop:
            position = self.swing.apply(playback.start + playback.times[playback.index])
            self._push(position, playback.rank, playback)
        elif not playback.is_cycle:
            # It stays for its last rests: until they end, the next cell waits for a bar line.
            self._push(playback.start + playback.clip.length, playback.rank, playback)

    def _push(self, position: int, rank: int, item: Playback | Loop) -> None:
        heappush(self.entries, (position, rank, next(self._serials), item))


def _owner(item: Playback | Loop) -> str:
    return item.name if isinstance(item, Loop) else item.owner


def _setting_of(data: bytes) -> bytes:
    """What a message sets on a device; nothing for one that matters only on time."""
    kind = data[0] & 0xF0
    if kind in (NOTE_ON, POLY_PRESSURE) or data[0] > SYSEX:
        return b""
    return data if kind == SYSEX else data[: 2 if kind == CONTROL_CHANGE else 1]
