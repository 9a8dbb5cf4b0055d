"""What every MIDI system offers the engine, whichever library is behind it."""

from collections.abc import Callable
from time import monotonic
from typing import Literal, NamedTuple, Protocol

Direction = Literal["output", "input"]
# It gets each message, or each piece of a long one. Empty bytes mean that the system lost some.
Receiver = Callable[[bytes], None]

# The ports at our end of a connection. They are of no use to anyone, so no listing has them.
CABLE = "mmd-live.cable"
UNLIMITED = 2**40
# A listener that has read nothing for this many seconds no longer holds up the others.
LISTENER_STALL = 0.25


class Endpoint(NamedTuple):
    """A port as its system lists it.

    `name` is without the system's numbers, which change. `address` finds the port for as long as
    it stays plugged in. `socket` and `serial` outlast a replugging, and are empty where the system
    does not tell. `largest` is the longest message that can be sent to it.
    """

    name: str
    address: str
    socket: str = ""
    serial: str = ""
    is_hardware: bool = False
    largest: int = UNLIMITED


class Overrun(Exception):
    """A program that listens had no room for a message, and has lost it."""


class Connection(Protocol):
    """An open port."""

    def is_alive(self) -> bool:
        """False once it is cut, as by a replugging so quick that no listing showed it."""

    def close(self) -> None: ...


class OutputConnection(Connection, Protocol):
    """An open output. Each message takes `overhead` bytes of its room, besides its own."""

    overhead: int
    takes_pieces: bool  # of a long sysex

    def room(self, wanted: int, unsent: int) -> int:
        """How many bytes may be sent without loss or waiting, after the `unsent` ones."""

    def send(self, data: bytes, /) -> None: ...


class MidiSystem(Protocol):
    """One way to reach ports. `largest` is the longest message that its virtual port carries."""

    largest: int

    def watch(self, on_change: Callable[[], None], on_death: Callable[[], None]) -> None:
        """Either may be called on any thread. After `on_death`, nothing may be used."""

    def endpoints(self, direction: Direction) -> list[Endpoint]: ...
    def open_output(self, endpoint: Endpoint) -> OutputConnection: ...
    def open_input(self, endpoint: Endpoint, receiver: Receiver) -> Connection: ...
    def open_virtual_output(self, name: str) -> OutputConnection: ...
    def open_virtual_input(self, name: str, receiver: Receiver) -> Connection: ...

    def flush(self) -> None:
        """Wait until closing the ports would lose nothing that was sent."""

    def close(self) -> None: ...


class AssumedBuffer:
    """The room in a buffer that cannot be looked into, from its size and how fast it drains."""

    def __init__(self, size: int, bytes_a_second: float) -> None:
        self._size = size
        self._rate = bytes_a_second
        self._level = 0.0
        self._granted = 0
        self._asked_at = 0.0

    def room(self, wanted: int) -> int:
        # The last grant may have been used this very moment. Granting a quarter at a time
        # leaves room all the same.
        now = monotonic()
        self._level = max(0.0, self._level - self._rate * (now - self._asked_at)) + self._granted
        self._asked_at = now
        free = int(self._size - self._level)
        self._granted = min(free, max(wanted, self._size // 4)) if free >= wanted else 0
        return self._granted
