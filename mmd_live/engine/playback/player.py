"""The player: a step function from the time now to the messages due and the next deadline.

It reads no clock and touches no port. The clock process, offline rendering and the tests
all drive this one object.
"""

from collections.abc import Callable, Iterable, Mapping
from math import inf

from mmd_live.engine import requests as ask
from mmd_live.engine.playback.agenda import Agenda
from mmd_live.engine.playback.conductor import Conductor
from mmd_live.engine.playback.dispatch import ONE_INSTANT, Dispatcher
from mmd_live.engine.playback.lineup import Lineup
from mmd_live.engine.playback.metronome import METRONOME, Metronome
from mmd_live.engine.playback.navigator import Navigator
from mmd_live.engine.playback.output import Output
from mmd_live.engine.playback.packed_outline import has_signatures, has_tempos
from mmd_live.engine.playback.playing import Playback
from mmd_live.engine.playback.sounding import everyone
from mmd_live.engine.playback.switch import Switch
from mmd_live.engine.playback.transport import Transport
from mmd_live.engine.reports import Sent, Status
from mmd_live.music.device import SILENCE, DeviceState
from mmd_live.music.time import BEAT

# A step with no end returns after about so many messages, so that memory stays flat.
_MESSAGES_IN_A_STEP = 4096
_NEVER = 2**80


class Player:
    def __init__(
        self, now: float, port: str, notify: Callable[[str], None] = lambda text: None
    ) -> None:
        output = self.output = Output(now, port)
        transport = self.transport = Transport(output, notify)
        dispatcher = self._dispatcher = Dispatcher(output, transport, notify)
        agenda = self._agenda = Agenda(output, dispatcher, transport)
        navigator = self._navigator = Navigator(output, dispatcher, transport, agenda)
        metronome = self._metronome = Metronome(output, dispatcher.sounding, transport)
        self._lineup = Lineup(output, transport, dispatcher, agenda, navigator, metronome)
        self.conductor = Conductor(output, transport, dispatcher, agenda, navigator, metronome)
        self._switch = Switch()
        self._first_port = port
        self._last_loop_bar: int | None = None
        self._cut_short: set[str] = set()

    def step(self, now: float) -> tuple[list[Sent], float | None]:
        """Go on to `now`. Requests applied after this take effect at that instant."""
        self._lineup.end_batch()
        deadline = self._run_to(now)
        return self.output.take(), deadline

    def skip_to(self, now: float) -> None:
        """Go on to `now` after a stall: no missed note starts, and loops stay in phase."""
        transport, clock_ports = self.transport, self.transport.followers.ports
        transport.send_clock(())
        self._agenda.stalled_until = transport.timeline.ticks_at(now) - transport.origin
        self._dispatcher.is_stalled = True
        self._run_to(now)
        self._agenda.stalled_until = None
        self._dispatcher.end_stall()
        transport.send_clock(clock_ports)

    def apply(self, request: ask.PlayerRequest, earliest: float = inf) -> int | None:
        """Returns the song position at which a clip will start, if it has to wait.

        A player that runs ahead of the clock goes back as far as `earliest`, where that is safe.
        """
        output = self.output
        if earliest < output.time:
            if isinstance(request, ask.Play) and self._may_play_early(request):
                self._play_early(request, earliest)
                return None
            if self.transport.state != "playing":
                output.go_back(max(earliest, output.last_stamp))
        if self._switch.at is not None:
            self._switch.overrule(request)
        return self._apply(request)

    def observe(self, port: str, data: bytes) -> None:
        """Take note of a message that went to a port by another way."""
        self._dispatcher.observe(port or self.output.port, data)

    def devices(self) -> dict[str, DeviceState]:
        """What each port's device has been made to be."""
        states = {port: it.copy() for port, it in self._dispatcher.devices.states.items()}
        for port, data in self._dispatcher.sounding.note_ons():
            states.setdefault(port, DeviceState()).receive(data)
        return states

    def shut_down(self) -> None:
        """Stop for good. What finished music or a lone command has set is left as it is."""
        agenda, dispatcher = self._agenda, self._dispatcher
        unfinished = {*self._cut_short, *agenda.loops, *dispatcher.sounding.owners()}
        unfinished.update(clip.owner for clip in agenda.clips())
        self._switch.clear()
        dispatcher.sounding.release(everyone)
        dispatcher.devices.lift_pedals(everyone)
        agenda.remove(unfinished.__contains__)
        self._navigator.stop()

    def status(self) -> Status:
        transport, agenda, navigator = self.transport, self._agenda, self._navigator
        loops = agenda.live_loops()
        is_busy = (
            bool(agenda.clips() or navigator.passage or self._switch.at is not None)
            or any(loop.ends is not None for loop in loops)
            or any(
                end[3] not in agenda.loops and end[3] != METRONOME
                for end in self._dispatcher.sounding.ends
            )
        )
        return Status(
            transport.state,
            transport.timeline,
            transport.meter,
            transport.origin,
            transport.paused_at,
            is_busy,
            tuple(loop.status(navigator.next_start(loop)) for loop in loops),
            self.output.port,
            last_loop_bar=self._last_loop_bar,
            meters=navigator.meters(),
            ended_loops=tuple(name for name, loop in agenda.loops.items() if loop.is_over),
            switch_at=self._switch.at,
            song=navigator.song.report() if navigator.song else None,
            repeat=navigator.passage,
            click=self._metronome.click,
        )

    def _apply(self, request: ask.PlayerRequest) -> int | None:
        lineup = self._lineup
        match request:
            case ask.Play():
                self._stop_if_idle()
                return lineup.play(request)
            case ask.FeedLoop():
                lineup.feed_loop(request)
            case ask.StartLoop():
                if request.at is None:
                    self._stop_if_idle()
                lineup.start_loop(request)
            case ask.OnNextBar(requests):
                return self._wait_for_the_bar(requests)
            case ask.Remove(name):
                lineup.remove(name)
            case ask.Mute(name, muted):
                lineup.mute(name, muted)
            case ask.Solo(names):
                lineup.solo(names)
            case ask.EndHeldNotes():
                self._dispatcher.sounding.end_held_notes()
            case ask.SendNow(port, messages):
                self._send_now(port, messages)
            case ask.RestorePort(port):
                self._restore(port or self.output.port)
            case ask.SetPort(name):
                self._change_port(name or self._first_port)
            case ask.Rejoin(last, devices):
                self._rejoin(last, devices or {})
            case _:
                self._conduct(request)
                self._set(request)
        return None

    def _conduct(self, request: ask.PlayerRequest) -> None:
        conductor = self.conductor
        match request:
            case ask.Resume():
                conductor.resume()
            case ask.Pause():
                conductor.pause()
            case ask.Stop() | ask.Panic() | ask.Cue():
                conductor.stop()
                self._lineup.update_silence()
                self._lineup.batch.clear()
                self._agenda.may_be_late = False
                self._lineup.is_cued = isinstance(request, ask.Cue)
            case ask.Goto(place, until):
                self._make_the_switch()
                conductor.go_to(place, until)
                self._lineup.is_cued |= not self._agenda.entries
            case ask.SetRepeat(places):
                self._make_the_switch()
                conductor.repeat(places)
        match request:
            case ask.Panic(ports):
                for port in ports:
                    held = self._dispatcher.devices.states[port].release()
                    self._send_now(port, (*held, *SILENCE))
            case ask.Cue():
                self._navigator.cue_a_new_song()

    def _set(self, request: ask.PlayerRequest) -> None:
        transport, metronome = self.transport, self._metronome
        match request:
            case ask.SetTempo(bpm, over):
                transport.set_tempo(bpm, over)
            case ask.SetSignature(signature):
                transport.set_signature(signature)
            case ask.SetSpeed(speed):
                transport.set_speed(speed)
            case ask.SetQuantum():
                self._lineup.quantum = request
            case ask.SetSwing(swing):
                self._agenda.swing = swing
            case ask.SetClick(is_on, port):
                metronome.click = metronome.click._replace(is_on=is_on, port=port)
            case ask.SetCountIn(bars):
                metronome.click = metronome.click._replace(count_in=bars)
            case ask.SendClock(ports) if ports != transport.followers.ports:
                transport.send_clock(ports)
            case ask.EndLoopsAfter(bars):
                self._last_loop_bar = bars

    def _run_to(self, now: float) -> float | None:
        output, transport, agenda = self.output, self.transport, self._agenda
        sounding = self._dispatcher.sounding
        while True:
            self._stop_if_idle()
            chore = self._next_chore()
            ticks = min(chore, sounding.ends[0][0]) if sounding.ends else chore
            if agenda.entries and transport.state == "playing":
                ticks = min(ticks, agenda.entries[0][0] + transport.origin)
            if ticks == _NEVER:
                deadline = None
                break
            ticks = max(ticks, output.ticks)
            deadline = output.timeline.time_at(ticks)
            is_enough = now == inf and len(output.messages) > _MESSAGES_IN_A_STEP
            if deadline > now or (is_enough and deadline > output.time):
                break
            output.ticks, output.time = ticks, deadline
            sounding.end_notes_until(ticks)
            if chore <= ticks:
                self._play_with_chores()
            elif transport.state == "playing":
                horizon = _NEVER if now == inf else output.timeline.ticks_at(now) - BEAT // 2**20
                limit = ONE_INSTANT if self._metronome.is_in_use else min(chore, horizon)
                agenda.play_until(ticks - transport.origin, limit)
        if output.time < now < inf:
            output.ticks, output.time = (
                min(max(output.ticks, output.timeline.ticks_at(now)), ticks),
                now,
            )
        return deadline

    def _next_chore(self) -> int:
        """The ticks of the next thing that is neither an event nor a note's end."""
        transport, passage = self.transport, self._navigator.passage
        soonest = transport.next_ticks()
        soonest = _NEVER if soonest is None else soonest
        if transport.state == "playing":
            for position in (passage and passage.end, self._switch.at, self._loops_end()):
                if position is not None:
                    soonest = min(soonest, position + transport.origin)
            if self._metronome.is_in_use and (click := self._metronome.next_ticks()) is not None:
                soonest = min(soonest, click)
        return soonest

    def _play_with_chores(self) -> None:
        transport, passage, switch = self.transport, self._navigator.passage, self._switch
        if passage and self._has_reached(passage.end):
            self.conductor.end_passage(passage)
            if switch.at is not None and passage.repeats:
                switch.at = transport.meter.next_bar(passage.start)
            else:
                switch.clear()
        transport.advance()
        if self._has_reached(self._loops_end()):
            self._end_loops()
        if self._has_reached(switch.at):
            self._make_the_switch()
        if transport.state == "playing":
            self._agenda.play_until(self.output.ticks - transport.origin, ONE_INSTANT)
            self._stop_if_idle()
        if self._metronome.is_in_use:
            self._metronome.advance(is_heard=not self._dispatcher.is_stalled)

    def _has_reached(self, position: int | None) -> bool:
        transport = self.transport
        is_playing = transport.state == "playing"
        return (
            is_playing and position is not None and self.output.ticks - transport.origin >= position
        )

    def _stop_if_idle(self) -> None:
        if self.transport.state != "paused":
            self._lineup.is_cued = False
        if not self._agenda.entries and self._switch.at is None and not self._lineup.is_cued:
            self.conductor.stop_if_idle()

    def _loops_end(self) -> int | None:
        if self._last_loop_bar is None or not self._agenda.live_loops():
            return None
        return self.transport.meter.start_of_bar(self._last_loop_bar + 1)

    def _end_loops(self) -> None:
        """They end as a song does: notes and pedals are released, and settings are left."""
        names = {loop.name for loop in self._agenda.live_loops()}
        self._cut_short |= names
        self._agenda.drop(names.__contains__)
        self._dispatcher.sounding.release(lambda owner, port: owner in names)
        self._dispatcher.devices.lift_pedals(lambda owner, port: owner in names)
        self._dispatcher.devices.forget(
            lambda owner, port: owner in names & self._dispatcher.silenced
        )
        self._lineup.update_silence()

    def _wait_for_the_bar(self, requests: tuple[ask.PlayerRequest, ...]) -> int | None:
        self._stop_if_idle()
        transport = self.transport
        # A loop that has begun may have played this very instant.
        has_begun = any(loop.last_cycle for loop in self._agenda.live_loops())
        self._switch.add(requests, transport.meter.next_bar(transport.position + has_begun))
        self._agenda.may_be_late = True
        if self._switch.at == transport.position:
            self._make_the_switch()
        return self._switch.at

    def _make_the_switch(self) -> None:
        if self._switch.at is None:
            return
        self._lineup.starts_at_once = True
        for request in self._switch.requests:
            self._apply(request)
        self._switch.clear()
        self._lineup.starts_at_once = self._agenda.may_be_late = False
        self._lineup.batch.clear()

    def _may_play_early(self, request: ask.Play) -> bool:
        """Its tempo would move what has been sent ahead."""
        clip = request.clip
        is_waiting = self._lineup.is_cued and request.source == "file"
        sets_time = has_tempos(clip.outline) or has_signatures(clip.outline)
        return clip.is_instant and not (is_waiting or sets_time)

    def _play_early(self, request: ask.Play, earliest: float) -> None:
        """A key must not wait for the slowest port; only for its own pitch's last message."""
        output, sounding = self.output, self._dispatcher.sounding
        ticks, time = output.ticks, output.time
        playback = Playback(request.clip, request.name, 0, 0, request.source)
        last_change = sounding.last_change(playback.messages(0, playback.stop, output.port))
        if request.replaces and request.name in sounding.owners():
            last_change = ticks
        output.go_back(max(earliest, output.timeline.time_at(last_change)))
        self._lineup.play(request)
        sounding.end_notes_until(ticks)
        output.time = time

    def _send_now(self, port: str, messages: Iterable[bytes]) -> None:
        for data in messages:
            self.output.send(port, data)
            self.observe(port, data)

    def _restore(self, port: str) -> None:
        transport = self.transport
        self._dispatcher.restore(port)
        transport.followers.rejoin(port, transport.origin, transport.position, transport.meter)

    def _change_port(self, name: str) -> None:
        old, clock_ports = self.output.port, self.transport.followers.ports
        if name == old:
            return
        self._dispatcher.release(lambda owner, port: port == old)
        if "" in clock_ports:
            self.transport.send_clock(())
        self.output.port = name
        if "" in clock_ports:
            self.transport.send_clock(clock_ports)

    def _rejoin(self, last: Status, devices: Mapping[str, DeviceState]) -> None:
        self.transport.take_over(last)
        self._last_loop_bar, self._metronome.click = last.last_loop_bar, last.click
        self._navigator.passage = last.repeat if last.loops else None
        for port, device in devices.items():
            state = self._dispatcher.devices.states[port] = device.copy()
            # The last notes that it started may have gone unreported.
            self._send_now(port, (*state.release(), *SILENCE))
