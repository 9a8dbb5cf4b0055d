"""What a session may ask of the ports."""

from typing import NamedTuple


class SetLatency(NamedTuple):
    """Send to this port so many seconds early."""

    name: str
    seconds: float


class SetLead(NamedTuple):
    """Report this port's messages so many seconds early: the session itself passes them on."""

    name: str
    seconds: float


class MeasureTiming(NamedTuple):
    """Report how late each message leaves."""

    is_on: bool


class ListPorts(NamedTuple):
    pass


class LoseSystem(NamedTuple):
    """The clock process tells itself that this MIDI system has died."""

    name: str


class OpenOutput(NamedTuple):
    name: str


class CloseOutput(NamedTuple):
    """Close it once all that is queued for it has gone."""

    name: str


class OpenInput(NamedTuple):
    name: str


class CloseInput(NamedTuple):
    name: str


PortRequest = ListPorts | OpenOutput | CloseOutput | OpenInput | CloseInput
Request = PortRequest | LoseSystem | SetLatency | SetLead | MeasureTiming
