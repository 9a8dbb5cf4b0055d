"""One MIDI system (ALSA, JACK, CoreMIDI, Windows MM), through either binding of RtMidi."""

import sys
from collections.abc import Callable
from functools import partial
from time import monotonic
from typing import Any, Protocol

from mmd_live.engine.ports.hush import Hush
from mmd_live.engine.ports.naming import VIRTUAL_OUTPUT

if sys.version_info < (3, 13):
    import rtmidi as binding

    _compiled_apis = binding.get_compiled_api
    _EXTENSION = "rtmidi._rtmidi"
else:
    import ctypes
    from contextlib import suppress

    # Its Linux wheel bundles a libjack that hangs with other versions of the server. The
    # system's own takes precedence if it is loaded first.
    with suppress(OSError):
        ctypes.CDLL("libjack.so.0", ctypes.RTLD_GLOBAL)

    import supriya_midi as binding

    _compiled_apis = binding.get_compiled_apis
    _EXTENSION = "supriya_midi.rtmidi_ext"

# The ports at our end of a connection. They are of no use to anyone, so no listing has them.
_CONNECTOR = "mmd-live.cable"
# JACK shows a new connection some periods after it is made.
_CONNECTIONS_SHOW = 0.5


class Connection(Protocol):
    def send_message(self, message: bytes) -> None: ...
    def close_port(self) -> None: ...
    def delete(self) -> None: ...


class MidiSystem:
    """Lists through long-lived clients: a new one for each listing would use them up.

    It keeps few, since JACK wakes every client at every period.
    """

    def __init__(self, api: Any, client_name: str = VIRTUAL_OUTPUT) -> None:
        self._api = api
        self._main = binding.MidiOut(api, client_name)
        self._input_lister: Any = None
        self._watch: Any = None
        self._opened_at = 0.0
        self._hush = Hush()
        # A JACK client with no server may complain only when it is used.
        self.outputs()

    def watch(self, on_death: Callable[[], None]) -> None:
        """Only JACK can die. After `on_death`, which runs on its thread, nothing may be used."""
        if binding.get_api_display_name(self._api) == "Jack":
            from mmd_live.engine.ports.jack_watch import JackWatch, jack_library

            library = jack_library(str(sys.modules[_EXTENSION].__file__))
            self._watch = JackWatch(library, _CONNECTOR, on_death)

    def is_cut_off(self, name: str) -> bool:
        """A JACK port that is made anew keeps its name, and loses its connections."""
        is_settled = monotonic() - self._opened_at > _CONNECTIONS_SHOW
        return bool(self._watch and is_settled and self._watch.is_cut_off(name))

    def outputs(self) -> list[str]:
        return _without_connectors(self._main.get_ports())

    def inputs(self) -> list[str]:
        if self._input_lister is None:
            with self._hush:
                self._input_lister = binding.MidiIn(self._api, _CONNECTOR)
        return _without_connectors(self._input_lister.get_ports())

    def stop_listing_inputs(self) -> None:
        if self._input_lister is not None:
            with self._hush:
                self._input_lister.delete()
            self._input_lister = None

    def close(self) -> None:
        self.stop_listing_inputs()
        if self._watch:
            self._watch.close()
        self._main.delete()

    def open_output(self, name: str, is_virtual: bool = False) -> Connection:
        with self._hush:
            if is_virtual:
                client = self._main
                client.open_virtual_port(name)
            else:
                client = binding.MidiOut(self._api, _CONNECTOR)
                _open(client, name, is_virtual)
        self._opened_at = monotonic()
        return _Port(client, self._hush)

    def open_input(
        self, name: str, on_message: Callable[[bytes], None], is_virtual: bool = False
    ) -> Connection:
        with self._hush:
            client = binding.MidiIn(self._api, name if is_virtual else _CONNECTOR)
            client.ignore_types(sysex=False, timing=False, active_sense=True)
            _open(client, name, is_virtual)
            self._hush.listen(client, on_message)
        self._opened_at = monotonic()
        return _Port(client, self._hush)


class _Port:
    def __init__(self, client: Any, hush: Hush) -> None:
        self._client = client
        self._hush = hush
        # Bound once, to spare each message a call. An input has none.
        self.send_message: Any = getattr(client, "send_message", None)

    def close_port(self) -> None:
        with self._hush:
            self._hush.forget(self._client)
            self._client.close_port()

    def delete(self) -> None:
        with self._hush:
            self._client.delete()


def midi_systems() -> dict[str, Callable[..., MidiSystem]]:
    """What starts each system that RtMidi was built for."""
    apis = {binding.get_api_display_name(api): api for api in _compiled_apis()}
    return {name: partial(MidiSystem, api) for name, api in apis.items() if name != "Dummy"}


def _open(client: Any, name: str, is_virtual: bool) -> None:
    try:
        if is_virtual:
            client.open_virtual_port(name)
        else:
            client.open_port(client.get_ports().index(name), _CONNECTOR)
    except Exception:
        client.delete()
        raise


def _without_connectors(names: list[str | None]) -> list[str]:
    return [name for name in names if name and _CONNECTOR not in name]
