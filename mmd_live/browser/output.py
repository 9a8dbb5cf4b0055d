"""The synth or a Web MIDI output in a tab, as an output of a session."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from threading import Lock

from mmd_live.browser.bridge import Bridge
from mmd_live.browser.tab import Tab
from mmd_live.music.messages import CONTROL_CHANGE, NOTE_OFF, NOTE_ON, SYSEX, note_key

SYNTH = "synth"
# The controllers that select, set and step a parameter make sense only in their order.
_PARAMETER_CONTROLLERS = frozenset((6, 38, *range(96, 102)))

Timed = Sequence[tuple[float, bytes]]


class TabOutput:
    """`port` is the synth or a Web MIDI id, and `find_tab` gives the tab that now has it."""

    def __init__(self, bridge: Bridge, port: str, find_tab: Callable[[], Tab | None]) -> None:
        self._bridge = bridge
        self._port = port
        self._find_tab = find_tab
        self._lock = Lock()
        self._last_times: dict[Hashable, float] = {}
        self._played_by_tab: Counter[bytes] = Counter()

    def send(self, messages: Timed) -> None:
        """Music is sent ahead, so a message for now may overtake some. It never passes one about
        the same key or controller, and a note never passes the settings that come with it."""
        events = []
        held_back: dict[int, float] = {}
        with self._lock:
            for wanted, data in messages:
                if self._played_by_tab[data] > 0:
                    self._played_by_tab[data] -= 1
                    continue
                subject, channel = _subject(data), data[0] & 0x0F if data[0] < SYSEX else SYSEX
                earliest = max(wanted, held_back.get(channel, wanted))
                time = max(earliest, self._last_times.get(subject, -math.inf))
                self._last_times[subject] = time
                if time > wanted and not _is_note(data):
                    held_back[channel] = time
                events.append([time, list(data)])
        if events:
            self._bridge.order(self._find_tab(), {"port": self._port, "events": events})

    def cancel(self) -> None:
        with self._lock:
            self._played_by_tab.clear()
        self._bridge.order(self._find_tab(), {"port": self._port})

    def leave_out(self, data: bytes) -> None:
        """The tab has played this message itself, so it is not to get it again."""
        with self._lock:
            self._played_by_tab[data] += 1


def _is_note(data: bytes) -> bool:
    return data[0] & 0xF0 in (NOTE_ON, NOTE_OFF)


def _subject(data: bytes) -> Hashable:
    """What a message is about. Those with one subject must keep their order."""
    if _is_note(data):
        return note_key(data)
    if data[0] & 0xF0 == CONTROL_CHANGE and data[1] not in _PARAMETER_CONTROLLERS:
        return data[:2]
    return data[:1] if data[0] <= SYSEX else "transport"
