"""Tells our own output, come back through an input, from what a player sends.

The same bytes soon after we sent them prove little: an endless encoder repeats itself, and a
drummer plays along. So each way back is judged by what it has done so far.
"""

from collections import defaultdict, deque
from collections.abc import Callable

from mmd_live.engine.reports import Received
from mmd_live.music.messages import NOTE_OFF, SYSEX, is_note_off, is_note_on, note_key

# An echo is back within this many seconds.
_WINDOW = 0.06
# No control repeats itself this fast.
_FASTER_THAN_A_HAND = 0.004
# A cable's delay varies by less than this, and a player's by more.
_STEADY = 0.002
_RETURNS_THAT_PROVE = 4
# So many steady repeats may be a loop that was wired up after the way back was cleared.
_REPEATS_THAT_RAISE_DOUBT = 150
_MOST_AWAITED = 2000
# Messages are reported as sent up to this long before they leave.
_MOST_LEAD = 2.0


class _WayBack:
    """From one kind of message on one channel of an output to this input."""

    def __init__(self) -> None:
        self.echoes: bool | None = None
        self.delay = 0.0
        self.steady_returns = 0

    def note_return(self, delay: float) -> None:
        is_steady = abs(delay - self.delay) <= _STEADY
        self.delay, self.steady_returns = delay, self.steady_returns + 1 if is_steady else 1


class _Awaited:
    """A message that we sent. It `is_copy` if the input had just sent the same."""

    def __init__(self, time: float, data: bytes, way_back: _WayBack, is_copy: bool) -> None:
        self.time, self.data, self.way_back, self.is_copy = time, data, way_back, is_copy
        self.has_returned = False


class EchoFilter:
    """Filters one input. `on_echo` hears of each message that it drops."""

    def __init__(self, on_echo: Callable[[Received], None]) -> None:
        self._on_echo = on_echo
        self._ways_back: dict[tuple[str, int], _WayBack] = defaultdict(_WayBack)
        self._awaited: deque[_Awaited] = deque(maxlen=_MOST_AWAITED)
        self._arrivals: dict[bytes, float] = {}
        self._doubted: dict[bytes, tuple[Received, _WayBack]] = {}
        self._keys_down: set[int] = set()

    def note_sent(self, time: float, port: str, data: bytes) -> None:
        if NOTE_OFF <= data[0] <= SYSEX:
            self._settle(time - _MOST_LEAD)
            way_back = self._ways_back[port, data[0]]
            self._awaited.append(_Awaited(time, data, way_back, data in self._arrivals))

    def played(self, message: Received) -> list[Received]:
        """What a player is now known to have sent: mostly this message, or nothing.

        Where only time can tell, the message is held back. An echo then dies out, since nothing
        answers it, while an encoder sends another, and both are returned.
        """
        self._settle(message.time)
        data, before = message.data, self._arrivals.pop(message.data, None)
        self._arrivals[data] = message.time
        sent = self._claim(message)
        if sent is None:
            return self._let_through(*self._cleared(message), message)
        if is_note_off(data):
            # A true release that was taken for an echo would leave its note hanging.
            is_echo: bool | None = note_key(data) not in self._keys_down
        else:
            is_hasty = before is not None and message.time - before < _FASTER_THAN_A_HAND
            is_echo = _judge(sent, message.time - sent.time, is_hasty)
        if is_echo is None:
            self._doubted[data] = message, sent.way_back
        elif is_echo:
            self._on_echo(message)
        return self._let_through(message) if is_echo is False else []

    def _settle(self, now: float) -> None:
        """Draw the conclusions from what has not arrived by `now`."""
        too_old = now - _WINDOW
        while self._awaited and self._awaited[0].time < too_old:
            sent = self._awaited.popleft()
            if not sent.has_returned:
                sent.way_back.echoes, sent.way_back.steady_returns = False, 0
        while self._arrivals and next(iter(self._arrivals.values())) < too_old - _WINDOW:
            data = next(iter(self._arrivals))
            del self._arrivals[data]
            if data in self._doubted:
                self._on_echo(self._doubted.pop(data)[0])

    def _claim(self, message: Received) -> _Awaited | None:
        """The message of ours that this one may be the echo of."""
        candidates = [
            sent
            for sent in self._awaited
            if sent.data == message.data and not sent.has_returned and sent.time <= message.time
        ]
        if not candidates:
            return None
        sent = candidates[0 if candidates[0].way_back.echoes else -1]
        sent.has_returned = True
        return sent

    def _cleared(self, message: Received) -> list[Received]:
        """The doubted message that this one repeats, though we have not sent it again."""
        if message.data not in self._doubted:
            return []
        doubted, way_back = self._doubted.pop(message.data)
        way_back.echoes, way_back.steady_returns = False, 0
        return [doubted]

    def _let_through(self, *messages: Received) -> list[Received]:
        data = messages[-1].data
        if is_note_on(data):
            self._keys_down.add(note_key(data))
        elif is_note_off(data):
            self._keys_down.discard(note_key(data))
        return list(messages)


def _judge(sent: _Awaited, delay: float, is_hasty: bool) -> bool | None:
    """Whether what came back after `delay` is an echo. None if only time can tell."""
    way_back = sent.way_back
    way_back.note_return(delay)
    if not sent.is_copy:
        if way_back.steady_returns >= _RETURNS_THAT_PROVE:
            way_back.echoes = True
        return way_back.echoes is not False
    if is_hasty:
        way_back.echoes = True
    elif not way_back.echoes and way_back.steady_returns >= _REPEATS_THAT_RAISE_DOUBT:
        way_back.echoes = None
    return way_back.echoes
