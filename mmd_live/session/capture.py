"""Saves incoming dumps for `%capture`. Each is in the file as soon as it is whole."""

import errno
import os
from math import inf
from pathlib import Path
from threading import Lock, Timer
from typing import NamedTuple

from mmd_live.errors import MmdLiveError
from mmd_live.files.atomic import staged
from mmd_live.files.home import home_folder
from mmd_live.music.messages import SYSEX
from mmd_live.session.outputs import Output, Text, Update
from mmd_live.session.rig import CaptureOrder
from mmd_live.session.running.runtime import Runtime

_COUNT_INTERVAL = 1.0


class Captured(NamedTuple):
    """How much a capture has got so far."""

    path: Path
    dumps: int = 0
    size: int = 0

    @property
    def amount(self) -> str:
        return f"{self.dumps:,} dump{'s' * (self.dumps != 1)}, {self.size:,} bytes"

    def __str__(self) -> str:
        return f"capturing to {self.path.name}: {self.amount}"


class Capturer:
    """Follows the rig's `capture`, so that `%undo` stops or resumes it like any other setting."""

    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._lock = Lock()
        self._counts: dict[CaptureOrder, Captured] = {}
        self._unsaved: dict[CaptureOrder, bytes] = {}  # what the disk has refused
        self._told: Captured | None = None
        self._told_at = -inf
        self._timer: Timer | None = None
        runtime.subscribe(self._on_update)

    @property
    def progress(self) -> Captured | None:
        order = self._runtime.state.rig.capture
        return order and self._counts.get(order, Captured(order.path))

    def finish(self, order: CaptureOrder) -> Output:
        """What to say when a capture has stopped."""
        if order not in self._counts:
            return Text(f"No dump arrived, so {order.path.name} was not written.")
        saved = f"Saved {self._counts[order].amount} in {order.path.name}."
        return Text(self._rescue(order) or saved)

    def close(self) -> None:
        """It goes on listening: the clock's last reports may still bring a dump."""
        for text in filter(None, map(self._rescue, list(self._unsaved))):
            self._runtime.notify(text)

    def _on_update(self, update: Update) -> None:
        if (order := self._runtime.state.rig.capture) is None:
            return
        arrivals = (each for each in update.received if order.input in ("", each.port))
        if dumps := [each.data for each in arrivals if each.data[0] == SYSEX]:
            self._keep(order, dumps)
        self._tell_count()

    def _keep(self, order: CaptureOrder, dumps: list[bytes]) -> None:
        with self._lock:
            path, count, size = self._counts.get(order, Captured(order.path))
            earlier, data = self._unsaved.pop(order, b""), b"".join(dumps)
            self._counts[order] = Captured(path, count + len(dumps), size + len(data))
            if failure := self._save(order, earlier + data):
                self._unsaved[order] = earlier + data
        if failure and not earlier:
            self._runtime.notify(
                f"Cannot write {path.name}: {failure}. The dumps are held for now."
            )

    def _save(self, order: CaptureOrder, data: bytes) -> str:
        """A file that is to be overwritten is kept until there is something to put in its place."""
        is_first = len(data) == self._counts[order].size
        try:
            if order.overwrites and is_first:
                with staged(order.path, data) as rename:
                    rename()
            else:
                _append(order.path, data)
        except OSError as failure:
            return failure.strerror or str(failure)
        except MmdLiveError as failure:
            return failure.message.rpartition(": ")[2].rstrip(".")
        return ""

    def _rescue(self, order: CaptureOrder) -> str:
        """Find a place for what the file would not take. Returns what to say of it."""
        with self._lock:
            data = self._unsaved.pop(order, b"")
            if not data or not (failure := self._save(order, data)):
                return ""
        spare = home_folder() / f"{order.path.stem}-{os.urandom(3).hex()}.syx"
        try:
            spare.parent.mkdir(parents=True, exist_ok=True)
            _append(spare, data)
        except OSError:
            return f"Cannot write {order.path.name}: {failure}. {len(data):,} bytes are lost."
        return f"Cannot write {order.path.name}: {failure}. The dumps that it lacks are in {spare}."

    def _tell_count(self) -> None:
        """At most once a second, since a bank may be hundreds of dumps."""
        runtime = self._runtime
        with self._lock:
            count, wait = self.progress, self._told_at + _COUNT_INTERVAL - runtime.now()
            if not (count and count.dumps) or count is self._told:
                return
            if wait > 0:
                if runtime.clock.is_realtime and self._timer is None:
                    self._timer = Timer(wait, self._on_timer)
                    self._timer.daemon = True
                    self._timer.start()
                return
            self._told, self._told_at = count, runtime.now()
        runtime.show(Text(str(count)))

    def _on_timer(self) -> None:
        self._timer = None
        self._tell_count()


def _append(path: Path, data: bytes) -> None:
    """All of it or none, so that the file never ends in a part of a dump."""
    with open(path, "ab", buffering=0) as file:
        start = file.seek(0, os.SEEK_END)
        if file.write(data) != len(data):
            file.truncate(start)
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
