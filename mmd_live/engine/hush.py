"""Keeps input callbacks out of the way while a port is opened or closed.

RtMidi keeps the interpreter lock through such a call, and the call waits for its input threads.
If one of them is waiting for the lock, to hand over a message, neither goes on.
"""

import gc
import time
from collections.abc import Callable
from typing import Any

_LAST_CALLBACK_RETURNS = 0.005


class Hush:
    """Within `with`, messages wait in RtMidi's own queue. They are handed over at its end."""

    def __init__(self) -> None:
        self._callbacks: dict[Any, Callable[..., None]] = {}

    def listen(self, client: Any, on_message: Callable[[bytes], None]) -> None:
        """Call it, and `forget`, within `with`."""

        def callback(first: Any, *_: Any) -> None:
            # python-rtmidi passes (message, delta); supriya-midi the message itself.
            on_message(bytes(first[0] if isinstance(first, tuple) else first))

        self._callbacks[client] = callback

    def forget(self, client: Any) -> None:
        self._callbacks.pop(client, None)

    def __enter__(self) -> None:
        if self._callbacks:
            # Cancelling frees what a callback on its way still uses, unless it is held here.
            in_use = gc.get_referents(*self._callbacks)
            for client in self._callbacks:
                client.cancel_callback()
            time.sleep(_LAST_CALLBACK_RETURNS)
            del in_use

    def __exit__(self, *exception: object) -> None:
        for client, callback in self._callbacks.items():
            while waiting := client.get_message():
                callback(waiting)
            client.set_callback(callback)
