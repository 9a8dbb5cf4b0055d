"""Attributes with a `!`. Each lies at a time, and changes a part as the part passes it."""

from bisect import bisect_right
from operator import itemgetter
from typing import NamedTuple

from mmd_live.alda.attributes import Attribute
from mmd_live.alda.float_clock import ALDA_TEMPO
from mmd_live.alda.lengths import instant
from mmd_live.alda.limits import MAX_GLOBAL_CHANGES
from mmd_live.alda.mistakes import ScoreError
from mmd_live.alda.parts import Musician, tempo_after
from mmd_live.limits import MAX_TEMPO

_MOMENT = itemgetter(0)
# Entries that can be moved, or looked at, in about the time that one change takes.
_MOVES_PER_CHANGE = 1000
_LOOKS_PER_CHANGE = 20


class _PlacedAttribute(NamedTuple):
    moment: tuple[int, float]
    order: int
    time: int
    attribute: Attribute


class GlobalAttributes:
    def __init__(self, tempo: float, moves_session: bool) -> None:
        self.count = 0
        self._tempo = tempo
        self._moves_session = moves_session
        self._entries: list[_PlacedAttribute] = []
        self._changes = 0

    def record(self, attribute: Attribute, time: int, float_time: float) -> None:
        entry = _PlacedAttribute(self._moment(time, float_time), self.count, time, attribute)
        index = bisect_right(self._entries, entry.moment, key=_MOMENT)
        self._charge(1 + (self.count - index) // _MOVES_PER_CHANGE, entry)
        self._entries.insert(index, entry)
        self.count += 1

    def catch_up(self, musician: Musician) -> None:
        """Apply what the musician passed in its last move."""
        if entries := self._entries:
            first = bisect_right(entries, self._passed(musician), key=_MOMENT)
            now = self._moment(musician.time, musician.floats.time)
            last = bisect_right(entries, now, first, key=_MOMENT)
            if first < last:
                self._charge(last - first, entries[first])
                for entry in entries[first:last]:
                    if entry.attribute.kind != musician.latest_kind:
                        musician.change(entry.attribute, self._moves_session)
            musician.globals_seen = self.count
        musician.latest_kind = ""

    def finish(self, musician: Musician) -> None:
        """Apply, for the next cell, what the musician never met and has not overruled since."""
        passed = self._passed(musician)
        if self._entries:
            self._charge(self.count // _LOOKS_PER_CHANGE, self._entries[-1])
        for entry in self._entries:
            missed = entry.moment > passed or entry.order >= musician.globals_seen
            if missed and entry.order >= musician.set_after.get(entry.attribute.field, 0):
                self._charge(1, entry)
                musician.change(entry.attribute, self._moves_session)

    def session_tempos(self) -> list[tuple[int, float]]:
        """When the session's tempo changes, and to what."""
        changes, tempo = {}, self._tempo
        for entry in self._entries if self._moves_session else ():
            if entry.attribute.field == "tempo":
                tempo = tempo_after(entry.attribute, tempo, MAX_TEMPO)
                changes[instant(entry.time)] = entry.time, tempo
        return list(changes.values())

    def _passed(self, musician: Musician) -> tuple[int, float]:
        return self._moment(musician.previous_time, musician.floats.previous_time)

    def _moment(self, time: int, float_time: float) -> tuple[int, float]:
        # At another tempo, the float clocks of two parts cannot be compared.
        return instant(time), float_time if self._tempo == ALDA_TEMPO else 0.0

    def _charge(self, changes: int, entry: _PlacedAttribute) -> None:
        self._changes += changes
        if self._changes > MAX_GLOBAL_CHANGES:
            message = f"Too many global attribute changes: the limit is {MAX_GLOBAL_CHANGES:,}"
            raise ScoreError(message, entry.attribute.at)
