"""Transform a statement that has no pattern. Its own events are the cycle."""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from operator import itemgetter

from mmd_live.errors import Position
from mmd_live.mmd.parsing.syntax import Body, Statement
from mmd_live.mmd.patterned.chain import Link, TransformChain
from mmd_live.mmd.patterned.effects import Hits
from mmd_live.mmd.patterned.hits import Hit, is_note, ready_made, with_whole_notes, write
from mmd_live.mmd.patterned.host import Cycle, PatternHost, Take
from mmd_live.mmd.patterned.rehearsal import Rehearsals
from mmd_live.mmd.patterned.table import GIVE_RHYTHM, MOVE_NOTES
from mmd_live.mmd.patterned.window import Window
from mmd_live.music.events import Event, Events
from mmd_live.music.messages import CONTROL_CHANGE
from mmd_live.music.time import BEAT, round_up
from mmd_live.patterns.building import by_cycle, timetable

_FINEST_STEP = BEAT // 48


def play_own_events(
    body: Body,
    links: Sequence[Link],
    statement: Statement,
    host: PatternHost,
    rehearsals: Rehearsals,
) -> None:
    around, take = host.cycle(fills_it=False), host.take(body)
    start, is_struck = around.tick, _is_struck(take, around.tick)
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

    def cycle_of(music: Sequence[Event]) -> Hits:
        return timetable([*_timed(music, start, length, statement.position, fills_cycle)], length)

    def another_cycle(number: int) -> Hits:
        if number not in known:
            other = host.rehearse(body, around._replace(number=number * span))
            known[number] = cycle_of(_split_setup(other.events, start)[1])
        return known[number]

    setup, music = _split_setup(take.events, start)
    hits, name = cycle_of(music), " ".join(event.data.hex() for event in music[:4])
    if take.has_patterns:
        known = {window.cycle.number: hits}
        hits, name = by_cycle(another_cycle, hits.size), ""
    hits = chain.apply(hits, name, lambda hits: hits)
    if not MOVE_NOTES.isdisjoint(chain.names):
        rehearsals.hold(statement, [hits], window, lambda hit, *_: ready_made(hit))
    events = Events(setup)
    # A setting goes before the notes of its time, which it is meant for.
    for first, last, hit in sorted(window.onsets(hits), key=lambda it: (it[0], it[2].value != "")):
        write(events, hit, ready_made(hit), first, last, window.cycle)
    host.place(events, take.end)
    host.move(take.cursor)


def _is_struck(take: Take, start: int) -> bool:
    """What is struck once, such as a chord, has no rhythm of its own to measure a cycle by."""
    events = with_whole_notes(take.events)
    return (
        take.cursor == start
        and all(event.time == start for event in events)
        and take.end <= max((start + event.length for event in events), default=start)
    )


def _split_setup(taken: Sequence[Event], start: int) -> tuple[list[Event], list[Event]]:
    """What is set once, before the notes, such as their program; and the music.

    No transform may move or drop the first kind, or the notes would have the wrong sound.
    """
    events = with_whole_notes(taken)
    if not any(map(is_note, events)):
        return [], events
    set_later = {_target(event) for event in events if event.time > start}
    setup: list[Event] = []
    music: list[Event] = []
    for event in events:
        is_setup = event.time == start and not is_note(event) and _target(event) not in set_later
        (setup if is_setup else music).append(event)
    return setup, music


def _target(event: Event) -> bytes:
    return event.data[: 2 if event.data[0] & 0xF0 == CONTROL_CHANGE else 1]


def _timed(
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
