"""CoreMIDI: RtMidi for the messages, and the framework itself for which device is which.

RtMidi gives only names, and twins have the same one. It lists in the framework's own order.
"""

import ctypes
from typing import Any

from mmd_live.engine.ports.systems.rtmidi import RtMidiSystem
from mmd_live.engine.ports.systems.system import Direction, Endpoint

_FRAMEWORKS = "/System/Library/Frameworks/{0}.framework/{0}"
_UTF8 = 0x08000100
# The driver of the buses that join one program to another.
_IAC_DRIVER = b"com.apple.AppleMIDIIACDriver"


class CoreMidi:
    """The few calls that are needed of the framework."""

    def __init__(self) -> None:
        self._midi = midi = ctypes.CDLL(_FRAMEWORKS.format("CoreMIDI"))
        self._foundation = ctypes.CDLL(_FRAMEWORKS.format("CoreFoundation"))
        midi.MIDIGetDestination.restype = midi.MIDIGetSource.restype = ctypes.c_uint32
        self._unique_id = ctypes.c_void_p.in_dll(midi, "kMIDIPropertyUniqueID")
        self._driver_owner = ctypes.c_void_p.in_dll(midi, "kMIDIPropertyDriverOwner")

    def identify(self, direction: Direction, index: int) -> tuple[int, bool]:
        """The port's unique number, which a device keeps when replugged, and if it is hardware."""
        get = self._midi.MIDIGetDestination if direction == "output" else self._midi.MIDIGetSource
        port = ctypes.c_uint32(get(ctypes.c_ulong(index)))
        number = ctypes.c_int32()
        if self._midi.MIDIObjectGetIntegerProperty(port, self._unique_id, ctypes.byref(number)):
            raise OSError("a port went away while it was listed")
        return number.value, self._driver(port) not in (b"", _IAC_DRIVER)

    def _driver(self, port: ctypes.c_uint32) -> bytes:
        """A program's virtual port has none."""
        text, name = ctypes.c_void_p(), ctypes.create_string_buffer(256)
        self._midi.MIDIObjectGetStringProperty(port, self._driver_owner, ctypes.byref(text))
        if text:
            size = ctypes.c_long(len(name))
            self._foundation.CFStringGetCString(text, name, size, ctypes.c_uint32(_UTF8))
            self._foundation.CFRelease(text)
        return name.value


class CoreMidiSystem(RtMidiSystem):
    def __init__(self, api: object, framework: Any = None) -> None:
        super().__init__(api)
        self._framework = framework or CoreMidi()

    def _describe(self, direction: Direction, names: list[str]) -> list[Endpoint]:
        endpoints = []
        for index, name in enumerate(names):
            number, is_hardware = self._framework.identify(direction, index)
            # In another socket a device may get another number, so it is no serial number.
            endpoints.append(Endpoint(name, str(number), str(number), "", is_hardware))
        return endpoints
