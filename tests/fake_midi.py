"""A MIDI system whose devices a test plugs in and pulls out."""

import itertools


class FakeSystem:
    def __init__(self, *devices):
        self.wire = []
        self.now = lambda: 0.0
        self.open_connections = 0
        self.busy = set()
        self._numbers = itertools.count(20)
        self._names = {}
        for device in devices:
            self.plug(device)

    def plug(self, device):
        """It gets a new number each time, as under ALSA."""
        self._names[device] = f"{device} {next(self._numbers)}:0"

    def unplug(self, device):
        del self._names[device]

    def outputs(self):
        return list(self._names.values())

    inputs = outputs

    def watch(self, on_death):
        pass

    def is_cut_off(self, name):
        return False

    def stop_listing_inputs(self):
        pass

    def open_output(self, name, is_virtual=False):
        device = name if is_virtual else name.rpartition(" ")[0]
        if device in self.busy:
            raise OSError("it is in use")
        return _Connection(self, device, None if is_virtual else name)

    def open_input(self, name, on_message, is_virtual=False):
        return self.open_output(name, is_virtual)


class _Connection:
    def __init__(self, system, device, system_name):
        self._system, self._device, self._system_name = system, device, system_name
        system.open_connections += 1

    def send_message(self, data):
        if self._system_name and self._system_name not in self._system.outputs():
            raise OSError("no such device")
        self._system.wire.append((self._system.now(), self._device, data))

    def close_port(self):
        pass

    def delete(self):
        self._system.open_connections -= 1
