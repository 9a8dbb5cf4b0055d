"""What a session may ask of the engine. Positions and lengths are in ticks."""

from typing import NamedTuple

from mmd_live.engine.playback.packed import Packed
from mmd_live.engine.playback.timeline import Swing
from mmd_live.engine.ports import requests as ask_ports
from mmd_live.engine.reports import Status
from mmd_live.music.time import Signature


class Play(NamedTuple):
    """Play a clip once. If it `replaces`, it goes on from where the last of its name is."""

    clip: Packed
    name: str = ""
    replaces: bool = False


class StartLoop(NamedTuple):
    """Start a loop, or swap it where its cycle ends. `cycles` are by cycle number.

    With `at`, its first cycle lies at that song position, even if that is past.
    """

    name: str
    version: int
    cycles: dict[int, Packed]
    at: int | None = None


class FeedLoop(NamedTuple):
    """More cycles. They are ignored if the loop has stopped or been swapped since."""

    name: str
    version: int
    cycles: dict[int, Packed]


class Remove(NamedTuple):
    """Stop the loop or clip of this name."""

    name: str


class EndLoopsAfter(NamedTuple):
    bars: int


class Mute(NamedTuple):
    name: str
    muted: bool


class Solo(NamedTuple):
    """Only these loops are heard; with none, all are."""

    names: frozenset[str]


class Resume(NamedTuple):
    pass


class Pause(NamedTuple):
    pass


class Stop(NamedTuple):
    pass


class Panic(NamedTuple):
    """Stop, then tell every channel of these ports to be silent."""

    ports: tuple[str, ...]


class EndHeldNotes(NamedTuple):
    """Give an end to the notes that were written without one."""


class Rejoin(NamedTuple):
    """Take up the grid of a clock process that died."""

    last: Status


class SetTempo(NamedTuple):
    bpm: float
    over: int = 0


class SetSignature(NamedTuple):
    signature: Signature


class SetQuantum(NamedTuple):
    """Timed clips start on a multiple of `bars` + `ticks`; of zero, at once."""

    bars: int = 1
    ticks: int = 0


class SetSwing(NamedTuple):
    swing: Swing


class SendClock(NamedTuple):
    """Send MIDI clock to these ports; "" is the session's own."""

    ports: tuple[str, ...]


class FollowClock(NamedTuple):
    """Follow the MIDI clock of this open input; "" to lead again."""

    port: str


class SetLink(NamedTuple):
    is_on: bool


class SendNow(NamedTuple):
    port: str
    messages: tuple[bytes, ...]


class SetPort(NamedTuple):
    """Choose the session's own port; "" is the one that it started with."""

    name: str


PlayerRequest = (
    Play
    | StartLoop
    | FeedLoop
    | Remove
    | EndLoopsAfter
    | Mute
    | Solo
    | Resume
    | Pause
    | Stop
    | EndHeldNotes
    | Rejoin
    | SetTempo
    | SetSignature
    | SetQuantum
    | SetSwing
    | SendClock
    | SendNow
    | SetPort
)
SyncRequest = FollowClock | SetLink
Request = PlayerRequest | SyncRequest | Panic | ask_ports.Request


class Batch(NamedTuple):
    """Requests that take effect at one instant. A report with this `number` answers them."""

    number: int
    requests: tuple[Request, ...]
