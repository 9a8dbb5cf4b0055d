"""A record of what the player has sent, in columns, and the clip that it makes."""

from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from operator import itemgetter
from typing import Any, NamedTuple, overload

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


class _Block(NamedTuple):
    """Messages that were added together. `first` counts those before them."""

    first: int
    seconds: "array[float]"
    ticks: "array[int]"
    lines: "array[int]"
    kinds: "array[int]"


class Record(Sequence[Sent]):
    """A list of `Sent` in 24 bytes a message. The marks of steps are not kept.

    It grows by blocks: columns that grew side by side would leave half their size in holes.
    """

    def __init__(self, sent: Iterable[Sent] = ()) -> None:
        self._blocks: list[_Block] = []
        self._count = 0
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
        copy._blocks, copy._count = self._blocks[:], self._count
        copy._kinds, copy._marks = _Numbering(self._kinds), self._marks[:]
        return copy

    def add(self, sent: Sequence[Sent]) -> None:
        fields: list[Any] = list(chain.from_iterable(sent))
        if fields and marks.is_mark(min(set(fields[3::6]))):
            fields = list(chain.from_iterable(self._set_marks_aside(sent)))
        seconds, ticks, ports, data, lines, names = (fields[first::6] for first in range(6))
        kinds = array("I", [*map(self._kinds.__getitem__, zip(data, names, ports, strict=True))])
        self._blocks.append(
            _Block(self._count, array("d", seconds), array("q", ticks), array("I", lines), kinds)
        )
        self._count += len(kinds)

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
        events = Events.blank(self._count)
        for first, _, times, lines, kinds in self._blocks:
            span = slice(first, first + len(kinds))
            events.times[span] = array("q", (max(0, n - start) for n in times)) if start else times
            events.lines[span] = lines
            events.data[span] = [messages[kind] for kind in kinds]
            events.tracks[span] = array("I", [tracks[kind] for kind in kinds])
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
        return self._count + len(self._marks)

    def __iter__(self) -> Iterator[Sent]:
        kinds = list(self._kinds)
        messages = chain.from_iterable(
            map(_sent, it.seconds, it.ticks, it.lines, map(kinds.__getitem__, it.kinds))
            for it in self._blocks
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
        block = self._blocks[bisect_right(self._blocks, index - passed, key=itemgetter(0)) - 1]
        index -= passed + block.first
        kind = next(islice(self._kinds, block.kinds[index], None))
        return _sent(block.seconds[index], block.ticks[index], block.lines[index], kind)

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
