"""What the engine tells its session about the ports."""

from typing import NamedTuple


class PortList(NamedTuple):
    """`systems` maps each MIDI system to why it does not work, or to "" if it does."""

    outputs: tuple[str, ...] = ()
    inputs: tuple[str, ...] = ()
    unplugged: tuple[str, ...] = ()
    systems: tuple[tuple[str, str], ...] = ()

    @property
    def has_system(self) -> bool:
        return any(not problem for _, problem in self.systems)
