"""Paces the messages for one port.

What fits goes at once and in order, which is all of ordinary music. The rest waits in a backlog.
"""

from math import inf

from mmd_live.engine.ports.listing import DIN_RATE, Transfer
from mmd_live.engine.ports.pacing.backlog import Backlog
from mmd_live.engine.ports.pacing.pipe import BURST, TRICKLE, Pipe
from mmd_live.engine.reports import Sent
from mmd_live.music.messages import CLOCK, POLY_PRESSURE, SYSEX

# A longer sysex goes in pieces, where the system takes them. Not every program can join pieces,
# so one gets whole whatever fits its queue.
_LONGEST_PIECE, _LONGEST_WHOLE_FOR_A_PROGRAM = 256, 4000
# Clock pulses go between the messages of a dump. Within a longer one they could not wait.
_LONGEST_WITHOUT_PULSES = 512
# What a port with no pace is taken to carry, in judging how far behind it is.
_FASTEST = 100 * DIN_RATE
_SHORTEST_TRANSFER = 0.3


class Outlet:
    """`backlog` is None while nothing waits, and `deadline` is when `drain` has more to give."""

    def __init__(self, port: str) -> None:
        self.port = port
        self.pipe = Pipe()
        self.is_hardware = False
        self.backlog: Backlog | None = None
        self.deadline = inf
        self._begun: Sent | None = None  # a sysex of which only some pieces have gone
        self._begun_at = 0
        self._done = 0  # the bytes of the present transfer that have gone

    def offer(self, message: Sent, now: float, due: list[Sent]) -> None:
        """Add it to `due` if it may go at once."""
        data, pipe = message.data, self.pipe
        is_pausing = now < pipe.rests_until
        if self.backlog:
            self.backlog.add(message, min(pipe.pace.rate, _FASTEST), is_pausing)
        elif (
            (len(data) <= _LONGEST_PIECE or not self._needs_pieces(data))
            and not (is_pausing and POLY_PRESSURE <= data[0] <= SYSEX)
            and pipe.admits(data, now, BURST)
        ):
            due.append(message)
        else:
            self._done = sum(len(m.data) for m in due if m.port == self.port)
            self.backlog = Backlog()
            self.offer(message, now, due)
            self.drain(now, due)

    def drain(self, now: float, due: list[Sent]) -> None:
        """Add to `due` as much of the backlog as may go now."""
        backlog = self.backlog
        assert backlog is not None
        while backlog.clock or self._begun or backlog.live.bursts or backlog.bulk.bursts:
            if (message := self._next(backlog, now)) is None:
                self.deadline = self.pipe.retry_at
                return
            due.append(message)
        self.backlog, self.deadline = None, inf

    def transfer(self) -> Transfer | None:
        """None unless a dump or a burst is under way that is long enough to be noticed."""
        if not self.backlog or self.backlog.is_overloaded:
            return None
        bulk, (rate, gap) = self.backlog.bulk, self.pipe.pace
        left = bulk.size + (len(self._begun.data) - self._begun_at if self._begun else 0)
        total, pauses = self._done + left, bulk.sysex_count * gap
        if not left or total / min(rate, DIN_RATE) + pauses < _SHORTEST_TRANSFER:
            return None
        return Transfer(self.port, self._done, total, left / rate + pauses)

    def break_off(self, if_longer_than: float) -> bool:
        """End the sysex that is on its way, if it would last more seconds than this."""
        begun, rate = self._begun, min(self.pipe.pace.rate, DIN_RATE)
        if begun is None or (len(begun.data) - self._begun_at - 1) / rate <= if_longer_than:
            return False
        self._begun = begun._replace(data=begun.data[: self._begun_at] + begun.data[-1:])
        return True

    def abandon(self) -> int:
        """Drop all that waits. Returns how many sysex messages did not arrive whole."""
        lost = (self.backlog.bulk.sysex_count if self.backlog else 0) + bool(self._begun)
        self.backlog, self._begun, self.deadline = None, None, inf
        return lost

    def _next(self, backlog: Backlog, now: float) -> Sent | None:
        pipe = self.pipe
        if backlog.clock and (not self._begun or self._may_interrupt(backlog.clock[0].data)):
            return (
                backlog.clock.popleft() if pipe.admits_clock(backlog.clock[0].data, now) else None
            )
        if self._begun:
            return self._piece(self._begun, now)
        if backlog.live.bursts:
            return (
                backlog.live.pop()
                if pipe.admits(backlog.live.bursts[0][0].data, now, BURST)
                else None
            )
        if now < pipe.rests_until:
            pipe.retry_at = pipe.rests_until
            return None
        message = backlog.bulk.bursts[0][0]
        if self._needs_pieces(message.data):
            self._begun_at = 0
            if piece := self._piece(message, now):
                backlog.bulk.pop()
            return piece
        if not pipe.admits(message.data, now, TRICKLE):
            return None
        self._done += len(message.data)
        return backlog.bulk.pop()

    def _piece(self, whole: Sent, now: float) -> Sent | None:
        size = max(3, int(min(_LONGEST_PIECE, self.pipe.pace.rate * TRICKLE / 2)))
        piece = whole.data[self._begun_at : self._begun_at + size]
        if not self.pipe.admits(piece, now, TRICKLE):
            return None
        self._begun_at += len(piece)
        self._done += len(piece)
        self._begun = whole if self._begun_at < len(whole.data) else None
        return whole._replace(data=piece)

    def _needs_pieces(self, data: bytes) -> bool:
        longest = _LONGEST_PIECE if self.is_hardware else _LONGEST_WHOLE_FOR_A_PROGRAM
        connection = self.pipe.connection
        return len(data) > longest and connection is not None and connection.takes_pieces

    def _may_interrupt(self, data: bytes) -> bool:
        """MIDI lets a realtime byte stand inside a sysex. Devices know that; programs seldom do."""
        is_long = self._begun is not None and len(self._begun.data) > _LONGEST_WITHOUT_PULSES
        return self.is_hardware and is_long and data[0] >= CLOCK
