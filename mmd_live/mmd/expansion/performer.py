"""Carry out the built-in commands."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from mmd_live.mmd.expansion.budget import BYTES_PER_EVENT, Budget
from mmd_live.mmd.expansion.frames import Frame
from mmd_live.mmd.expansion.score import Motion, Score
from mmd_live.mmd.meaning.arguments import Given, bind, read_arguments
from mmd_live.mmd.meaning.scope import Scope
from mmd_live.mmd.meaning.sysex import read_bytes_of, split_messages
from mmd_live.mmd.parsing.lines import plain
from mmd_live.mmd.parsing.syntax import (
    Apply,
    Argument,
    Call,
    Literal,
    Name,
    Pair,
    Quoted,
    Slot,
    Statement,
    walk,
)
from mmd_live.mmd.vocabulary.commands import (
    ABSENT,
    BEND,
    BEND_CENTRE,
    CHANNEL,
    Command,
    to_key,
    to_signature,
)
from mmd_live.mmd.vocabulary.values import (
    Duration,
    Fault,
    FourteenBit,
    Modulation,
    Percent,
    Ratio,
    Value,
    quote,
    settle,
    show,
)
from mmd_live.music import messages as wire
from mmd_live.music.pitch import note_number

_ACCENT = 1.27
_RAW_BEND = "Pitch bend from 8192 to 16383 is read as raw, with 8192 as the centre."

# `bind` has checked each value against the kind of its parameter.
Values = list[Any]


class Order(NamedTuple):
    """A command to carry out. `line` is the one that its events report.

    `given` holds its arguments, if they have been worked out already. With `is_lit`, it stands in
    a live loop's own text, and its events say where.
    """

    command: Command
    call: Call
    statement: Statement
    line: int
    directory: Path
    given: list[Given] | None = None
    is_lit: bool = False


def read_row(text: str) -> str:
    """One character for each step: x, X or a dot."""
    row = plain(text).replace("…", "...").replace("-", ".").replace(" ", "").replace("|", "")
    if not row or row.strip("xX."):
        problem = f"Invalid step {quote(row.strip('xX.')[0])}" if row else "The row has no steps"
        raise Fault(problem, "x is a hit, X an accent, . or - a rest; spaces and | are ignored.")
    return row


class Performer:
    """Turns a command and its arguments into events. `channel` and `velocity` are the defaults."""

    def __init__(self, score: Score, scope: Scope, budget: Budget, frames: Sequence[Frame]) -> None:
        self.channel, self.velocity = 1, 100
        self._score, self._scope, self._budget, self._frames = score, scope, budget, frames
        self._notices = scope.notices
        self._dumps: dict[Path, list[bytes]] = {}

    @property
    def has_read_files(self) -> bool:
        return bool(self._dumps)

    def perform(self, order: Order) -> None:
        _FORMS[order.command.form](self, order)

    def completed(self, command: Command, given: list[Given], call: Call) -> list[Given]:
        """The arguments, with those that were left out before the last, and a bend centred."""
        if command.form in ("note", "steps"):
            self._fill_in(given, command, call)
        elif command.status == wire.PITCH_BEND and given:
            given[-1] = self._centred(given[-1])
        return given

    def template(self, command: Command, values: Values) -> tuple[bytes, int] | None:
        """The message and length of a channel command or note, if the cursor has no say in them."""
        if command.form == "channel":
            return command.encode(values)[0], 0
        data, duration = self._note_message(command, values), (*values, ABSENT)[3]
        if not isinstance(duration, Duration):
            return data, 0
        length = self._score.timing.fixed_ticks(duration)
        return (data, length) if length and data[2] else None

    def _values(self, order: Order) -> Values:
        command = order.command
        given = order.given or read_arguments(order.call, command.parameters, self._scope)
        given = self.completed(command, given, order.call)
        return bind(given, command.parameters, f"command '{command.name}'")

    def _fill_in(self, given: list[Given], command: Command, call: Call) -> None:
        """The channel may be left out before a note, and a velocity or a step in between."""
        if given and _is_note(given[0][1], call.arguments[0], self._frames):
            given.insert(0, (0, self.channel))
        last = len(command.parameters) - 1
        if len(given) == last > 2:
            value = settle(given[-1][1])
            is_duration = isinstance(value, Duration) or (isinstance(value, Ratio) and value <= 1)
            default = command.parameters[last - 1].default
            if default is not None and is_duration == (command.form == "note"):
                given.insert(last - 1, (0, default))

    def _centred(self, given: Given) -> Given:
        column, value = given[0], settle(given[1])
        if isinstance(value, Modulation) and max(value.points, default=0) > BEND.maximum:
            level = value.level
            self._notices[_RAW_BEND] = None
            return column, value._replace(
                level=lambda now, length, *_: level(now, length, 0, 16383) - BEND_CENTRE,
                points=tuple(point - BEND_CENTRE for point in value.points),
            )
        lowest_raw = 0 if isinstance(value, FourteenBit) else BEND_CENTRE
        if isinstance(value, int | float) and lowest_raw <= round(value) < 2 * BEND_CENTRE:
            self._notices[_RAW_BEND] = None
            return column, value - BEND_CENTRE
        return given

    def _message(self, order: Order) -> None:
        values = self._values(order)
        if Modulation in map(type, values):
            self._move(order, values)
            return
        for data in order.command.encode(values):
            self._score.send(data, order.line)

    def _fine(self, order: Order) -> None:
        *rest, last = order.call.arguments or (None,)
        if order.command.fixed and isinstance(last, Literal) and last.text.lower() == "null":
            call = order.call._replace(arguments=order.call.arguments[: len(rest)])
            command, given = order.command._replace(ends_with_null=True), (order.given or [])[:-1]
            order = order._replace(command=command, call=call, given=given)
        self._message(order)

    def _move(self, order: Order, values: Values) -> None:
        command, score = order.command, self._score
        *fixed, motion = values
        if command.form not in ("channel", "fine") or command.status == wire.PROGRAM_CHANGE:
            _refuse_motion(values)
        _refuse_motion(fixed)
        target = command.parameters[-1]
        low, high = motion.span or (target.minimum, target.maximum)

        def sample(now: float, length: float) -> list[bytes]:
            value = round(motion.level(now, length, low, high) * motion.gain)
            if not target.minimum <= value <= target.maximum:
                raise Fault(f"{motion.name}() reaches {value}, out of range [{target.bounds}]")
            return command.encode([*fixed, value])

        if score.sweep:
            start, end = score.sweep
            between = score.timing.seconds_between
            messages = sample(between(start, score.cursor.tick), between(start, end) or 1)
        else:
            messages = sample(0, 1e6)
            where = (order.statement.position, order.line, score.track)
            score.start_motion(Motion(sample, motion.seconds, motion.name != "wave", *where))
        for data in messages:
            score.send(data, order.line)

    def _note(self, order: Order) -> None:
        values, score, length = self._values(order), self._score, 0
        data = self._note_message(order.command, values)
        if len(values) > 3 and values[3] != ABSENT:
            end = score.timing.after_positive(score.cursor, values[3], "A note's duration").tick
            length = end - score.cursor.tick
            if not data[2]:
                score.extend_to(end)
                return
        score.send(data, order.line, length)

    def _note_message(self, command: Command, values: Values) -> bytes:
        channel, pitch, velocity, *_ = values
        if velocity == ABSENT:
            velocity = (
                self.velocity if command.status == wire.NOTE_ON else wire.DEFAULT_RELEASE_VELOCITY
            )
        elif type(velocity) is not int:
            _refuse_motion([velocity])
        return bytes(
            ((command.status if velocity else wire.NOTE_OFF) | channel - 1, pitch, velocity)
        )

    def _steps(self, order: Order) -> None:
        channel, pitch, text, step, velocity = self._values(order)
        varies = not all(isinstance(node, Literal | Quoted | Pair) for node in order.call.arguments)
        score, row, hits = self._score, read_row(show(text)), 0
        self._budget.spend(len(row) * (order.statement.weight if varies else 1))
        start, places = score.cursor, _hit_columns(order.call, text) if order.is_lit else []
        for sign in row:
            end = score.timing.after_positive(start, step, "A step")
            if sign != ".":
                if varies and hits:
                    channel, pitch, _, _, velocity = self._values(order._replace(given=None))
                hits += 1
                _refuse_motion([velocity])
                level = self.velocity if velocity == ABSENT else velocity
                level = min(127, round(level * _ACCENT)) if sign == "X" else level
                if level:
                    data = bytes((wire.NOTE_ON | channel - 1, pitch, level))
                    score.send(data, order.line, end.tick - start.tick, start.tick)
                    if places:
                        score.mark_last((places[hits - 1], places[hits - 1] + 1))
            start = end
        score.extend_to(start.tick)

    def _sysex(self, order: Order) -> None:
        data = read_bytes_of(order.call.arguments, self._scope, self._notices)
        self._send_dump(split_messages(data), order.line)

    def _sysex_file(self, order: Order) -> None:
        from mmd_live.files.text import read_bytes

        path = order.directory / show(self._values(order)[0]).replace("\\", "/")
        if path not in self._dumps:
            data = read_bytes(path)
            self._budget.add_events(data.count(wire.SYSEX_END))
            self._dumps[path] = split_messages(data)
        self._send_dump(self._dumps[path], order.line)

    def _send_dump(self, messages: list[bytes], line: int) -> None:
        self._budget.add_events(sum(len(data) // BYTES_PER_EVENT for data in messages))
        for data in messages:
            self._score.send(data, line)

    def _tempo(self, order: Order) -> None:
        given = order.given or read_arguments(order.call, order.command.parameters, self._scope)
        if given and isinstance(given[0][1], Percent):
            raise Fault(
                "A tempo is in beats a minute", "To play slower or faster, write %speed 80."
            )
        values = self._values(order._replace(given=given))
        _refuse_motion(values)
        self._budget.add_events(1)
        # A swept tempo moves the steps that it is computed from. Rounding lets them settle.
        bpm = round(float(values[0]), 3) if self._score.sweep else float(values[0])
        self._score.timing.set_tempo(self._score.cursor, bpm)

    def _signature(self, order: Order) -> None:
        self._budget.add_events(1)
        self._score.timing.set_signature(self._score.cursor, to_signature(self._values(order)[0]))

    def _key(self, order: Order) -> None:
        key = to_key(" ".join(map(show, self._values(order))).strip())
        self._score.annotate(order.command.name, key, self._score.cursor.tick)

    def _meta(self, order: Order) -> None:
        text = show(self._values(order)[0])
        self._budget.add_events(len(text) // (8 * BYTES_PER_EVENT))
        self._score.annotate(order.command.name, text, self._score.cursor.tick)

    def _end(self, order: Order) -> None:
        self._values(order)
        self._score.annotate(order.command.name, "", self._score.cursor.tick)


def _hit_columns(call: Call, row: Value) -> list[int]:
    """Where each hit is written, if the row stands in the call itself."""
    written = (it for it in call.arguments if isinstance(it, Quoted) and it.value == row)
    return [
        it.column_of(index) for it in written for index, sign in enumerate(it.value) if sign in "xX"
    ]


def _is_note(value: Value, node: Argument, frames: Sequence[Frame]) -> bool:
    """Whether a first argument is the note: it comes from one, or lies past the channels."""
    if isinstance(value, str):
        return note_number(value) is not None
    if isinstance(node, Literal | Pair) or not isinstance(value, int | float):
        return False
    # The usual `{ch}` need not be walked.
    parts = [node.inner] if isinstance(node, Slot) and isinstance(node.inner, Name) else walk(node)
    names = [part.name for part in parts if isinstance(part, Name | Apply)]
    if "scale" in names:
        return True
    if value > CHANNEL.maximum:
        return not any(re.search("(?i)^ch$|chan|_ch$", it) and it != "chance" for it in names)
    parameters = frames[-1].alias.parameters if frames and len(names) == 1 else ()
    return any(it.kind == "note" and it.name == names[0] for it in parameters)


def _refuse_motion(values: Values) -> None:
    for value in values:
        if isinstance(value, Modulation):
            message = f"{value.name}() can only be the value of a controller, bend or pressure"
            raise Fault(message, "For other values, use ramp() in a @sweep.")


_FORMS: dict[str, Callable[[Performer, Order], None]] = {
    **dict.fromkeys(("channel", "mode", "system"), Performer._message),
    "fine": Performer._fine,
    "note": Performer._note,
    "steps": Performer._steps,
    "sysex": Performer._sysex,
    "sysex_file": Performer._sysex_file,
    "tempo": Performer._tempo,
    "signature": Performer._signature,
    "key": Performer._key,
    "meta": Performer._meta,
    "end": Performer._end,
}
