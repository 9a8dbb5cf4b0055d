"""The value of a pattern's event, and the messages that it comes to."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from mmd_live.errors import Position
from mmd_live.limits import MAX_BEATS
from mmd_live.mmd.patterned.host import Cycle
from mmd_live.mmd.patterned.spelling import StepFault
from mmd_live.mmd.patterned.steps import NamedNote, Step
from mmd_live.mmd.vocabulary.values import Fault, Value
from mmd_live.music import messages as wire
from mmd_live.music.events import NO_COLUMNS, Columns, Event, Events
from mmd_live.music.time import BEAT

TRANSFORMED_HINT = "That is what the transforms make of this step."
_LONGEST_NOTE = MAX_BEATS * BEAT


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

    @property
    def values(self) -> object:
        """Equal for hits that run the statement alike."""
        return (self.value, *[step.value for step in self.others]) if self.others else self.value

    def at_pitch(self, pitch: int) -> "Hit":
        return Hit(NamedNote(pitch), *self[1:])


# A hit, after its first tick and its last.
Onset = tuple[int, int, Hit]


def is_note(event: Event) -> bool:
    return event.data[0] & 0xF0 == wire.NOTE_ON


def with_whole_notes(events: Events) -> Events:
    """In time order, with each note_off that ends a note here made into that note's length."""
    events = events.in_time_order()
    if not any(map(wire.is_note_off, set(events.data))):
        return events
    joined = Events()
    sounding: dict[int, int] = {}
    for event in events:
        if wire.is_note_off(event.data) and wire.note_key(event.data) in sounding:
            index = sounding.pop(wire.note_key(event.data))
            joined.lengths[index] = max(1, event.time - joined.times[index])
            continue
        if is_note(event) and not event.length:
            sounding[wire.note_key(event.data)] = len(joined)
        joined.append(event)
    return joined


def sent_by(hit: Hit, events: Sequence[Event]) -> list[Hit]:
    """The hits of the messages that `hit` gave when it was run."""
    settings = tuple(event for event in events if not is_note(event))
    hits = [hit._replace(value="", events=settings)] if settings else []
    return hits + [hit._replace(value=it.data[1], events=(it,)) for it in filter(is_note, events)]


def write(
    events: Events, hit: Hit, messages: Iterable[Event], start: int, stop: int, cycle: Cycle
) -> None:
    """Add a hit's messages, whose times count from its start, as its transforms have them."""
    _, _, own_columns, _, _, _, legato, gain, delay, accent = hit
    step = stop - start
    if delay:  # It stays in its cycle, since those before and after may never be played.
        start = max(cycle.tick, min(cycle.tick + cycle.length - 1, start + delay))
    for time, data, length, line, track, columns, if_changed in messages:
        if data[0] & 0xF0 == wire.NOTE_ON:
            # A note that an alias starts only after the step is over lasts as long as one.
            length = length or (step - time if time < step else step)
            if legato != 1:
                length = max(1, min(_LONGEST_NOTE, round(length * legato)))
            if gain != 1 or accent:
                if not (velocity := round(data[2] * gain)):
                    continue
                data = data[:2] + bytes((max(1, min(127, velocity + accent)),))
        columns = own_columns if own_columns[0] else columns
        events.add(start + time, data, length, line, track, columns, if_changed)


def ready_made(hit: Hit) -> Sequence[Event]:
    """The `events` of a hit, at the pitch that it has now."""
    if (pitch := hit.pitch) is None:
        return hit.events
    if not 0 <= pitch <= 127:
        fault = Fault(
            f"The transforms make note {pitch}, out of range [0-127]", "Move it less far."
        )
        raise StepFault(fault, hit.place)
    return [
        it if it.data[1] == pitch else it._replace(data=bytes((it.data[0], pitch, it.data[2])))
        for it in hit.events
    ]
