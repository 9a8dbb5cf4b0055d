"""Play the statements that have patterns, signals or transforms."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from math import ceil

from mmd_live.mmd.meaning.arguments import Given, read_arguments, separate
from mmd_live.mmd.parsing import syntax
from mmd_live.mmd.parsing.syntax import Statement
from mmd_live.mmd.patterned import hits as made
from mmd_live.mmd.patterned.call_arguments import CallArgument, match_arguments
from mmd_live.mmd.patterned.calls import PatternedCall
from mmd_live.mmd.patterned.chain import Link, TransformChain, names_in, read_chain
from mmd_live.mmd.patterned.checking import check_lines
from mmd_live.mmd.patterned.effects import Hits
from mmd_live.mmd.patterned.hits import Hit
from mmd_live.mmd.patterned.host import Callee, Cycle, PatternHost, Take
from mmd_live.mmd.patterned.spelling import StepFault, WrittenText
from mmd_live.mmd.patterned.spotting import is_for_patterns, may_take_patterns
from mmd_live.mmd.patterned.table import CHANGE_VALUES, GIVE_RHYTHM, TAKE_CHORDS
from mmd_live.mmd.patterned.window import Window
from mmd_live.mmd.vocabulary.commands import ABSENT, Command
from mmd_live.music.events import Event
from mmd_live.music.time import round_up
from mmd_live.patterns.building import Pure, by_cycle, sample, timetable
from mmd_live.patterns.transforms import fast

Onset = tuple[int, int, Hit]

# How far later cycles are looked through for a step that the transforms make wrong.
_CYCLES_TO_REHEARSE = 512
_EVENTS_TO_REHEARSE = 4096


class PatternInterpreter:
    """One for each evaluation."""

    def __init__(self, host: PatternHost) -> None:
        self._host = host
        self._rehearsed: set[tuple[int, int]] = set()

    def play_call(
        self, callee: Callee, statement: Statement, given: list[Given], links: Sequence[Link] = ()
    ) -> bool:
        """False if the call has no pattern, and is left to the evaluator with `given`."""
        is_ours = isinstance(callee, Command) and callee.form in ("drums", "chord") and not links
        call, host = statement.node, self._host
        assert isinstance(call, syntax.Call)
        with self._playing(statement):
            nodes = separate(call.arguments, callee.parameters)
            arguments = match_arguments(callee, nodes, given, statement, host)
            if any(argument.is_patterned for argument in arguments):
                self._play_pattern(callee, arguments, statement, links)
            elif is_ours:
                self._play_once(callee, arguments, statement)
            else:
                # Text that is handed on to an alias remembers where it was written.
                texts = {
                    it.node.column: it.value
                    for it in arguments
                    if it.node and isinstance(it.value, WrittenText)
                }
                given[:] = [(column, texts.get(column, value)) for column, value in given]
                return False
        return True

    def play_transformed(self, node: syntax.Transformed, statement: Statement) -> None:
        host, links = self._host, read_chain(node.transforms)
        first = node.body[0] if len(node.body) == 1 else None
        if first and isinstance(call := first.node, syntax.Call) and first.line == statement.line:
            callee = host.find(call.name)
            if callee and may_take_patterns(callee, call):
                given = read_arguments(call, callee.parameters, host.scope)
                if is_for_patterns(callee, given) and self.play_call(callee, first, given, links):
                    return
        with self._playing(statement):
            self._play_own_events(node, statement, links)

    def check(self, body: syntax.Body) -> None:
        check_lines(body, self._host)

    def _play_once(
        self, callee: Callee, arguments: list[CallArgument], statement: Statement
    ) -> None:
        """A drum or chord that is no pattern. With no duration, its step is the whole cycle."""
        host = self._host
        window = Window(host, host.cycle(fills_it=arguments[-1].value == ABSENT))
        call = PatternedCall(callee, arguments, statement, window)
        hit, span = call.only_hit(), (window.start, window.end)
        events = [*made.played(hit, call.messages(hit, *span, host.take), *span)]
        host.place(events, max((it.time + it.length for it in events), default=0))

    def _play_pattern(
        self,
        callee: Callee,
        arguments: list[CallArgument],
        statement: Statement,
        links: Sequence[Link],
    ) -> None:
        host = self._host
        window = Window(host, host.cycle(fills_it=True))
        call = PatternedCall(callee, arguments, statement, window, {*names_in(links)})
        chain = TransformChain(links, statement, window)
        has_rhythm = call.has_rhythm or any(link.spec.name in GIVE_RHYTHM for link in links)

        def transformed(hits: Hits, is_smooth: bool = False) -> Hits:
            return chain.apply(hits, call.name, call.as_notes, is_smooth)

        hits = transformed(call.hits(), call.is_smooth)
        if call.is_smooth and not has_rhythm:
            samples = sample(fast(Pure(True), window.samples), hits, lambda _, hit: hit)
            onsets: Iterable[Onset] = _changes(window.onsets(samples))
        else:
            onsets = window.onsets(hits)
        may_go_wrong = not call.makes_notes or any(map(_moves_notes, names_in(links)))
        if may_go_wrong and self._is_to_rehearse(statement):
            patterns = [transformed(call.hits(subject)) for subject in call.extremes()]
            patterns += [hits] * call.has_rhythm
            self._rehearse(patterns, window, partial(call.messages, run=host.rehearse))
        events: list[Event] = []
        last: Sequence[Event] | None = None
        for start, stop, hit in onsets:
            messages = call.messages(hit, start, stop, host.take)
            if not has_rhythm and not any(map(made.is_note, messages)):
                previous, last = last, messages
                if messages == previous:
                    continue
                if previous is None and len(messages) == 1:
                    # Only the player knows whether the cycle before ended on this value.
                    messages = [messages[0]._replace(if_changed=True)]
            events += made.played(_within(hit, start, window), messages, start, stop)
            host.expect(len(events))
        host.place(events, window.end)

    def _play_own_events(
        self, node: syntax.Transformed, statement: Statement, links: Sequence[Link]
    ) -> None:
        """The events of a statement with no pattern are the cycle."""
        host = self._host
        around = host.cycle(fills_it=False)
        take = host.take(node.body)
        start, events = around.tick, made.with_whole_notes(take.events)
        # What is struck once, such as a chord, has no rhythm of its own to measure a cycle by.
        is_struck = (
            take.cursor == start
            and all(event.time == start for event in events)
            and take.end <= max((start + event.length for event in events), default=start)
        )
        length = max(take.end - start, 1)
        length = round_up(length, around.length) if is_struck or length == 1 else length
        span = ceil(length / around.length)
        number = (
            around.number
            if take.has_patterns and length == around.length
            else around.number // span
        )
        window = Window(host, Cycle(start, length, number))
        names = {*names_in(links)}
        fills_cycle = is_struck and not GIVE_RHYTHM.isdisjoint(names)
        setup, music = made.split_setup(events, start)

        def own(music: Sequence[Event]) -> Hits:
            timed = made.timed_hits(music, start, length, statement.position, fills_cycle)
            return timetable([*timed], length)

        def take_of(cycle: int) -> Take:
            return host.rehearse(node.body, around._replace(number=cycle * span))

        hits = own(music)
        if take.has_patterns:
            known = {} if number % 1 else {int(number): hits}
            hits = _anew_each_cycle(
                hits,
                known,
                lambda cycle: own(
                    made.split_setup(made.with_whole_notes(take_of(cycle).events), start)[1]
                ),
            )
        name = " ".join(event.data.hex() for event in music[:4] if not take.has_patterns)
        hits = TransformChain(links, statement, window).apply(hits, name, lambda hits: hits)
        if any(map(_moves_notes, names)) and self._is_to_rehearse(statement):
            self._rehearse([hits], window, lambda hit, *_: made.ready_made(hit))
        # A setting goes before the notes of its time, which it is meant for.
        for first, last, hit in sorted(
            window.onsets(hits), key=lambda it: (it[0], it[2].value != "")
        ):
            setup += made.played(_within(hit, first, window), made.ready_made(hit), first, last)
        host.place(setup, take.end)
        host.move(take.cursor)

    def _is_to_rehearse(self, statement: Statement) -> bool:
        key = (id(statement.node), self._host.line_of(statement).line)
        is_new = key not in self._rehearsed
        self._rehearsed.add(key)
        return is_new and self._host.checks_ahead

    def _rehearse(
        self, patterns: Sequence[Hits], window: Window, attempt: Callable[[Hit, int, int], object]
    ) -> None:
        """Try each different event that the patterns hold, so that a wrong one fails now."""
        seen, room = set(), _EVENTS_TO_REHEARSE
        for pattern in patterns:
            for later in range(min(pattern.size.period, _CYCLES_TO_REHEARSE)):
                if (room := room - max(1, int(pattern.size.density) // 8)) < 0:
                    return
                for start, stop, hit in window.onsets(pattern, later):
                    if (key := (hit.value, *(step.value for step in hit.others))) not in seen:
                        seen.add(key)
                        attempt(hit, start, stop)

    @contextmanager
    def _playing(self, statement: Statement) -> Iterator[None]:
        try:
            with self._host.telling(statement):
                yield
        except StepFault as fault:
            if fault.place[:2] != statement.position[:2]:
                fault.hints.append(f"The pattern is played at {statement.position}.")
            raise self._host.located(fault, fault.place) from None


def _moves_notes(transform: str) -> bool:
    return transform in CHANGE_VALUES or transform in TAKE_CHORDS


def _within(hit: Hit, start: int, window: Window) -> Hit:
    """A humanized note stays in its cycle, since those before and after may never be played."""
    if not hit.delay:
        return hit
    return hit._replace(delay=max(window.start, min(window.end - 1, start + hit.delay)) - start)


def _changes(samples: Iterable[Onset]) -> list[Onset]:
    """Each sample lasts until one has another value."""
    changes: list[Onset] = []
    for start, stop, hit in samples:
        if changes and changes[-1][1:] == (start, hit):
            start = changes.pop()[0]
        changes.append((start, stop, hit))
    return changes


def _anew_each_cycle(like: Hits, known: dict[int, Hits], make: Callable[[int], Hits]) -> Hits:
    def choose(cycle: int) -> Hits:
        if cycle not in known:
            known[cycle] = make(cycle)
        return known[cycle]

    return by_cycle(choose, like.size)
