"""What the engine tells its session about the ports."""

from typing import NamedTuple


class PortList(NamedTuple):
    """The ports that there are, by name.

    `systems` maps each MIDI system to why it does not work, or to "" if it does.
    """

    outputs: tuple[str, ...] = ()
    inputs: tuple[str, ...] = ()
    unplugged: tuple[str, ...] = ()
    systems: tuple[tuple[str, str], ...] = ()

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
