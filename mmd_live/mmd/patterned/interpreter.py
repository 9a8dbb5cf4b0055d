"""Play the statements that have patterns, signals or transforms."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from mmd_live.mmd.meaning.arguments import Given, read_arguments, separate
from mmd_live.mmd.parsing import syntax
from mmd_live.mmd.parsing.syntax import Statement
from mmd_live.mmd.patterned.built import build
from mmd_live.mmd.patterned.call_arguments import CallArgument, match_arguments
from mmd_live.mmd.patterned.calls import PatternedCall
from mmd_live.mmd.patterned.chain import Link, TransformChain, read_chain
from mmd_live.mmd.patterned.checking import check_lines
from mmd_live.mmd.patterned.hits import Onset, is_note, write
from mmd_live.mmd.patterned.host import Callee, PatternHost
from mmd_live.mmd.patterned.own_events import play_own_events
from mmd_live.mmd.patterned.rehearsal import Rehearsals
from mmd_live.mmd.patterned.replay import Replay, notes_in
from mmd_live.mmd.patterned.spelling import StepFault, WrittenText
from mmd_live.mmd.patterned.spotting import is_for_patterns, may_take_patterns
from mmd_live.mmd.patterned.table import GIVE_RHYTHM, MOVE_NOTES
from mmd_live.mmd.patterned.window import Window
from mmd_live.mmd.vocabulary.commands import ABSENT, Command
from mmd_live.music.events import Event, Events
from mmd_live.patterns.building import Pure, sample
from mmd_live.patterns.transforms import fast


class PatternInterpreter:
    """One for each evaluation."""

    def __init__(self, host: PatternHost) -> None:
        self._host = host
        self._rehearsals = Rehearsals(host)
        # Of each pattern of notes that was played, by the id of its call.
        self.replays: dict[int, Replay] = {}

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
            play_own_events(node.body, links, statement, host, self._rehearsals)

    def check(self, body: syntax.Body) -> None:
        check_lines(body, self._host)

    def _play_once(
        self, callee: Callee, arguments: list[CallArgument], statement: Statement
    ) -> None:
        """A drum or chord that is no pattern. With no duration, its step is the whole cycle."""
        host = self._host
        window = Window(host, host.cycle(fills_it=arguments[-1].value == ABSENT))
        call = PatternedCall(callee, arguments, statement, window)
        hit, span, events = call.only_hit(), (window.start, window.end), Events()
        write(events, hit, call.messages(hit, *span, window), *span, window.cycle)
        host.place(events, events.end)

    def _play_pattern(
        self,
        callee: Callee,
        arguments: list[CallArgument],
        statement: Statement,
        links: Sequence[Link],
    ) -> None:
        host = self._host
        window = Window(host, host.cycle(fills_it=True))
        chain = TransformChain(links, statement, window)
        call, hits = build(callee, arguments, statement, chain, window)
        has_rhythm = call.has_rhythm or any(link.spec.name in GIVE_RHYTHM for link in links)
        if host.checks_ahead and not (call.makes_notes and MOVE_NOTES.isdisjoint(chain.names)):
            as_notes = partial(call.as_notes, window=window)
            extremes = (chain.apply(call.hits(it), call.name, as_notes) for it in call.extremes())
            attempt = partial(call.messages, window=window, is_rehearsal=True)
            patterns = itertools.chain([hits] * call.has_rhythm, extremes)
            self._rehearsals.hold(statement, patterns, window, attempt)
        is_sampled = call.is_smooth and not has_rhythm
        if call.makes_notes and not is_sampled:
            self.replays[id(statement.node)] = Replay(call, hits, window)
            host.place(notes_in(window, call, hits), window.end)
            return
        onsets: Iterable[Onset]
        if is_sampled:
            onsets = _changes(
                window.onsets(sample(fast(Pure(True), window.samples), hits, lambda _, hit: hit))
            )
        else:
            onsets = window.onsets(hits)
        events = Events()
        last: Sequence[Event] | None = None
        for start, stop, hit in onsets:
            messages = call.messages(hit, start, stop, window)
            if not has_rhythm and not any(map(is_note, messages)):
                previous, last = last, messages
                if messages == previous:
                    continue
                if len(messages) == 1:
                    # Only the player knows whether the cycle before ended on this value.
                    messages = [messages[0]._replace(if_changed=True)]
            write(events, hit, messages, start, stop, window.cycle)
            host.expect(len(events))
        host.place(events, window.end)

    @contextmanager
    def _playing(self, statement: Statement) -> Iterator[None]:
        try:
            with self._host.telling(statement):
                yield
        except StepFault as fault:
            if fault.place[:2] != statement.position[:2]:
                fault.hints.append(f"The pattern is played at {statement.position}.")
            raise self._host.located(fault, fault.place) from None


def _changes(samples: Iterable[Onset]) -> list[Onset]:
    """Each sample lasts until one has another value."""
    changes: list[Onset] = []
    for start, stop, hit in samples:
        if changes and changes[-1][1:] == (start, hit):
            start = changes.pop()[0]
        changes.append((start, stop, hit))
    return changes
