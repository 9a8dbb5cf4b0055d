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


class _Numbering(dict[tuple[str, str], int]):
    """Gives each track's name and port the next number, when it is first asked for."""

    def __missing__(self, track: tuple[str, str]) -> int:
        return self.setdefault(track, len(self))


class Record(Sequence[Sent]):
    """A list of `Sent` with no object for each message. The marks of steps are not kept."""

    def __init__(self, sent: Iterable[Sent] = ()) -> None:
        self._events = Events()  # their times are the ticks
        self._seconds = array("d")
        self._tracks = _Numbering()
        self._marks: list[tuple[int, Sent]] = []  # each with its index
        self._shared: dict[bytes, bytes] = {}
        remaining = iter(sent)
        while some := list(islice(remaining, _ADDED_AT_ONCE)):
            self.add(some)

    @staticmethod
    def of(sent: Iterable[Sent]) -> "Record":
        return sent if isinstance(sent, Record) else Record(sent)

    def copy(self) -> "Record":
        copy = Record()
        copy._events, copy._seconds = Events(self._events), self._seconds[:]
        copy._tracks, copy._marks = _Numbering(self._tracks), self._marks[:]
        return copy

    def add(self, sent: Sequence[Sent]) -> None:
        fields: list[Any] = list(chain.from_iterable(sent))
        if fields and marks.is_mark(min(set(fields[3::6]))):
            fields = list(chain.from_iterable(self._set_marks_aside(sent)))
        seconds, ticks, ports, data, lines, names = (fields[first::6] for first in range(6))
        events = self._events
        self._seconds += array("d", seconds)
        events.times += array("q", ticks)
        events.data += map(self._shared.setdefault, data, data)
        events.lengths.frombytes(bytes(events.lengths.itemsize * len(data)))
        events.lines += array("I", lines)
        events.tracks.extend(map(self._tracks.__getitem__, zip(names, ports, strict=True)))

    def to_clip(self, start: int = 0, own_port: str = "") -> Clip:
        """A clip whose note-offs are events, with time zero at `start` ticks.

        If the music went to several ports, its tracks name all but `own_port`.
        """
        has_several = len({port for _, port in self._tracks}) > 1
        ours = [
            Track(name, port if has_several and port != own_port else "")
            for name, port in self._tracks
        ]
        numbers = {track: number for number, track in enumerate(dict.fromkeys([Track(), *ours]))}
        renumbered = [numbers[track] for track in ours]
        events, recorded = Events(), self._events
        events.data, events.lengths, events.lines = recorded.data, recorded.lengths, recorded.lines
        events.tracks = array("I", map(renumbered.__getitem__, recorded.tracks))
        events.times = (
            array("q", (max(0, n - start) for n in recorded.times)) if start else recorded.times
        )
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
                track = renumbered[self._tracks[name, port]]
                metas.append(Meta(time, *marks.kind_and_text_of(mark), track))
        return Clip(
            events,
            events.times[-1] if events else 0,
            tuple(TempoChange(*change) for change in tempos.items()),
            tuple(SignatureChange(*change) for change in signatures.items()),
            tuple(sorted(metas, key=itemgetter(0))),
            tuple(numbers),
        )

    def __len__(self) -> int:
        return len(self._events) + len(self._marks)

    def __iter__(self) -> Iterator[Sent]:
        events, (names, ports) = self._events, list(zip(*self._tracks, strict=True)) or ((), ())
        messages = map(
            Sent,
            self._seconds,
            events.times,
            map(ports.__getitem__, events.tracks),
            events.data,
            events.lines,
            map(names.__getitem__, events.tracks),
        )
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
        ticks, data, _, line, track, *_ = self._events[index - passed]
        name, port = list(self._tracks)[track]
        return Sent(self._seconds[index - passed], ticks, port, data, line, name)

    def __eq__(self, other: object) -> bool:
        return list(self) == list(other) if isinstance(other, Sequence) else NotImplemented

    def _set_marks_aside(self, sent: Sequence[Sent]) -> list[Sent]:
        """Returns the messages."""
        messages: list[Sent] = []
        for each in sent:
            kind = each.data[0]
            if kind == marks.TEXT_MARK or not marks.is_mark(each.data):
                self._tracks.setdefault((each.track, each.port), len(self._tracks))
            if not marks.is_mark(each.data):
                messages.append(each)
            elif kind != marks.STEP_MARK:
                self._marks.append((len(self) + len(messages), each))
        return messages
