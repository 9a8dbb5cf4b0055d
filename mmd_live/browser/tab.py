"""One browser tab as the bridge knows it: what waits for it, and whether it is still there."""

import math
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

HEARTBEAT_SECONDS = 0.5
ASK_SECONDS = 2.0
ANSWER_SECONDS = 6.0

Frame = dict[str, Any]


class Carrier(NamedTuple):
    """How frames reach a tab. While `is_blocked`, the tab's answers cannot get through."""

    transmit: Callable[[Frame], None]
    is_blocked: Callable[[], bool] = lambda: False


class WebPort(NamedTuple):
    """A Web MIDI port that a tab offers. `id` tells two of one name apart."""

    direction: str
    id: str
    name: str


class Tab:
    """`name` is None until the tab has spoken. `misses` counts, by port, its losses of place."""

    def __init__(self, name: str | None, carrier: Carrier) -> None:
        self.name = name
        self.carrier = carrier
        self.is_unlocked = False
        self.has_sysex = False
        self.ports: tuple[WebPort, ...] = ()
        self.misses: Counter[str] = Counter()
        self.orders: list[dict[str, Any]] = []
        self.news: list[tuple[str, Any]] = []
        self._may_sound = False
        self._sent_at = self._ordered_at = self._asked_at = -math.inf
        self._answer_due = math.inf

    @property
    def deadline(self) -> float:
        """When it next needs a frame, or to be given up."""
        if self.orders or self.news:
            return -math.inf
        beat = self._sent_at + HEARTBEAT_SECONDS if self._may_sound else math.inf
        return min(beat, self._answer_due)

    def is_gone(self, now: float) -> bool:
        if self._answer_due < math.inf and self.carrier.is_blocked():
            self._answer_due = now + ANSWER_SECONDS
        return now >= self._answer_due

    def should_ask(self, now: float) -> bool:
        return now >= self._asked_at + ASK_SECONDS

    def take_answer(self, last_frame: float, is_sounding: bool) -> None:
        """The tab is there. It is only known to be quiet if it had seen the last orders."""
        self._answer_due = math.inf
        self._may_sound = is_sounding or last_frame < self._ordered_at

    def take_frame(self, now: float) -> Frame:
        ask = self.should_ask(now)
        if ask:
            self._asked_at = now
            self._answer_due = min(self._answer_due, now + ANSWER_SECONDS)
        if self.orders:
            self._ordered_at, self._may_sound = now, True
        orders, news = self.orders, self.news
        self.orders, self.news, self._sent_at = [], [], now
        head = {"to": self.name, "sent": now, "ask": ask, "beats": self._may_sound}
        return {**head, "orders": orders, "news": news}
