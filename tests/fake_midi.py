"""A MIDI system whose devices a test plugs in and pulls out.

It behaves as ALSA does in tests/alsa: a device gets the lowest number that is free, a message to
one that has gone vanishes without an error, and so do the bytes that overflow its buffer.
"""

import itertools
from math import inf

from mmd_live.engine.ports.joining import Joiner
from mmd_live.engine.ports.systems.system import UNLIMITED, Endpoint

BUFFER_BYTES = 4096


def dump(size, number=0):
    """A sysex of this many bytes. No two of its stretches are alike, nor two numbers' dumps."""
    return bytes(
        [0xF0, 0x7D, number, *((n + n // 128 + number) % 128 for n in range(size - 4)), 0xF7]
    )


class FakeSystem:
    """`wire` has (time, device, message) for each message that has arrived whole.

    `pieces` has the same for the bytes as they were handed over.
    """

    largest = UNLIMITED

    def __init__(self, *devices):
        self.wire = []
        self.pieces = []
        self.now = lambda: 0.0
        self.open_connections = 0
        self.busy = set()
        self.devices = {}
        for device in devices:
            self.plug(device)

    def plug(self, device, model=None, speed=inf, **traits):
        """Twins share a `model`, which is their port's name. `traits` are an `Endpoint`'s.

        With `is_hardware=True` it is paced. `speed` is the bytes a second that it really takes.
        """
        self.devices.pop(device, None)
        taken = {each.endpoint.address for each in self.devices.values()}
        address = next(f"{n}:0" for n in itertools.count(20, 4) if f"{n}:0" not in taken)
        endpoint = Endpoint(model or device, address, **traits)
        self.devices[device] = _FakeDevice(self, device, endpoint, speed)

    def unplug(self, device):
        del self.devices[device]

    def cut_connections(self):
        """As `aconnect -x` does."""
        for device in self.devices.values():
            device.connections.clear()

    def watch(self, on_change, on_death):
        pass

    def endpoints(self, direction):
        return sorted((each.endpoint for each in self.devices.values()), key=lambda e: e.address)

    def open_output(self, endpoint):
        (device,) = (each for each in self.devices.values() if each.endpoint == endpoint)
        if device.name in self.busy:
            raise OSError("it is in use")
        return _FakeConnection(self, device)

    def open_input(self, endpoint, receiver):
        return self.open_output(endpoint)

    def open_virtual_output(self, name):
        return _FakeConnection(self, _FakeDevice(self, name, None, inf))

    def open_virtual_input(self, name, receiver):
        return self.open_virtual_output(name)

    def flush(self):
        pass

    def close(self):
        pass


class _FakeDevice:
    def __init__(self, system, name, endpoint, speed):
        self.name, self.endpoint, self.speed = name, endpoint, speed
        self.connections = set()
        self._system, self._joiner = system, Joiner()
        self._level, self._looked_at = 0, 0.0

    def room(self):
        if self.speed == inf:
            return UNLIMITED
        now = self._system.now()
        self._level = max(0, self._level - self.speed * (now - self._looked_at))
        self._looked_at = now
        return int(BUFFER_BYTES - self._level)

    def take(self, data):
        data, now = data[: self.room()], self._system.now()
        self._level += len(data)
        self._system.pieces.append((now, self.name, data))
        self._system.wire += [(now, self.name, message) for message in self._joiner.feed(data)]


class _FakeConnection:
    overhead = 0
    takes_pieces = True

    def __init__(self, system, device):
        self._system, self._device = system, device
        device.connections.add(self)
        system.open_connections += 1

    def is_alive(self):
        device = self._device
        is_plugged = device.endpoint is None or self._system.devices.get(device.name) is device
        return is_plugged and self in device.connections

    def room(self, wanted, unsent):
        return self._device.room() - unsent if self.is_alive() else UNLIMITED

    def send(self, data):
        if self.is_alive():
            self._device.take(data)

    def close(self):
        self._system.open_connections -= 1
