"""Follows another device's MIDI clock."""

from collections.abc import Callable
from math import inf

from mmd_live.engine import requests as ask
from mmd_live.engine.playback.followers import PULSE, SIXTEENTH
from mmd_live.engine.playback.player import Player
from mmd_live.engine.sync.pulse_fit import PulseFit
from mmd_live.limits import MAX_TEMPO, MIN_TEMPO
from mmd_live.music.messages import CLOCK, CONTINUE, PULSES_PER_BEAT, SONG_POSITION, START, STOP
from mmd_live.music.notation import format_tempo

_SILENCE_IS_LOSS = 0.5


class ClockFollower:
    """Until the leader says where it is, only its tempo and its pulses' phase are followed."""

    def __init__(self, port: str, player: Player, notify: Callable[[str], None]) -> None:
        self.port = port
        self.deadline = inf
        self._player = player
        self._notify = notify
        self._fit = PulseFit()
        self._next_position: int | None = None
        self._is_running = False
        self._cue: int | None = None
        self._is_lost = False
        self._has_jumped = False
        player.transport.be_led(is_clocked=True)
        if player.transport.state == "stopped":
            player.transport.cue(0)

    def receive(self, time: float, data: bytes) -> None:
        status = data[0]
        if status == CLOCK:
            self._pulse(time)
        elif status in (START, CONTINUE):
            if status == START:
                self._locate(0, from_the_top=True)
            elif self._next_position is None:
                self._next_position = self._player.transport.position // PULSE * PULSE
            self._is_running, self._cue = True, status
        elif status == STOP:
            self._is_running, self._cue = False, None
            self._player.apply(ask.Pause())
        elif status == SONG_POSITION:
            self._locate((data[2] << 7 | data[1]) * SIXTEENTH)

    def tend(self, now: float) -> None:
        if now < self.deadline:
            return
        self.deadline = inf
        self._fit.restart()
        transport = self._player.transport
        transport.is_tempo_led = False
        # Many devices send no pulses while they are stopped.
        if transport.state == "playing":
            self._is_lost, self._next_position = True, None
            tempo = format_tempo(transport.timeline.tempo)
            self._notify(f"The clock from '{self.port}' has gone. Going on at {tempo} BPM.")

    def close(self) -> None:
        self._player.transport.lead_itself()

    def _locate(self, position: int, from_the_top: bool = False) -> None:
        """While we wait, the gear and the loops can be made ready for the first pulse."""
        if self._player.transport.state == "paused":
            self._player.conductor.wait_at(position, from_the_top)
        elif position != self._next_position:
            self._has_jumped = True
        self._next_position = position

    def _pulse(self, time: float) -> None:
        player, fit, transport = self._player, self._fit, self._player.transport
        if self._is_lost:
            self._is_lost = False
            self._notify(f"The clock from '{self.port}' is back.")
        if self._cue is not None:
            fit.restart()
        fit.add(time)
        self.deadline = time + max(_SILENCE_IS_LOSS, 4 * (fit.period or 0))
        tempo = 60 / (fit.period * PULSES_PER_BEAT) if fit.period else transport.timeline.tempo
        tempo = min(max(tempo, MIN_TEMPO), MAX_TEMPO)
        transport.is_tempo_led = True
        has_jumped = False
        if self._is_running and self._next_position is not None:
            position = self._next_position
            has_jumped, self._has_jumped = self._has_jumped, False
            self._next_position += PULSE
        else:
            position = round((transport.timeline.ticks_at(fit.time) - transport.origin) / PULSE)
            position *= PULSE
        if self._cue == START:
            player.conductor.restart_at(position, fit.time, tempo)
        elif self._cue == CONTINUE or transport.state == "playing":
            player.conductor.follow(position, fit.time, tempo, has_jumped)
        else:
            transport.steer(transport.timeline.ticks_at(fit.time), fit.time, tempo)
        self._cue = None
