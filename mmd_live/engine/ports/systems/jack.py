"""JACK: RtMidi for the messages, and libjack for what RtMidi does not notice.

RtMidi goes on listing a dead server's ports, takes no note of a cut connection, drops a message
that is longer than its buffer, and waits, with the interpreter lock, while that buffer is full.
"""

import ctypes
import os
import sys
import time
from collections.abc import Callable
from functools import partial
from itertools import count, takewhile
from typing import Any

from mmd_live.engine.ports.naming import VIRTUAL_OUTPUT, without_numbers
from mmd_live.engine.ports.systems.cards import identify_client
from mmd_live.engine.ports.systems.rtmidi import EXTENSION, RtMidiPort, RtMidiSystem
from mmd_live.engine.ports.systems.system import CABLE, AssumedBuffer, Direction, Endpoint

# RtMidi's ring buffer, in which each message follows its length. Every period empties it.
_RING, _LENGTH_BYTES, _TWO_LONG_PERIODS = 16383, 4, 0.05
LARGEST_MESSAGE = _RING - _LENGTH_BYTES
_LONGEST_CONNECTING, _LONGEST_FLUSH = 1.0, 0.3
_MOST_OPENINGS = 10

_NO_START_SERVER = 1
_IS_INPUT, _IS_OUTPUT, _IS_PHYSICAL = 1, 2, 4
_MIDI = b"8 bit raw midi"
_Callback = ctypes.CFUNCTYPE(None, ctypes.c_void_p)


class JackSystem(RtMidiSystem):
    """It asks through a client that is never activated, so JACK does not wake it each period."""

    largest = LARGEST_MESSAGE

    def __init__(self, api: object, client_name: str = VIRTUAL_OUTPUT) -> None:
        self._library = library = _jack_library()
        library.jack_client_open.restype = ctypes.c_void_p
        library.jack_port_by_name.restype = ctypes.c_void_p
        library.jack_get_ports.restype = ctypes.POINTER(ctypes.c_char_p)
        library.jack_port_get_all_connections.restype = ctypes.POINTER(ctypes.c_char_p)
        self._client = _first_client(library)
        self._cable_numbers = count()
        self._cable = ""
        super().__init__(api, client_name)

    def watch(self, on_change: Callable[[], None], on_death: Callable[[], None]) -> None:
        self._on_death = _Callback(lambda _: on_death())
        self._library.jack_on_shutdown(self._client, self._on_death, None)

    def endpoints(self, direction: Direction) -> list[Endpoint]:
        flags = _IS_INPUT if direction == "output" else _IS_OUTPUT
        physical = self._ports(flags | _IS_PHYSICAL)
        return [
            _endpoint(name, name in physical) for name in self._ports(flags) if CABLE not in name
        ]

    def flush(self) -> None:
        """A message leaves in the next period, and is heard within the one after."""
        library, patience = self._library, time.monotonic() + _LONGEST_FLUSH
        start = library.jack_last_frame_time(self._client)
        frames = 3 * library.jack_get_buffer_size(self._client)
        while time.monotonic() < patience:
            if (library.jack_last_frame_time(self._client) - start) % 2**32 >= frames:
                return
            time.sleep(0.001)

    def close(self) -> None:
        self._library.jack_client_close(self._client)
        super().close()

    def _cable_name(self) -> str:
        """No other port bears it, not even one of another mmd-live."""
        self._cable = f"{CABLE}.{os.getpid()}.{next(self._cable_numbers)}"
        return self._cable

    def _port(self, client: Any, endpoint: Endpoint | None) -> RtMidiPort:
        port = super()._port(client, endpoint)
        port.overhead, port.buffer = _LENGTH_BYTES, AssumedBuffer(_RING, _RING / _TWO_LONG_PERIODS)
        if endpoint:
            port.is_alive = partial(self._are_joined, endpoint.address, self._cable)
            # JACK makes a connection at some later period, and drops what is sent before then.
            patience = time.monotonic() + _LONGEST_CONNECTING
            while not port.is_alive() and time.monotonic() < patience:
                time.sleep(0.001)
        return port

    def _are_joined(self, port_name: str, cable: str) -> bool:
        port = self._library.jack_port_by_name(self._client, port_name.encode())
        if not port:
            return False
        joined = self._library.jack_port_get_all_connections(self._client, ctypes.c_void_p(port))
        return any(name.endswith(f":{cable}") for name in self._take_names(joined))

    def _ports(self, flags: int) -> list[str]:
        listed = self._library.jack_get_ports(self._client, None, _MIDI, ctypes.c_ulong(flags))
        return self._take_names(listed)

    def _take_names(self, array: Any) -> list[str]:
        if not array:
            return []
        names = [name.decode(errors="ignore") for name in takewhile(bool, array)]
        self._library.jack_free(array)
        return names


def _first_client(library: ctypes.CDLL) -> ctypes.c_void_p:
    """JACK 2 overlooks a program that leaves while this one opens, as a clock that was killed does.

    It keeps that program's semaphore, and the next of our ports to take its place would wait on
    that for ever. Only closing the process's last client makes it forget.
    """
    known = _dead_semaphores()  # Those of a server that has died stay with its clients.
    for openings_left in reversed(range(_MOST_OPENINGS)):
        client = ctypes.c_void_p(library.jack_client_open(CABLE.encode(), _NO_START_SERVER, None))
        if not client:
            raise OSError("no server is running")
        if _dead_semaphores() <= known or not openings_left:
            break
        library.jack_client_close(client)
    return client


def _dead_semaphores() -> set[bytes]:
    try:
        with open("/proc/self/maps", "rb") as maps:
            return {line for line in maps if b"/jack_sem." in line and b"(deleted)" in line}
    except OSError:
        return set()


def _endpoint(name: str, is_physical: bool) -> Endpoint:
    """a2jmidid writes ALSA's client number in the name: `a2j:Synth [20] (playback): MIDI 1`."""
    number = name.partition(" [")[2].partition("] (")[0]
    socket, serial = identify_client(int(number)) if number.isdecimal() else ("", "")
    is_hardware = is_physical or bool(socket)
    return Endpoint(without_numbers(name), name, socket, serial, is_hardware, LARGEST_MESSAGE)


def _jack_library() -> ctypes.CDLL:
    """The libjack that RtMidi calls: one that is loaded for all, or else the binding's own."""
    everything = ctypes.CDLL(None)
    if hasattr(everything, "jack_client_open"):
        return everything
    return ctypes.CDLL(sys.modules[EXTENSION].__file__)
