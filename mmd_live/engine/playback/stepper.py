"""Takes the music through time, from each instant at which something is due to the next."""

from collections.abc import Callable
from math import inf

from mmd_live.engine.playback.conductor import Conductor
from mmd_live.engine.playback.dispatch import ONE_INSTANT
from mmd_live.engine.playback.parts import Parts
from mmd_live.engine.playback.switch import Switch

# A run with no end returns after about so many messages, so that memory stays flat.
_MESSAGES_IN_A_RUN = 4096
_NEVER = 2**80


class Stepper:
    """Besides events and the ends of notes there are chores: pulses, clicks and turning points."""

    def __init__(
        self, parts: Parts, conductor: Conductor, switch: Switch, make_switch: Callable[[], None]
    ) -> None:
        self._output = parts.output
        self._transport = parts.transport
        self._dispatcher = parts.dispatcher
        self._agenda = parts.agenda
        self._navigator = parts.navigator
        self._metronome = parts.metronome
        self._conductor = conductor
        self._switch = switch
        self._make_switch = make_switch
        self.last_loop_bar: int | None = None

    def run_to(self, now: float) -> float | None:
        """Returns the next deadline."""
        output, transport, agenda = self._output, self._transport, self._agenda
        sounding, entries = self._dispatcher.sounding, agenda.entries
        ends, deadline = sounding.ends, inf
        while True:
            if not entries:
                self.stop_if_idle()
            is_playing = transport.state == "playing"
            ticks = chore = self._next_chore(is_playing)
            if ends and ends[0][0] < ticks:
                ticks = ends[0][0]
            if is_playing and entries and entries[0][0] + transport.origin < ticks:
                ticks = entries[0][0] + transport.origin
            if ticks < output.ticks:
                ticks = output.ticks
            if ticks == _NEVER or (deadline := output.time_at(ticks)) > now:
                break
            if now == inf and len(output.messages) > _MESSAGES_IN_A_RUN and deadline > output.time:
                break
            output.ticks, output.time = ticks, deadline
            if ends and ends[0][0] <= ticks:
                sounding.end_notes_until(ticks)
            if chore <= ticks:
                self._play_with_chores()
            elif is_playing and entries and entries[0][0] + transport.origin <= ticks:
                may_run_on = now == inf and not self._metronome.is_in_use
                agenda.play_until(ticks - transport.origin, chore if may_run_on else ONE_INSTANT)
        if output.time < now < inf:
            reached = max(output.ticks, output.timeline.ticks_at(now))
            output.ticks, output.time = min(reached, ticks), now
        return None if ticks == _NEVER else deadline

    def skip_to(self, now: float) -> None:
        """Go on after a stall: no missed note starts, and loops stay in phase."""
        transport, clock_ports = self._transport, self._transport.followers.ports
        transport.send_clock(())
        self._agenda.stalled_until = transport.timeline.ticks_at(now) - transport.origin
        self._dispatcher.is_stalled = True
        self.run_to(now)
        self._agenda.stalled_until = None
        self._dispatcher.end_stall()
        transport.send_clock(clock_ports)

    def stop_if_idle(self) -> None:
        if not self._agenda.entries and self._switch.at is None:
            self._conductor.stop_if_idle()

    def _next_chore(self, is_playing: bool) -> int:
        transport, region = self._transport, self._navigator.region
        soonest = transport.next_ticks()
        if soonest is None:
            soonest = _NEVER
        if not is_playing:
            return soonest
        if region or self._switch.at is not None or self.last_loop_bar is not None:
            for position in (region and region.end, self._switch.at, self._loops_end()):
                if position is not None:
                    soonest = min(soonest, position + transport.origin)
        if self._metronome.is_in_use and (click := self._metronome.next_ticks()) is not None:
            soonest = min(soonest, click)
        return soonest

    def _play_with_chores(self) -> None:
        transport, region, switch = self._transport, self._navigator.region, self._switch
        if region and self._has_reached(region.end):
            self._conductor.end_region(region)
            if switch.at is not None and region.repeats:
                switch.at = transport.meter.next_bar(region.start)
            else:
                switch.clear()
        transport.advance()
        if self.last_loop_bar is not None and self._has_reached(self._loops_end()):
            self._conductor.end_loops()
        if switch.at is not None and self._has_reached(switch.at):
            self._make_switch()
        if transport.state == "playing":
            self._agenda.play_until(self._output.ticks - transport.origin, ONE_INSTANT)
        if self._metronome.is_in_use:
            self.stop_if_idle()
            self._metronome.advance(is_heard=not self._dispatcher.is_stalled)

    def _has_reached(self, position: int | None) -> bool:
        transport = self._transport
        if position is None or transport.state != "playing":
            return False
        return self._output.ticks - transport.origin >= position

    def _loops_end(self) -> int | None:
        if self.last_loop_bar is None or all(it.is_over for it in self._agenda.loops.values()):
            return None
        return self._transport.meter.start_of_bar(self.last_loop_bar + 1)
