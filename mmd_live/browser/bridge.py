"""The Python end of the bridge to a page, whatever carries it. static/station.js is the other.

A frame goes to every page::

    {"sent": 12.5, "page": "k3x", "ask": false, "orders": [
        {"port": "synth", "events": [[12.6, [144, 69, 100]]]},
        {"port": "synth"}]}

Times are `time.perf_counter()`. An order without events cancels. Only the page named plays, or any
if it is null. `ask` requests a report. A frame without orders is a heartbeat: they go out only
while something can sound, so an idle session sends nothing and a hub can still cull it.

A page reports `{"page": ID, "type": "state", "on": true, "outputs": [...], "inputs": [...]}`,
`{"page": ID, "type": "input", "port": NAME, "bytes": [...]}` and `{"page": ID, "type": "bye"}`.
"""

import math
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

from mmd_live.browser.memory import PortMemory

SYNTH = "synth"
HEARTBEAT_SECONDS = 0.5
# Long enough for a cymbal to ring out before the page takes the quiet for a dead kernel.
RING_SECONDS = 2.0
ASK_SECONDS = 5.0
ANSWER_SECONDS = 5.0
# Jupyter's server drops what exceeds 1,000 messages a second.
_FRAME_GAP_SECONDS = 0.005

Frame = dict[str, Any]
Timed = Sequence[tuple[float, bytes]]


class Bridge:
    """Gathers messages into frames, and knows which page has the sound. Thread-safe."""

    def __init__(self, clock: Callable[[], float] = time.perf_counter) -> None:
        self._clock = clock
        self._changed = threading.Condition()
        self._orders: list[dict[str, Any]] = []
        self._ports: defaultdict[str, PortMemory] = defaultdict(PortMemory)
        self._last_times: dict[str, float] = {}
        self._rings_until = -math.inf
        self._page: str | None = None
        self._is_on = False
        self._asked_at = -math.inf
        self._answer_due = math.inf
        self._is_closed = False
        self._sender: threading.Thread | None = None

    @property
    def page(self) -> str | None:
        """The page that has the sound."""
        return self._page

    @property
    def is_heard(self) -> bool:
        return self._is_on and self._clock() < self._answer_due

    def wait_until_heard(self, timeout: float | None) -> bool:
        with self._changed:
            self._changed.wait_for(lambda: self.is_heard or self._is_closed, timeout)
            return self.is_heard

    def send(self, port: str, messages: Timed) -> None:
        if not messages:
            return
        with self._changed:
            events, last = [], self._last_times.get(port, -math.inf)
            for when, data in messages:
                self._ports[port].note(data)
                # A pedal lifted now must not overtake the press that was sent ahead of time.
                last = self._last_times[port] = max(last, when)
                events.append([last, list(data)])
            self._rings_until = max(self._rings_until, max(self._clock(), last) + RING_SECONDS)
            self._order({"port": port, "events": events})

    def cancel(self, port: str) -> None:
        with self._changed:
            self._ports[port].release()
            self._order({"port": port})

    def hear_from(self, page: str, is_on: bool) -> None:
        """A page reports. It takes the sound, unless it is locked and another is heard."""
        with self._changed:
            if page == self._page or is_on or not self.is_heard:
                is_new = page != self._page
                self._page, self._is_on = page, is_on
                self._asked_at, self._answer_due = self._clock(), math.inf
                self._changed.notify_all()
                if not is_new:
                    return
            self.greet()

    def greet(self) -> None:
        """Tell the pages which of them has the sound, and give it the synth's settings."""
        with self._changed:
            events = [[self._clock(), list(data)] for data in self._ports[SYNTH].settings()]
            self._order({"port": SYNTH, "events": events})

    def forget(self, page: str) -> None:
        """A page has gone. If it had the sound, any other may take it."""
        with self._changed:
            if page == self._page:
                self._page, self._is_on, self._asked_at = None, False, -math.inf
                self.greet()

    def next_frame(self) -> Frame | None:
        """The waiting orders, else a heartbeat, else None."""
        with self._changed:
            if not self._orders and not self._can_sound():
                return None
            now = self._clock()
            ask = now > self._asked_at + ASK_SECONDS
            if ask:
                self._asked_at = now
                self._answer_due = min(self._answer_due, now + ANSWER_SECONDS)
            orders, self._orders = self._orders, []
            page = self._page if now < self._answer_due else None
            return {"sent": now, "page": page, "ask": ask, "orders": orders}

    def start(self, transmit: Callable[[Frame], None]) -> None:
        """Pass the frames to `transmit` on a thread of their own, so that no caller waits."""
        self._sender = threading.Thread(
            target=self._run, args=(transmit,), name="mmd-live browser", daemon=True
        )
        self._sender.start()

    def close(self) -> None:
        """Send what is waiting, and stop."""
        with self._changed:
            self._is_closed, self._is_on = True, False
            self._changed.notify_all()
        if self._sender and self._sender is not threading.current_thread():
            self._sender.join(timeout=1)

    def _order(self, order: dict[str, Any]) -> None:
        if not self._is_closed:
            self._orders.append(order)
            self._changed.notify_all()

    def _can_sound(self) -> bool:
        is_pressed = any(port.pressed for port in self._ports.values())
        return is_pressed or self._clock() < self._rings_until

    def _run(self, transmit: Callable[[Frame], None]) -> None:
        while self._orders or not self._is_closed:
            with self._changed:
                timeout = HEARTBEAT_SECONDS if self._can_sound() else None
                self._changed.wait_for(lambda: self._orders or self._is_closed, timeout)
            if frame := self.next_frame():
                transmit(frame)
                time.sleep(_FRAME_GAP_SECONDS)
