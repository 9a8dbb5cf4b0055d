"""A clip on its way through the player, and a loop between its cycles."""

from bisect import bisect_left

from mmd_live.engine.playback.packed import Packed


class Playback:
    """`index` is the next event, and `stop` the first that is not to be played."""

    def __init__(self, clip: Packed, owner: str, start: int, rank: int, is_cycle: bool) -> None:
        self.clip = clip
        self.owner = owner
        self.start = start
        self.rank = rank
        self.is_cycle = is_cycle
        self.times = memoryview(clip.times).cast("q")
        self._lengths = memoryview(clip.lengths).cast("q")
        self._lines = memoryview(clip.lines).cast("I")
        self._track_numbers = memoryview(clip.track_numbers).cast("I")
        self._offsets = memoryview(clip.offsets).cast("q")
        self.index = 0
        self.stop = len(self.times)

    def take(self) -> tuple[str, bytes, int, int, str]:
        """The next event's port, data, length, line and track."""
        index = self.index
        self.index += 1
        name, port = self.clip.tracks[self._track_numbers[index]]
        data = self.clip.data[self._offsets[index] : self._offsets[index + 1]]
        if self.is_cycle:
            name = self.owner
        return port, data, self._lengths[index], self._lines[index], name

    def seek(self, position: int) -> None:
        self.index = bisect_left(self.times, position - self.start)

    def cut_at(self, position: int) -> None:
        self.stop = bisect_left(self.times, position - self.start)


class Loop:
    """Holds the cycles that the session has expanded ahead. Nothing before `joins_at` plays."""

    def __init__(self, name: str, rank: int, start: int, cycles: dict[int, Packed]) -> None:
        self.name = name
        self.rank = rank
        self.next_start = start
        self.next_index = min(cycles)
        self.last_good = cycles[self.next_index]
        self.joins_at = 0
        self.version = 0
        self.edition = 0.0, rank, 0
        self.is_waiting = True
        self.is_muted = False
        self.late_cycles = 0
        self._cycles: dict[int, Packed] = {}

    def swap(self, version: int, cycles: dict[int, Packed], time: float) -> None:
        self.version = version
        self.edition = time, self.rank, self.edition[2] + 1
        self.is_waiting = True
        self.last_good = cycles[min(cycles)]
        self._cycles.clear()
        self.feed(cycles)

    def feed(self, cycles: dict[int, Packed]) -> None:
        for index, clip in cycles.items():
            if index >= self.next_index:
                self._cycles[index] = clip
            else:
                self.last_good = clip

    def next_cycle(self, may_be_late: bool) -> Packed:
        clip = self._cycles.pop(self.next_index, None)
        if clip is not None:
            self.last_good = clip
        elif not (may_be_late or self.is_waiting):
            self.late_cycles += 1
        self.is_waiting = False
        self.next_index += 1
        self.next_start += self.last_good.length
        return self.last_good

    def skip_cycles_before(self, position: int) -> None:
        """Pass over all but one of the cycles that lie wholly before `position`."""
        skipped = (position - self.next_start) // self.last_good.length - 1
        if skipped > 0 and not self._cycles:
            self.next_index += skipped
            self.next_start += skipped * self.last_good.length
