"""Keeps an @on block from answering its own output for ever."""

from collections import Counter, deque
from collections.abc import Sequence

from mmd_live.engine.reports import Received, Sent
from mmd_live.music.messages import is_note_off

_ECHO_WINDOW = 0.06
# No hand does this in three seconds, but a loop through a device that alters messages does.
_FLOOD_WINDOW, _MOST_FIRINGS, _MOST_ALIKE = 3.0, 2000, 200
_QUIET_TO_RESUME = 0.5


class FeedbackGuard:
    def __init__(self) -> None:
        self._sent: deque[Sent] = deque(maxlen=512)
        self._firings: deque[Received] = deque()
        self._counts: Counter[bytes] = Counter()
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

    def allows(self, message: Received) -> bool:
        """Count a firing. After a flood, none is allowed until the input falls quiet."""
        firings, counts = self._firings, self._counts
        if not firings or message.time - firings[-1].time > _QUIET_TO_RESUME:
            self.is_tripped = False
        while firings and message.time - firings[0].time > _FLOOD_WINDOW:
            data = firings.popleft().data
            counts[data] -= 1
            if not counts[data]:
                del counts[data]
        firings.append(message)
        counts[message.data] += 1
        if len(firings) > _MOST_FIRINGS or counts[message.data] > _MOST_ALIKE:
            self.is_tripped = True
            self._firings, self._counts = deque([message]), Counter([message.data])
        return not self.is_tripped
