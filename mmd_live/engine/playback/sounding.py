"""What sounds on each port, and for whom. Every note-off goes through here."""

from collections.abc import Callable
from heapq import heapify, heappop, heappush

from mmd_live.engine.playback.output import Output
from mmd_live.music.messages import (
    CONTROL_CHANGE,
    NOTE_OFF,
    NOTE_ON,
    PEDALS,
    note_key,
    note_off_for,
)
from mmd_live.music.time import BEAT

_HELD = 2**80  # the end of a note that has none
_Key = tuple[str, int]


class _Note:
    """`ends` is by owner: the note lasts until the last of them lets go."""

    __slots__ = ("ends", "strikes", "struck_at")

    def __init__(self) -> None:
        self.ends: dict[str, int] = {}
        self.strikes: list[tuple[bytes, int, str]] = []
        self.struck_at = -1


class Sounding:
    """An owner is the name of a loop or a clip."""

    def __init__(self, output: Output) -> None:
        self._output = output
        self._notes: dict[_Key, _Note] = {}
        self._pedals: dict[tuple[str, bytes], tuple[str, str]] = {}
        self._serial = 0
        self.ends: list[tuple[int, int, _Key, str]] = []

    def send(self, owner: str, port: str, data: bytes, length: int, line: int, track: str) -> None:
        port = port or self._output.port
        kind = data[0] & 0xF0
        if kind == NOTE_ON:
            self._strike(owner, port, data, length, line, track)
        elif kind == NOTE_OFF and (key := (port, note_key(data))) in self._notes:
            self._let_go(owner, key, data, line)
        else:
            if kind == CONTROL_CHANGE and data[1] in PEDALS:
                # Any depth counts: pianos with half-pedalling sustain below 64.
                if data[2]:
                    self._pedals[port, data[:2]] = owner, track
                else:
                    self._pedals.pop((port, data[:2]), None)
            self._output.send(port, data, line, track)

    def end_notes_due(self) -> None:
        while self.ends and self.ends[0][0] <= self._output.ticks:
            end, _, key, owner = heappop(self.ends)
            note = self._notes.get(key)
            if note is not None and note.ends.get(owner) == end:
                del note.ends[owner]
                self._end_if_unowned(key, note)

    def end_held_notes(self) -> None:
        """Each sounds for a beat at least, so that a lone note-on is heard."""
        for key, note in self._notes.items():
            for owner, end in note.ends.items():
                if end == _HELD:
                    self._end_at(max(self._output.ticks, note.struck_at + BEAT), key, note, owner)

    def release(self, chosen: Callable[[str, str], bool] = lambda owner, port: True) -> None:
        """End the notes, then lift the pedals, whose owner and port are chosen."""
        for key, note in list(self._notes.items()):
            note.ends = {who: end for who, end in note.ends.items() if not chosen(who, key[0])}
            self._end_if_unowned(key, note)
        for (port, pedal), (owner, track) in list(self._pedals.items()):
            if chosen(owner, port):
                del self._pedals[port, pedal]
                self._output.send(port, pedal + b"\0", 0, track)
        self.ends[:] = [entry for entry in self.ends if not chosen(entry[3], entry[2][0])]
        heapify(self.ends)

    def _strike(
        self, owner: str, port: str, data: bytes, length: int, line: int, track: str
    ) -> None:
        key, now = (port, note_key(data)), self._output.ticks
        note = self._notes.get(key)
        if note is None:
            note = self._notes[key] = _Note()
        elif note.struck_at != now:
            # Synths differ on a second note-on. All agree on an off and then an on.
            self._send_offs(port, note)
        note.struck_at = now
        note.strikes.append((data, line, track))
        self._output.send(port, data, line, track)
        if not length:
            note.ends[owner] = _HELD
        elif now + length > note.ends.get(owner, 0):
            self._end_at(now + length, key, note, owner)

    def _let_go(self, owner: str, key: _Key, off: bytes, line: int) -> None:
        """A note-off ends the notes that wait for one. If none does, it is meant for the rest."""
        note = self._notes[key]
        timed = {who: end for who, end in note.ends.items() if end < _HELD}
        is_awaited = len(timed) < len(note.ends)
        note.ends = {who: end for who, end in timed.items() if is_awaited and who != owner}
        if len(note.ends) < len(timed):
            # An end that is left behind would keep `wait` waiting.
            self.ends[:] = [end for end in self.ends if end[2] != key or end[3] in note.ends]
            heapify(self.ends)
        self._end_if_unowned(key, note, off, line)

    def _end_at(self, end: int, key: _Key, note: _Note, owner: str) -> None:
        note.ends[owner] = end
        self._serial += 1
        heappush(self.ends, (end, self._serial, key, owner))

    def _end_if_unowned(self, key: _Key, note: _Note, off: bytes = b"", line: int = 0) -> None:
        if not note.ends:
            del self._notes[key]
            self._send_offs(key[0], note, off, line)

    def _send_offs(self, port: str, note: _Note, off: bytes = b"", line: int = 0) -> None:
        for data, struck_on_line, track in note.strikes:
            self._output.send(port, off or note_off_for(data), line or struck_on_line, track)
        note.strikes.clear()
