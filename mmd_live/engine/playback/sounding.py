"""The notes that sound on each port, and for whom. Every note-off goes through here."""

from collections.abc import Callable, Iterable, Iterator
from heapq import heapify, heappop, heappush
from operator import attrgetter

from mmd_live.engine.playback.output import Output, new_tuple
from mmd_live.engine.reports import Sent
from mmd_live.music.messages import NOTE_ON, note_off_for
from mmd_live.music.time import BEAT

_HELD = 2**80  # the end of a note that has none

# Whether something is chosen, by its owner and its port.
Choice = Callable[[str, str], bool]


def everyone(owner: str, port: str) -> bool:
    return True


class _Pitch:
    """One pitch of one channel. `ends` is by owner: it sounds until the last of them lets go."""

    __slots__ = ("changed_at", "ends", "off", "port", "serial", "strikes")

    def __init__(self, port: str, data: bytes) -> None:
        self.port = port
        self.off = note_off_for(data)
        self.ends: dict[str, int] = {}
        self.strikes: list[Sent] = []
        self.changed_at = -1
        self.serial = 0


class Sounding:
    """Starts and ends notes. An owner is the name of a loop or a clip.

    A pitch is remembered after it ends: a device that was unplugged may have missed that.
    """

    def __init__(self, output: Output) -> None:
        self._output = output
        self._pitches: dict[tuple[str, int, int], _Pitch] = {}
        self._serial = 0
        self.ends: list[tuple[int, int, _Pitch, str]] = []

    def strike(
        self, owner: str, port: str, data: bytes, length: int, line: int, track: str
    ) -> None:
        output = self._output
        now = output.ticks
        serial = self._serial = self._serial + 1
        pitch = self._pitches.get((port, data[0], data[1])) or self.remember(port, data)
        ends = pitch.ends
        if not ends:
            pitch.serial = serial
        elif pitch.changed_at != now:
            # Synths differ on a second note-on. All agree on an off and then an on.
            self._send_offs(pitch)
        pitch.changed_at = now
        sent = new_tuple(Sent, (output.time, now, port, data, line, track))
        pitch.strikes.append(sent)
        output.messages.append(sent)
        if not length:
            ends[owner] = _HELD
        elif (end := now + length) > ends.get(owner, 0):
            ends[owner] = end
            heappush(self.ends, (end, serial, pitch, owner))

    def let_go(self, owner: str, port: str, off: bytes, line: int, track: str) -> None:
        """A note-off ends the notes that wait for one. If none does, it is meant for the rest."""
        pitch = self._pitches.get((port, off[0] | NOTE_ON, off[1]))
        if pitch is None or not pitch.ends:
            self._output.send(port, off, line, track)
            return
        timed = {who: end for who, end in pitch.ends.items() if end < _HELD}
        is_awaited = len(timed) < len(pitch.ends)
        pitch.ends = {who: end for who, end in timed.items() if is_awaited and who != owner}
        if len(pitch.ends) < len(timed):
            # An end that is left behind would keep `wait` waiting.
            self.ends[:] = [end for end in self.ends if end[2] is not pitch or end[3] in pitch.ends]
            heapify(self.ends)
        if not pitch.ends:
            self._send_offs(pitch, off, line)

    def end_notes_until(self, ticks: int) -> None:
        """Take the output on to `ticks`, and end each note on the way at its own time."""
        output, ends = self._output, self.ends
        while ends and ends[0][0] <= ticks:
            end, _, pitch, owner = heappop(ends)
            if pitch.ends.get(owner) == end:
                del pitch.ends[owner]
                if not pitch.ends:
                    if end > output.ticks:
                        output.reach(end)
                    self._send_offs(pitch)
        if ticks > output.ticks:
            output.reach(ticks)

    def end_held_notes(self) -> None:
        """Each sounds for a beat at least, so that a lone note-on is heard."""
        for pitch in self._sounding():
            for owner in [owner for owner, end in pitch.ends.items() if end == _HELD]:
                end = pitch.ends[owner] = max(self._output.ticks, pitch.changed_at + BEAT)
                self._serial += 1
                heappush(self.ends, (end, self._serial, pitch, owner))

    def release(self, chosen: Choice) -> None:
        for pitch in self._sounding():
            pitch.ends = {
                who: end for who, end in pitch.ends.items() if not chosen(who, pitch.port)
            }
            if not pitch.ends:
                self._send_offs(pitch)
        self.ends[:] = [entry for entry in self.ends if not chosen(entry[3], entry[2].port)]
        heapify(self.ends)

    def owners(self) -> set[str]:
        return {owner for pitch in self._pitches.values() for owner in pitch.ends}

    def note_ons(self) -> Iterator[tuple[str, bytes]]:
        """The port and message of each note that sounds."""
        return ((pitch.port, pitch.strikes[-1].data) for pitch in self._sounding())

    def past_note_offs(self, port: str) -> list[bytes]:
        """For each pitch that has sounded on this port, and does not now."""
        return [it.off for it in self._pitches.values() if it.port == port and not it.ends]

    def last_change(self, messages: Iterable[tuple[str, bytes]]) -> int:
        """The ticks at which the pitch of one of these messages last started or ended."""
        keys = ((port, data[0] | NOTE_ON, data[1]) for port, data in messages if len(data) == 3)
        return max((self._pitches[k].changed_at for k in keys if k in self._pitches), default=-1)

    def remember(self, port: str, note_on: bytes) -> _Pitch:
        key = port, note_on[0], note_on[1]
        return self._pitches.get(key) or self._pitches.setdefault(key, _Pitch(port, note_on))

    def _sounding(self) -> list[_Pitch]:
        """In the order in which they began."""
        return sorted((it for it in self._pitches.values() if it.ends), key=attrgetter("serial"))

    def _send_offs(self, pitch: _Pitch, off: bytes = b"", line: int = 0) -> None:
        output = self._output
        now = pitch.changed_at = output.ticks
        for _, _, port, _, struck_on_line, track in pitch.strikes:
            fields = output.time, now, port, off or pitch.off, line or struck_on_line, track
            output.messages.append(new_tuple(Sent, fields))
        pitch.strikes = []
