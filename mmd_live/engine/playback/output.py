"""Collects what the player sends, stamped with the instant that it has reached."""

from mmd_live.engine.reports import Sent


class Output:
    def __init__(self, time: float, port: str) -> None:
        self.time = time
        self.ticks = 0
        self.port = port
        self._messages: list[Sent] = []

    def send(self, port: str, data: bytes, line: int = 0, track: str = "") -> None:
        """`port` "" is the session's own."""
        self._messages.append(Sent(self.time, self.ticks, port or self.port, data, line, track))

    def take(self) -> list[Sent]:
        messages, self._messages = self._messages, []
        return messages
