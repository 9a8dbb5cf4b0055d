"""The clip being written: its cursor, tracks and events."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from operator import add
from typing import NamedTuple

from mmd_live.errors import MmdLiveError, Position
from mmd_live.mmd.expansion.budget import Budget
from mmd_live.mmd.expansion.time_maps import ZERO, Moment
from mmd_live.mmd.expansion.timing import Timing
from mmd_live.music.clip import Clip, Meta, Track, make_clip
from mmd_live.music.events import Columns, Event, Events
from mmd_live.music.stretches import with_pauses
from mmd_live.music.time import SignatureChange, TempoChange, round_up

SAMPLES_PER_SECOND = 100


class Motion(NamedTuple):
    """A curve, wave or envelope under way. Its value at the start has been sent already.

    `sample(seconds, whole length)` gives its messages; `seconds` is its own length, if any.
    """

    sample: Callable[[float, float], list[bytes]]
    seconds: float | None
    has_last_sample: bool
    position: Position
    line: int
    track: int


class Score:
    """Where an evaluation writes. `track` is the index of the track that it writes to."""

    def __init__(self, timing: Timing, budget: Budget, port: str = "") -> None:
        self.timing = timing
        self.cursor = ZERO
        self.events = Events()
        self.track = 0
        # The first and last tick of the sweep whose body is running.
        self.sweep: tuple[int, int] | None = None
        self._budget = budget
        self._metas: list[Meta] = []
        self._sections: list[Meta] = []
        self._tracks = {Track("", port): 0}
        self._extent = 0
        # The indexes of the events of patterns, whose notes may ring on into the next cycle.
        self._ringing_on: list[range] = []
        self._moving: list[tuple[Motion, Moment]] = []
        self._motions: list[tuple[Motion, int, int]] = []

    def move(self, moment: Moment) -> None:
        if self._moving and moment.tick != self._moving[0][1].tick:
            self._end_motions(moment.tick)
        self.cursor = moment

    @contextmanager
    def keeping_motions(self) -> Iterator[None]:
        """What is moving goes on through a loop, to where the loop leaves the cursor."""
        outer, self._moving = self._moving, []
        yield
        inner, self._moving = self._moving, outer
        self.move(self.cursor)
        self._moving += inner

    def extend_to(self, tick: int) -> None:
        self._extent = max(self._extent, tick)

    def send(self, data: bytes, line: int, length: int = 0, tick: int | None = None) -> None:
        self._budget.add_events(1)
        self.events.add(self.cursor[0] if tick is None else tick, data, length, line, self.track)

    def mark_last(self, columns: Columns) -> None:
        """Say where the step of the last event is written, so that a page can light it."""
        self.events.extras[len(self.events) - 1] = columns, False

    def echo(self, first: int, interval: int, times: int) -> None:
        """Add the events from index `first` on again, so many times, `interval` ticks apart."""
        events, last = self.events, self.events[first:]
        self._budget.add_events(len(last) * times)
        series = (range(it + interval, it + interval * times + 1, interval) for it in last.times)
        later = chain.from_iterable(zip(*series, strict=True))
        events.times.extend(with_pauses(later, len(last) * times))
        events.data += last.data * times
        events.lengths += last.lengths * times
        events.lines += last.lines * times
        events.tracks += last.tracks * times

    def include(self, event: Event, line: int, if_changed: bool) -> None:
        """Add an event of another clip, which starts at the cursor."""
        self._budget.add_events(1)
        time = self.cursor.tick + event.time
        self.events.append(
            event._replace(time=time, line=line, track=self.track, if_changed=if_changed)
        )

    def take(
        self, write: Callable[[], None], start: Moment, end: int
    ) -> tuple[Events, int, int, bool]:
        """Hold back what `write` sends from `start` on: its events, their end, its cursor, and
        whether any came from a pattern. What moves goes on to `end`, unless a mark stops it."""
        outer = (
            self.events,
            self.cursor,
            self._extent,
            self._ringing_on,
            self._moving,
            self._motions,
        )
        counted = self._budget.events
        self.events, self.cursor, self._extent = Events(), start, start.tick
        self._ringing_on, self._moving, self._motions = [], [], []
        write()
        self._end_motions(end)
        last = max(self._written_end(), 0, *(motion[2] for motion in self._motions))
        taken = self._with_samples(), last, self.cursor.tick, bool(self._ringing_on)
        self.events, self.cursor, self._extent, self._ringing_on, self._moving, self._motions = (
            outer
        )
        # They count when they are placed.
        self._budget.events = counted
        return taken

    def place(self, events: Sequence[Event], end: int) -> None:
        """Add the events of a pattern, which is over at `end` even if its notes ring on."""
        self._budget.add_events(len(events))
        self._ringing_on.append(range(len(self.events), len(self.events) + len(events)))
        self.events.extend(events)
        self.extend_to(end)

    def annotate(self, kind: str, text: str, tick: int) -> None:
        self._budget.add_events(1)
        self._metas.append(Meta(tick, kind, text, self.track))
        self.extend_to(tick)

    def name_section(self, name: str, tick: int) -> None:
        self._sections.append(Meta(tick, "section", name))

    def start_motion(self, motion: Motion) -> None:
        self._moving.append((motion, self.cursor))

    def route(self, track: Track) -> None:
        if len(self._tracks) == 1 and not self.events and not self._metas:
            self._tracks.clear()
        self.track = self._tracks.setdefault(track, len(self._tracks))

    def divert(self, port: str) -> None:
        """Go on in a track of the same name that plays to that port."""
        track = list(self._tracks)[self.track]._replace(port=port)
        self.track = self._tracks.setdefault(track, len(self._tracks))

    def share_tracks(self, other: "Score") -> None:
        """Write to the track that it does, for events that will end up in it."""
        self._tracks, self.track = other._tracks, other.track

    def rewind(self) -> None:
        self.extend_to(self.cursor.tick)
        self.move(ZERO)

    def whole_bars(self) -> int:
        """What has been written, rounded up to whole bars; at least one."""
        return round_up(max(self._written_end(), 1), self.timing.signature_at(0).bar_ticks)

    def _written_end(self) -> int:
        end, first = max(self.cursor.tick, self._extent), 0
        for skipped in (*self._ringing_on, range(len(self.events), 0)):
            part = slice(first, skipped.start)
            ends = map(add, self.events.times[part], self.events.lengths[part])
            end = max(end, max(with_pauses(ends, skipped.start - first), default=0))
            first = skipped.stop
        return end

    def end(self, tick: int = 0) -> None:
        """Nothing more is written. What is still moving goes on to `tick`, if that lies ahead."""
        self._end_motions(tick)

    def to_clip(self) -> Clip:
        return make_clip(
            self._with_samples(),
            length=max(self._extent, self.cursor.tick),
            tempos=[TempoChange(moment.tick, bpm) for moment, bpm in self.timing.tempos],
            signatures=[SignatureChange(at.tick, it) for at, it in self.timing.signatures],
            metas=self._sections + self._metas,
            tracks=self._tracks,
        )

    def _with_samples(self) -> Events:
        """Samples go first, so that the last of a curve yields to a value written for that time."""
        if not self._motions:
            return self.events
        events = Events(event for motion in self._motions for event in self._sample(*motion))
        events.extend(self.events)
        return events

    def _end_motions(self, tick: int) -> None:
        """Sampling waits for the end, so that too many samples are refused before any is made."""
        timing = self.timing
        for motion, moment in self._moving:
            start, end = moment.tick, tick
            if end <= start and motion.seconds:
                end = timing.after_seconds(moment, motion.seconds).tick
            if end <= start:
                end = start + timing.signature_at(start).bar_ticks
            self._budget.add_events(int(timing.seconds_between(start, end) * SAMPLES_PER_SECOND))
            self._motions.append((motion, start, end))
        self._moving.clear()

    def _sample(self, motion: Motion, start: int, end: int) -> Iterator[Event]:
        tempo_map = self.timing.tempo_map
        offset = tempo_map.seconds_at(start)
        length = max(tempo_map.seconds_at(end) - offset, 1e-9)
        inside = range(1, int(length * SAMPLES_PER_SECOND + 0.999))
        times = [index / SAMPLES_PER_SECOND for index in inside] + [length] * motion.has_last_sample
        previous = motion.sample(0, length)
        for now in times:
            try:
                messages = motion.sample(now, length)
            except MmdLiveError as error:
                error.position = motion.position
                raise
            if messages != previous:
                tick = end if now == length else tempo_map.ticks_at(offset + now)
                yield from (Event(tick, data, 0, motion.line, motion.track) for data in messages)
                previous = messages
