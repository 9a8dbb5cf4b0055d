"""A command or alias that is driven by patterns: its events, and its arguments in each."""

from collections.abc import Collection, Sequence

from mmd_live.mmd.parsing.syntax import Statement
from mmd_live.mmd.patterned.call_arguments import (
    CallArgument,
    Steps,
    makes_notes,
    read_steps,
)
from mmd_live.mmd.patterned.call_runner import CallRunner
from mmd_live.mmd.patterned.effects import Hits
from mmd_live.mmd.patterned.hits import Hit, ready_made, sent_by
from mmd_live.mmd.patterned.host import Callee
from mmd_live.mmd.patterned.note_maker import NoteMaker, notes_of_chord
from mmd_live.mmd.patterned.signal_steps import SignalSteps
from mmd_live.mmd.patterned.steps import Step
from mmd_live.mmd.patterned.table import CHANGE_VALUES, TAKE_CHORDS
from mmd_live.mmd.patterned.window import Window
from mmd_live.mmd.vocabulary.commands import ABSENT
from mmd_live.mmd.vocabulary.values import (
    Signal,
    Value,
    show,
)
from mmd_live.music.events import Event
from mmd_live.patterns.building import Pure, combine, map_values, sample, spread
from mmd_live.patterns.chords import MOST_NOTES
from mmd_live.patterns.pattern import Pattern

_MOST_KNOWN = 1024


class PatternedCall:
    """The first patterned argument is its `subject`, which transforms such as `add` work on.

    It keeps nothing of the window that it was made in, so that it can serve later cycles too.
    """

    def __init__(
        self,
        callee: Callee,
        arguments: Sequence[CallArgument],
        statement: Statement,
        window: Window,
        transforms: Collection[str] = (),
    ) -> None:
        self._callee, self._arguments, self._statement = callee, arguments, statement
        self._will_change = not CHANGE_VALUES.isdisjoint(transforms)
        self.makes_notes = makes_notes(callee)
        pitch = len(arguments) - 3 if self.makes_notes else None
        patterned = [index for index, it in enumerate(arguments) if it.is_patterned]
        self._subject = patterned[0] if patterned else pitch or 0
        self._steps: dict[int, Steps] = {}
        self._signals: dict[int, SignalSteps] = {}
        for index in patterned:
            self._read(index, window)
        takes_chords = not TAKE_CHORDS.isdisjoint(transforms)
        self.is_run_for_notes = takes_chords and self._subject != pitch
        # Other signals are read where the events end up, unless the notes are needed before that.
        carried = (*self._steps, *(self._signals if self.is_run_for_notes else ()))
        self._carried = [index for index in carried if index != self._subject]
        self._read_last = [index for index in patterned[1:] if index not in self._carried]
        self._sender: NoteMaker | CallRunner
        if self.makes_notes:
            is_changed, line = (
                self._will_change or takes_chords,
                window.host.line_of(statement).line,
            )
            self._sender = NoteMaker(callee, arguments, statement, self._subject, is_changed, line)
        else:
            self._sender = CallRunner(arguments, statement, self._subject, self._will_change)
        self._values = self._sender.values
        is_fixed = self.makes_notes and not any(it.varies for it in arguments)
        # Whether a step gives the same notes whenever it comes.
        self.is_steady = is_fixed and not self._read_last
        # The notes for each set of values. A duration's ticks may depend on where it starts.
        self._known: dict[object, Sequence[Event]] | None = (
            {} if is_fixed and self._values[-1] == ABSENT else None
        )

    def _read(self, index: int, window: Window) -> None:
        argument, will_change = self._arguments[index], self._will_change and index == self._subject
        if isinstance(argument.value, Signal):
            self._signals[index] = SignalSteps(
                argument.value,
                argument.parameter,
                self._callee,
                argument.place_in(self._statement),
                will_change,
                window,
            )
        else:
            self._steps[index] = read_steps(
                argument, self._callee, will_change, self._statement, window.host
            )

    @property
    def name(self) -> str:
        """What the chance of its transforms depends on."""
        subject = self._arguments[self._subject]
        return subject.spelling.text if subject.spelling else show(subject.value)

    @property
    def has_rhythm(self) -> bool:
        return bool(self._steps)

    @property
    def is_smooth(self) -> bool:
        """Whether it is a signal with no steps at all, not even those of a walk."""
        subject = self._arguments[self._subject].value
        return isinstance(subject, Signal) and subject.name != "walk" and not self._steps

    def hits(self, subject: Pattern[Step] | None = None) -> Hits:
        """`subject` stands in for the first patterned argument."""
        index = self._subject
        if index in self._steps and subject:
            hits = map_values(subject, lambda step: Hit(*step))
        elif index in self._steps:
            words, steps = self._steps[index]
            hits = map_values(words, {word: Hit(*step) for word, step in steps.items()}.__getitem__)
        elif self._steps:
            rhythm = next(iter(self._steps.values())).pattern
            hits = sample(
                rhythm,
                subject or self._signals[index].pattern,
                lambda step, level: Hit(level.value, level.place, step.columns, (step,)),
            )
        else:
            hits = map_values(subject or self._signals[index].pattern, lambda step: Hit(*step))
        has_carried_rhythm = index in self._signals and bool(self._steps)
        for other in self._carried[has_carried_rhythm:]:
            if other in self._steps:
                hits = combine(hits, self._steps[other].pattern, _carry)
            else:
                hits = sample(hits, self._signals[other].pattern, _carry)
        if self._arguments[index].parameter.kind == "chord" and self.makes_notes:
            return spread(hits, notes_of_chord, MOST_NOTES)
        return hits

    def extremes(self) -> list[Pattern[Step]]:
        """Stand-ins for the subject that show what it may come to, however rarely or late."""
        if self._subject in self._signals:
            return [*map(Pure, self._signals[self._subject].ends)]
        steps = self._steps[self._subject].by_word.values()
        is_as_written = not (self._will_change or self._carried)
        return [*map(Pure, {step.value: step for step in steps if is_as_written}.values())]

    def only_hit(self) -> Hit:
        """Of a call with no pattern."""
        place = self._arguments[self._subject].place_in(self._statement)
        return Hit(self._values[self._subject], place)

    def as_notes(self, hits: Hits, window: Window) -> Hits:
        """For a transform of chords, which must see the notes that an alias plays."""
        if not self.is_run_for_notes:
            return hits
        known: dict[Hit, list[Hit]] = {}

        def notes(hit: Hit) -> list[Hit]:
            if hit.events:
                return [hit]
            if hit not in known:
                known[hit] = sent_by(
                    hit, self.messages(hit, window.start, window.end, window, True)
                )
            return known[hit]

        return spread(hits, notes, MOST_NOTES)

    def messages(
        self, hit: Hit, start: int, stop: int, window: Window, is_rehearsal: bool = False
    ) -> Sequence[Event]:
        """What a hit sends, in times from its start. A note that lasts its step has no length."""
        if hit.events:
            return ready_made(hit)
        key = hit.values
        levels: Sequence[Value] = ()
        if self._read_last:
            levels = [self._signals[it].value_at(start, window) for it in self._read_last]
            key = (key, *levels)
        if self._known is not None and (notes := self._known.get(key)) is not None:
            return notes
        values = self._values.copy()
        values[self._subject] = hit.value
        for index, step in zip(self._carried, hit.others, strict=False):
            values[index] = step.value
        for index, level in zip(self._read_last, levels, strict=True):
            values[index] = level
        if isinstance(self._sender, NoteMaker):
            notes = self._sender.notes(values, hit, start, window.host)
            if self._known is not None and len(self._known) < _MOST_KNOWN:
                self._known[key] = notes
            return notes
        others = dict(zip(self._carried, hit.others, strict=False))
        return self._sender.messages(values, hit, others, (start, stop), window, is_rehearsal)


def _carry(hit: Hit, step: Step) -> Hit:
    return Hit(hit.value, hit.place, hit.columns, (*hit.others, step))
