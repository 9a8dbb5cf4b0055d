"""Notices what RtMidi does not: the end of a JACK server, and of a connection.

RtMidi goes on listing a dead server's ports, and once its buffer is full a send never returns.
"""

import ctypes
from collections.abc import Callable
from itertools import takewhile

_NO_START_SERVER = 1
_Callback = ctypes.CFUNCTYPE(None, ctypes.c_void_p)


class JackWatch:
    """A client that is never activated, so JACK does not wake it at each period."""

    def __init__(self, library: ctypes.CDLL, name: str, on_death: Callable[[], None]) -> None:
        self._library = library
        self._name = name.encode()
        self._callback = _Callback(lambda _: on_death())
        library.jack_client_open.restype = ctypes.c_void_p
        library.jack_port_by_name.restype = ctypes.c_void_p
        library.jack_port_get_all_connections.restype = ctypes.POINTER(ctypes.c_char_p)
        self._client = ctypes.c_void_p(library.jack_client_open(self._name, _NO_START_SERVER, None))
        if self._client:
            library.jack_on_shutdown(self._client, self._callback, None)

    def is_cut_off(self, port_name: str) -> bool:
        """Whether the port is there, but joined to none of ours. Ours bear this client's name."""
        library = self._library
        port = self._client and library.jack_port_by_name(self._client, port_name.encode())
        if not port:
            return False
        names = library.jack_port_get_all_connections(self._client, ctypes.c_void_p(port))
        if not names:
            return True
        is_joined = any(self._name in name for name in takewhile(bool, names))
        library.jack_free(names)
        return not is_joined

    def close(self) -> None:
        if self._client:
            self._library.jack_client_close(self._client)


def jack_library(extension: str) -> ctypes.CDLL:
    """The libjack that this extension module calls: one loaded for all, or else its own."""
    everything = ctypes.CDLL(None)
    return everything if hasattr(everything, "jack_client_open") else ctypes.CDLL(extension)
