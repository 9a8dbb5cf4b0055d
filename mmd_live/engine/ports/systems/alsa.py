"""ALSA's sequencer, through alsa-midi.

Unlike RtMidi, it can send a long sysex in pieces, see how much room a receiver has, and tell when
a port or a connection comes or goes.
"""

import errno
import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from threading import Thread
from time import monotonic
from typing import Any

from alsa_midi import READ_PORT, SYSTEM_ANNOUNCE, WRITE_PORT, ALSAError, PortCaps, PortType

from mmd_live.engine.ports.listing import DIN_RATE
from mmd_live.engine.ports.naming import VIRTUAL_OUTPUT
from mmd_live.engine.ports.systems.alsa_client import Address, AlsaClient
from mmd_live.engine.ports.systems.cards import BUFFER_BYTES, free_bytes, identify_card
from mmd_live.engine.ports.systems.system import (
    CABLE,
    LISTENER_STALL,
    UNLIMITED,
    AssumedBuffer,
    Connection,
    Direction,
    Endpoint,
    OutputConnection,
    Overrun,
    Receiver,
)

_CARRIES_MIDI = int(PortType.MIDI_GENERIC | PortType.SYNTH | PortType.APPLICATION)
_OUR_KIND = PortType.MIDI_GENERIC | PortType.APPLICATION
# A program's queue is counted in cells: one for each event, and more for the bytes of a sysex.
_CELL_BYTES = 28
_USUAL_CELLS = 200
_LONGEST_CLOSING = 0.02
_NO_ROOM = (-errno.EAGAIN, -errno.ENOMEM, -errno.ENOSPC)


class AlsaSystem:
    largest = UNLIMITED

    def __init__(self) -> None:
        self._main = AlsaClient(VIRTUAL_OUTPUT)
        self._cables = AlsaClient(CABLE)
        self._virtual_inputs: dict[str, AlsaClient] = {}
        self._listed: dict[Direction, list[Endpoint]] = {}
        self._cards: dict[int, int] = {}
        self._is_stale = True
        self._on_change: Callable[[], None] = lambda: None
        # `aconnect -x` cuts every connection but those of a port that is not exported.
        hidden = PortCaps.WRITE | PortCaps.NO_EXPORT
        self._announcements = self._cables.sequencer.create_port(CABLE, hidden, _OUR_KIND)
        self._announcements.connect_from(SYSTEM_ANNOUNCE)
        self._cables.start_reading(self._note_change)

    def watch(self, on_change: Callable[[], None], on_death: Callable[[], None]) -> None:
        self._on_change = on_change

    def endpoints(self, direction: Direction) -> list[Endpoint]:
        if self._is_stale:
            self._is_stale = False
            self._list()
        return self._listed[direction]

    def open_output(self, endpoint: Endpoint) -> OutputConnection:
        port = self._cables.sequencer.create_port(CABLE, READ_PORT, _OUR_KIND)
        output = _AlsaOutput(self._cables, port, self._cards, _address(endpoint))
        _connect(output, port.connect_to, endpoint)
        return output

    def open_input(self, endpoint: Endpoint, receiver: Receiver) -> Connection:
        port = self._cables.sequencer.create_port(CABLE, WRITE_PORT, _OUR_KIND)
        connection = _AlsaInput(self._cables, port, receiver, _address(endpoint))
        _connect(connection, port.connect_from, endpoint)
        return connection

    def open_virtual_output(self, name: str) -> OutputConnection:
        port = self._main.sequencer.create_port(name, READ_PORT, _OUR_KIND)
        self._is_stale = True
        return _AlsaOutput(self._main, port, self._cards)

    def open_virtual_input(self, name: str, receiver: Receiver) -> Connection:
        if name not in self._virtual_inputs:
            self._virtual_inputs[name] = AlsaClient(name)
            self._virtual_inputs[name].start_reading()
        client = self._virtual_inputs[name]
        port = client.sequencer.create_port(name, WRITE_PORT, _OUR_KIND)
        self._is_stale = True
        return _AlsaInput(client, port, receiver)

    def flush(self) -> None:
        """The kernel empties a device's buffer before it closes the port."""

    def close(self) -> None:
        """The clients' threads are still reading, so the clients end with the process."""

    def _note_change(self) -> None:
        self._is_stale = True
        self._on_change()

    def _list(self) -> None:
        ports = [p for p in self._main.ports() if p.kind & _CARRIES_MIDI and CABLE not in p.name]
        self._cards.clear()
        self._cards.update({p.address[0]: p.card for p in ports if p.card is not None})
        identities = {card: identify_card(card) for card in self._cards.values()}
        found = []
        for (client, number), name, capabilities, _, card in ports:
            socket, serial = ("", "") if card is None else identities[card]
            endpoint = Endpoint(name, f"{client}:{number}", socket, serial, card is not None)
            found.append((endpoint, capabilities))
        # Twins go in the order of their sockets, so that a rig gets the same names every night.
        names = [endpoint.name for endpoint, _ in found]
        found.sort(key=lambda each: (names.index(each[0].name), each[0].socket))
        self._listed = {
            "output": [each for each, can in found if can & WRITE_PORT == WRITE_PORT],
            "input": [each for each, can in found if can & READ_PORT == READ_PORT],
        }


class _AlsaInput:
    """`peer` is None for a virtual port."""

    def __init__(
        self, client: AlsaClient, port: Any, receiver: Receiver, peer: Address | None = None
    ) -> None:
        self._client, self._port, self._peer = client, port, peer
        self._address = port.client_id, port.port_id
        client.receivers[port.port_id] = receiver

    def is_alive(self) -> bool:
        return not self._peer or self._peer in self._client.sources(self._address)

    def close(self) -> None:
        del self._client.receivers[self._port.port_id]
        self._port.close()


class _AlsaOutput:
    """`peer` is None for a virtual port. `cards` is by client."""

    takes_pieces = True

    def __init__(
        self, client: AlsaClient, port: Any, cards: dict[int, int], peer: Address | None = None
    ) -> None:
        self._client, self._port, self._cards, self._peer = client, port, cards, peer
        self._address = port.client_id, port.port_id
        self._send = client.sender(port.port_id)
        self._unseen_device = AssumedBuffer(BUFFER_BYTES, DIN_RATE)
        # By listener: its free cells when last looked at, and when it was last seen to read.
        self._reading: dict[int, tuple[int, float]] = {}
        self.overhead = 0 if peer and peer[0] in cards else _CELL_BYTES

    def send(self, data: bytes) -> None:
        if (result := self._send(data)) < 0:
            raise Overrun if result in _NO_ROOM else OSError(-result, os.strerror(-result))

    def room(self, wanted: int, unsent: int) -> int:
        peers = [self._peer] if self._peer else self._client.listeners(self._address)
        rooms = [room for peer in peers for room in self._rooms(peer, wanted, unsent)]
        # One that has stalled is waited for only if that holds up no other.
        awaited = [room for room, has_stalled in rooms if not has_stalled] or [r for r, _ in rooms]
        # A new listener may come at any time, so no more is promised than one would have.
        return min([max(wanted, _USUAL_CELLS * _CELL_BYTES // 2), *awaited])

    def is_alive(self) -> bool:
        return not self._peer or self._peer in self._client.listeners(self._address)

    def close(self) -> None:
        def close() -> None:
            with suppress(ALSAError):
                self._port.close()

        # The kernel waits for the device to take what is left, for up to ten seconds.
        closing = Thread(target=close, daemon=True)
        closing.start()
        closing.join(_LONGEST_CLOSING)

    def _rooms(
        self, peer: Address, wanted: int, unsent: int, hops: int = 2
    ) -> Iterator[tuple[int, bool]]:
        """The room at each receiver, and whether it has stalled."""
        client, port = peer
        if (card := self._cards.get(client)) is not None:
            free = free_bytes(card, port)
            yield self._unseen_device.room(wanted) if free is None else free - unsent - 1, False
        elif pool := self._client.pool(client):
            # Half is left for other senders, and for the cells that a sysex does not fill.
            room = max(pool[0] * _CELL_BYTES // 2, wanted * (pool[0] == pool[1]))
            yield room - unsent, self._has_stalled(client, *pool)
        elif hops:  # Midi Through has no queue, and hands each message on.
            for listener in self._client.listeners(peer):
                yield from self._rooms(listener, wanted, unsent, hops - 1)

    def _has_stalled(self, client: int, free: int, size: int) -> bool:
        now = monotonic()
        before, read_at = self._reading.get(client, (size, now))
        if free > before or before == size:
            read_at = now
        self._reading[client] = free, read_at
        return now - read_at > LISTENER_STALL


def _address(endpoint: Endpoint) -> Address:
    client, _, port = endpoint.address.partition(":")
    return int(client), int(port)


def _connect(connection: Connection, join: Callable[[Address], None], endpoint: Endpoint) -> None:
    try:
        join(_address(endpoint))
    except Exception:
        connection.close()
        raise
