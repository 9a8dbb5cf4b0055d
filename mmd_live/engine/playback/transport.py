"""Tempo and song position, and the MIDI clock that tells others of them.

The timeline's ticks never stop. The song position is those ticks less `origin`, so starting,
pausing and relocating only move the origin.
"""

from typing import NamedTuple

from mmd_live.engine.playback.output import Output
from mmd_live.engine.playback.packed import signature_mark, tempo_mark
from mmd_live.engine.playback.timeline import Meter, Timeline
from mmd_live.engine.reports import State
from mmd_live.music.messages import CLOCK, CONTINUE, PULSES_PER_BEAT, SONG_POSITION, START, STOP
from mmd_live.music.time import BEAT, DEFAULT_TEMPO, Signature, round_up

PULSE = BEAT // PULSES_PER_BEAT
SIXTEENTH = BEAT // 4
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
    def __init__(self, output: Output) -> None:
        self._output = output
        self.timeline = Timeline(DEFAULT_TEMPO, 0, output.time)
        self.meter = Meter()
        self.state: State = "stopped"
        self.origin = 0
        self.paused_at = 0
        self.clock_ports: tuple[str, ...] = ()
        self.is_led = False
        self.is_tempo_led = False
        self._marked_tempo = DEFAULT_TEMPO
        self._ramp: _Ramp | None = None
        self._next_pulse = 0
        self._continue_at: int | None = None

    @property
    def position(self) -> int:
        if self.state == "playing":
            return max(self.paused_at, self._output.ticks - self.origin)
        return self.paused_at

    def next_ticks(self) -> int | None:
        step = self._ramp.next_step if self._ramp else None
        if not self.clock_ports:
            return step
        return self._next_pulse if step is None else min(step, self._next_pulse)

    def advance(self) -> None:
        """Do what is due at the instant that the output has reached."""
        now = self._output.ticks
        if self._ramp and self._ramp.next_step <= now:
            start, length, first, last, _ = self._ramp
            done = min(1.0, (now - start) / length)
            next_step = min(now + PULSE, start + length)
            self._ramp = self._ramp._replace(next_step=next_step) if done < 1 else None
            self._change_tempo(first + (last - first) * done if done < 1 else last)
        if self.clock_ports and self._next_pulse <= now:
            if self._continue_at is not None and self._continue_at <= now - self.origin:
                self._continue_at = None
                self._tell(CONTINUE)
            self._tell(CLOCK)
            self._next_pulse += PULSE

    def set_tempo(self, bpm: float, over: int = 0) -> None:
        if self.is_tempo_led:
            return
        now = self._output.ticks
        self._ramp = _Ramp(now, over, self.timeline.tempo, bpm, now) if over else None
        if not over:
            self._change_tempo(bpm)

    def set_signature(self, signature: Signature) -> None:
        self.meter = self.meter.with_signature(signature, self.position)
        self._output.send("", signature_mark(signature))

    def play(self) -> None:
        if self.state == "playing":
            return
        from_the_top = self.state == "stopped"
        self.state = "playing"
        self.origin = self._output.ticks - self.paused_at
        if not self.clock_ports:
            return
        # Wait less than a pulse, so that the pulses stay even.
        self.origin = self._next_pulse + round_up(self.origin - self._next_pulse, PULSE)
        if from_the_top:
            self._tell(START)
        else:
            self._cue_followers()

    def pause(self) -> None:
        if self.state == "playing":
            self.paused_at = self.position
            self.state = "paused"
            self._stop_followers()

    def stop(self) -> None:
        """A leader's grid outlasts our music."""
        if self.is_led:
            return
        if self.state == "playing":
            self._stop_followers()
        self.state = "stopped"
        self.paused_at = 0
        self.meter = Meter(self.meter.signature)

    def send_clock(self, ports: tuple[str, ...]) -> None:
        """Pulses flow while stopped too: pedals and arpeggiators take their tempo from them."""
        if self.state == "playing":
            self._stop_followers()
        if not self.clock_ports or self._next_pulse < self._output.ticks:
            phase = self.origin if self.state == "playing" else self._output.ticks
            self._next_pulse = phase + round_up(self._output.ticks - phase, PULSE)
        self.clock_ports = ports
        if self.state == "playing":
            self._cue_followers()

    def be_led(self, waits: bool) -> None:
        """Hand the grid to a leader. If we are stopped, it `waits` for the leader to start."""
        self.is_led = True
        if self.state == "stopped":
            if waits:
                self.state = "paused"
            else:
                self.play()

    def lead_itself(self) -> None:
        self.is_led = self.is_tempo_led = False

    def steer(self, ticks: int, time: float, bpm: float) -> None:
        """Make a small correction: `ticks` fall at `time`."""
        self.timeline = Timeline(bpm, ticks, time)
        if self.is_tempo_led:
            self._ramp = None
        if abs(bpm / self._marked_tempo - 1) > _WORTH_A_MARK:
            self._mark_tempo(bpm)

    def relocate(self, position: int, time: float, bpm: float) -> None:
        """Jump, so that the song is at `position` at `time`."""
        self.pause()
        ticks = self.timeline.ticks_at(time)
        self.steer(ticks, time, bpm)
        self.state, self.origin, self.paused_at = "playing", ticks - position, position
        if position < self.meter.start:
            self.meter = Meter(self.meter.signature)
        self._next_pulse = self.origin + round_up(position, PULSE)
        if position:
            self._cue_followers()
        else:
            self._tell(START)

    def _change_tempo(self, bpm: float) -> None:
        self.timeline = self.timeline.with_tempo(bpm, self._output.ticks)
        self._mark_tempo(bpm)

    def _mark_tempo(self, bpm: float) -> None:
        self._marked_tempo = bpm
        self._output.send("", tempo_mark(bpm))

    def _cue_followers(self) -> None:
        """Song Position counts sixteenths, so followers join at the next one."""
        self._continue_at = round_up(max(0, self._next_pulse - self.origin), SIXTEENTH)
        sixteenths = self._continue_at // SIXTEENTH
        self._tell(SONG_POSITION, sixteenths & 0x7F, sixteenths >> 7 & 0x7F)

    def _stop_followers(self) -> None:
        self._continue_at = None
        self._tell(STOP)

    def _tell(self, *data: int) -> None:
        for port in dict.fromkeys(port or self._output.port for port in self.clock_ports):
            self._output.send(port, bytes(data))
