"""What the engine tells its session. Times are on the `time.perf_counter` clock."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from mmd_live.engine.playback.packed_outline import PackedOutline, unpack_outline
from mmd_live.engine.playback.timeline import Meter, Region, Timeline, cycle_start_at, meter_at
from mmd_live.engine.ports.listing import PortList, Transfer
from mmd_live.music.device import DeviceState
from mmd_live.music.outline import Marker, Outline
from mmd_live.music.time import DEFAULT_TEMPO, Signature

TransportState = Literal["stopped", "playing", "paused"]
KEPT_TO_LINK = "The file plays at Link's tempo. %tempo changes that for every peer."


class Sent(NamedTuple):
    """A message, to be heard at `time`; or a mark (see `marks`), which goes to no port."""

    time: float
    ticks: int
    port: str
    data: bytes
    line: int = 0
    track: str = ""


class Received(NamedTuple):
    """A message that came in."""

    time: float
    port: str
    data: bytes


class LoopStatus(NamedTuple):
    """Where a loop is: cycle `next_index` will start at song position `next_start`.

    `edition` changes whenever the cycles that were fed are stale. A version can come back,
    after `%undo` or in a new clock process; an edition cannot.
    """

    name: str
    version: int
    next_index: int
    next_start: int
    length: int
    is_muted: bool
    is_waiting: bool
    late_cycles: int
    edition: tuple[float, int, int]
    end: int | None = None


class Song(NamedTuple):
    """The music in which places are counted. It began in `tempo` and `signature`, at `start`."""

    name: str
    start: int
    length: int
    tempo: float
    signature: Signature
    outlines: tuple[PackedOutline, ...]
    loops: tuple[str, ...] = ()

    @property
    def outline(self) -> Outline:
        """Its times count from `start`."""
        return unpack_outline(self.outlines, self.tempo, self.signature)


class Click(NamedTuple):
    """How the metronome is set. `port` "" is the session's own."""

    is_on: bool = False
    port: str = ""
    count_in: int = 0


class Status(NamedTuple):
    """Where the music is, and what plays.

    `is_busy`: finite music is still to come, or a note's end. `meters` are those that loops will
    meet next. `switch_at` is where an `OnNextBar` waits.
    """

    state: TransportState = "stopped"
    timeline: Timeline = Timeline(DEFAULT_TEMPO, 0, 0.0)
    meter: Meter = Meter()
    origin: int = 0
    paused_at: int = 0
    is_busy: bool = False
    loops: tuple[LoopStatus, ...] = ()
    port: str = ""
    ports: PortList = PortList()
    last_loop_bar: int | None = None
    link_peers: int = 0
    priority: str = ""  # what the system granted the clock
    transfers: tuple[Transfer, ...] = ()
    meters: tuple[Meter, ...] = ()
    ended_loops: tuple[str, ...] = ()
    switch_at: int | None = None
    song: Song | None = None
    repeat: Region | None = None
    click: Click = Click()

    def position_at(self, time: float) -> int:
        """The song position: ticks since the music started."""
        if self.state == "playing":
            return max(self.paused_at, self.timeline.ticks_at(time) - self.origin)
        return self.paused_at

    def meter_at(self, position: int) -> Meter:
        return meter_at(self.meters or (self.meter,), position)

    def next_start(self, time: float, quantum: tuple[int, int]) -> int:
        """Where new music would start, on a grid of so many bars and ticks."""
        step = quantum[0] * self.meter.signature.bar_ticks + quantum[1]
        return self._repeated(self.meter.next_multiple(self.position_at(time), step))

    def next_bar(self, time: float) -> int:
        """Where an `OnNextBar` would take effect."""
        has_begun = any(loop.next_index for loop in self.loops)
        return self._repeated(self.meter.next_bar(self.position_at(time) + has_begun))

    def after_cycle(self, start: int, length: int) -> int:
        """Where a loop's next cycle starts, after one of this start and length."""
        if self._repeated(start + length) == start + length or self.repeat is None:
            return start + length
        back = self.repeat.start
        return cycle_start_at(back, start, length, self.meter_at(start), self.meter_at(back))

    def marker_at(self, time: float) -> Marker | None:
        """The last marker that the song has reached."""
        markers, place = self._markers_and_place(time)
        return next((marker for marker in reversed(markers) if marker.time <= place), None)

    def coming_marker(self, time: float) -> Marker | None:
        markers, place = self._markers_and_place(time)
        return next((marker for marker in markers if marker.time > place), None)

    def _markers_and_place(self, time: float) -> tuple[Sequence[Marker], int]:
        if self.song is None:
            return (), 0
        return self.song.outline.markers, self.position_at(time) - self.song.start

    def _repeated(self, position: int) -> int:
        repeat = self.repeat
        return repeat.start if repeat and repeat.repeats and position >= repeat.end else position


class Report(NamedTuple):
    """What has happened since the last report.

    `answers` is the number of a batch. `start` is where its clip starts, if it must wait.
    """

    status: Status | None = None
    sent: Sequence[Sent] = ()
    received: Sequence[Received] = ()
    notices: Sequence[str] = ()
    lateness: Sequence[float] = ()
    answers: int = 0
    error: str = ""
    start: int | None = None
    devices: Mapping[str, DeviceState] | None = None
