"""Collects what the player sends, stamped with the instant that it has reached."""

from math import inf

from mmd_live.engine.playback.timeline import Timeline
from mmd_live.engine.reports import Sent
from mmd_live.music.time import BEAT, DEFAULT_TEMPO

# Twice as quick as calling the class, and it is done for every message.
new_tuple = tuple.__new__


class Output:
    """The player's messages since they were last taken. `port` is the session's own."""

    def __init__(self, time: float, port: str) -> None:
        self.set_timeline(Timeline(DEFAULT_TEMPO, 0, time))
        self.time = time
        self.ticks = 0
        self.port = port
        self.messages: list[Sent] = []
        self._last_taken = -inf

    @property
    def last_stamp(self) -> float:
        """The time of the latest message."""
        return max(self._last_taken, self.messages[-1].time if self.messages else -inf)

    def set_timeline(self, timeline: Timeline) -> None:
        self.timeline = timeline
        self._anchor_ticks, self._anchor_time = timeline.ticks, timeline.time
        self._ticks_a_minute = timeline.rate * BEAT

    def time_at(self, ticks: int) -> float:
        """As the timeline's, with less to work out: it is done twice for every note."""
        return self._anchor_time + (ticks - self._anchor_ticks) * 60 / self._ticks_a_minute

    def reach(self, ticks: int) -> None:
        self.ticks = ticks
        self.time = self._anchor_time + (ticks - self._anchor_ticks) * 60 / self._ticks_a_minute

    def go_back(self, time: float) -> None:
        if time < self.time:
            self.ticks, self.time = min(self.ticks, max(0, self.timeline.ticks_at(time))), time

    def send(self, port: str, data: bytes, line: int = 0, track: str = "") -> None:
        """`port` "" is the session's own."""
        fields = self.time, self.ticks, port or self.port, data, line, track
        self.messages.append(new_tuple(Sent, fields))

    def take(self) -> list[Sent]:
        messages, self.messages = self.messages, []
        if messages and messages[-1].time > self._last_taken:
            self._last_taken = messages[-1].time
        return messages
