"""A queue of messages that wait for a port."""

from collections import deque

from mmd_live.engine.reports import Sent
from mmd_live.music import messages as midi

_PARAMETER = (
    *(midi.NRPN, midi.NRPN_FINE, midi.RPN, midi.RPN_FINE),
    *(midi.DATA_ENTRY, midi.DATA_ENTRY_FINE, midi.DATA_INCREMENT, midi.DATA_DECREMENT),
)


def subject_of(data: bytes) -> int:
    """A number that is the same for two messages if their order matters to a device."""
    kind, channel = data[0] & 0xF0, data[0] & 0x0F
    if kind == midi.CONTROL_CHANGE:
        number = midi.NRPN if data[1] in _PARAMETER else data[1] % 32 if data[1] < 64 else data[1]
        return data[0] << 8 | number
    if kind == midi.PROGRAM_CHANGE:
        return (midi.CONTROL_CHANGE | channel) << 8 | midi.BANK
    return midi.note_key(data) if kind <= midi.NOTE_ON else data[0] << 8


class Burst(deque[Sent]):
    """The messages of one instant, or those that one thinning left. `size` is in bytes."""

    size = 0


class Lane:
    """First in, first out. Sizes are in bytes."""

    def __init__(self) -> None:
        self.bursts: deque[Burst] = deque()
        self.size = 0
        self.sysex_size = 0
        self.sysex_count = 0
        self._last_time = 0.0
        self._homes: dict[int, Burst] = {}

    def ends_at(self, time: float) -> bool:
        """Whether its last burst is of this instant."""
        return bool(self.bursts) and time == self._last_time

    def home_of(self, data: bytes) -> Burst | None:
        """The last burst that may still hold a message on the same subject."""
        return self._homes.get(subject_of(data)) or None

    def add(self, message: Sent, burst: Burst | None = None) -> None:
        if burst is None:
            if not self.ends_at(message.time):
                self.bursts.append(Burst())
            burst, self._last_time = self.bursts[-1], message.time
        burst.append(message)
        self._homes[subject_of(message.data)] = burst
        self._count(message.data, burst, 1)

    def add_burst(self, messages: list[Sent]) -> None:
        if messages:
            self.bursts.append(Burst())
            for message in messages:
                self.add(message, self.bursts[-1])

    def pop(self) -> Sent:
        burst = self.bursts[0]
        message = burst.popleft()
        if not burst:
            self.bursts.popleft()
        self._count(message.data, burst, -1)
        return message

    def take_all(self, but_first_burst: bool = False) -> list[Sent]:
        kept = [self.bursts.popleft()] if but_first_burst else []
        taken = []
        while self.bursts:
            taken.append(self.pop())
        self.bursts += kept
        return taken

    def _count(self, data: bytes, burst: Burst, sign: int) -> None:
        self.size += sign * len(data)
        burst.size += sign * len(data)
        if data[0] == midi.SYSEX:
            self.sysex_size += sign * len(data)
            self.sysex_count += sign
