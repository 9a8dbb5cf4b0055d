"""The realtime loop: sleep until just before a deadline, spin, send."""

import sys
import time
from collections.abc import Callable
from math import inf
from queue import Empty, SimpleQueue
from time import perf_counter

from mmd_live.engine import requests as ask
from mmd_live.engine.core import Engine
from mmd_live.engine.ports import requests as ask_ports
from mmd_live.engine.ports.outbox import Wire
from mmd_live.engine.reports import Received, Report
from mmd_live.music.messages import CLOCK

# Waking from sleep is this uncertain. The time is spent spinning, so it is paid for in CPU.
SPIN = 0.0004 if sys.platform == "linux" else 0.0012
# A wait on a lock is rounded to 15.6 ms on Windows; time.sleep is not.
_COARSE_WAIT = 0.017 if sys.platform == "win32" else 0.0
# Each report wakes three threads. Only a browser, waiting for its notes, needs them often.
_REPORT_INTERVAL, _RELAY_INTERVAL = 0.1, 0.02
_SCAN_INTERVAL = 1.0
# Opening or closing a port can block for this long, so it waits a while for a gap in the music.
_PORT_WORK, _PORT_WORK_PATIENCE = 0.04, 0.4
# JACK connects a port a period or two after it says so, and drops what is sent before then.
_PORT_SETTLES = 0.05
_NOTHING = Report()
_PULSE = bytes([CLOCK])

Inbox = SimpleQueue[ask.Batch | Received | None]


class RealtimeLoop:
    """Runs until None arrives in the inbox."""

    def __init__(self, engine: Engine, inbox: Inbox, report: Callable[[Report], None]) -> None:
        self._engine = engine
        self._inbox = inbox
        self._report = report
        self._report_at = 0.0
        self._reported_at = 0.0
        self._scan_at = 0.0
        self._port_work: list[tuple[float, ask.Batch]] = []

    def run(self) -> None:
        try:
            while self._turn():
                pass
        finally:
            self._send(self._engine.shut_down(perf_counter()))
            self._report(self._engine.report())

    def _turn(self) -> bool:
        engine = self._engine
        looked_at = self._do_chores()
        deadline, now = engine.deadline, perf_counter()
        # In dense music, half of each gap is left to the threads that read and report.
        wake = deadline - min(SPIN, max(0.0, deadline - now) / 2)
        # A scan that is overdue is waiting for a gap, and the next comes after the deadline.
        scan = self._scan_at if engine.needs_tending and self._scan_at > looked_at else inf
        chore = min(self._report_at, scan)
        if deadline - chore < 2 * SPIN:
            chore = inf
        try:
            item = self._wait(min(wake, chore))
        except Empty:
            if wake <= chore:
                self._play(deadline)
            return True
        if item is None:
            return False
        if engine.deadline - perf_counter() < SPIN:
            self._play(engine.deadline)
        self._take(item)
        return True

    def _wait(self, until: float) -> ask.Batch | Received | None:
        if until == inf:
            return self._inbox.get()
        while (left := until - perf_counter()) > 0 and _COARSE_WAIT and self._inbox.empty():
            if left > _COARSE_WAIT:
                try:
                    return self._inbox.get(timeout=min(left - _COARSE_WAIT, 60))
                except Empty:
                    continue
            time.sleep(min(left, 0.001))
        return self._inbox.get(timeout=min(max(0.0, left), 60))

    def _play(self, deadline: float) -> None:
        if deadline - perf_counter() > 2 * SPIN:
            return  # A very long wait is made in pieces.
        # The work is done before the spin, so that only the sending comes after it.
        messages = self._engine.step(max(deadline, perf_counter()))
        while messages and perf_counter() < deadline:
            pass
        self._send(messages)
        self._report_soon()

    def _take(self, item: ask.Batch | Received) -> None:
        if isinstance(item, Received):
            now = perf_counter()
            self._engine.receive(item, now)
            self._send(self._engine.step(now))
            # An @on block is waiting for all but the pulses.
            if item.data[:1] == _PULSE:
                self._report_soon()
            else:
                self._flush()
        elif any(isinstance(request, ask_ports.PortRequest) for request in item.requests):
            self._port_work.append((perf_counter() + _PORT_WORK_PATIENCE, item))
        elif item.number:
            self._flush(self._apply(item))
        else:
            self._apply(item)
            self._report_soon()

    def _apply(self, batch: ask.Batch) -> Report:
        engine, now = self._engine, perf_counter()
        self._send(engine.step(now))
        answer = engine.apply(batch, now)
        self._send(engine.step(now))
        return answer

    def _do_chores(self) -> float:
        """Returns the time by which it judged what is due."""
        now = perf_counter()
        gap = self._engine.deadline - now
        if self._port_work and (gap > _PORT_WORK or now > self._port_work[0][0]):
            while self._port_work:
                self._do_port_work(self._port_work.pop(0)[1])
        scan_at = self._scan_at if gap > _PORT_WORK else self._scan_at + _SCAN_INTERVAL
        if self._engine.needs_tending and now >= scan_at:
            self._engine.tend_ports()
            self._scan_at = now + _SCAN_INTERVAL
            self._report_soon()
        if now >= self._report_at:
            self._flush()
        return now

    def _do_port_work(self, batch: ask.Batch) -> None:
        answer = self._apply(batch)
        if any(isinstance(request, ask_ports.OpenOutput) for request in batch.requests):
            time.sleep(max(0.0, min(_PORT_SETTLES, self._engine.deadline - perf_counter() - SPIN)))
        self._flush(answer)

    def _send(self, messages: list[Wire]) -> None:
        engine = self._engine
        for due, port, data in messages:
            if engine.is_measuring:
                engine.lateness.append(perf_counter() - due)
            engine.ports.send(port, data)

    def _report_soon(self) -> None:
        is_awaited = self._engine.is_relaying or self._engine.deadline == inf
        interval = _RELAY_INTERVAL if is_awaited else _REPORT_INTERVAL
        self._report_at = min(self._report_at, self._reported_at + interval)

    def _flush(self, answer: Report | None = None) -> None:
        report = self._engine.report(answer)
        self._report_at = inf
        if report != _NOTHING:
            self._reported_at = perf_counter()
            self._report(report)
