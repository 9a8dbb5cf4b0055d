"""The MIDI clock that we send, and what its followers are told of the song position."""

from collections.abc import Callable, Iterable
from math import lcm

from mmd_live.engine.playback.output import Output
from mmd_live.engine.playback.timeline import Meter
from mmd_live.music.messages import CLOCK, CONTINUE, PULSES_PER_BEAT, SONG_POSITION, START, STOP
from mmd_live.music.time import BEAT, round_up

PULSE = BEAT // PULSES_PER_BEAT
SIXTEENTH = BEAT // 4
_SONG_POSITIONS = 2**14
# Past the last Song Position, whole phrases of this many bars are taken off.
_PHRASE_BARS = 16


class Followers:
    """The ports that get our clock. `origin` is always the ticks of song position zero."""

    def __init__(self, output: Output, notify: Callable[[str], None]) -> None:
        self._output = output
        self._notify = notify
        self.ports: tuple[str, ...] = ()
        self.next_pulse = 0
        self.are_running = False
        self._start_at: int | None = None
        self._continue_at = 0
        self._cued: tuple[str, ...] = ()
        self._has_wrapped = False

    def pulse(self) -> None:
        if self._cued and self._continue_at <= self.next_pulse:
            self._tell(self._cued, CONTINUE)
            self._cued = ()
        self._tell(self.ports, CLOCK)
        self.next_pulse += PULSE
        self._start_if_due()

    def start(self, origin: int) -> None:
        """From the top. The pulse after Start is the downbeat, so it waits out a count-in."""
        self.are_running, self._start_at = True, origin
        self._start_if_due()

    def cue(self, origin: int, position: int, meter: Meter, ports: Iterable[str] = ()) -> None:
        """Bring them in at `position`, or at the next sixteenth: Song Position counts those."""
        joining = round_up(max(position, self.next_pulse - origin), SIXTEENTH)
        self.are_running, self._continue_at = True, origin + joining
        self._cued = (*self._cued, *(ports or self.ports))
        self.locate(joining, meter, self._cued)

    def locate(self, position: int, meter: Meter, ports: Iterable[str] = ()) -> None:
        sixteenths = round_up(position, SIXTEENTH) // SIXTEENTH
        if sixteenths >= _SONG_POSITIONS and self.ports:
            bar = lcm(meter.signature.bar_ticks, SIXTEENTH) // SIXTEENTH
            phrase = bar * _PHRASE_BARS if bar * _PHRASE_BARS <= _SONG_POSITIONS else bar
            sixteenths -= round_up(sixteenths - _SONG_POSITIONS + 1, phrase)
            if not self._has_wrapped:
                self._has_wrapped = True
                self._notify(
                    "The song is longer than Song Position can count, so followers of the clock "
                    "show an earlier bar. They keep the beat of the bar."
                )
        self._tell(ports or self.ports, SONG_POSITION, sixteenths & 0x7F, sixteenths >> 7 & 0x7F)

    def stop(self) -> None:
        if self.are_running:
            self._tell(self.ports, STOP)
        self.are_running, self._start_at, self._cued = False, None, ()

    def rejoin(self, port: str, origin: int, position: int, meter: Meter) -> None:
        """This port has missed what the others were told."""
        if port in self._resolved(self.ports):
            self._tell([port], STOP)
            if self.are_running and self._start_at is None:
                self.cue(origin, position, meter, [port])

    def _start_if_due(self) -> None:
        if self._start_at is not None and (self._start_at <= self.next_pulse or not self.ports):
            self._start_at = None
            self._tell(self.ports, START)

    def _resolved(self, ports: Iterable[str]) -> Iterable[str]:
        return dict.fromkeys(port or self._output.port for port in ports)

    def _tell(self, ports: Iterable[str], *data: int) -> None:
        for port in self._resolved(ports):
            self._output.send(port, bytes(data))
