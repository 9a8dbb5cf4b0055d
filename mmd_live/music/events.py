"""The messages of a clip, each with its time: in columns, as there can be millions."""

from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from heapq import merge
from operator import add
from typing import NamedTuple, overload

from mmd_live.music.stretches import in_stretches, with_pauses

Columns = tuple[int, int]
NO_COLUMNS = (0, 0)
# Saying where a step is written takes ten times its memory, and no eye could follow more.
MOST_LIT = 10_000
_SORTED_AT_ONCE = 100_000


class Event(NamedTuple):
    """One wire message, `time` ticks into its clip.

    A note-on with a `length` is a whole note: the player sends its note-off. Without one it
    sounds until a note-off event, or until it is stopped. A note-on's velocity is never 0.

    `columns` are where its step is written on `line`: the first, and the one after the last.
    With `if_changed`, a setting is left out when it would only say again what the music last said.
    """

    time: int
    data: bytes
    length: int = 0
    line: int = 0
    track: int = 0
    columns: Columns = NO_COLUMNS
    if_changed: bool = False


def time_order(times: Sequence[int]) -> Sequence[int]:
    """The indexes by time; a range if they are in order already, as most music is."""
    indexes = range(len(times))
    for stretch in in_stretches(times, overlap=1):
        if stretch != sorted(stretch):
            return _sorted(indexes, times.__getitem__)
    return indexes


def _sorted(indexes: Sequence[int], key: Callable[[int], int]) -> Sequence[int]:
    """One sort of a million would take 80 MB, and hold up every other thread until it is done."""
    runs = (array("I", sorted(it, key=key)) for it in in_stretches(indexes, _SORTED_AT_ONCE))
    return array("I", merge(*runs, key=key))


class Events(Sequence[Event]):
    """A list of events with no object for each. Once it is in a clip, nobody changes it.

    `extras` holds `columns` and `if_changed`, by index, for the events that have either. Those
    that are added after the first `MOST_LIT` lose their columns.
    """

    __slots__ = ("_shared", "data", "extras", "lengths", "lines", "times", "tracks")

    def __init__(self, events: Iterable[Event] = ()) -> None:
        self.times = array("q")
        self.data: list[bytes] = []
        self.lengths = array("q")
        self.lines = array("I")
        self.tracks = array("I")
        self.extras: dict[int, tuple[Columns, bool]] = {}
        self._shared: dict[bytes, bytes] = {}
        if events:
            self.extend(events)

    @staticmethod
    def of(events: Iterable[Event]) -> "Events":
        """The same events in columns, without a copy if they are so already."""
        return events if isinstance(events, Events) else Events(events)

    @staticmethod
    def blank(count: int) -> "Events":
        """Columns of their full size, to be filled in."""
        events = Events()
        events.data = [b""] * count
        for column in (events.times, events.lengths, events.lines, events.tracks):
            column.append(0)
            column *= count
        return events

    def add(
        self,
        time: int,
        data: bytes,
        length: int = 0,
        line: int = 0,
        track: int = 0,
        columns: Columns = NO_COLUMNS,
        if_changed: bool = False,
    ) -> None:
        if if_changed or (columns[0] and len(self.data) < MOST_LIT):
            self.extras[len(self.data)] = columns, if_changed
        self.times.append(time)
        self.data.append(self._shared.setdefault(data, data))
        self.lengths.append(length)
        self.lines.append(line)
        self.tracks.append(track)

    def append(self, event: Event) -> None:
        self.add(*event)

    def extend(self, events: Iterable[Event]) -> None:
        if isinstance(events, Events):
            size = len(self.data)
            for index, (columns, if_changed) in events.extras.items():
                if if_changed or size + index < MOST_LIT:
                    self.extras[size + index] = columns, if_changed
            self.times += events.times
            self.data += events.data
            self.lengths += events.lengths
            self.lines += events.lines
            self.tracks += events.tracks
        else:
            for event in events:
                self.add(*event)

    @property
    def end(self) -> int:
        """When the last of them is over."""
        return int(max(with_pauses(map(add, self.times, self.lengths), len(self.data)), default=0))

    @property
    def statuses(self) -> set[int]:
        """The first bytes of the messages."""
        return {data[0] for data in set(with_pauses(self.data, len(self.data)))}

    def in_time_order(self) -> "Events":
        """Those of one time keep their order."""
        order = time_order(self.times)
        return self if isinstance(order, range) else self.picked(order)

    def picked(self, indexes: Sequence[int]) -> "Events":
        picked = Events()
        for some in in_stretches(indexes):
            picked.times.fromlist([self.times[index] for index in some])
            picked.data += [self.data[index] for index in some]
            picked.lengths.fromlist([self.lengths[index] for index in some])
            picked.lines.fromlist([self.lines[index] for index in some])
            picked.tracks.fromlist([self.tracks[index] for index in some])
        if extras := self.extras:
            picked.extras = {new: extras[old] for new, old in enumerate(indexes) if old in extras}
        return picked

    def __len__(self) -> int:
        return len(self.data)

    def __iter__(self) -> Iterator[Event]:
        plain = map(Event, self.times, self.data, self.lengths, self.lines, self.tracks)
        return map(self.__getitem__, range(len(self))) if self.extras else plain

    @overload
    def __getitem__(self, index: int) -> Event: ...

    @overload
    def __getitem__(self, index: slice) -> "Events": ...

    def __getitem__(self, index: int | slice) -> "Event | Events":
        if isinstance(index, slice):
            return self.picked(range(len(self))[index])
        return Event(
            self.times[index],
            self.data[index],
            self.lengths[index],
            self.lines[index],
            self.tracks[index],
            *self.extras.get(index % len(self.data), ()),
        )

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Sequence):
            return NotImplemented
        return len(self) == len(other) and all(a == b for a, b in zip(self, other, strict=True))

    def __repr__(self) -> str:
        return f"Events({list(self)!r})"
