"""Run a command or alias for one event of a pattern, and trace its faults to their step."""

from collections.abc import Mapping, Sequence

from mmd_live.errors import MmdLiveError
from mmd_live.mmd.parsing import syntax
from mmd_live.mmd.parsing.syntax import Body, Literal, Statement
from mmd_live.mmd.patterned.call_arguments import (
    CallArgument,
)
from mmd_live.mmd.patterned.hits import TRANSFORMED_HINT, Hit, with_whole_notes
from mmd_live.mmd.patterned.host import Cycle
from mmd_live.mmd.patterned.steps import NamedNote, Step
from mmd_live.mmd.patterned.window import Window
from mmd_live.mmd.vocabulary.values import (
    Value,
    quote,
    show,
)
from mmd_live.music.events import Event
from mmd_live.music.pitch import note_name


class CallRunner:
    """`values` are the arguments'. A transform `will_change` that of number `subject`, or not."""

    def __init__(
        self,
        arguments: Sequence[CallArgument],
        statement: Statement,
        subject: int,
        will_change: bool,
    ) -> None:
        self._arguments, self._statement = arguments, statement
        self._subject, self._will_change = subject, will_change
        self._places = [it.place_in(statement) for it in arguments]
        self._varying = [index for index, it in enumerate(arguments) if it.varies]
        self.values = [it.value for it in arguments]

    def messages(
        self,
        values: Sequence[Value],
        hit: Hit,
        others: Mapping[int, Step],
        span: tuple[int, int],
        window: Window,
        is_rehearsal: bool,
    ) -> list[Event]:
        """In times from the start of `span`. `others` are the steps of the other patterns."""
        start, stop = span
        run = window.host.rehearse if is_rehearsal else window.host.take
        try:
            # A pattern in the alias has this step for its cycle.
            take = run(self._body(values), Cycle(start, stop - start, window.cycle.number // 1))
        except MmdLiveError as error:
            raise self._blamed(error, hit, others) from None
        return [it._replace(time=it.time - start) for it in with_whole_notes(take.events)]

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

    def _blamed(self, error: MmdLiveError, hit: Hit, others: Mapping[int, Step]) -> MmdLiveError:
        """An error in one run of the statement belongs to the step that made it run so."""
        hints, place = [*error.hints], hit.place
        steps = {self._places[index]: step for index, step in others.items()}
        if error.position in steps:
            place = steps[error.position].place
        elif error.position == self._places[self._subject]:
            hints += [TRANSFORMED_HINT] * self._will_change
        elif error.position in self._places:
            if error.position != self._statement.position:
                return error
        elif error.position and error.position != self._statement.position:
            step = note_name(hit.value) if isinstance(hit.value, NamedNote) else hit.value
            hints.append(f"With the step {quote(step)}, it fails at {error.position}.")
        return MmdLiveError(error.message, place, *hints)
