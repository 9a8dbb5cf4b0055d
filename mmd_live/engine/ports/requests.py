"""What a session may ask of the ports."""

from typing import NamedTuple

from mmd_live.engine.ports.listing import Pace, Role


class SetLatency(NamedTuple):
    """Send to this port so many seconds early."""

    name: str
    seconds: float


class SetLead(NamedTuple):
    """Report this port's messages so many seconds early: the session itself passes them on."""

    name: str
    seconds: float
    is_hardware: bool = False


class SetPace(NamedTuple):
    """None gives the port its default pace again."""

    name: str
    pace: Pace | None


class Thru(NamedTuple):
    """One way from an input to an output. `output` "" is the session's own port.

    `channel`, from 1 to 16, takes the place of each message's own.
    """

    input: str
    output: str = ""
    channel: int | None = None


class SetThru(NamedTuple):
    """Pass messages along these ways, and no others. Their ports are opened separately."""

    ways: tuple[Thru, ...]


class PassOn(NamedTuple):
    """Give thru a message from an input that the session itself serves."""

    name: str
    data: bytes


class LoseOutput(NamedTuple):
    """An output that the session itself serves has gone, until the next `SetLead`."""

    name: str


class NameOpenDumps(NamedTuple):
    """Give a notice for each input on which a sysex is still arriving."""


class MeasureTiming(NamedTuple):
    """Report how late each message leaves."""

    is_on: bool


class ListPorts(NamedTuple):
    pass


class LoseSystem(NamedTuple):
    """The clock process tells itself that this MIDI system has died."""

    name: str


class RecallRoles(NamedTuple):
    """Name the devices as a clock process that died had named them."""

    roles: tuple[Role, ...]


class OpenOutput(NamedTuple):
    name: str


class OpenAhead(NamedTuple):
    """Open the output that a user means, while the session starts. That tells of any failure."""

    wanted: str


class CloseOutput(NamedTuple):
    """Close it once all that is queued for it has gone."""

    name: str


class OpenInput(NamedTuple):
    name: str


class CloseInput(NamedTuple):
    name: str


# These can hold the clock up, so they wait for a gap in the music.
PortRequest = (
    ListPorts | RecallRoles | OpenOutput | OpenAhead | CloseOutput | OpenInput | CloseInput
)
PortSetting = LoseSystem | LoseOutput | SetLatency | SetLead | SetPace | SetThru
Request = PortRequest | PortSetting | PassOn | NameOpenDumps | MeasureTiming
