"""The player: a step function from the time now to the messages due and the next deadline.

It reads no clock and touches no port. The clock process, offline rendering and the tests
all drive this one object.
"""

from collections.abc import Callable, Mapping
from math import inf

from mmd_live.engine import requests as ask
from mmd_live.engine.playback.conductor import Conductor
from mmd_live.engine.playback.lineup import Lineup
from mmd_live.engine.playback.metronome import METRONOME
from mmd_live.engine.playback.parts import assemble
from mmd_live.engine.playback.stepper import Stepper
from mmd_live.engine.playback.switch import Switch
from mmd_live.engine.reports import Sent, Status
from mmd_live.music.device import SILENCE, DeviceState


class Player:
    """Takes requests, and tells what they have come to."""

    def __init__(
        self, now: float, port: str, notify: Callable[[str], None] = lambda text: None
    ) -> None:
        parts = assemble(now, port, notify)
        self.output = parts.output
        self.transport = parts.transport
        self._dispatcher = parts.dispatcher
        self._agenda = parts.agenda
        self._navigator = parts.navigator
        self._metronome = parts.metronome
        self.conductor = Conductor(parts)
        self._lineup = Lineup(parts)
        self._switch = Switch()
        self._stepper = Stepper(parts, self.conductor, self._switch, self._make_the_switch)
        self._first_port = port

    def step(self, now: float) -> tuple[list[Sent], float | None]:
        """Go on to `now`. Requests applied after this take effect at that instant."""
        if self._agenda.entries:
            self.transport.is_cued = False
        self._lineup.batch.clear()
        deadline = self._stepper.run_to(now)
        return self.output.take(), deadline

    def skip_to(self, now: float) -> None:
        """Go on to `now` after a stall: no missed note starts, and loops stay in phase."""
        self._stepper.skip_to(now)

    def apply(self, request: ask.PlayerRequest, earliest: float = inf) -> int | None:
        """Returns the song position at which a clip will start, if it has to wait.

        A player that runs ahead of the clock goes back as far as `earliest`, where that is safe.
        """
        output = self.output
        if earliest < output.time:
            if isinstance(request, ask.Play) and self._lineup.play_early(request, earliest):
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
        self._switch.clear()
        self.conductor.shut_down()

    def status(self) -> Status:
        transport, agenda, navigator = self.transport, self._agenda, self._navigator
        loops = agenda.live_loops()
        is_busy = (
            bool(agenda.clips() or navigator.region or self._switch.at is not None)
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
            last_loop_bar=self._stepper.last_loop_bar,
            meters=navigator.meters(),
            ended_loops=tuple(name for name, loop in agenda.loops.items() if loop.is_over),
            switch_at=self._switch.at,
            song=navigator.song.report() if navigator.song else None,
            repeat=navigator.region,
            click=self._metronome.click,
        )

    def _apply(self, request: ask.PlayerRequest) -> int | None:
        lineup = self._lineup
        match request:
            case ask.Play():
                self._stepper.stop_if_idle()
                return lineup.play(request)
            case ask.FeedLoop():
                lineup.feed_loop(request)
            case ask.StartLoop():
                if request.at is None:
                    self._stepper.stop_if_idle()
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
            case ask.RestorePort(port):
                self._restore(port or self.output.port)
            case ask.SetPort(name):
                self._change_port(name or self._first_port)
            case ask.Rejoin(last, devices):
                self._rejoin(last, devices or {})
            case _:
                self._conduct(request)
        return None

    def _conduct(self, request: ask.PlayerRequest) -> None:
        conductor = self.conductor
        match request:
            case ask.Resume():
                conductor.resume()
            case ask.Pause():
                conductor.pause()
            case ask.Stop():
                self._stop()
            case ask.Panic(ports):
                self._stop()
                for port in ports:
                    self._silence(port)
            case ask.Cue():
                self._stop()
                self._navigator.cue_a_new_song()
            case ask.Goto(place, until):
                self._make_the_switch()
                conductor.go_to(place, until)
            case ask.SetRepeat(places):
                if places:
                    self._make_the_switch()
                conductor.repeat(places)
            case _:
                self._set(request)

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
                self._stepper.last_loop_bar = bars

    def _wait_for_the_bar(self, requests: tuple[ask.PlayerRequest, ...]) -> int | None:
        self._stepper.stop_if_idle()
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

    def _stop(self) -> None:
        self.conductor.stop()
        self._lineup.update_silence()
        self._lineup.batch.clear()
        self._agenda.may_be_late = False

    def _silence(self, port: str) -> None:
        """What the device is known to hold, and then all that it might."""
        for data in (*self._dispatcher.devices.states[port].release(), *SILENCE):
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
        self._stepper.last_loop_bar = last.last_loop_bar
        self._navigator.region = last.repeat if last.loops else None
        for port, device in devices.items():
            self._dispatcher.devices.states[port] = device.copy()
            self._silence(port)
