"""Keeps an @on block from answering its own output for ever."""

from collections import Counter, deque

from mmd_live.engine.reports import Received
from mmd_live.music.messages import CONTROL_CHANGE

# No hand does this in three seconds, but a loop through a device that alters messages does.
_FLOOD_WINDOW, _MOST_FIRINGS, _MOST_ALIKE = 3.0, 2000, 200
# An endless encoder that is spun hard comes near this.
_MOST_ALIKE_CONTROLLERS = 750
_QUIET_TO_RESUME = 0.5


class FeedbackGuard:
    """Stops a loop that the echo filter cannot see, since a device alters what goes round."""

    def __init__(self) -> None:
        self._firings: deque[Received] = deque()
        self._counts: Counter[bytes] = Counter()
        self.is_tripped = False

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
        is_controller = message.data[0] & 0xF0 == CONTROL_CHANGE
        most_alike = _MOST_ALIKE_CONTROLLERS if is_controller else _MOST_ALIKE
        if len(firings) > _MOST_FIRINGS or counts[message.data] > most_alike:
            self.is_tripped = True
            self._firings, self._counts = deque([message]), Counter([message.data])
        return not self.is_tripped
