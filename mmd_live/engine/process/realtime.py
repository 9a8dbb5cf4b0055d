"""The realtime loop: sleep until just before a deadline, make its messages ready, wait, send."""

from collections import deque
from collections.abc import Callable
from math import inf
from threading import Lock
from time import perf_counter
from typing import get_args

from mmd_live.engine import requests as ask
from mmd_live.engine.core import Engine
from mmd_live.engine.ports import requests as ask_ports
from mmd_live.engine.process.inbox import Inbox, Nudge
from mmd_live.engine.process.waiting import SPIN, Waiter
from mmd_live.engine.reports import Received, Report, Sent

# Each report wakes the session. Only a browser, waiting for its notes, needs them often.
_REPORT_INTERVAL, _RELAY_INTERVAL = 0.1, 0.02
# A report may wait this long for the next message, since waking for it alone costs twice as much.
_REPORT_PATIENCE = 0.04
_SCAN_INTERVAL, _SHORTEST_SCAN_INTERVAL = 1.0, 0.2
# Opening or closing a port can block for this long, so it waits a while for a gap in the music.
_PORT_WORK, _PORT_WORK_PATIENCE = 0.04, 0.4
# Another thread uses the engine only if it will be done long before the next deadline.
_FREE_TIME = 0.002
# With no session left, a sysex that is on its way is finished if it takes no longer than this.
_QUITTING_PATIENCE = 2.0
_NOTHING = Report()
_PLAYS, _PORT_REQUESTS = frozenset([ask.Play]), frozenset(get_args(ask_ports.PortRequest))


class RealtimeLoop:
    """Drives the engine by the real clock.

    The loop holds a lock on the engine except while it sleeps. Then the thread that brings a cell
    or a key may use the engine itself, which spares the player the time that waking takes.
    """

    def __init__(self, engine: Engine, inbox: Inbox, report: Callable[[Report], None]) -> None:
        self.turns = 0
        self._engine = engine
        self._inbox = inbox
        self._report = report
        self._waiter = Waiter()
        self._lock = Lock()
        self._lock.acquire()
        self._arrivals: deque[Received] = deque()
        self._submitted: deque[ask.Batch] = deque()  # those that the loop has yet to take
        self._report_at = self._reported_at = 0.0
        self._stale_at = inf  # when the oldest news has waited for a whole interval
        self._scan_at = self._scanned_at = 0.0
        self._is_scan_wanted = False
        self._port_work: list[tuple[float, ask.Batch]] = []

    def run(self) -> None:
        ending = None
        try:
            while not (ending := self._turn()):
                self.turns += 1
        finally:
            self._shut_down(is_in_haste=ending is not Nudge.CLOSE)

    def hear(self, port: str, data: bytes) -> None:
        """For an input's thread. It must never wait: opening a port waits for it."""
        self._arrivals.append(Received(perf_counter(), port, data))
        if self._engine.has_thru and self._lock.acquire(blocking=False):
            try:
                self._pass_on()
            finally:
                self._lock.release()
        self._inbox.put(Nudge.LOOK)

    def submit(self, batch: ask.Batch) -> None:
        """For the thread that reads the session's requests."""
        only_plays = _PLAYS.issuperset(map(type, batch.requests))
        if only_plays and not self._submitted and self._lock.acquire(blocking=False):
            try:
                if self._engine.deadline - perf_counter() > _FREE_TIME:
                    self._take(batch)
                    self._inbox.put(Nudge.LOOK)
                    return
            finally:
                self._lock.release()
        self._submitted.append(batch)
        self._inbox.put(batch)

    def note_priority(self, grant: str) -> None:
        """For any thread."""
        self._engine.priority = str(grant)
        self._waiter.may_nap = grant.startswith("realtime")
        self._report_at = 0.0
        self._inbox.put(Nudge.LOOK)

    def _turn(self) -> Nudge | None:
        """Returns how to end, once it is time to."""
        engine = self._engine
        looked_at = self._do_chores()
        deadline, now = engine.deadline, perf_counter()
        # A backlog need not go on to the microsecond.
        lead = self._waiter.lead if deadline == engine.music_deadline else 0.0
        # In dense music, half of each gap is left to the other threads.
        wake = deadline - min(lead, max(0.0, deadline - now) / 2)
        # A scan that is overdue is waiting for a gap, and the next comes after the deadline.
        is_watching = self._is_scan_wanted or engine.needs_tending
        scan = self._scan_at if is_watching and self._scan_at > looked_at else inf
        is_joined = deadline < min(self._report_at + _REPORT_PATIENCE, self._stale_at)
        chore = scan if is_joined else min(self._report_at, scan)
        if deadline - chore < lead + SPIN:
            chore = inf
        item = self._sleep(min(wake, chore))
        if item is Nudge.CLOSE or item is Nudge.QUIT:
            return item
        if engine.deadline - perf_counter() <= (min(lead, SPIN) if item else lead):
            self._play(engine.deadline)
        if isinstance(item, ask.Batch):
            self._take(item)
            if self._submitted and self._submitted[0] is item:
                self._submitted.popleft()
        elif item is Nudge.SCAN:
            self._is_scan_wanted = True
            self._scan_at = min(self._scan_at, self._scanned_at + _SHORTEST_SCAN_INTERVAL)
        elif item is Nudge.LOOK:
            self._take_input()
        return None

    def _sleep(self, until: float) -> ask.Batch | Nudge | None:
        self._lock.release()
        try:
            return self._inbox.wait(until)
        finally:
            self._lock.acquire()

    def _play(self, deadline: float) -> None:
        # The work is done before the wait, so that only the sending comes after it.
        if messages := self._engine.step(max(deadline, perf_counter())):
            self._waiter.wait_until(deadline)
            self._send(messages)
        self._report_soon()

    def _pass_on(self) -> None:
        while self._arrivals:
            self._send(self._engine.hear(self._arrivals.popleft(), perf_counter()))

    def _take_input(self) -> None:
        self._pass_on()
        if self._engine.has_input:
            now = perf_counter()
            is_awaited = self._engine.take_input(now)
            self._send(self._engine.step(now))
            if is_awaited:
                self._flush()
        self._report_soon()

    def _take(self, batch: ask.Batch) -> None:
        if not _PORT_REQUESTS.isdisjoint(map(type, batch.requests)):
            self._port_work.append((perf_counter() + _PORT_WORK_PATIENCE, batch))
        elif batch.number:
            self._flush(self._apply(batch))
        else:
            self._apply(batch)
            self._report_soon()

    def _apply(self, batch: ask.Batch) -> Report:
        engine, now = self._engine, perf_counter()
        self._send(engine.step(now))
        answer = engine.apply(batch, now)
        self._send(engine.step(now))
        return answer

    def _do_chores(self) -> float:
        """Returns the time by which it judged what is due."""
        engine, now = self._engine, perf_counter()
        gap = engine.music_deadline - now
        if self._port_work and (gap > _PORT_WORK or now > self._port_work[0][0]):
            while self._port_work:
                self._flush(self._apply(self._port_work.pop(0)[1]))
        scan_at = self._scan_at if gap > _PORT_WORK else self._scan_at + _SCAN_INTERVAL
        if now >= scan_at and (self._is_scan_wanted or engine.needs_tending):
            self._is_scan_wanted = False
            self._send(engine.step(now))
            engine.tend_ports(now)
            self._send(engine.step(perf_counter()))
            self._scanned_at, self._scan_at = now, now + _SCAN_INTERVAL
            self._report_soon()
        if now >= self._report_at:
            self._flush()
        return now

    def _shut_down(self, is_in_haste: bool) -> None:
        """End all that sounds. Bytes that were already due are delivered, unless in haste."""
        engine = self._engine
        engine.shut_down(perf_counter())
        while True:
            if is_in_haste:
                engine.stop_dumps(_QUITTING_PATIENCE)
            self._send(engine.drain(now := perf_counter()))
            if engine.deadline == inf or now > self._reported_at + _REPORT_INTERVAL:
                self._flush()
            if engine.deadline == inf:
                return
            is_in_haste = self._inbox.wait(min(engine.deadline, now + 1)) is Nudge.QUIT
            self.turns += 1

    def _send(self, messages: list[Sent]) -> None:
        engine = self._engine
        for message in messages:
            if engine.is_measuring:
                engine.lateness.append(perf_counter() - message.time)
            engine.ports.send(message.port, message.data)

    def _report_soon(self) -> None:
        is_awaited = self._engine.is_relaying or self._engine.deadline == inf
        interval = _RELAY_INTERVAL if is_awaited else _REPORT_INTERVAL
        self._report_at = min(self._report_at, self._reported_at + interval)
        self._stale_at = min(self._stale_at, perf_counter() + interval)

    def _flush(self, answer: Report | None = None) -> None:
        self._report_at = self._stale_at = inf
        report = self._engine.report(answer)
        if report != _NOTHING:
            self._reported_at = perf_counter()
            self._report(report)
