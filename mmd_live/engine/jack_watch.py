"""Notices the end of a JACK server.

RtMidi does not. It goes on listing the old ports, and once its buffer is full a send never returns.
"""

import ctypes
from collections.abc import Callable

_NO_START_SERVER = 1
_Callback = ctypes.CFUNCTYPE(None, ctypes.c_void_p)


class JackWatch:
    """A client that is never activated, so JACK does not wake it at each period."""

    def __init__(self, library: ctypes.CDLL, name: str, on_death: Callable[[], None]) -> None:
        self._library = library
        self._callback = _Callback(lambda _: on_death())
        library.jack_client_open.restype = ctypes.c_void_p
        self._client = ctypes.c_void_p(
            library.jack_client_open(name.encode(), _NO_START_SERVER, None)
        )
        if self._client:
            library.jack_on_shutdown(self._client, self._callback, None)

    def close(self) -> None:
        if self._client:
            self._library.jack_client_close(self._client)


def jack_library(extension: str) -> ctypes.CDLL:
    """The libjack that this extension module calls: one loaded for all, or else its own."""
    everything = ctypes.CDLL(None)
    return everything if hasattr(everything, "jack_client_open") else ctypes.CDLL(extension)
