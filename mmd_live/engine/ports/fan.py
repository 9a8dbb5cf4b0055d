"""The virtual port, where it is open on more than one MIDI system at once."""

from collections.abc import Sequence
from math import inf
from time import monotonic

from mmd_live.engine.ports.joining import Joiner
from mmd_live.engine.ports.systems.system import LISTENER_STALL, OutputConnection, Overrun


class Fan:
    """Sends each message to all of its members."""

    def __init__(self, members: Sequence[OutputConnection]) -> None:
        self._members = members
        self._joiner = Joiner()
        self._full_since = [inf] * len(members)
        self.overhead = max(member.overhead for member in members)
        self.takes_pieces = any(member.takes_pieces for member in members)

    def room(self, wanted: int, unsent: int) -> int:
        rooms, now = [member.room(wanted, unsent) for member in self._members], monotonic()
        self._full_since = [
            min(since, now) if room < wanted else inf
            for room, since in zip(rooms, self._full_since, strict=True)
        ]
        pairs = zip(rooms, self._full_since, strict=True)
        return min((room for room, since in pairs if now - since < LISTENER_STALL), default=0)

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
