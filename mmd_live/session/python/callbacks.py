"""Hands what arrives at the inputs to Python functions."""

from collections.abc import Callable
from queue import Full, Queue
from threading import Thread
from typing import Any

from mmd_live.session.outputs import Update
from mmd_live.session.python.functions import describe_failure
from mmd_live.session.running.runtime import Runtime

_MOST_WAITING = 10_000


class _Callback:
    """It has a thread of its own, so a slow one holds up neither the music nor another."""

    def __init__(self, runtime: Runtime, name: str, function: Callable[[Any], object]) -> None:
        self._runtime, self._name, self._function = runtime, name, function
        self._inbox: Queue[bytes] = Queue(_MOST_WAITING)
        self._told: set[object] = set()
        self._is_closed = False
        if runtime.clock.is_realtime:
            Thread(target=self._work_for_ever, name="mmd-callback", daemon=True).start()

    def post(self, data: bytes) -> None:
        if not self._runtime.clock.is_realtime:
            self._call(data)
            return
        try:
            self._inbox.put_nowait(data)
        except Full:
            self._tell_once(Full, "is too slow, so it misses messages.")

    def close(self) -> None:
        self._is_closed = True
        if self._inbox.empty():
            self._inbox.put(b"")

    def _work_for_ever(self) -> None:
        while (data := self._inbox.get()) and not self._is_closed:
            self._call(data)
            if self._is_closed:
                return

    def _call(self, data: bytes) -> None:
        from mido import Message

        try:
            self._function(Message.from_bytes(data))
        except (Exception, SystemExit) as failure:
            self._tell_once(type(failure), f"failed, and listens on.\n{describe_failure(failure)}")

    def _tell_once(self, subject: object, text: str) -> None:
        if subject not in self._told:
            self._told.add(subject)
            self._runtime.notify(f"The callback '{self._name}' {text}")


class InputCallbacks:
    """They go by name, so that running a cell again replaces its function."""

    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._callbacks: dict[str, _Callback] = {}
        runtime.subscribe(self._on_update)

    def add(self, function: Callable[[Any], object]) -> None:
        import mido  # noqa: F401  It is slow to load, and the first message must not wait.

        self.remove(function)
        name = _name_of(function)
        self._callbacks = {**self._callbacks, name: _Callback(self._runtime, name, function)}

    def remove(self, function: Callable[[Any], object] | None) -> None:
        """With None, all of them."""
        callbacks = dict(self._callbacks)
        for name in [*callbacks] if function is None else {_name_of(function)} & {*callbacks}:
            callbacks.pop(name).close()
        self._callbacks = callbacks

    def close(self) -> None:
        self.remove(None)

    def _on_update(self, update: Update) -> None:
        for message in update.received:
            if message.port in self._runtime.state.rig.inputs:
                for callback in self._callbacks.values():
                    callback.post(message.data)


def _name_of(function: Any) -> str:
    """Two lambdas, or one method of two lists, are different callbacks."""
    name = getattr(function, "__name__", "")
    owner = getattr(function, "__self__", None)
    if owner is None and name.isidentifier():
        return str(name)
    return f"{name or type(function).__name__} at {id(function if owner is None else owner):#x}"
