"""ALSA through RtMidi, for where alsa-midi does not load.

RtMidi hands the kernel each message in one piece, so it must fit the device's buffer.
"""

from typing import Any

from mmd_live.engine.ports.listing import DIN_RATE
from mmd_live.engine.ports.naming import without_numbers
from mmd_live.engine.ports.systems.cards import BUFFER_BYTES, card_of_client, identify_client
from mmd_live.engine.ports.systems.rtmidi import RtMidiPort, RtMidiSystem
from mmd_live.engine.ports.systems.system import AssumedBuffer, Direction, Endpoint


class RtMidiAlsaSystem(RtMidiSystem):
    largest = BUFFER_BYTES - 1

    def _describe(self, direction: Direction, names: list[str]) -> list[Endpoint]:
        return [_endpoint(name) for name in names]

    def _port(self, client: Any, endpoint: Endpoint | None) -> RtMidiPort:
        port = super()._port(client, endpoint)
        if endpoint and endpoint.is_hardware:
            port.buffer = AssumedBuffer(BUFFER_BYTES, DIN_RATE)
        return port


def _endpoint(name: str) -> Endpoint:
    """RtMidi ends each name with `client:port`."""
    client = int(name.rpartition(" ")[2].partition(":")[0] or 0)
    is_hardware = card_of_client(client) is not None
    socket, serial = identify_client(client)
    largest = RtMidiAlsaSystem.largest
    return Endpoint(without_numbers(name), name, socket, serial, is_hardware, largest)
