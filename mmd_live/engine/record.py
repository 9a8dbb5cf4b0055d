"""A record of what the player has sent, in columns, and the clip that it makes."""

from array import array
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from operator import itemgetter
from typing import Any, overload

from mmd_live.engine.playback import marks
from mmd_live.engine.reports import Sent
from mmd_live.music.clip import Clip, Meta, Track
from mmd_live.music.events import Events
from mmd_live.music.time import COMMON_TIME, DEFAULT_TEMPO, SignatureChange, TempoChange

_ADDED_AT_ONCE = 4096


# A message, and the name and port of its track.
_Kind = tuple[bytes, str, str]


class _Numbering(dict[_Kind, int]):
    """Gives each kind the next number, when it is first asked for."""

    def __missing__(self, kind: _Kind) -> int:
        return self.setdefault(kind, len(self))


class Record(Sequence[Sent]):
    """A list of `Sent` in 24 bytes a message. The marks of steps are not kept."""

    def __init__(self, sent: Iterable[Sent] = ()) -> None:
        self._seconds, self._ticks = array("d"), array("q")
        self._lines, self._kind_numbers = array("I"), array("I")
        self._kinds = _Numbering()
        self._marks: list[tuple[int, Sent]] = []  # each with its index
        remaining = iter(sent)
        while some := list(islice(remaining, _ADDED_AT_ONCE)):
            self.add(some)

    @staticmethod
    def of(sent: Iterable[Sent]) -> "Record":
        return sent if isinstance(sent, Record) else Record(sent)

    def copy(self) -> "Record":
        copy = Record()
        copy._seconds, copy._ticks = self._seconds[:], self._ticks[:]
        copy._lines, copy._kind_numbers = self._lines[:], self._kind_numbers[:]
        copy._kinds, copy._marks = _Numbering(self._kinds), self._marks[:]
        return copy

    def add(self, sent: Sequence[Sent]) -> None:
        fields: list[Any] = list(chain.from_iterable(sent))
        if fields and marks.is_mark(min(set(fields[3::6]))):
            fields = list(chain.from_iterable(self._set_marks_aside(sent)))
        seconds, ticks, ports, data, lines, names = (fields[first::6] for first in range(6))
        self._seconds += array("d", seconds)
        self._ticks += array("q", ticks)
        self._lines += array("I", lines)
        kinds = zip(data, names, ports, strict=True)
        self._kind_numbers.extend(map(self._kinds.__getitem__, kinds))

    def to_clip(self, start: int = 0, own_port: str = "") -> Clip:
        """A clip whose note-offs are events, with time zero at `start` ticks.

        If the music went to several ports, its tracks name all but `own_port`.
        """
        has_several = len({port for _, _, port in self._kinds}) > 1
        numbers = {Track(): 0}

        def number_of(name: str, port: str) -> int:
            track = Track(name, port if has_several and port != own_port else "")
            return numbers.setdefault(track, len(numbers))

        messages = [data for data, _, _ in self._kinds]
        tracks = [number_of(name, port) for _, name, port in self._kinds]
        events = Events()
        events.times = (
            array("q", (max(0, n - start) for n in self._ticks)) if start else self._ticks
        )
        events.data = list(map(messages.__getitem__, self._kind_numbers))
        events.lengths, events.lines = array("q", [0]) * len(self._lines), self._lines
        events.tracks = array("I", map(tracks.__getitem__, self._kind_numbers))
        # A key that was played beside a slow port was sent after messages that it comes before.
        events = events.in_time_order()
        tempos, signatures, metas = {0: DEFAULT_TEMPO}, {0: COMMON_TIME}, []
        for _, (_, ticks, port, mark, _, name) in self._marks:
            time = max(0, ticks - start)
            if mark[0] == marks.TEMPO_MARK:
                tempos[time] = marks.tempo_of(mark)
            elif mark[0] == marks.SIGNATURE_MARK:
                signatures[time] = marks.signature_of(mark)
            else:
                metas.append(Meta(time, *marks.kind_and_text_of(mark), number_of(name, port)))
        return Clip(
            events,
            events.times[-1] if events else 0,
            tuple(TempoChange(*change) for change in tempos.items()),
            tuple(SignatureChange(*change) for change in signatures.items()),
            tuple(sorted(metas, key=itemgetter(0))),
            tuple(numbers),
        )

    def __len__(self) -> int:
        return len(self._ticks) + len(self._marks)

    def __iter__(self) -> Iterator[Sent]:
        kinds = map(list(self._kinds).__getitem__, self._kind_numbers)
        messages = map(_sent, self._seconds, self._ticks, self._lines, kinds)
        given = 0
        for index, mark in self._marks:
            yield from islice(messages, index - given)
            yield mark
            given = index + 1
        yield from messages

    @overload
    def __getitem__(self, index: int) -> Sent: ...

    @overload
    def __getitem__(self, index: slice) -> list[Sent]: ...

    def __getitem__(self, index: int | slice) -> Sent | list[Sent]:
        if isinstance(index, slice):
            return [self[each] for each in range(len(self))[index]]
        index = range(len(self))[index]
        passed = bisect_left(self._marks, index, key=itemgetter(0))
        if passed < len(self._marks) and self._marks[passed][0] == index:
            return self._marks[passed][1]
        index -= passed
        kind = next(islice(self._kinds, self._kind_numbers[index], None))
        return _sent(self._seconds[index], self._ticks[index], self._lines[index], kind)

    def __eq__(self, other: object) -> bool:
        return list(self) == list(other) if isinstance(other, Sequence) else NotImplemented

    def _set_marks_aside(self, sent: Sequence[Sent]) -> list[Sent]:
        """Returns the messages."""
        messages: list[Sent] = []
        for each in sent:
            kind = each.data[0]
            if kind == marks.TEXT_MARK or not marks.is_mark(each.data):
                # Tracks are numbered as they come, also those that begin with a text.
                self._kinds.setdefault((each.data, each.track, each.port), len(self._kinds))
            if not marks.is_mark(each.data):
                messages.append(each)
            elif kind != marks.STEP_MARK:
                self._marks.append((len(self) + len(messages), each))
        return messages


def _sent(seconds: float, ticks: int, line: int, kind: _Kind) -> Sent:
    data, name, port = kind
    return Sent(seconds, ticks, port, data, line, name)
