"""A MIDI system through either binding of RtMidi. Each system adds what RtMidi does not tell."""

import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from mmd_live.engine.ports.naming import VIRTUAL_OUTPUT
from mmd_live.engine.ports.systems.hush import Hush
from mmd_live.engine.ports.systems.system import (
    CABLE,
    UNLIMITED,
    AssumedBuffer,
    Connection,
    Direction,
    Endpoint,
    OutputConnection,
    Receiver,
)

if sys.version_info < (3, 13):
    import rtmidi as binding

    _compiled_apis = binding.get_compiled_api
    EXTENSION = "rtmidi._rtmidi"
    # RtMidi gives UTF-8 everywhere, which this binding would read as Latin-1 or Mac Roman.
    _NAME_OPTIONS = {"encoding": "utf-8"}
else:
    import ctypes

    # Its Linux wheel bundles a libjack that hangs with other versions of the server. The
    # system's own takes precedence if it is loaded first.
    with suppress(OSError):
        ctypes.CDLL("libjack.so.0", ctypes.RTLD_GLOBAL)

    import supriya_midi as binding

    _compiled_apis = binding.get_compiled_apis
    EXTENSION = "supriya_midi.rtmidi_ext"
    _NAME_OPTIONS: dict[str, str] = {}

# Messages wait here while a port is opened or closed, and what does not fit is lost.
_INPUT_QUEUE = 8192


def compiled_apis() -> dict[str, object]:
    apis = {binding.get_api_display_name(api): api for api in _compiled_apis()}
    return {name: api for name, api in apis.items() if name != "Dummy"}


class RtMidiPort:
    """One RtMidi client with its one port."""

    overhead = 0
    takes_pieces = False

    def __init__(self, client: Any, hush: Hush) -> None:
        self._client = client
        self._hush = hush
        self.buffer: AssumedBuffer | None = None
        self.is_alive: Callable[[], bool] = lambda: True
        # Bound once, to spare each message a call. An input has none.
        self.send: Any = getattr(client, "send_message", None)

    def room(self, wanted: int, unsent: int) -> int:
        return self.buffer.room(wanted) if self.buffer else UNLIMITED

    def close(self) -> None:
        """Only `delete` removes a client from the system. Any use after it would crash."""
        with self._hush:
            self._hush.forget(self._client)
            with suppress(Exception):  # The device is gone, which is all that closing was for.
                self._client.close_port()
            self._client.delete()


class RtMidiSystem:
    """It lists through long-lived clients: a new one for each listing would use them up."""

    largest = UNLIMITED

    def __init__(self, api: object, client_name: str = VIRTUAL_OUTPUT) -> None:
        self._api = api
        self._hush = Hush()
        self._listers: dict[Direction, Any] = {"output": binding.MidiOut(api, client_name)}

    def watch(self, on_change: Callable[[], None], on_death: Callable[[], None]) -> None:
        """RtMidi tells of neither."""

    def endpoints(self, direction: Direction) -> list[Endpoint]:
        if direction not in self._listers:
            with self._hush:
                self._listers[direction] = binding.MidiIn(self._api, CABLE)
        listed = self._describe(direction, port_names(self._listers[direction]))
        return [endpoint for endpoint in listed if endpoint.name and CABLE not in endpoint.name]

    def open_output(self, endpoint: Endpoint) -> OutputConnection:
        with self._hush:
            return self._connect(binding.MidiOut(self._api, CABLE), "output", endpoint)

    def open_input(self, endpoint: Endpoint, receiver: Receiver) -> Connection:
        with self._hush:
            client = self._new_input(CABLE)
            port = self._connect(client, "input", endpoint)
            self._hush.listen(client, receiver)
        return port

    def open_virtual_output(self, name: str) -> OutputConnection:
        with self._hush:
            self._listers["output"].open_virtual_port(name)
        return self._port(self._listers["output"], None)

    def open_virtual_input(self, name: str, receiver: Receiver) -> Connection:
        with self._hush:
            client = self._new_input(name)
            try:
                client.open_virtual_port(name)
            except Exception:
                client.delete()
                raise
            self._hush.listen(client, receiver)
        return self._port(client, None)

    def flush(self) -> None:
        """Most systems have taken a message by the time that its sending returns."""

    def close(self) -> None:
        with self._hush:
            for client in self._listers.values():
                client.delete()

    def _describe(self, direction: Direction, names: list[str]) -> list[Endpoint]:
        """One endpoint for each of RtMidi's names."""
        return [Endpoint(name, name) for name in names]

    def _port(self, client: Any, endpoint: Endpoint | None) -> RtMidiPort:
        return RtMidiPort(client, self._hush)

    def _cable_name(self) -> str:
        return CABLE

    def _index(self, client: Any, direction: Direction, endpoint: Endpoint) -> int:
        """RtMidi opens by place in the list, which may have changed since the last listing."""
        for index, listed in enumerate(self._describe(direction, port_names(client))):
            if listed.address == endpoint.address:
                return index
        raise OSError("it has just been unplugged")

    def _connect(self, client: Any, direction: Direction, endpoint: Endpoint) -> RtMidiPort:
        try:
            client.open_port(self._index(client, direction, endpoint), self._cable_name())
        except Exception:
            client.delete()
            raise
        return self._port(client, endpoint)

    def _new_input(self, client_name: str) -> Any:
        client = binding.MidiIn(self._api, client_name, _INPUT_QUEUE)
        client.ignore_types(sysex=False, timing=False, active_sense=True)
        return client


def port_names(client: Any) -> list[str]:
    """In RtMidi's order. A port whose name cannot be read has an empty one."""
    names = []
    for index in range(client.get_port_count()):
        try:
            names.append(client.get_port_name(index, **_NAME_OPTIONS) or "")
        except UnicodeError:
            names.append("")
    return names
