"""Where a clip's bars and beats fall across the picture."""

from collections.abc import Iterator

from mmd_live.engine.playback.timeline import Meter
from mmd_live.music.clip import Clip
from mmd_live.music.time import Signature, round_up

LEFT = 34
_NARROWEST, _WIDEST, _BAR_WIDTH = 280, 480, 180
_CLOSEST_BARS, _CLOSEST_BEATS = 30, 7


class Grid:
    """It spans whole bars, and ends after the last event."""

    def __init__(self, clip: Clip, signature: Signature) -> None:
        self._meters = [Meter(signature)]
        for time, new_signature in clip.signatures:
            last = self._meters[-1]
            bars = round_up(time - last.start, last.signature.bar_ticks) // last.signature.bar_ticks
            self._meters.append(Meter(new_signature, time, last.first_bar + bars))
        last = self._meters[-1]
        end = max(clip.length, last.start + 1, clip.events[-1].time + 1 if clip.events else 0)
        self.end = last.next_multiple(end, last.signature.bar_ticks)
        self._bars = last.bar_and_beat(self.end)[0] - 1
        self.width = max(_NARROWEST, min(_WIDEST, self._bars * _BAR_WIDTH))
        self.right = LEFT + self.width
        self.full_width = self.right + 1
        self._scale = self.width / self.end

    def x(self, ticks: int) -> float:
        return LEFT + ticks * self._scale

    def bars(self) -> Iterator[tuple[int, float]]:
        """The number and place of every bar, or of every second, fourth… where they crowd."""
        step = 1
        while self.width * step < _CLOSEST_BARS * self._bars:
            step *= 2
        for meter, end in self._spans():
            bar = round_up(meter.first_bar - 1, step) + 1
            while (start := meter.start_of_bar(bar)) < end:
                yield bar, self.x(start)
                bar += step

    def beats(self) -> Iterator[float]:
        for meter, end in self._spans():
            step = meter.signature.beat_ticks
            if step * self._scale >= _CLOSEST_BEATS:
                yield from map(self.x, range(meter.start + step, end, step))

    def _spans(self) -> Iterator[tuple[Meter, int]]:
        ends = [*(meter.start for meter in self._meters[1:]), self.end]
        return zip(self._meters, ends, strict=True)
