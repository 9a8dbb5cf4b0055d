"""Tempo and song position.

The timeline's ticks never stop. The song position is those ticks less `origin`, so starting,
pausing and jumping only move the origin.
"""

from collections.abc import Callable
from typing import NamedTuple

from mmd_live.engine.playback.followers import PULSE, Followers
from mmd_live.engine.playback.marks import signature_mark, tempo_mark
from mmd_live.engine.playback.output import Output
from mmd_live.engine.playback.timeline import Meter, Timeline
from mmd_live.engine.reports import Status, TransportState
from mmd_live.music.time import DEFAULT_TEMPO, Signature, round_up

# A followed tempo wavers at every pulse. A record of it needs only the real changes.
_WORTH_A_MARK = 0.002


class _Ramp(NamedTuple):
    """A gradual change goes in steps of one pulse, as a follower of MIDI clock would see it."""

    start: int
    length: int
    first: float
    last: float
    next_step: int


class Transport:
    """Where the song is and how fast it goes. While it plays, `paused_at` is where it set out.

    Under Link, `shared_downbeat` is the ticks of a bar line that the peers have too.
    """

    def __init__(self, output: Output, notify: Callable[[str], None]) -> None:
        self._output = output
        self.followers = Followers(output, notify)
        self.meter = Meter()
        self.state: TransportState = "stopped"
        self.origin = 0
        self.paused_at = 0
        self.counts_from = 0  # the song position at which a count-in began
        self.is_cued = False  # paused for music that has yet to be given
        self.is_led = False
        self.is_clocked = False
        self.is_tempo_led = False
        self.shares_stop = False
        self.has_peers = False
        self.shared_downbeat: int | None = None
        self._marked_tempo = DEFAULT_TEMPO
        self._ramp: _Ramp | None = None

    @property
    def timeline(self) -> Timeline:
        return self._output.timeline

    @property
    def position(self) -> int:
        if self.state == "playing":
            return max(self.paused_at, self._output.ticks - self.origin)
        return self.paused_at

    @property
    def is_counting_in(self) -> bool:
        return max(self.counts_from, self._output.ticks - self.origin) < self.paused_at

    def next_ticks(self) -> int | None:
        step = self._ramp.next_step if self._ramp else None
        if not self.followers.ports:
            return step
        return self.followers.next_pulse if step is None else min(step, self.followers.next_pulse)

    def advance(self) -> None:
        """Do what is due at the instant that the output has reached."""
        now = self._output.ticks
        if self._ramp and self._ramp.next_step <= now:
            start, length, first, last, _ = self._ramp
            done = min(1.0, (now - start) / length)
            next_step = min(now + PULSE, start + length)
            self._ramp = self._ramp._replace(next_step=next_step) if done < 1 else None
            self._change_tempo(first + (last - first) * done if done < 1 else last)
        if self.followers.ports and self.followers.next_pulse <= now:
            self.followers.pulse()

    def set_tempo(self, bpm: float, over: int = 0) -> None:
        if self.is_tempo_led:
            return
        now = self._output.ticks
        self._ramp = _Ramp(now, over, self.timeline.tempo, bpm, now) if over else None
        if not over:
            self._change_tempo(bpm)

    def set_speed(self, speed: float) -> None:
        if speed != self.timeline.speed and not self.is_led:
            self._change_tempo(self.timeline.tempo, speed)

    def set_signature(self, signature: Signature) -> None:
        self.meter = self.meter.with_signature(signature, self.position)
        self._output.send("", signature_mark(signature))

    def set_meter(self, meter: Meter) -> None:
        if meter.signature != self.meter.signature:
            self._output.send("", signature_mark(meter.signature))
        self.meter = meter

    def play(self, count_in: int = 0) -> None:
        """After `count_in` bars, and as much of this one as has gone by."""
        followers, meter, position = self.followers, self.meter, self.paused_at
        if self.state == "playing":
            if not followers.are_running:
                followers.cue(self.origin, self.position, meter)
            return
        self.is_cued = False
        bar, count_in = meter.signature.bar_ticks, 0 if self.is_clocked else count_in
        self.counts_from = position - (count_in and count_in * bar + meter.into_bar(position))
        self.state, self.origin = "playing", self._output.ticks - self.counts_from
        if self.shared_downbeat is not None:
            self.origin += (self.shared_downbeat - self.origin - meter.start) % bar
        if followers.ports:
            # Wait less than a pulse, so that the pulses stay even.
            self.origin += (followers.next_pulse - self.origin) % PULSE
            if self.origin + round_up(position, PULSE) < followers.next_pulse:
                self.origin += PULSE  # That pulse has gone out already.
        self._set_followers_going()

    def pause(self) -> None:
        if self.state == "playing":
            self.paused_at = self.counts_from = self.position
            self.state = "paused"
            self.followers.stop()

    def cue(self, position: int) -> None:
        """Pause at `position`."""
        self.followers.stop()
        self.state = "paused"
        self.paused_at = self.counts_from = position

    def stop(self) -> None:
        """A leader's grid outlasts our music."""
        self.followers.stop()
        self.counts_from, self.is_cued = self.paused_at, False
        if self.shares_stop or not self.is_led:
            self.state = "stopped"
            self.paused_at = self.counts_from = 0

    def run_on_from(self, position: int, ticks: int) -> None:
        """Jump with no wait, so that the song is at `position` at these ticks."""
        self.followers.stop()
        self.state, self.origin, self.is_cued = "playing", ticks - position, False
        self.paused_at = self.counts_from = position
        self.followers.next_pulse = self.origin + round_up(position, PULSE)
        self._set_followers_going()

    def send_clock(self, ports: tuple[str, ...]) -> None:
        """Pulses flow while stopped too: pedals and arpeggiators take their tempo from them."""
        followers, now = self.followers, self._output.ticks
        were_running = followers.are_running
        followers.stop()
        if not followers.ports or followers.next_pulse < now:
            phase = self.origin if self.state == "playing" else now
            followers.next_pulse = phase + round_up(now - phase, PULSE)
        followers.ports = ports
        if were_running:
            followers.cue(self.origin, self.position, self.meter)

    def take_over(self, last: Status) -> None:
        """From a clock process that died."""
        self._output.set_timeline(last.timeline)
        self.meter = last.meter
        self._output.ticks = last.timeline.ticks_at(self._output.time)
        self.state, self.origin = last.state, last.origin
        self.paused_at = self.counts_from = last.paused_at
        self.followers.are_running = last.state == "playing"

    def be_led(self, is_clocked: bool) -> None:
        """Hand the grid to Link, or to a MIDI clock, which sets the position too."""
        if self.timeline.speed != 1:
            self._change_tempo(self.timeline.rate, 1.0)
        self.is_led, self.is_clocked = True, is_clocked

    def lead_itself(self) -> None:
        self.is_led = self.is_clocked = self.is_tempo_led = False
        self.shares_stop = self.has_peers = False
        self.shared_downbeat = None

    def steer(self, ticks: int, time: float, bpm: float) -> None:
        """Make a small correction: `ticks` fall at `time`."""
        self._output.set_timeline(Timeline(bpm, ticks, time))
        if self.is_tempo_led:
            self._ramp = None
        if abs(bpm / self._marked_tempo - 1) > _WORTH_A_MARK:
            self._mark_tempo()

    def _set_followers_going(self) -> None:
        if self.paused_at:
            self.followers.cue(self.origin, self.paused_at, self.meter)
        else:
            self.followers.start(self.origin)

    def _change_tempo(self, bpm: float, speed: float | None = None) -> None:
        timeline = self.timeline
        self._output.set_timeline(
            timeline.with_tempo(bpm, speed or timeline.speed, self._output.ticks)
        )
        self._mark_tempo()

    def _mark_tempo(self) -> None:
        self._marked_tempo = self.timeline.rate
        self._output.send("", tempo_mark(self._marked_tempo))
