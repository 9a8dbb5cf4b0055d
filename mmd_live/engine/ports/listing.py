"""What the engine tells its session about the ports."""

from math import inf
from typing import NamedTuple

# The bytes a second that a MIDI cable carries.
DIN_RATE = 3125


class Pace(NamedTuple):
    """The most bytes a second to send to a port, and the seconds to pause after each sysex."""

    rate: float = inf
    gap: float = 0.0


def default_pace(is_hardware: bool) -> Pace:
    return Pace(DIN_RATE) if is_hardware else Pace()


def too_long(port: str, size: int, largest: int) -> str:
    return f"'{port}' cannot carry a sysex of {size:,} bytes. The most that it can is {largest:,}."


class Role(NamedTuple):
    """The name that a device goes by, and what it is known by when it comes back."""

    name: str
    direction: str
    system: str
    model: str
    socket: str
    serial: str


class PortList(NamedTuple):
    """The ports that there are, by name.

    `systems` maps each MIDI system to why it does not work, or to "" if it does. `largest` gives
    the longest message for each output that has a limit. `nicknames` pairs each part of a name that
    was waited for with the port that it turned out to mean.
    """

    outputs: tuple[str, ...] = ()
    inputs: tuple[str, ...] = ()
    unplugged: tuple[str, ...] = ()
    systems: tuple[tuple[str, str], ...] = ()
    hardware: tuple[str, ...] = ()
    largest: tuple[tuple[str, int], ...] = ()
    roles: tuple[Role, ...] = ()
    nicknames: tuple[tuple[str, str], ...] = ()

    @property
    def has_system(self) -> bool:
        return any(not problem for _, problem in self.systems)


class Transfer(NamedTuple):
    """How far a dump, or another long burst, has got on its way to a port. Sizes are in bytes."""

    port: str
    sent: int
    total: int
    seconds_left: float

    def __str__(self) -> str:
        left = f", {self.seconds_left:.0f} s left" if self.seconds_left >= 1 else ""
        return f"sending to {self.port}: {self.sent * 100 // self.total}%{left}"
