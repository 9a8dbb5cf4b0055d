"""Windows MM: RtMidi for input, and winmm.dll itself for output and for which device is which.

RtMidi waits for a sysex to be sent, and neither binding gives up the interpreter lock meanwhile,
so no thread could keep the other ports in time.
"""

import ctypes
import sys
import time
from collections import Counter, deque
from threading import Condition, Thread
from typing import Any

from mmd_live.engine.ports.systems.rtmidi import RtMidiPort, RtMidiSystem
from mmd_live.engine.ports.systems.system import Direction, Endpoint, OutputConnection
from mmd_live.music.messages import SYSEX

# The most that one call to midiOutLongMsg may carry.
LARGEST_MESSAGE = 65535
_MOST_WAITING = 4096
_LONGEST_CLOSING = 2.0
_IN_USE, _STILL_PLAYING = 4, 65
_QUERY_INTERFACE = 0x80C
# The device path of a driver with no hardware behind it, such as loopMIDI.
_SOFTWARE = "\\\\?\\root#"


class MidiHeader(ctypes.Structure):
    """MIDIHDR, which the Windows headers pack without padding."""

    _pack_ = 1
    _layout_ = "ms"
    _fields_ = (
        ("data", ctypes.c_void_p),
        ("length", ctypes.c_uint32),
        ("recorded", ctypes.c_uint32),
        ("user", ctypes.c_size_t),
        ("flags", ctypes.c_uint32),
        ("next", ctypes.c_void_p),
        ("reserved", ctypes.c_size_t),
        ("offset", ctypes.c_uint32),
        ("more_reserved", ctypes.c_size_t * 8),
    )


class WinMmSystem(RtMidiSystem):
    def __init__(self, api: object, library: Any = None) -> None:
        super().__init__(api)
        if sys.platform == "win32" and library is None:
            library = ctypes.WinDLL("winmm")
        self._library = library
        # By device path: how often an output of that device has been found dead.
        self._failures: Counter[str] = Counter()

    def open_output(self, endpoint: Endpoint) -> OutputConnection:
        index = self._index(self._listers["output"], "output", endpoint)
        handle, nothing = ctypes.c_void_p(), ctypes.c_size_t(0)
        _check(self._library.midiOutOpen(ctypes.byref(handle), index, nothing, nothing, 0))
        return _WinMmOutput(self._library, handle, self._failures, endpoint.socket)

    def _port(self, client: Any, endpoint: Endpoint | None) -> RtMidiPort:
        # A quick replugging kills an input in silence. The same device's output gives it away.
        port, path = super()._port(client, endpoint), endpoint.socket if endpoint else ""
        failures = self._failures[path]
        port.is_alive = lambda: not path or self._failures[path] == failures
        return port

    def _describe(self, direction: Direction, names: list[str]) -> list[Endpoint]:
        endpoints = []
        seen: Counter[tuple[str, str]] = Counter()
        for index, numbered in enumerate(names):
            # RtMidi appends the index, which shifts whenever any device comes or goes.
            name, path = numbered.removesuffix(f" {index}"), self._device_path(direction, index)
            seen[name, path] += 1
            address = f"{path} {name} {seen[name, path]}"
            is_hardware = bool(path) and not path.startswith(_SOFTWARE)
            endpoints.append(Endpoint(name, address, path, "", is_hardware, LARGEST_MESSAGE))
        return endpoints

    def _device_path(self, direction: Direction, index: int) -> str:
        """It holds the device's serial number, or else its socket. A software synth has none."""
        ask = self._library.midiOutMessage if direction == "output" else self._library.midiInMessage
        path = ctypes.create_unicode_buffer(1024)
        size = ctypes.c_size_t(ctypes.sizeof(path))
        return (
            "" if ask(ctypes.c_void_p(index), _QUERY_INTERFACE, path, size) else path.value.lower()
        )


class _WinMmOutput:
    """A thread sends each sysex, and whatever follows it before it has gone."""

    overhead = 0
    takes_pieces = False

    def __init__(self, library: Any, handle: ctypes.c_void_p, failures: Counter[str], path: str):
        self._library, self._handle, self._failures, self._path = library, handle, failures, path
        self._waiting: deque[bytes | None] = deque()
        self._changed = Condition()
        self._has_failed = False
        self._thread = Thread(target=self._work, daemon=True)
        self._thread.start()

    def send(self, data: bytes) -> None:
        if self._waiting or data[0] == SYSEX:
            self._post(data)
        else:
            self._send_short(data)
        if self._has_failed:
            raise OSError("the device is gone")

    def room(self, wanted: int, unsent: int) -> int:
        waiting = sum(len(data or b"") for data in self._waiting.copy()) + unsent
        # One long message may be on its way, with a few short ones behind it.
        return _MOST_WAITING - waiting if waiting else max(wanted, _MOST_WAITING)

    def is_alive(self) -> bool:
        return not self._has_failed

    def close(self) -> None:
        self._post(None)
        self._thread.join(_LONGEST_CLOSING)

    def _post(self, data: bytes | None) -> None:
        with self._changed:
            self._waiting.append(data)
            self._changed.notify()

    def _work(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting)
            # It stays in the queue until it is sent, so that nothing overtakes it.
            if (data := self._waiting[0]) is None:
                self._library.midiOutClose(self._handle)
                return
            (self._send_long if data[0] == SYSEX else self._send_short)(data)
            self._waiting.popleft()

    def _send_short(self, data: bytes) -> None:
        self._note(self._library.midiOutShortMsg(self._handle, int.from_bytes(data, "little")))

    def _send_long(self, data: bytes) -> None:
        library, buffer = self._library, ctypes.create_string_buffer(data, len(data))
        header = MidiHeader(ctypes.addressof(buffer), len(data), len(data))
        arguments = self._handle, ctypes.byref(header), ctypes.sizeof(header)
        self._note(library.midiOutPrepareHeader(*arguments) or library.midiOutLongMsg(*arguments))
        while library.midiOutUnprepareHeader(*arguments) == _STILL_PLAYING:
            time.sleep(0.001)

    def _note(self, error: int) -> None:
        if error and not self._has_failed:
            self._has_failed = True
            self._failures[self._path] += 1


def _check(error: int) -> None:
    if error:
        raise OSError("it is in use" if error == _IN_USE else f"Windows gave MIDI error {error}")
