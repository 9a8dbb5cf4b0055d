"""What a session may ask of the engine. Positions and lengths are in ticks."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from mmd_live.engine.playback.packed import Packed
from mmd_live.engine.playback.timeline import Swing
from mmd_live.engine.ports import requests as ask_ports
from mmd_live.engine.reports import Status
from mmd_live.music.device import DeviceState
from mmd_live.music.time import Signature


class Play(NamedTuple):
    """Play a clip once. If it `replaces`, it goes on from where the last of its name is.

    A "file" waits in a cue and yields its tempo to Link peers. "input" never becomes the song.
    """

    clip: Packed
    name: str = ""
    replaces: bool = False
    source: Literal["cell", "file", "input"] = "cell"


class StartLoop(NamedTuple):
    """Start a loop, or swap it where its cycle ends. `cycles` are by cycle number.

    With `at`, its first cycle lies at that song position, even if that is past. It plays from
    `begins` to `ends`, in ticks after the place where it would start.
    """

    name: str
    version: int
    cycles: dict[int, Packed]
    at: int | None = None
    begins: int = 0
    ends: int | None = None


class FeedLoop(NamedTuple):
    """More cycles. They are ignored if the loop has stopped or been swapped since."""

    name: str
    version: int
    cycles: dict[int, Packed]


class Remove(NamedTuple):
    """Stop the loop or clip of this name."""

    name: str


class EndLoopsAfter(NamedTuple):
    """Have every loop end with this bar of the song."""

    bars: int


class Mute(NamedTuple):
    """Silence a loop, which keeps its place; or let it be heard again."""

    name: str
    muted: bool


class Solo(NamedTuple):
    """Only these loops are heard; with none, all are."""

    names: frozenset[str]


class Resume(NamedTuple):
    """Go on from a pause or a cue; or, when stopped, run the transport with no music."""


class Pause(NamedTuple):
    """Hold the position. Notes end, and gestures rest until the music goes on."""


class Stop(NamedTuple):
    """End all music, release every note and put every gesture at rest."""


class Cue(NamedTuple):
    """Stop, forget the song, and pause at bar 1: the file that comes next waits for `Resume`."""


class Goto(NamedTuple):
    """Jump to this many ticks into the song, or cue there if nothing plays.

    With `until`, the music ends there.
    """

    place: int
    until: int | None = None


class SetRepeat(NamedTuple):
    """Play between these places of the song again and again; with None, play on."""

    places: tuple[int, int] | None


class SetSpeed(NamedTuple):
    """Play every tempo at this multiple of itself."""

    speed: float


class SetClick(NamedTuple):
    """Turn the metronome on or off. A count-in goes to its port too; "" is the session's own."""

    is_on: bool
    port: str = ""


class SetCountIn(NamedTuple):
    """Count so many bars in, whenever the music starts or goes on."""

    bars: int


class RestorePort(NamedTuple):
    """This port's device is back, or blank: bring it to where the music is."""

    name: str


class ReadDevices(NamedTuple):
    """Have the answer tell what each port's device has been set to."""


class Panic(NamedTuple):
    """Stop, then tell every channel of these ports to be silent."""

    ports: tuple[str, ...]


class EndHeldNotes(NamedTuple):
    """Give an end to the notes that were written without one."""


class Rejoin(NamedTuple):
    """Take up the grid of a clock process that died, and silence what it left on these devices."""

    last: Status
    devices: Mapping[str, DeviceState] | None = None


class SetTempo(NamedTuple):
    """Change the tempo at once, or gradually `over` so many ticks."""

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
    """Join Ableton Link, or leave it."""

    is_on: bool
    shares_start_stop: bool = False


class SetPort(NamedTuple):
    """Choose the session's own port; "" is the one that it started with."""

    name: str


class OnNextBar(NamedTuple):
    """Apply these together on the next bar line. Loops that they swap are cut off there."""

    requests: "tuple[PlayerRequest, ...]"


PlayerRequest = (
    Play
    | OnNextBar
    | StartLoop
    | FeedLoop
    | Remove
    | EndLoopsAfter
    | Mute
    | Solo
    | Resume
    | Pause
    | Stop
    | Panic
    | Cue
    | Goto
    | SetRepeat
    | SetSpeed
    | SetClick
    | SetCountIn
    | RestorePort
    | EndHeldNotes
    | Rejoin
    | SetTempo
    | SetSignature
    | SetQuantum
    | SetSwing
    | SendClock
    | SetPort
)
SyncRequest = FollowClock | SetLink
Request = PlayerRequest | SyncRequest | ReadDevices | ask_ports.Request


class Batch(NamedTuple):
    """Requests that take effect at one instant. A report with this `number` answers them."""

    number: int
    requests: tuple[Request, ...]
