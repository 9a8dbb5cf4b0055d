"""The click and the count-in: wood blocks on the drum channel, on each beat of the metre."""

from mmd_live.engine.playback.output import Output
from mmd_live.engine.playback.sounding import Sounding
from mmd_live.engine.playback.transport import Transport
from mmd_live.engine.reports import Click
from mmd_live.music.messages import DRUM_CHANNEL, NOTE_ON
from mmd_live.music.time import BEAT

# The owner and the track of its notes. No loop can have this name.
METRONOME = "%click"
_HIGH_BLOCK, _LOW_BLOCK = 76, 77
_DOWNBEAT, _BEAT, _WEAK_BEAT = (
    bytes((NOTE_ON | DRUM_CHANNEL - 1, note, velocity))
    for note, velocity in ((_HIGH_BLOCK, 120), (_LOW_BLOCK, 100), (_LOW_BLOCK, 64))
)
_LENGTH = BEAT // 16


class Metronome:
    def __init__(self, output: Output, sounding: Sounding, transport: Transport) -> None:
        self._output = output
        self._sounding = sounding
        self._transport = transport
        self.click = Click()
        self._last_ticks = -1

    @property
    def is_in_use(self) -> bool:
        return self.click.is_on or self._transport.counts_from < self._transport.paused_at

    def next_ticks(self) -> int | None:
        transport = self._transport
        if transport.state != "playing":
            return None
        now = max(self._output.ticks, self._last_ticks + 1) - transport.origin
        meter = transport.meter
        beat = meter.next_multiple(max(now, transport.counts_from), meter.signature.beat_ticks)
        return transport.origin + beat if self.click.is_on or beat < transport.paused_at else None

    def advance(self, is_heard: bool) -> None:
        """Click, if a beat falls on the instant that the output has reached."""
        output, meter = self._output, self._transport.meter
        if self.next_ticks() != output.ticks:
            return
        self._last_ticks = output.ticks
        beats, unit = meter.signature
        beat = meter.into_bar(output.ticks - self._transport.origin) // meter.signature.beat_ticks
        is_compound = unit >= 8 and beats % 3 == 0
        note = _DOWNBEAT if not beat else _WEAK_BEAT if is_compound and beat % 3 else _BEAT
        if is_heard:
            port = self.click.port or output.port
            self._sounding.strike(METRONOME, port, note, _LENGTH, 0, METRONOME)
