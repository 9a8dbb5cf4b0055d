"""Transform a statement that has no pattern. Its own events are the cycle."""

from array import array
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import compress, groupby
from operator import itemgetter
from typing import Any

from mmd_live.errors import Position
from mmd_live.mmd.parsing.syntax import Body, Statement
from mmd_live.mmd.patterned.chain import Link, TransformChain
from mmd_live.mmd.patterned.effects import Hits
from mmd_live.mmd.patterned.hits import Hit, Onset, is_note, ready_made, with_whole_notes, write
from mmd_live.mmd.patterned.host import Cycle, PatternHost, Take
from mmd_live.mmd.patterned.rehearsal import Rehearsals
from mmd_live.mmd.patterned.table import GIVE_RHYTHM, MOVE_NOTES
from mmd_live.mmd.patterned.window import Window
from mmd_live.music.events import Event, Events
from mmd_live.music.messages import CONTROL_CHANGE, NOTE_ON
from mmd_live.music.time import BEAT, round_up
from mmd_live.patterns.building import by_cycle, timetable

_FINEST_STEP = BEAT // 48
_MOST_HITS_KEPT = 1024


def play_own_events(
    body: Body,
    links: Sequence[Link],
    statement: Statement,
    host: PatternHost,
    rehearsals: Rehearsals,
) -> None:
    around, take = host.cycle(fills_it=False), host.take(body)
    written = with_whole_notes(take.events)
    # A mark may have taken the lines back to before the cursor.
    start = min(around.tick, written.times[0]) if written else around.tick
    is_struck = _is_struck(take, written, start)
    length = max(take.end - start, 1)
    length = round_up(length, around.length) if is_struck or length == 1 else length
    # Each time that the statement comes round is one cycle, however many bars that takes.
    span = -(-length // around.length)
    is_in_phase = take.has_patterns and length == around.length
    window = Window(
        host, Cycle(start, length, around.number if is_in_phase else around.number // span)
    )
    chain = TransformChain(links, statement, window)
    fills_cycle = is_struck and not GIVE_RHYTHM.isdisjoint(chain.names)

    def cycle_of(music: Events) -> Hits:
        return _as_pattern(music, start, length, statement.position, fills_cycle)

    def another_cycle(number: int) -> Hits:
        if number not in known:
            other = host.rehearse(body, around._replace(number=number * span))
            known[number] = cycle_of(_split_setup(with_whole_notes(other.events), start)[1])
        return known[number]

    events, music = _split_setup(written, start)
    hits, name = cycle_of(music), " ".join(data.hex() for data in music.data[:4])
    if take.has_patterns:
        known = {window.cycle.number: hits}
        hits, name = by_cycle(another_cycle, hits.size), ""
    hits = chain.apply(hits, name, lambda hits: hits)
    if not MOVE_NOTES.isdisjoint(chain.names):
        rehearsals.hold(statement, [hits], window, lambda hit, *_: ready_made(hit))
    for first, last, hit in _settings_first(window.onsets(hits)):
        write(events, hit, ready_made(hit), first, last, window.cycle)
    host.place(events, take.end)
    host.move(take.cursor)


def _is_struck(take: Take, written: Events, start: int) -> bool:
    """What is struck once, such as a chord, has no rhythm of its own to measure a cycle by."""
    is_at_once = take.cursor == start and (not written or written.times[-1] == start)
    return is_at_once and take.end <= max(written.end, start)


def _split_setup(events: Events, start: int) -> tuple[Events, Events]:
    """What is set once, before the notes, such as their program; and the music.

    No transform may move or drop the first kind, or the notes would have the wrong sound.
    """
    later = bisect_right(events.times, start)
    set_later = {_target(data) for data in set(events.data[later:])}
    is_setup = [
        data[0] & 0xF0 != NOTE_ON and _target(data) not in set_later for data in events.data[:later]
    ]
    if not any(is_setup) or not any(status & 0xF0 == NOTE_ON for status in events.statuses):
        return Events(), events
    music = array("I", (n for n in range(len(events)) if n >= later or not is_setup[n]))
    return events.picked([*compress(range(later), is_setup)]), events.picked(music)


def _target(data: bytes) -> bytes:
    return data[: 2 if data[0] & 0xF0 == CONTROL_CHANGE else 1]


def _as_pattern(
    events: Events, start: int, length: int, place: Position, fills_cycle: bool
) -> Hits:
    """The events as a cycle of `length` from `start`.

    Messages other than notes stay together, so that an NRPN stays whole, and last until the next
    of them. With `fills_cycle`, a note stands for the whole cycle and keeps its own length.
    """
    # Of each step: the index of its first event, and its times.
    firsts, starts, stops = array("I"), array("q"), array("q")
    bundle = None  # the latest step of messages that are no notes
    for index, (time, data) in enumerate(zip(events.times, events.data, strict=True)):
        if data[0] & 0xF0 == NOTE_ON:
            held, time = events.lengths[index], time - start
            stop = max(time + 1, length) if fills_cycle or not held else time + _step_of(held)
        elif bundle is not None and time == events.times[firsts[bundle]]:
            continue
        else:
            # The last sample of a curve lies on the very end, which would belong to the next cycle.
            time, stop = min(time - start, length - 1), length
            if bundle is not None:
                stops[bundle] = max(starts[bundle] + 1, time)
            bundle = len(firsts)
        firsts.append(index)
        starts.append(time)
        stops.append(stop)

    @lru_cache(maxsize=_MOST_HITS_KEPT)
    def note_hit(*fields: Any) -> Hit:
        note = Event(0, *fields)
        if note.length and not fills_cycle:
            legato, note = note.length / _step_of(note.length), note._replace(length=0)
            return Hit(note.data[1], place, note.columns, events=(note,), legato=legato)
        return Hit(note.data[1], place, note.columns, events=(note,))

    def hit_of(step: int) -> Hit:
        if is_note(first := events[firsts[step]]):
            return note_hit(*first[1:])
        instant = range(firsts[step], bisect_right(events.times, first.time))
        messages = (it for it in map(events.__getitem__, instant) if not is_note(it))
        return Hit("", place, first.columns, events=tuple(it._replace(time=0) for it in messages))

    return timetable(starts, stops, hit_of, length)


def _settings_first(onsets: Iterator[Onset]) -> Iterator[Onset]:
    """A setting goes before the notes of its time, which it is meant for."""
    for _, together in groupby(onsets, itemgetter(0)):
        yield from sorted(together, key=lambda onset: onset[2].value != "")


@lru_cache(maxsize=256)
def _step_of(length: int) -> int:
    """Alda's notes sound for nine tenths of their step. Backwards they must stay on the beat."""
    step = round(length / 0.9 / _FINEST_STEP) * _FINEST_STEP
    is_shortened = length % _FINEST_STEP and abs(step * 0.9 - length) < _FINEST_STEP / 200
    return step if is_shortened and step else length
