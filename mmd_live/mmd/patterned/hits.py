"""The value of a pattern's event, and how messages that are already made become such events."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, pairwise
from operator import itemgetter
from typing import NamedTuple

from mmd_live.errors import Position
from mmd_live.mmd.patterned.spelling import StepFault
from mmd_live.mmd.patterned.steps import NamedNote, Step
from mmd_live.mmd.vocabulary.values import Fault, Value
from mmd_live.music import messages as wire
from mmd_live.music.events import NO_COLUMNS, Columns, Event
from mmd_live.music.time import BEAT

_FINEST_STEP = BEAT // 48


class Hit(NamedTuple):
    """What one event of a pattern does: it runs the statement once, or sends its `events`.

    `value` is for the first patterned argument, which is written at `place`; `others` are for the
    rest. Where there are `events`, it is their pitch, or "" if they are no note. Their times count
    from the hit's, and a note without a length lasts its step.
    """

    value: Value
    place: Position
    columns: Columns = NO_COLUMNS
    others: tuple[Step, ...] = ()
    events: tuple[Event, ...] = ()
    is_bass: bool = False
    # How the notes are played: factors of length and velocity, and what is added to time and that.
    legato: float = 1
    gain: float = 1
    delay: int = 0
    accent: int = 0

    @property
    def pitch(self) -> int | None:
        return round(self.value) if isinstance(self.value, int | float) else None

    def at_pitch(self, pitch: int) -> "Hit":
        return self._replace(value=NamedNote(pitch))


def is_note(event: Event) -> bool:
    return event.data[0] & 0xF0 == wire.NOTE_ON


def with_whole_notes(events: Iterable[Event]) -> list[Event]:
    """In time order, with each note_off that ends a note here made into that note's length."""
    joined: list[Event] = []
    sounding: dict[int, int] = {}
    for event in sorted(events, key=itemgetter(0)):
        if wire.is_note_off(event.data) and wire.note_key(event.data) in sounding:
            index = sounding.pop(wire.note_key(event.data))
            joined[index] = joined[index]._replace(length=max(1, event.time - joined[index].time))
            continue
        if is_note(event) and not event.length:
            sounding[wire.note_key(event.data)] = len(joined)
        joined.append(event)
    return joined


def split_setup(events: Sequence[Event], start: int) -> tuple[list[Event], list[Event]]:
    """What is set once, before the notes, such as their program; and the music.

    No transform may move or drop the first kind, or the notes would have the wrong sound.
    """
    if not any(map(is_note, events)):
        return [], [*events]
    later = Counter(_target(event) for event in events if event.time > start)
    setup: list[Event] = []
    music: list[Event] = []
    for event in events:
        is_setup = event.time == start and not is_note(event) and not later[_target(event)]
        (setup if is_setup else music).append(event)
    return setup, music


def _target(event: Event) -> bytes:
    return event.data[: 2 if event.data[0] & 0xF0 == wire.CONTROL_CHANGE else 1]


def timed_hits(
    events: Sequence[Event], start: int, length: int, place: Position, fills_cycle: bool
) -> Iterator[tuple[int, int, Hit]]:
    """The start and stop of each event within a cycle of `length` from `start`, and its hit.

    Messages other than notes stay together, so that an NRPN stays whole, and last until the next
    of them. With `fills_cycle`, a note stands for the whole cycle and keeps its own length.
    """
    # The last sample of a curve lies on the very end, which would belong to the next cycle.
    bundles = [
        (min(time - start, length - 1), tuple(event._replace(time=0) for event in bundle))
        for time, bundle in groupby((it for it in events if not is_note(it)), itemgetter(0))
    ]
    for (time, bundle), (stop, _) in pairwise([*bundles, (length, ())]):
        yield time, max(time + 1, stop), Hit("", place, bundle[0].columns, events=bundle)
    for event in filter(is_note, events):
        time = event.time - start
        step = length - time if fills_cycle or not event.length else _step_of(event.length)
        note = event._replace(time=0, length=event.length * fills_cycle)
        legato = 1 if fills_cycle or not event.length else event.length / step
        hit = Hit(event.data[1], place, event.columns, events=(note,), legato=legato)
        yield time, time + max(1, step), hit


def _step_of(length: int) -> int:
    """Alda's notes sound for nine tenths of their step. Backwards they must stay on the beat."""
    step = round(length / 0.9 / _FINEST_STEP) * _FINEST_STEP
    is_shortened = length % _FINEST_STEP and abs(step * 0.9 - length) < _FINEST_STEP / 200
    return step if is_shortened and step else length


def sent_by(hit: Hit, events: Sequence[Event], start: int) -> list[Hit]:
    """The hits of the messages that `hit` gave, when it was run at `start`."""
    events = [it._replace(time=it.time - start) for it in with_whole_notes(events)]
    settings = tuple(event for event in events if not is_note(event))
    hits = [hit._replace(value="", events=settings)] if settings else []
    return hits + [hit._replace(value=it.data[1], events=(it,)) for it in filter(is_note, events)]


def played(hit: Hit, events: Iterable[Event], start: int, stop: int) -> Iterator[Event]:
    """A hit's messages, whose times count from `start`, as its step and transforms have them."""
    for event in events:
        time, data, length = start + hit.delay + event.time, event.data, event.length
        if data[0] & 0xF0 == wire.NOTE_ON:
            # A note that the alias starts only after the step is over lasts as long as one.
            length = length or max(0, stop - start - event.time) or stop - start
            if hit.legato != 1:
                length = max(1, round(length * hit.legato))
            if hit.gain != 1 or hit.accent:
                if not (velocity := round(data[2] * hit.gain)):
                    continue
                data = data[:2] + bytes((max(1, min(127, velocity + hit.accent)),))
        columns = event.columns if hit.columns == NO_COLUMNS else hit.columns
        yield Event(time, data, length, event.line, event.track, columns, event.if_changed)


def ready_made(hit: Hit) -> Sequence[Event]:
    """The `events` of a hit, at the pitch that it has now."""
    if (pitch := hit.pitch) is None:
        return hit.events
    if not 0 <= pitch <= 127:
        fault = Fault(
            f"The transforms make note {pitch}, out of range [0-127]", "Move it less far."
        )
        raise StepFault(fault, hit.place)
    return [it._replace(data=bytes((it.data[0], pitch, it.data[2]))) for it in hit.events]
