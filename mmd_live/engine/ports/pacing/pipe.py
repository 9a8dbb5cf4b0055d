"""A port as a pipe of limited width: whether it can take a message now, and if not, when."""

from math import inf

from mmd_live.engine.ports.listing import DIN_RATE, Pace
from mmd_live.engine.ports.systems.system import OutputConnection
from mmd_live.music.messages import SYSEX_END

# This many seconds of bytes may leave at once, so that no chord waits: 468 on a MIDI cable.
BURST = 0.15
# A dump keeps only this far ahead of the cable, so that a note finds little in its way.
TRICKLE = 0.02
_ROOM_POLL = 0.002
_ROOM_AFTER_A_JAM = 1024


class Pipe:
    """`connection` is None for a port that leads nowhere, or that the session itself serves."""

    def __init__(self) -> None:
        self.pace = Pace()
        self.connection: OutputConnection | None = None
        self.clear_at = -inf  # when all that was sent will have passed
        self.rests_until = -inf  # the end of the pause after a sysex
        self.retry_at = inf  # when what `admits` last refused may go
        self.full_since: float | None = None
        self.unsent = 0  # the room taken by what was admitted, and is yet to be handed over
        self._credit = 0

    def connect(self, connection: OutputConnection | None) -> None:
        self.connection, self._credit, self.full_since = connection, 0, None
        self.clear_at = self.rests_until = -inf

    def set_pace(self, pace: Pace) -> None:
        """What was sent at the old pace does not hold up the new."""
        if pace != self.pace:
            self.pace, self.clear_at, self.rests_until = pace, -inf, -inf

    def has_room(self, now: float) -> bool:
        return self._takes_room(_ROOM_AFTER_A_JAM, now)

    def admits(self, data: bytes, now: float, ahead: float) -> bool:
        """Count `data` as sent, if that puts the port at most `ahead` seconds behind."""
        clear_at = self.clear_at if self.clear_at > now else now
        lasts = len(data) / self.pace.rate
        # However long a message is, it goes once the pipe is all but empty.
        if clear_at + lasts - now > ahead and clear_at - now > TRICKLE:
            # Later than need be, so that each waking sends several messages.
            self.retry_at = clear_at - max(TRICKLE, ahead - lasts) + TRICKLE / 2
            return False
        if not self._takes_room(len(data), now):
            return False
        self.clear_at = clear_at + lasts
        if data[-1] == SYSEX_END and self.pace.gap:
            self.rests_until = self.clear_at + self.pace.gap
        return True

    def admits_clock(self, data: bytes, now: float) -> bool:
        """Clock waits for no pace, and uses up no more of a slow one than of a cable."""
        if not self._takes_room(len(data), now):
            return False
        self.clear_at = max(self.clear_at, now) + len(data) / max(self.pace.rate, DIN_RATE)
        return True

    def _takes_room(self, size: int, now: float) -> bool:
        """The system is asked only when the room that it last told of is used up."""
        if (connection := self.connection) is None:
            return True
        size += connection.overhead
        if size > self._credit:
            self._credit = connection.room(size, self.unsent)
            if size > self._credit:
                self.retry_at = now + _ROOM_POLL
                self.full_since = now if self.full_since is None else self.full_since
                return False
        self._credit -= size
        self.unsent += size
        self.full_since = None
        return True
