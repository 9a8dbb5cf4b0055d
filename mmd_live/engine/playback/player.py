"""The player: a step function from the time now to the messages due and the next deadline.

It reads no clock and touches no port. The clock process, offline rendering and the tests
all drive this one object.
"""

from math import inf

from mmd_live.engine import requests as ask
from mmd_live.engine.playback.agenda import Agenda
from mmd_live.engine.playback.output import Output
from mmd_live.engine.playback.packed import Packed
from mmd_live.engine.playback.sounding import Sounding
from mmd_live.engine.playback.transport import PULSE, Transport
from mmd_live.engine.reports import LoopStatus, Sent, Status
from mmd_live.music.time import BEAT

_NEAR = BEAT // 2


class Player:
    def __init__(self, now: float, port: str) -> None:
        self.output = Output(now, port)
        self.transport = Transport(self.output)
        self._sounding = Sounding(self.output)
        self._agenda = Agenda(self.output, self._sounding, self.transport)
        self._first_port = port
        self._quantum = ask.SetQuantum()
        self._solo: frozenset[str] = frozenset()
        self._last_loop_bar: int | None = None
        self._keeps_running = False

    def step(self, now: float) -> tuple[list[Sent], float | None]:
        """Go on to `now`. Requests applied after this take effect at that instant."""
        deadline = self._run_to(now)
        return self.output.take(), deadline

    def skip_to(self, now: float) -> None:
        """Go on to `now` after a stall: no missed note starts, and loops stay in phase."""
        transport = self.transport
        clock_ports, transport.clock_ports = transport.clock_ports, ()
        self._agenda.catch_up_to = transport.timeline.ticks_at(now) - transport.origin
        self._run_to(now)
        self._agenda.end_catch_up()
        transport.clock_ports = clock_ports
        transport.send_clock(clock_ports)

    def follow(self, position: int, time: float, tempo: float) -> None:
        """A leader is at `position` at `time`. Near it, adjust; far from it, jump."""
        transport = self.transport
        if transport.state == "playing":
            ours = transport.timeline.ticks_at(time) - transport.origin
            if abs(position - ours) <= _NEAR:
                transport.steer(transport.origin + position, time, tempo)
                return
        is_continuing = (
            transport.state == "paused" and -_NEAR <= position - transport.position <= PULSE
        )
        if not is_continuing:
            self._agenda.relocate(position, from_the_top=False)
        transport.relocate(position, time, tempo)

    def restart_at(self, position: int, time: float, tempo: float) -> None:
        """A leader has started its song."""
        self._agenda.relocate(position, from_the_top=not position)
        self.transport.relocate(position, time, tempo)

    def apply(self, request: ask.PlayerRequest) -> int | None:
        """Returns the song position at which a clip will start, if it has to wait."""
        loops = self._agenda.loops
        match request:
            case ask.Play():
                return self._play(*request)
            case ask.StartLoop(name, version, cycles, at):
                if name not in loops:
                    self._agenda.add_loop(name, self._next_start() if at is None else at, cycles)
                    self._update_silence()
                loops[name].swap(version, cycles, self.output.time)
            case ask.FeedLoop(name, version, cycles):
                if name in loops and loops[name].version == version:
                    loops[name].feed(cycles)
            case ask.Remove(name):
                self._stop_loops({name})
            case ask.EndLoopsAfter(bars):
                self._last_loop_bar = bars
            case ask.Mute(name, muted) if name in loops:
                loops[name].is_muted = muted
                self._update_silence()
            case ask.Solo(names):
                self._solo = names
                self._update_silence()
            case ask.EndHeldNotes():
                self._sounding.end_held_notes()
            case ask.SetQuantum():
                self._quantum = request
            case ask.SetSwing(swing):
                self._agenda.swing = swing
            case ask.SendNow(port, messages):
                for data in messages:
                    self.output.send(port, data)
            case ask.SetPort(name) if (name or self._first_port) != self.output.port:
                self._change_port(name or self._first_port)
            case _:
                self._drive_transport(request)
        return None

    def status(self) -> Status:
        transport = self.transport
        loops = tuple(
            LoopStatus(
                loop.name,
                loop.version,
                loop.next_index,
                loop.next_start,
                loop.last_good.length,
                loop.is_muted,
                loop.is_waiting,
                loop.late_cycles,
                loop.edition,
            )
            for loop in self._agenda.loops.values()
        )
        is_busy = any(not playback.is_cycle for playback in self._agenda.playbacks()) or any(
            end[3] not in self._agenda.loops for end in self._sounding.ends
        )
        return Status(
            transport.state,
            transport.timeline,
            transport.meter,
            transport.origin,
            transport.paused_at,
            is_busy,
            loops,
            self.output.port,
            last_loop_bar=self._last_loop_bar,
        )

    def _drive_transport(self, request: ask.PlayerRequest) -> None:
        transport = self.transport
        match request:
            case ask.Resume():
                self._keeps_running |= transport.state == "stopped"
                transport.play()
            case ask.Pause():
                self._sounding.release()
                transport.pause()
            case ask.Stop():
                self._agenda.remove(lambda owner: True)
                self._update_silence()
                self._keeps_running = False
                transport.stop()
            case ask.SetTempo(bpm, over):
                transport.set_tempo(bpm, over)
            case ask.SetSignature(signature):
                transport.set_signature(signature)
            case ask.SendClock(ports) if ports != transport.clock_ports:
                transport.send_clock(ports)
            case ask.Rejoin(last):
                self.output.ticks = last.timeline.ticks_at(self.output.time)
                transport.timeline, transport.meter = last.timeline, last.meter
                transport.state, transport.origin = last.state, last.origin
                transport.paused_at, self._last_loop_bar = last.paused_at, last.last_loop_bar

    def _run_to(self, now: float) -> float | None:
        output, transport, agenda = self.output, self.transport, self._agenda
        while True:
            self._stop_if_idle()
            ticks = self._next_ticks()
            deadline = None if ticks is None else transport.timeline.time_at(ticks)
            if ticks is None or deadline is None or deadline > now:
                break
            output.ticks, output.time = ticks, deadline
            self._sounding.end_notes_due()
            transport.advance()
            if transport.state == "playing":
                position = ticks - transport.origin
                if (end := self._loops_end()) is not None and position >= end:
                    self._stop_loops(set(agenda.loops))
                agenda.play_until(position)
        if output.time < now < inf:
            reached = max(output.ticks, transport.timeline.ticks_at(now))
            output.ticks, output.time = reached if ticks is None else min(reached, ticks), now
        return deadline

    def _stop_if_idle(self) -> None:
        if not (self._agenda.entries or self._keeps_running or self.transport.clock_ports):
            self.transport.stop()

    def _next_ticks(self) -> int | None:
        soonest = self.transport.next_ticks()
        ends, entries = self._sounding.ends, self._agenda.entries
        if ends and (soonest is None or ends[0][0] < soonest):
            soonest = ends[0][0]
        if entries and self.transport.state == "playing":
            end = self._loops_end()
            position = entries[0][0] if end is None else min(end, entries[0][0])
            if soonest is None or position + self.transport.origin < soonest:
                soonest = position + self.transport.origin
        return None if soonest is None else max(soonest, self.output.ticks)

    def _loops_end(self) -> int | None:
        if self._last_loop_bar is None or not self._agenda.loops:
            return None
        return self.transport.meter.start_of_bar(self._last_loop_bar + 1)

    def _play(self, clip: Packed, name: str, replaces: bool) -> int | None:
        earlier = []
        if replaces:
            earlier = [old.start for old in self._agenda.playbacks() if old.owner == name]
            self._agenda.remove(lambda owner: owner == name)
        if clip.is_instant:
            self._agenda.send_whole(clip, name)
            return None
        start = earlier[0] if earlier else self._next_start()
        self._agenda.add_clip(clip, name, start)
        is_waiting = start > self.transport.position or self.transport.state == "paused"
        return start if is_waiting else None

    def _next_start(self) -> int:
        transport = self.transport
        self._stop_if_idle()
        if transport.state == "stopped":
            transport.play()
        quantum = self._quantum.bars * transport.meter.signature.bar_ticks + self._quantum.ticks
        return transport.meter.next_multiple(transport.position, quantum)

    def _stop_loops(self, names: set[str]) -> None:
        self._agenda.remove(names.__contains__)
        self._update_silence()

    def _update_silence(self) -> None:
        loops = self._agenda.loops
        self._solo = self._solo.intersection(loops)
        silenced = self._agenda.silenced = frozenset(
            name
            for name, loop in loops.items()
            if (name not in self._solo if self._solo else loop.is_muted)
        )
        self._sounding.release(lambda owner, port: owner in silenced)

    def _change_port(self, name: str) -> None:
        old, clock_ports = self.output.port, self.transport.clock_ports
        self._sounding.release(lambda owner, port: port == old)
        if "" in clock_ports:
            self.transport.send_clock(())
        self.output.port = name
        if "" in clock_ports:
            self.transport.send_clock(clock_ports)
