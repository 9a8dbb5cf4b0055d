"""A command or alias that is driven by patterns: its events, and the messages that each gives."""

from collections.abc import Collection, Sequence

from mmd_live.errors import MmdLiveError, Position
from mmd_live.mmd.meaning.expressions import evaluate
from mmd_live.mmd.parsing import syntax
from mmd_live.mmd.parsing.syntax import Body, Literal, Statement
from mmd_live.mmd.patterned.call_arguments import (
    CallArgument,
    Steps,
    check,
    makes_notes,
    read_steps,
    value_of,
)
from mmd_live.mmd.patterned.effects import Hits
from mmd_live.mmd.patterned.hits import Hit, ready_made, sent_by, with_whole_notes
from mmd_live.mmd.patterned.host import Callee, Cycle, PatternHost
from mmd_live.mmd.patterned.signal_steps import SignalSteps
from mmd_live.mmd.patterned.spelling import StepFault
from mmd_live.mmd.patterned.steps import NamedNote, Step, explain
from mmd_live.mmd.patterned.table import CHANGE_VALUES, TAKE_CHORDS, TRANSFORMS
from mmd_live.mmd.patterned.window import Window
from mmd_live.mmd.vocabulary.commands import ABSENT, DRUM_CHANNEL
from mmd_live.mmd.vocabulary.values import (
    Duration,
    Fault,
    Signal,
    Value,
    quote,
    show,
)
from mmd_live.music import messages as wire
from mmd_live.music.events import Event
from mmd_live.music.pitch import note_name
from mmd_live.patterns.building import Pure, combine, map_values, sample, spread
from mmd_live.patterns.chords import MOST_NOTES, read_chord
from mmd_live.patterns.pattern import Pattern

_MOST_KNOWN = 1024
_CHANGED = "That is what the transforms make of this step."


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
        self._line = window.host.line_of(statement).line
        self._will_change = not CHANGE_VALUES.isdisjoint(transforms)
        # Notes are so many that they are made here, and not by running their command each time.
        self.makes_notes = makes_notes(callee)
        self._pitch = len(arguments) - 3 if self.makes_notes else None
        patterned = [index for index, it in enumerate(arguments) if it.is_patterned]
        self._subject = patterned[0] if patterned else self._pitch or 0
        self._steps: dict[int, Steps] = {}
        self._signals: dict[int, SignalSteps] = {}
        for index in patterned:
            self._read(index, window)
        takes_chords = not TAKE_CHORDS.isdisjoint(transforms)
        self.is_run_for_notes = takes_chords and self._subject != self._pitch
        self._checks_subject = self._will_change or takes_chords
        # Other signals are read where the events end up, unless the notes are needed before that.
        carried = (*self._steps, *(self._signals if self.is_run_for_notes else ()))
        self._carried = [index for index in carried if index != self._subject]
        self._read_last = [index for index in patterned[1:] if index not in self._carried]
        plain = [index for index in range(len(arguments)) if index not in patterned]
        self._varying = [index for index in plain if _varies(arguments[index])]
        self._values = [argument.value for argument in arguments]
        for index in plain if self.makes_notes else ():
            self._values[index] = self._fixed(index, self._values[index])
        # Whether a step gives the same notes whenever it comes.
        self.is_steady = self.makes_notes and not (self._varying or self._read_last)
        # The notes for each set of values. A duration's ticks may depend on where it starts.
        is_fixed = self.makes_notes and not self._varying and self._values[-1] == ABSENT
        self._known: dict[object, Sequence[Event]] | None = {} if is_fixed else None

    def _read(self, index: int, window: Window) -> None:
        argument, will_change = self._arguments[index], self._will_change and index == self._subject
        if isinstance(argument.value, Signal):
            self._signals[index] = SignalSteps(
                argument.value,
                argument.parameter,
                self._callee,
                self._place(index),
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
            return spread(hits, _notes_of_chord, MOST_NOTES)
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
        return Hit(self._values[self._subject], self._place(self._subject))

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
        if self.makes_notes:
            notes = self._notes(values, hit, start, window.host)
            if self._known is not None and len(self._known) < _MOST_KNOWN:
                self._known[key] = notes
            return notes
        run = window.host.rehearse if is_rehearsal else window.host.take
        try:
            # A pattern in the alias has this step for its cycle.
            take = run(self._body(values), Cycle(start, stop - start, window.cycle.number // 1))
        except MmdLiveError as error:
            raise self._blamed(error, hit) from None
        return [it._replace(time=it.time - start) for it in with_whole_notes(take.events)]

    def _notes(self, values: list[Value], hit: Hit, start: int, host: PatternHost) -> list[Event]:
        for index in self._varying:
            node = self._arguments[index].node
            assert node
            values[index] = self._fixed(index, evaluate(node, host.scope))
        if self._checks_subject:
            try:
                parameter = self._arguments[self._subject].parameter
                if not isinstance(hit.value, str):
                    values[self._subject] = check(hit.value, parameter, self._callee)
            except Fault as fault:
                raise StepFault(Fault(fault.message, _CHANGED), hit.place) from None
        *channels, pitch, velocity, duration = values
        channel = channels[0] if channels else DRUM_CHANNEL
        velocity = host.velocity if velocity == ABSENT else velocity
        length = host.ticks_of(duration, start) if isinstance(duration, Duration) else 0
        assert isinstance(channel, int) and isinstance(velocity, int)
        if not velocity:
            return []
        status, line, track = wire.NOTE_ON | channel - 1, self._line, host.track
        if isinstance(pitch, int):
            return [Event(0, bytes((status, pitch, velocity)), length, line, track)]
        notes = _notes_of_chord(Hit(pitch, hit.place))
        return [
            Event(0, bytes((status, it.pitch or 0, velocity)), length, line, track) for it in notes
        ]

    def _body(self, values: Sequence[Value]) -> Body:
        """The statement, with these values in the place of its arguments."""
        arguments = tuple(
            it.node
            if index in self._varying
            else Literal(it.node.column, values[index], show(values[index]))
            for index, it in enumerate(self._arguments)
            if it.node
        )
        call = self._statement.node
        assert isinstance(call, syntax.Call)
        return (self._statement._replace(node=call._replace(arguments=arguments)),)

    def _blamed(self, error: MmdLiveError, hit: Hit) -> MmdLiveError:
        """An error in one run of the statement belongs to the step that made it run so."""
        hints, place = [*error.hints], hit.place
        others = {
            self._place(it): step for it, step in zip(self._carried, hit.others, strict=False)
        }
        if error.position in others:
            place = others[error.position].place
        elif error.position == self._place(self._subject):
            hints += [_CHANGED] * self._will_change
        elif error.position in [*map(self._place, range(len(self._arguments)))]:
            if error.position != self._statement.position:
                return error
        elif error.position and error.position != self._statement.position:
            step = note_name(hit.value) if isinstance(hit.value, NamedNote) else hit.value
            hints.append(f"With the step {quote(step)}, it fails at {error.position}.")
        return MmdLiveError(error.message, place, *hints)

    def _place(self, index: int) -> Position:
        node, position = self._arguments[index].node, self._statement.position
        return position._replace(column=node.column) if node else position

    def _fixed(self, index: int, value: Value) -> Value:
        """A checked value for a note's argument that is no pattern."""
        parameter, node, *_ = self._arguments[index]
        if node is None:
            return value
        try:
            if parameter.kind == "chord" or (parameter.options and isinstance(value, str)):
                return value_of(show(value).strip(), parameter, self._callee, False)
            return check(value, parameter, self._callee)
        except MmdLiveError as error:
            if parameter.options or str(value).lower() in TRANSFORMS:
                error = explain(error, show(value), parameter)
            raise StepFault(error, self._place(index)) from None


def _varies(argument: CallArgument) -> bool:
    """Whether it calls a function, such as random(), that may give another value each time."""
    node = argument.node
    if node is None or isinstance(node, Literal) or isinstance(argument.value, Signal):
        return False
    return any(isinstance(part, syntax.Apply) for part in syntax.walk(node))


def _carry(hit: Hit, step: Step) -> Hit:
    return Hit(hit.value, hit.place, hit.columns, (*hit.others, step))


def _notes_of_chord(hit: Hit) -> list[Hit]:
    notes, bass = read_chord(show(hit.value))
    below = [] if bass is None else [hit._replace(value=NamedNote(bass), is_bass=True)]
    return [*below, *map(hit.at_pitch, notes)]
