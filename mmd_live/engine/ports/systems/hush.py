"""Keeps input callbacks out of the way while a port is opened or closed.

RtMidi keeps the interpreter lock through such a call, and the call waits for its input threads.
If one of them is waiting for the lock, to hand over a message, neither goes on.
"""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

_CALLBACKS_RETURN = 0.004


class Hush:
    """Within `with`, messages wait in RtMidi's own queue. They are handed over at its end."""

    def __init__(self) -> None:
        self._callbacks: dict[Any, Callable[..., None]] = {}
        self._to_cancel: set[Any] = set()

    def listen(self, client: Any, on_message: Callable[[bytes], None]) -> None:
        """Call it, and `forget`, within `with`."""

        def callback(first: Any, *_: Any) -> None:
            # python-rtmidi passes (message, delta); supriya-midi the message itself.
            on_message(bytes(first[0] if isinstance(first, tuple) else first))
            if self._to_cancel:
                self._cancel(client)

        self._callbacks[client] = callback

    def forget(self, client: Any) -> None:
        self._callbacks.pop(client, None)

    def __enter__(self) -> None:
        if not self._callbacks:
            return
        # Cancelling frees what a callback on its way would use, so a busy input cancels itself.
        self._to_cancel.update(self._callbacks)
        time.sleep(_CALLBACKS_RETURN)
        for client in self._callbacks:
            self._cancel(client)
        time.sleep(_CALLBACKS_RETURN)

    def __exit__(self, *exception: object) -> None:
        for client, callback in self._callbacks.items():
            while waiting := client.get_message():
                callback(waiting)
            client.set_callback(callback)

    def _cancel(self, client: Any) -> None:
        with suppress(KeyError):  # The other thread was first.
            self._to_cancel.remove(client)
            client.cancel_callback()
