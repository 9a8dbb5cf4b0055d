"""The ways that %thru has opened, and what is held down along each."""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from math import inf

from mmd_live.engine.ports.naming import THRU
from mmd_live.engine.ports.requests import Thru
from mmd_live.engine.ports.thru.feedback import LoopDetector
from mmd_live.engine.reports import Sent
from mmd_live.music.device import DeviceState
from mmd_live.music.messages import (
    CLOCK,
    CONTINUE,
    POLY_PRESSURE,
    SONG_POSITION,
    START,
    STOP,
    SYSEX,
    is_note_on,
    note_off_for,
)

_SYNC = (CLOCK, START, CONTINUE, STOP, SONG_POSITION)
# A drum pad may never end its notes.
_MOST_STRIKES = 16


class _Held:
    """What one way has left down. Some synths want as many ends of a note as it had starts."""

    def __init__(self) -> None:
        self._device = DeviceState()
        self._strikes: Counter[bytes] = Counter()  # by the message that ends them

    def receive(self, data: bytes) -> None:
        if data[0] >= POLY_PRESSURE:
            self._device.receive(data)
        else:
            end = note_off_for(data)
            strikes = self._strikes[end] + (1 if is_note_on(data) else -1)
            self._strikes[end] = min(max(0, strikes), _MOST_STRIKES)

    def release(self) -> list[bytes]:
        ends, self._strikes = self._strikes.elements(), Counter()
        return [*ends, *self._device.release()]


class ThruWays:
    """Each method that returns messages leaves their sending to its caller."""

    def __init__(self, notify: Callable[[str], None]) -> None:
        self.has_echoes = False
        self.deadline = inf
        self._notify = notify
        self._wanted: Sequence[Thru] = ()
        self._clocked: Collection[str] = ()
        self._held: dict[Thru, _Held] = {}  # by way, with its output named in full
        self._detectors: dict[str, LoopDetector] = {}

    def __bool__(self) -> bool:
        return bool(self._held)

    def choose(self, ways: Sequence[Thru]) -> None:
        """They take effect at the next `settle`."""
        self._wanted = ways

    def settle(self, own_port: str, clocked: Collection[str], now: float) -> list[Sent]:
        """Follow the session's port, and let go along the ways that have ended.

        The `clocked` ports get our own clock, and a second one would double their tempo.
        """
        if not (self._wanted or self._held):
            return []
        ways = [way._replace(output=way.output or own_port) for way in self._wanted]
        ended = [way for way in self._held if way not in ways]
        endings = [message for way in ended for message in self._release(way, now)]
        self._clocked = [port or own_port for port in clocked]
        self._held = {way: self._held.get(way) or _Held() for way in ways}
        for name in {way.input for way in ways}.symmetric_difference(self._detectors):
            if self._detectors.pop(name, None) is None:
                self._detectors[name] = LoopDetector()
        self._take_stock()
        return endings

    def pass_on(self, input_name: str, data: bytes, came_at: float, now: float) -> list[Sent]:
        if (detector := self._detectors.get(input_name)) is None:
            return []
        was_looped = detector.is_looped
        messages = self._forward(input_name, detector.admit(data, now), came_at)
        if detector.is_looped and not was_looped:
            self._notify(
                f"A feedback loop: what %thru sends comes back on '{input_name}'. The echoes are "
                "now dropped. Turn off the device's MIDI thru or echo, or use `%thru off`."
            )
            # What went round may have been a note's end.
            messages += self.release(input_name, now)
        self._take_stock()
        return messages

    def tend(self, now: float) -> list[Sent]:
        messages = []
        for name, detector in self._detectors.items():
            messages += self._forward(name, detector.tend(now), now)
        self._take_stock()
        return messages

    def release(self, input_name: str, now: float) -> list[Sent]:
        """Let go of what this input holds down: it may never be heard to come up."""
        if detector := self._detectors.get(input_name):
            detector.end_trial()
        ways = [way for way in self._held if way.input == input_name]
        return [message for way in ways for message in self._release(way, now)]

    def await_echoes(self, sent: Sequence[Sent], now: float) -> None:
        for name, detector in self._detectors.items():
            if detector.is_looped:
                outputs = {way.output for way in self._held if way.input == name}
                for message in sent:
                    if message.port in outputs:
                        detector.await_echo(message.data, now)

    def _forward(self, input_name: str, messages: list[bytes], now: float) -> list[Sent]:
        passed = []
        for (source, output, channel), held in self._held.items():
            for data in messages if source == input_name else ():
                if data[0] < SYSEX and channel:
                    data = bytes((data[0] & 0xF0 | channel - 1,)) + data[1:]
                elif data[0] in _SYNC and output in self._clocked:
                    continue
                held.receive(data)
                passed.append(Sent(now, 0, output, data, 0, THRU))
        return passed

    def _release(self, way: Thru, now: float) -> list[Sent]:
        return [Sent(now, 0, way.output, data, 0, THRU) for data in self._held[way].release()]

    def _take_stock(self) -> None:
        self.deadline, self.has_echoes = inf, False
        for detector in self._detectors.values():
            self.deadline = min(self.deadline, detector.deadline)
            self.has_echoes |= detector.is_looped
