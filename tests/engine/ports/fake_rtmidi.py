"""RtMidi on CoreMIDI and on Windows MM, as its source and that of its two bindings have it.

- Both list ports by index and open them by index.
- Windows appends the index to each name, opens a port for one program only, and has no virtual
  ports. It hands over a long sysex in buffers of 1,024 bytes.
- CoreMIDI gives twins the very same name, and a send to a device that has gone is no error.
- Names are UTF-8. python-rtmidi reads them as Latin-1 or Mac Roman unless it is told otherwise.
"""

import ctypes
import sys
import threading

from mmd_live.engine.ports.systems.winmm import MidiHeader

_IN_USE, _NO_DRIVER, _NOT_SUPPORTED, _STILL_PLAYING = 4, 6, 8, 65


class Gear:
    """`key` is CoreMIDI's unique number, or the device path of Windows."""

    def __init__(self, name, key, is_hardware=True):
        self.name, self.key, self.is_hardware = name, key, is_hardware
        self.got = []
        self.listeners = []
        self.openings = 0
        self.is_held = False
        self.takes_sysex = threading.Event()
        self.takes_sysex.set()


class FakeBinding:
    """Stands in for the module, and for the system behind it."""

    def __init__(self, is_windows):
        self.is_windows = is_windows
        self.gear = []
        self.clients = 0

    def MidiOut(self, api, name, queue_size=0):
        return _Client(self)

    MidiIn = MidiOut

    def play(self, gear, data):
        size = 1024 if self.is_windows else len(data)
        for start in range(0, len(data), size):
            for client in gear.listeners:
                client.callback((list(data[start : start + size]), 0.0), None)


class _Client:
    def __init__(self, binding):
        self._binding, self._gear = binding, None
        binding.clients += 1

    def get_port_count(self):
        return len(self._binding.gear)

    def get_port_name(self, index, **options):
        is_windows = self._binding.is_windows
        name = (self._binding.gear[index].name + f" {index}" * is_windows).encode()
        if sys.version_info >= (3, 13):
            assert not options
            return name.decode()
        return name.decode(options.get("encoding", "latin1" if is_windows else "macroman"))

    def open_port(self, index, name):
        self._gear = self._binding.gear[index]
        self._gear.openings += 1

    def open_virtual_port(self, name):
        if self._binding.is_windows:
            raise NotImplementedError("Virtual ports are not supported")

    def send_message(self, data):
        assert not self._binding.is_windows, "RtMidi would keep the interpreter lock for a sysex"
        if self._gear in self._binding.gear:
            self._gear.got.append(data)

    def set_callback(self, callback):
        self.callback = callback
        self._gear.listeners.append(self)

    def cancel_callback(self):
        self._gear.listeners.remove(self)

    def ignore_types(self, **kinds):
        pass

    def get_message(self):
        return None

    def close_port(self):
        self._gear = None

    def delete(self):
        self._binding.clients -= 1


class FakeCoreMidi:
    def __init__(self, binding):
        self._binding = binding

    def identify(self, direction, index):
        gear = self._binding.gear[index]
        return gear.key, gear.is_hardware


class FakeWinMm:
    """winmm.dll. A handle dies with the unplugging, even if the device comes back."""

    def __init__(self, binding):
        self._binding = binding
        self._handles = {}
        self._playing = {}

    def midiOutMessage(self, index, message, path, size):
        path.value = self._binding.gear[index.value or 0].key
        return 0 if path.value else _NOT_SUPPORTED

    midiInMessage = midiOutMessage

    def midiOutOpen(self, handle, index, callback, instance, flags):
        gear = self._binding.gear[index]
        if gear.is_held:
            return _IN_USE
        gear.is_held, gear.openings = True, gear.openings + 1
        handle._obj.value = len(self._handles) + 1
        self._handles[handle._obj.value] = gear
        return 0

    def midiOutClose(self, handle):
        self._handles[handle.value].is_held = False

    def midiOutShortMsg(self, handle, packed):
        data = packed.to_bytes(3, "little")
        return self._deliver(handle, data[:2] if data[0] & 0xE0 == 0xC0 else data)

    def midiOutPrepareHeader(self, handle, header, size):
        assert size == ctypes.sizeof(MidiHeader) == (112 if sys.maxsize > 2**32 else 64)
        return 0

    def midiOutLongMsg(self, handle, header, size):
        self._playing[handle.value] = header._obj
        return 0 if self._handles[handle.value] in self._binding.gear else _NO_DRIVER

    def midiOutUnprepareHeader(self, handle, header, size):
        if not self._handles[handle.value].takes_sysex.is_set():
            return _STILL_PLAYING
        playing = self._playing.pop(handle.value)
        self._deliver(handle, ctypes.string_at(playing.data, playing.length))
        return 0

    def _deliver(self, handle, data):
        if (gear := self._handles[handle.value]) not in self._binding.gear:
            return _NO_DRIVER
        gear.got.append(data)
        return 0
