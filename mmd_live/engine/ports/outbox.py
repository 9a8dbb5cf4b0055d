"""Holds each message until its port should get it: its time, less the port's latency."""

from collections import deque
from collections.abc import Iterable
from math import inf

from mmd_live.engine.playback.packed import is_mark
from mmd_live.engine.reports import Sent
from mmd_live.music.messages import CLOCK, is_note_on

Wire = tuple[float, str, bytes]


class Outbox:
    """One queue a port, so that no change of latency puts a note-off before its note-on."""

    def __init__(self) -> None:
        self.deadline = inf  # of what the last `take` left
        self.latencies: dict[str, float] = {}
        self._queues: dict[str, deque[Wire]] = {}

    def add(self, messages: Iterable[Sent]) -> None:
        for time, _, port, data, _, _ in messages:
            if not is_mark(data):
                if port not in self._queues:
                    self._queues[port] = deque()
                self._queues[port].append((time - self.latencies.get(port, 0.0), port, data))

    def holds_music(self) -> bool:
        """Clock pulses never end, so they do not count."""
        return any(wire[2][0] != CLOCK for queue in self._queues.values() for wire in queue)

    def is_waiting_for(self, port: str) -> bool:
        return bool(self._queues.get(port))

    def take(self, now: float) -> list[Wire]:
        due, self.deadline = [], inf
        for queue in self._queues.values():
            while queue and queue[0][0] <= now:
                due.append(queue.popleft())
            if queue and queue[0][0] < self.deadline:
                self.deadline = queue[0][0]
        return due

    def drop_note_ons(self, before: float) -> None:
        for port, queue in self._queues.items():
            kept = (wire for wire in queue if wire[0] >= before or not is_note_on(wire[2]))
            self._queues[port] = deque(kept)
