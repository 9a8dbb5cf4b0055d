"""Keeps an @on block from answering its own output for ever."""

from collections import deque
from collections.abc import Sequence

from mmd_live.engine.reports import Received, Sent
from mmd_live.music.messages import is_note_off

_ECHO_WINDOW = 0.06
# No hand keeps this up, but a loop through a device that alters the message does.
_MOST_FIRINGS, _IN_SECONDS = 1000, 3.0
_QUIET_TO_RESUME = 0.5


class FeedbackGuard:
    def __init__(self) -> None:
        self._sent: deque[Sent] = deque(maxlen=512)
        self._firings: deque[float] = deque(maxlen=_MOST_FIRINGS)
        self._last_heard = 0.0
        self.is_tripped = False

    def note_sent(self, sent: Sequence[Sent]) -> None:
        self._sent.extend(sent)

    def is_echo(self, message: Received) -> bool:
        """A note-off never counts: a true one taken for an echo would leave its note hanging."""
        if not is_note_off(message.data):
            for sent in self._sent:
                if sent.data == message.data and abs(message.time - sent.time) < _ECHO_WINDOW:
                    self._sent.remove(sent)
                    return True
        return False

    def allows(self, time: float) -> bool:
        """Count a firing. After a flood, none is allowed until the input falls quiet."""
        if time - self._last_heard > _QUIET_TO_RESUME:
            self.is_tripped = False
            self._firings.clear()
        self._last_heard = time
        self._firings.append(time)
        if len(self._firings) == _MOST_FIRINGS and time - self._firings[0] < _IN_SECONDS:
            self.is_tripped = True
        return not self.is_tripped
