"""A clip on its way through the player, and a loop between its cycles."""

from bisect import bisect_left
from collections.abc import Iterator

from mmd_live.engine.playback.packed import Packed
from mmd_live.engine.playback.timeline import Meter, cycle_start_at
from mmd_live.engine.reports import LoopStatus


class Playback:
    """One playing of a clip. `index` is the next event, and `stop` the first not to be played."""

    def __init__(self, clip: Packed, owner: str, start: int, rank: int, source: str) -> None:
        """`source` is that of a `Play` request, or "loop"."""
        self.clip = clip
        self.owner = owner
        self.start = start
        self.rank = rank
        self.source = source
        self.is_cycle = source == "loop"
        self.times = memoryview(clip.times).cast("q")
        self.columns = (
            self.times,
            memoryview(clip.offsets).cast("q"),
            memoryview(clip.lengths).cast("q"),
            memoryview(clip.lines).cast("I"),
            memoryview(clip.track_numbers).cast("I"),
            # A loop's messages carry its name, whatever their track.
            [(owner if self.is_cycle else name, port) for name, port in clip.tracks],
            clip.data,
        )
        self.index = 0
        self.stop = len(self.times)

    def messages(self, start: int, stop: int, own_port: str) -> Iterator[tuple[str, bytes]]:
        """The port and data of these events."""
        _, offsets, _, _, track_numbers, tracks, data = self.columns
        for index in range(start, stop):
            port = tracks[track_numbers[index]][1] or own_port
            yield port, data[offsets[index] : offsets[index + 1]]

    def index_at(self, position: int) -> int:
        """Of the first event at this song position or after it."""
        return bisect_left(self.times, position - self.start)


class RunningLoop:
    """A live loop in the player: it holds the cycles that the session has expanded ahead.

    It plays from `begins` to `ends`, in ticks after the song position `origin`. Nothing before
    `joins_at` is heard.
    """

    def __init__(self, name: str, rank: int, start: int, cycles: dict[int, Packed]) -> None:
        self.name = name
        self.rank = rank
        self.origin = self.next_start = start
        self.begins = 0
        self.ends: int | None = None
        self.next_index = min(cycles)
        self.last_good = cycles[self.next_index]
        self.joins_at = 0
        self.version = 0
        self.edition = 0.0, rank, 0
        self.is_waiting = True  # to start, or to be swapped
        self.has_jumped = False
        self.awaits_feed = False
        self.is_over = False
        self.is_muted = False
        self.late_cycles = 0
        # The start, length and meter of the cycle that began last.
        self.last_cycle: tuple[int, int, Meter] | None = None
        self._cycles: dict[int, Packed] = {}

    @property
    def is_bounded(self) -> bool:
        return bool(self.begins) or self.ends is not None

    @property
    def end(self) -> int | None:
        """The song position at which it is over."""
        return None if self.ends is None else self.origin + self.ends

    def swap(self, version: int, cycles: dict[int, Packed], time: float) -> None:
        self.version = version
        self.renew_edition(time)
        self.is_waiting = True
        self.last_good = cycles[min(cycles)]
        self._cycles.clear()
        self.feed(cycles)

    def renew_edition(self, time: float) -> None:
        """Have the session expand its cycles again."""
        self.edition = time, self.rank, self.edition[2] + 1

    def feed(self, cycles: dict[int, Packed]) -> None:
        for index, clip in cycles.items():
            if index >= self.next_index:
                self._cycles[index] = clip
            else:
                self.last_good = clip

    def next_cycle(self, may_be_late: bool, meter: Meter) -> tuple[Packed, int]:
        """The cycle that is due, and its start."""
        clip = self._cycles.pop(self.next_index, None)
        if clip is not None:
            self.last_good = clip
        elif not (may_be_late or self.is_waiting):
            self.late_cycles += 1
        start, length = self.next_start, self.last_good.length
        if self._follows_meter(meter, length):
            # The signature changed in mid-bar, so the last cycle did not end on a bar line.
            self.joins_at = max(self.joins_at, start)
            start -= meter.into_bar(start)
        self.is_waiting = self.has_jumped = self.awaits_feed = False
        self.last_cycle = start, length, meter
        self.next_index += 1
        self.next_start = start + length
        return self.last_good, start

    def skip_cycles_before(self, position: int) -> None:
        """Pass over all but one of the cycles that lie wholly before `position`."""
        skipped = (position - self.next_start) // self.last_good.length - 1
        if skipped > 0 and not self._cycles:
            self.next_index += skipped
            self.next_start += skipped * self.last_good.length

    def start_after_jump(self, position: int, here: Meter, there: Meter) -> int:
        """Where the cycle that covers `position` starts, if the loop keeps its phase."""
        if self.is_bounded and position <= self.origin + self.begins:
            return self.origin + self.begins
        cycle = self.last_cycle or (self.next_start, self.last_good.length, here)
        return cycle_start_at(position, *cycle, there)

    def status(self, next_start: int) -> LoopStatus:
        return LoopStatus(
            self.name,
            self.version,
            self.next_index,
            next_start,
            self.last_good.length,
            self.is_muted,
            self.is_waiting,
            self.late_cycles,
            self.edition,
            self.end,
        )

    def _follows_meter(self, meter: Meter, length: int) -> bool:
        """Whether it lasts as many bars of a new signature as it did of the old."""
        if self.last_cycle is None:
            return False
        old_start, old_length, old = self.last_cycle
        bars, rest = divmod(old_length, old.signature.bar_ticks)
        was_on_bars = not (rest or old.into_bar(old_start))
        return was_on_bars and old_length != length == bars * meter.signature.bar_ticks
