"""Acts on MIDI input: it fires @on blocks, learns and records."""

import sys
from collections.abc import Sequence
from contextlib import suppress
from math import inf
from queue import Empty, SimpleQueue
from threading import Thread

from mmd_live.engine import requests as ask
from mmd_live.engine.ports.naming import THRU
from mmd_live.engine.reports import Received, Sent
from mmd_live.errors import MmdLiveError, Source
from mmd_live.mmd import Handler, fire
from mmd_live.session.input.echoes import EchoFilter
from mmd_live.session.input.feedback import FeedbackGuard
from mmd_live.session.input.learning import alias_text, is_learnable
from mmd_live.session.input.recording import Recording
from mmd_live.session.input.thinning import without_overtaken
from mmd_live.session.outputs import Notice, Text, Update
from mmd_live.session.planning.evaluation import run_cell, run_mmd
from mmd_live.session.planning.plan import Plan
from mmd_live.session.rig import Rig
from mmd_live.session.running.batch import UNATTENDED
from mmd_live.session.running.commit import transact
from mmd_live.session.running.runtime import Runtime

_KNOB_RESTS = 1.0
_LEARNING_PATIENCE = 30.0
_MOST_LEARNT_MESSAGES = 5000
_POLL_INTERVAL = 0.1
_NEW_OCCASION = 5.0
# A message passes three threads, and at each waits for the busy one's turn with the interpreter
# to end: a cell of any size, a redraw, a notebook's own code. Python's turns are 5 ms.
_LONGEST_TURN = 0.0001


class _Lesson:
    """A `%learn` that is under way."""

    def __init__(self, name: str, now: float) -> None:
        self.name = name
        self.messages: list[bytes] = []
        self.ends_at = now + _LEARNING_PATIENCE


class Listener:
    """Hears a session's inputs, and evaluates on its own thread so that no report has to wait."""

    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._guard = FeedbackGuard()
        self._echoes: dict[str, EchoFilter] = {}
        self._inbox: SimpleQueue[Received | None] = SimpleQueue()
        self._unplugged: set[str] = set()
        self._lesson: _Lesson | None = None
        self._told: dict[object, float] = {}
        self._is_working = False
        self._is_closed = False
        self.recording: Recording | None = None
        runtime.subscribe(self._on_update)
        if runtime.clock.is_realtime:
            Thread(target=self._work_for_ever, name="mmd-listener", daemon=True).start()

    @property
    def is_learning(self) -> bool:
        return self._lesson is not None

    def start_learning(self, name: str) -> None:
        self._lesson = _Lesson(name, self._runtime.clock.now())
        self._post(None)

    def cancel_learning(self) -> None:
        self._lesson = None

    def start_recording(self, grid: int) -> None:
        self.recording = Recording(grid)

    def end_recording(self) -> None:
        self.recording = None

    def release_keys(self) -> None:
        """End what @on blocks sound: a key that is down may never be heard to come up."""
        self._runtime.clock.tell(ask.Remove(UNATTENDED))

    def close(self) -> None:
        self._is_closed = True
        self._inbox.put(None)

    def _on_update(self, update: Update) -> None:
        state = self._runtime.state
        if not state.rig.inputs:
            return
        if update.has_outputs:
            self._look_for_lost_inputs(state.rig.inputs)
        if self._runtime.clock.is_realtime and sys.getswitchinterval() > _LONGEST_TURN:
            sys.setswitchinterval(_LONGEST_TURN)
        self._note_sent(update.sent, state.rig)
        for message in update.received:
            if message.port in state.rig.inputs:
                echoes = self._echoes.get(message.port)
                for played in echoes.played(message) if echoes else (message,):
                    self._take(played)
        if self._lesson and not self._runtime.clock.is_realtime:
            self._post(None)

    def _look_for_lost_inputs(self, inputs: tuple[str, ...]) -> None:
        before = self._unplugged
        self._unplugged = set(self._runtime.clock.status.ports.unplugged).intersection(inputs)
        if self._unplugged - before:
            self.release_keys()

    def _note_sent(self, messages: Sequence[Sent], rig: Rig) -> None:
        # The on-screen keyboard sends and is heard at once, and that is no echo.
        is_device = self._runtime.routing.attached_inputs
        names = [name for name in rig.inputs if is_device.get(name, True)]
        if names != list(self._echoes):
            self._echoes = {it: self._echoes.get(it) or EchoFilter(self._on_echo) for it in names}
        for echoes in self._echoes.values() if messages else ():
            for sent in messages:
                if sent.track != THRU:
                    left_at = sent.time - rig.latencies.get(sent.port, 0.0)
                    echoes.note_sent(left_at, sent.port, sent.data)

    def _on_echo(self, message: Received) -> None:
        handlers = self._runtime.state.handlers.values()
        if self.recording or any(on.match(message.data) is not None for on in handlers):
            text = f"'{message.port}' echoes our output. @on and %record ignore that."
            self._tell_once(text, text, again_after=inf)

    def _take(self, message: Received) -> None:
        if recording := self.recording:
            recording.add(message, self._runtime.clock.status)
        if (lesson := self._lesson) and is_learnable(message.data):
            lesson.messages.append(message.data)
            is_full = len(lesson.messages) >= _MOST_LEARNT_MESSAGES
            lesson.ends_at = message.time + (0 if is_full else _KNOB_RESTS)
        elif self._runtime.state.handlers:
            self._post(message)

    def _post(self, message: Received | None) -> None:
        """None only asks for a look at the time."""
        self._inbox.put(message)
        if not (self._runtime.clock.is_realtime or self._is_working):
            self._is_working = True
            while not self._inbox.empty():
                self._work([self._inbox.get()])
            self._is_working = False

    def _work_for_ever(self) -> None:
        while not self._is_closed:
            posted = []
            with suppress(Empty):
                posted.append(self._inbox.get(timeout=_POLL_INTERVAL if self._lesson else None))
            try:
                self._work(posted)
            except Exception as failure:  # The next press of the pedal must still work.
                self._tell_once(repr(failure), f"An input could not be handled: {failure!r}")

    def _work(self, posted: list[Received | None]) -> None:
        runtime = self._runtime
        while not self._inbox.empty():
            posted.append(self._inbox.get())
        messages = [message for message in posted if message]
        for message in without_overtaken(
            messages, runtime.state.handlers.values(), runtime.clock.now()
        ):
            if not self._is_closed and message.port in runtime.state.rig.inputs:
                for handler in runtime.state.handlers.values():
                    self._fire(handler, message)
        if (lesson := self._lesson) and runtime.clock.now() >= lesson.ends_at:
            try:
                self._learn(lesson)
            finally:
                self._lesson = None if self._lesson is lesson else self._lesson

    def _fire(self, handler: Handler, message: Received) -> None:
        bindings = handler.match(message.data)
        if bindings is None:
            return
        was_tripped = self._guard.is_tripped
        if not self._guard.allows(message):
            if not was_tripped:
                self.release_keys()
                self._runtime.notify(
                    f"`@on {handler.trigger}` fires too often: is the output wired to the input? "
                    "@on blocks rest until the input is quiet."
                )
            return

        def build(plan: Plan) -> Plan:
            compilation = fire(handler, bindings, plan.state.definitions, plan.context)
            return run_mmd(plan._replace(is_unattended=True), compilation, handler.position.source)

        setlist = self._runtime.state.setlist
        try:
            outputs = transact(self._runtime, build).outputs
        except MmdLiveError as error:
            place = handler.text, str(error.position)
            self._tell_once(place, f"`@on {handler.trigger}` failed.\n{error}")
            return
        # What a knob does would flood the screen, but a player must see which song is cued.
        is_new_song = self._runtime.state.setlist is not setlist
        for output in outputs:
            if isinstance(output, Notice):
                self._tell_once(output, output.text)
            elif is_new_song and isinstance(output, Text):
                self._runtime.show(output)

    def _learn(self, lesson: _Lesson) -> None:
        if not lesson.messages:
            self._runtime.notify(f"Nothing arrived, so {lesson.name} was not learnt.")
            return
        text = alias_text(lesson.name, lesson.messages)
        try:
            result = transact(
                self._runtime, lambda it: run_cell(it, Source("<learnt>", text), "mmd")
            )
        except MmdLiveError as error:
            self._runtime.notify(f"{lesson.name} could not be learnt.\n{error}")
            return
        for notice in (output for output in result.outputs if isinstance(output, Notice)):
            self._runtime.show(notice)
        self._runtime.show(Text(f"Learnt {lesson.name}, ready to use:\n{text}"))

    def _tell_once(self, subject: object, text: str, again_after: float = _NEW_OCCASION) -> None:
        """A knob meets the same trouble a hundred times, and a switch once at each press."""
        now, last = self._runtime.now(), self._told.get(subject)
        self._told[subject] = now
        if last is None or now - last > again_after:
            self._runtime.notify(text)
