"""Make the notes of a pattern's events. They are too many to run their command for each."""

from collections.abc import Sequence

from mmd_live.errors import MmdLiveError
from mmd_live.mmd.meaning.expressions import evaluate
from mmd_live.mmd.parsing.syntax import Statement
from mmd_live.mmd.patterned.call_arguments import (
    CallArgument,
    check,
    value_of,
)
from mmd_live.mmd.patterned.hits import TRANSFORMED_HINT, Hit
from mmd_live.mmd.patterned.host import Callee, PatternHost
from mmd_live.mmd.patterned.spelling import StepFault
from mmd_live.mmd.patterned.steps import NamedNote, explain
from mmd_live.mmd.patterned.table import TRANSFORMS
from mmd_live.mmd.vocabulary.commands import ABSENT, DRUM_CHANNEL
from mmd_live.mmd.vocabulary.values import (
    Duration,
    Fault,
    Value,
    show,
)
from mmd_live.music import messages as wire
from mmd_live.music.events import Event
from mmd_live.patterns.chords import read_chord


class NoteMaker:
    """For note, drums or chord. `values` are the arguments', checked where they are no pattern.

    Argument number `subject` is checked for each note if a transform `is_changing` it.
    """

    def __init__(
        self,
        callee: Callee,
        arguments: Sequence[CallArgument],
        statement: Statement,
        subject: int,
        is_changing: bool,
        line: int,
    ) -> None:
        self._callee, self._arguments, self._statement = callee, arguments, statement
        self._subject, self._checks_subject, self._line = subject, is_changing, line
        self._varying = [index for index, it in enumerate(arguments) if it.varies]
        self.values = [
            it.value if it.is_patterned else self._fixed(index, it.value)
            for index, it in enumerate(arguments)
        ]

    def notes(self, values: list[Value], hit: Hit, start: int, host: PatternHost) -> list[Event]:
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
                raise StepFault(Fault(fault.message, TRANSFORMED_HINT), hit.place) from None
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
        notes = notes_of_chord(Hit(pitch, hit.place))
        return [
            Event(0, bytes((status, it.pitch or 0, velocity)), length, line, track) for it in notes
        ]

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
            raise StepFault(error, self._arguments[index].place_in(self._statement)) from None


def notes_of_chord(hit: Hit) -> list[Hit]:
    notes, bass = read_chord(show(hit.value))
    below = [] if bass is None else [hit._replace(value=NamedNote(bass), is_bass=True)]
    return [*below, *map(hit.at_pitch, notes)]
