"""The engine on a clock that jumps from deadline to deadline: for rendering, and for tests."""

from collections.abc import Callable
from math import inf

from mmd_live.engine.clock import ClockListener
from mmd_live.engine.core import Engine, LinkStarter
from mmd_live.engine.ports.connections import Ports
from mmd_live.engine.reports import Received, Report, Sent, Status
from mmd_live.engine.requests import Batch, Request
from mmd_live.engine.sync.link import AalinkPeer
from mmd_live.errors import MmdLiveError


class OfflineClock:
    """Time passes only in `wait_until`, `advance` and `stall`."""

    is_realtime = False

    def __init__(self, ports: Ports | None = None, link: LinkStarter = AalinkPeer) -> None:
        self._now = 0.0
        self._engine = Engine(0.0, ports or Ports({}), link)
        self._has_ports = ports is not None
        self.status = Status()

    def start(self, listener: ClockListener) -> None:
        self._listener = listener
        self._report()

    def now(self) -> float:
        return self._now

    def ask(self, *requests: Request) -> Report:
        answer = self._apply(requests)
        if answer.error:
            raise MmdLiveError(answer.error)
        return answer

    def tell(self, *requests: Request) -> None:
        self._apply(requests)

    def wait_until(self, holds: Callable[[Status], bool], timeout: float | None = None) -> bool:
        end = inf if timeout is None else self._now + timeout
        while not holds(self.status):
            deadline = self._engine.deadline
            if deadline > end or deadline == inf:
                self._step(self._now if end == inf else end)
                self._report()
                return holds(self.status)
            if self.status.loops or end < inf or self._has_ports or self._engine.is_synced:
                self._step(deadline)
            else:
                # No loop needs feeding and no port is listening, so one step will do.
                self._step(self._engine.run_out())
            self._report()
        return True

    def advance(self, seconds: float) -> None:
        self.wait_until(lambda status: False, seconds)

    def stall(self, seconds: float) -> None:
        """Let time pass unseen, as it does while a computer sleeps."""
        self._step(self._now + seconds)
        self._report()

    def receive(self, port: str, data: bytes) -> None:
        self._send(self._engine.hear(Received(self._now, port, data), self._now))
        self._engine.take_input(self._now)
        self._step(self._now)
        self._report()

    def scan_ports(self) -> None:
        self._step(self._now)
        self._engine.tend_ports(self._now)
        self._step(self._now)
        self._report()

    def close(self) -> None:
        self._engine.shut_down(self._now)
        self._send(self._engine.drain(self._now))
        while self._engine.deadline < inf:
            self._now = self._engine.deadline
            self._send(self._engine.drain(self._now))
        self._report()

    def _apply(self, requests: tuple[Request, ...]) -> Report:
        self._step(self._now)
        answer = self._engine.apply(Batch(1, requests), self._now)
        self._step(self._now)
        self._report(answer)
        return answer

    def _step(self, now: float) -> None:
        self._now = max(now, self._now)
        self._send(self._engine.step(self._now))

    def _send(self, messages: list[Sent]) -> None:
        for message in messages:
            self._engine.ports.send(message.port, message.data)

    def _report(self, answer: Report | None = None) -> None:
        report = self._engine.report(answer)
        self.status = report.status or self.status
        self._listener.on_report(report)
