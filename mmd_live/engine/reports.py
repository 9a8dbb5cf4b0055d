"""What the engine tells its session. Times are on the `time.perf_counter` clock."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from mmd_live.engine.playback.timeline import Meter, Timeline
from mmd_live.engine.ports.listing import PortList, Transfer
from mmd_live.music.time import DEFAULT_TEMPO

State = Literal["stopped", "playing", "paused"]


class Sent(NamedTuple):
    """A message, to be heard at `time`; or a mark (see `packed`), which goes to no port."""

    time: float
    ticks: int
    port: str
    data: bytes
    line: int = 0
    track: str = ""


class Received(NamedTuple):
    time: float
    port: str
    data: bytes


class LoopStatus(NamedTuple):
    """Cycle `next_index` will start at song position `next_start`.

    `edition` changes whenever the cycles that were fed are dropped. A version can come back,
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


class Status(NamedTuple):
    """`is_busy`: finite music is still to come, or a note's end."""

    state: State = "stopped"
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
    transfers: tuple[Transfer, ...] = ()

    def position_at(self, time: float) -> int:
        """The song position: ticks since the music started."""
        if self.state == "playing":
            return max(0, self.timeline.ticks_at(time) - self.origin)
        return self.paused_at


class Report(NamedTuple):
    """`answers` is the number of a batch. `start` is where its clip starts, if it must wait."""

    status: Status | None = None
    sent: Sequence[Sent] = ()
    received: Sequence[Received] = ()
    notices: Sequence[str] = ()
    lateness: Sequence[float] = ()
    answers: int = 0
    error: str = ""
    start: int | None = None
