"""The virtual port, where it is open on more than one MIDI system at once."""

from collections.abc import Sequence

from mmd_live.engine.ports.joining import Joiner
from mmd_live.engine.ports.systems.system import OutputConnection, Overrun


class Fan:
    """Sends each message to all of its members."""

    def __init__(self, members: Sequence[OutputConnection]) -> None:
        self._members = members
        self._joiner = Joiner()
        self.overhead = max(member.overhead for member in members)
        self.takes_pieces = any(member.takes_pieces for member in members)

    def room(self, wanted: int, unsent: int) -> int:
        return min(member.room(wanted, unsent) for member in self._members)

    def send(self, data: bytes) -> None:
        whole, is_overrun = self._joiner.feed(data), False
        for member in self._members:
            try:
                for message in (data,) if member.takes_pieces else whole:
                    member.send(message)
            except Overrun:
                is_overrun = True
        if is_overrun:
            raise Overrun

    def is_alive(self) -> bool:
        return True

    def close(self) -> None:
        """Its members belong to their systems."""
