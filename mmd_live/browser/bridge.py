"""The Python end of the bridge to the tabs that show a session. sound/station.js is the other.

Each tab gets frames of its own::

    {"to": "k3x", "sent": 12.5, "ask": false, "beats": true,
     "orders": [{"port": "synth", "events": [[12.6, [144, 69, 100]]]}, {"port": "synth"}],
     "news": [["hasSound", true]]}

Times are `time.perf_counter()`. An order names the synth or a Web MIDI id; without events it
cancels. `news` holds pairs of a topic and a value. While `beats`, a frame follows twice a second,
and a tab that misses them falls silent. `ask` requests a report. A tab that does not answer is
given up, so that nothing piles up in the Jupyter server after a page has closed.

A tab reports::

    {"type": "state", "tab": "k3x", "seen": 12.5, "unlocked": true, "sounding": false,
     "claims": false, "missed": [], "sysex": true, "ports": [["output", "a1", "Synth"]]}
    {"type": "bye", "tab": "k3x"}

With `claims` it takes the sound. `missed` names the ports that have dropped messages, and holds
"news" if frames may have been lost.
"""

import math
import threading
import time
from collections.abc import Callable
from typing import Any

from mmd_live.browser.tab import Carrier, Frame, Tab, WebPort

# Jupyter's server drops what exceeds 1,000 messages a second.
_FRAME_GAP_SECONDS = 0.002


class Bridge:
    """Knows the tabs and which of them has the sound. Any thread may call it.

    `on_change` is called when a tab comes or goes, or its ports or its place change.
    """

    def __init__(
        self, on_change: Callable[[], None], clock: Callable[[], float] = time.perf_counter
    ) -> None:
        self._on_change = on_change
        self._clock = clock
        self._changed = threading.Condition()
        self._is_closed = False
        self._sender: threading.Thread | None = None
        self.tabs: tuple[Tab, ...] = ()
        self.speaker: Tab | None = None  # the tab that has the sound

    @property
    def is_heard(self) -> bool:
        return (speaker := self.speaker) is not None and speaker.is_unlocked

    def wait_until(self, holds: Callable[[], bool], timeout: float | None) -> bool:
        """Wait for something about the tabs to become true."""
        with self._changed:
            self._changed.wait_for(lambda: holds() or self._is_closed, timeout)
            return holds()

    def expect(self, carrier: Carrier) -> None:
        """A tab is loading behind this carrier. It gets what is played before it can speak."""
        with self._changed:
            self.tabs += (Tab(None, carrier),)
            self._choose_speaker()
        self._on_change()

    def hear(self, report: object, carrier: Carrier) -> None:
        with self._changed:
            before = self._seating()
            match report:
                case {"type": "state", "tab": str(name)} if not self._is_closed:
                    self._take_state(self._tab_named(name, carrier), report)
                case {"type": "bye", "tab": str(name)}:
                    self.tabs = tuple(tab for tab in self.tabs if tab.name != name)
                    self._choose_speaker()
            is_changed = before != self._seating()
        if is_changed:
            self._on_change()

    def order(self, tab: Tab | None, order: dict[str, Any]) -> None:
        with self._changed:
            if tab and tab in self.tabs:
                tab.orders.append(order)
                self._changed.notify_all()

    def tell(self, topic: str, value: object, tab: Tab | None = None) -> None:
        """Send news to one tab, or to all."""
        with self._changed:
            for each in self.tabs:
                if tab in (None, each):
                    each.news.append((topic, value))
            self._changed.notify_all()

    def call_roll(self) -> bool:
        """Whether any tab is there. Those that have long been quiet are asked to say so."""
        for tab in self.tabs:
            if tab.should_ask(self._clock()):
                self.tell("roll call", None, tab)
        return bool(self.tabs)

    def flush(self) -> None:
        """Send the frames that are due, and give up the tabs that have not answered."""
        with self._changed:
            now, before = self._clock(), self.tabs
            self.tabs = tuple(tab for tab in before if not tab.is_gone(now))
            if has_lost_one := self.tabs != before:
                self._choose_speaker()
            due: list[tuple[Tab, Frame]] = [
                (tab, tab.take_frame(now)) for tab in self.tabs if tab.deadline <= now
            ]
        for tab, frame in due:
            tab.carrier.transmit(frame)
        if has_lost_one:
            self._on_change()

    def start(self) -> None:
        """Flush on a thread of its own, so that no caller waits for a network."""
        self._sender = threading.Thread(target=self._run, name="mmd-bridge", daemon=True)
        self._sender.start()

    def close(self) -> None:
        """Send what is waiting, and stop."""
        with self._changed:
            self._is_closed = True
            self._changed.notify_all()
        if self._sender and self._sender is not threading.current_thread():
            self._sender.join(timeout=1)
        self.tabs, self.speaker = (), None

    def _seating(self) -> object:
        return self.speaker, [(it, it.misses.total(), it.ports, it.has_sysex) for it in self.tabs]

    def _tab_named(self, name: str, carrier: Carrier) -> Tab:
        for tab in self.tabs:
            if tab.name == name or (tab.name is None and tab.carrier == carrier):
                tab.name, tab.carrier = name, carrier
                return tab
        self.tabs = (*(tab for tab in self.tabs if tab.name is not None), Tab(name, carrier))
        return self.tabs[-1]

    def _take_state(self, tab: Tab, report: Any) -> None:
        seen = report.get("seen")
        seen = seen if isinstance(seen, int | float) else -math.inf
        tab.take_answer(seen, report.get("sounding") is True)
        tab.is_unlocked = report.get("unlocked") is True
        tab.has_sysex = report.get("sysex") is True
        tab.ports = tuple(filter(None, map(_web_port, _listed(report, "ports"))))
        tab.misses.update(map(str, _listed(report, "missed")))
        self._choose_speaker(tab if report.get("claims") is True else None)

    def _choose_speaker(self, claimant: Tab | None = None) -> None:
        """The sound stays where it is, unless it is claimed or cannot be heard there."""
        in_line = [tab for tab in (self.speaker, *self.tabs) if tab and tab in self.tabs]
        audible = (tab for tab in in_line if tab.is_unlocked)
        self.speaker = claimant or next(audible, in_line[0] if in_line else None)
        self._changed.notify_all()

    def _run(self) -> None:
        while not self._is_closed:
            with self._changed:
                wait = min((tab.deadline for tab in self.tabs), default=math.inf) - self._clock()
                if wait > 0 and not self._is_closed:
                    self._changed.wait(None if wait == math.inf else wait)
                    continue
            self.flush()
            time.sleep(_FRAME_GAP_SECONDS)
        self.flush()


def _listed(report: Any, key: str) -> list[object]:
    return entries if isinstance(entries := report.get(key), list) else []


def _web_port(entry: object) -> WebPort | None:
    match entry:
        case ["input" | "output" as direction, str(port_id), str(name)]:
            return WebPort(direction, port_id, name)
    return None
