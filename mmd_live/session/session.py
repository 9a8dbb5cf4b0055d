"""One user's definitions, loops and ports, and the clock that plays them."""

import atexit
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import RLock
from typing import Self

from mmd_live.engine import requests as ask
from mmd_live.engine.clock import Clock
from mmd_live.engine.ports.naming import MONITOR, SYNTH, VIRTUAL_OUTPUT
from mmd_live.engine.ports.requests import MeasureTiming
from mmd_live.engine.reports import Received, Sent, Status
from mmd_live.errors import MmdLiveError, Source
from mmd_live.music.messages import is_well_formed
from mmd_live.session.commands.table import run_command
from mmd_live.session.commit import commit
from mmd_live.session.draft import Draft
from mmd_live.session.history import FileSettings, History
from mmd_live.session.input.listener import Listener
from mmd_live.session.outputs import Result, Update
from mmd_live.session.routing import TimedOutput
from mmd_live.session.stage import Stage
from mmd_live.session.state import Language, State
from mmd_live.session.storage.loading import load_file


class Session:
    """Evaluates MMD or Alda and plays it, without waiting for the music.

    `port` names the output; the default is `MMD_LIVE_PORT`, else the virtual port. `seed` makes
    `random()` repeat. Relative paths start from `directory`, else from the working directory.

    The constructor's first three arguments, `evaluate`, `load`, `wait`, `stop`, `close` and
    `with` are public. The rest serves this package's own front ends. Any thread may call it.
    """

    def __init__(
        self,
        port: str | int | None = None,
        *,
        seed: int | None = None,
        directory: str | os.PathLike[str] | None = None,
        clock: Clock | None = None,
        takes_any_port: bool = False,
    ) -> None:
        if clock is None:
            from mmd_live.engine.process.client import ClockProcess

            clock = ClockProcess()
        state = State(int.from_bytes(os.urandom(3)) if seed is None else seed, seed is not None)
        self.stage = Stage(clock, state, takes_any_port)
        self.history = History(keeps_seed=seed is not None)
        self.listener = Listener(self.stage, self.transaction)
        self._directory = None if directory is None else Path(directory)
        self._lock = RLock()
        self._is_closed = False
        if clock.is_realtime:
            atexit.register(self.close)
        port = os.environ.get("MMD_LIVE_PORT", "") if port is None else str(port)
        if port:
            try:
                self.choose_first_port(port)
            except BaseException:
                self.close()
                raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def evaluate(
        self, text: str, *, name: str = "<cell>", language: Language | None = None, line: int = 1
    ) -> Result:
        """Run a cell. If it fails, with `MmdLiveError`, nothing has changed or been sent.

        `name` and `line` say where the text is from, for error messages.
        """
        if language not in (None, "mmd", "alda"):
            raise MmdLiveError(f"The language must be 'mmd' or 'alda', not {language!r}.")
        text = text.replace("\r\n", "\n").replace("\r", "\n").removeprefix("\ufeff")
        with self.transaction() as draft:
            draft.run(Source(name, text, line), language)
        return self._result(draft)

    def load(self, path: str | os.PathLike[str]) -> Result:
        """Run a .mmd, .alda or MIDI file as one cell."""
        with self.transaction() as draft:
            load_file(draft, draft.directory / path, os.fspath(path))
        return self._result(draft)

    def wait(self, timeout: float | None = None) -> bool:
        """Wait for all but the live loops to end or pause. False after `timeout` seconds."""
        return self.stage.wait(timeout)

    def stop(self) -> None:
        """Stop all music and release every note."""
        # Silence must not wait for a long evaluation on another thread.
        if self._lock.acquire(blocking=False):
            self._lock.release()
        else:
            self.stage.clock.tell(ask.Stop())
        self.command("stop")

    def close(self) -> None:
        """Release every note and end the clock process."""
        if not self._is_closed:
            self._is_closed = True
            atexit.unregister(self.close)
            self.listener.close()
            self.stage.close()

    @property
    def state(self) -> State:
        return self.stage.state

    @property
    def status(self) -> Status:
        return self.stage.clock.status

    @property
    def directory(self) -> Path:
        return self._directory or Path()

    @property
    def clock(self) -> Clock:
        """For tests and benchmarks. A front end has no need of it."""
        return self.stage.clock

    @property
    def is_realtime(self) -> bool:
        return self.clock.is_realtime

    @property
    def commit_count(self) -> int:
        return self.history.commits

    @property
    def is_learning(self) -> bool:
        return self.listener.is_learning

    @property
    def is_recording(self) -> bool:
        return self.listener.recording is not None

    @property
    def output_names(self) -> list[str]:
        return self.stage.routing.outputs

    @property
    def input_names(self) -> list[str]:
        return self.stage.routing.inputs

    @property
    def file_settings(self) -> FileSettings:
        """What the last cell that played asks of an exported file."""
        music = self.history.last_music
        return (music and music.settings) or FileSettings()

    def now(self) -> float:
        return self.clock.now()

    def notify(self, text: str) -> None:
        """Show a notice that belongs to no evaluation."""
        self.stage.notify(text)

    def refresh_ports(self) -> None:
        self.stage.routing.refresh()

    def find_output(self, wanted: str) -> str:
        """The full name of the output that a user means."""
        return self.stage.routing.find_output(wanted)

    def wait_until(self, holds: Callable[[Status], bool], timeout: float | None = None) -> bool:
        return self.clock.wait_until(holds, timeout)

    def sleep(self, seconds: float) -> None:
        """Let time pass on the session's clock, real or not."""
        self.wait_until(lambda status: False, seconds)

    def wait_until_heard(self, timeout: float | None) -> bool:
        """Wait for the synth's page, if the music goes to one."""
        return self.stage.routing.wait_until_heard(timeout)

    def finish(self) -> None:
        """Wait for the finite music, then end the notes that were written without an end."""
        self.stage.finish()

    def end_loops_after(self, bars: int) -> None:
        self.clock.ask(ask.EndLoopsAfter(bars))

    def played(self) -> list[Sent]:
        """What has gone out since the session began."""
        return self.stage.played.messages()

    @contextmanager
    def measuring_lateness(self) -> Iterator[list[float]]:
        """A list that fills with how many seconds late each message leaves."""
        self.stage.lateness = []
        self.clock.ask(MeasureTiming(True))
        yield self.stage.lateness
        self.clock.ask(MeasureTiming(False))

    def command(self, name: str, argument: str = "") -> Result:
        """Run one % command, as a button does. The argument is never read as MMD."""
        return self.commands((name, argument))

    def commands(self, *commands: tuple[str, str]) -> Result:
        """Run several, as one evaluation."""
        with self.transaction() as draft:
            for name, argument in commands:
                run_command(draft, name, argument)
        return Result(tuple(draft.outputs))

    def perform(self, text: str, in_place_of: str = "") -> None:
        """Run MMD for a slider or a key: `%undo`, `%play` and `%export` pass it over.

        Its music takes over from the last that was given the same `in_place_of`.
        """
        with self.transaction(in_place_of) as draft:
            draft.is_unattended = True
            draft.run(Source("<control>", text), "mmd")

    def check(self, text: str) -> None:
        """Raise what this MMD would raise. Nothing is changed or sent."""
        draft = Draft(self.stage, self.history, self.listener, self.directory)
        draft.run(Source("<control>", text), "mmd")

    def listen_to(self, name: str) -> None:
        """Add an attached input to the chosen ones. Unlike `%input`, it cannot be undone."""
        if name not in self.state.rig.inputs:
            with self.transaction() as draft:
                draft.change_rig(inputs=(*draft.state.rig.inputs, name))
                draft.is_undoable = False

    @contextmanager
    def transaction(self, in_place_of: str = "") -> Iterator[Draft]:
        """A draft that is committed if the block succeeds."""
        with self._lock:
            if self._is_closed:
                raise MmdLiveError("This session is closed.", None, "Start a new one.")
            draft = Draft(self.stage, self.history, self.listener, self.directory)
            yield draft
            commit(draft, in_place_of)
        self.stage.publish(Update())

    def greeting(self) -> str:
        """One line on where the music goes."""
        status = self.status
        if status.port == VIRTUAL_OUTPUT:
            return f"Playing to the virtual port '{status.port}'. %ports lists the others."
        if status.port not in (MONITOR, SYNTH) or (status.port == MONITOR and self.state.rig.port):
            return f"Playing to '{status.port}'."
        has_system = status.ports.has_system
        why = "No port chosen" if has_system else "No MIDI system found"
        if status.port == SYNTH:
            return "Playing to the synth." if has_system else f"{why}: playing to the synth."
        return f"{why}: messages are only shown. For sound: %port synth"

    def subscribe(self, callback: Callable[[Update], None]) -> Callable[[], None]:
        """The callback runs on any thread and must not block or evaluate. Returns its end."""
        return self.stage.subscribe(callback)

    def take_outputs(self) -> Result:
        """Output from the background. What nobody takes comes with the next evaluation."""
        return Result(tuple(self.stage.take_outputs()))

    def attach_output(self, name: str, output: TimedOutput) -> None:
        self.stage.routing.attached_outputs[name] = output
        self.stage.publish(Update())

    def detach_output(self, name: str) -> None:
        routing = self.stage.routing
        if routing.attached_outputs.pop(name, None) and name in routing.opened:
            self.stage.notify(f"'{name}' is gone. The music goes on, and returns when it does.")
        self.stage.publish(Update())

    def attach_input(self, name: str) -> None:
        self.stage.routing.attached_inputs[name] = None
        self.stage.publish(Update())

    def detach_input(self, name: str) -> None:
        self.stage.routing.attached_inputs.pop(name, None)
        if name in self.state.rig.inputs:
            self.listener.release_keys()
        self.stage.publish(Update())

    def receive(self, name: str, data: bytes) -> None:
        """A message from an attached input. It counts once that input has been chosen."""
        if name in self.state.rig.inputs and is_well_formed(data):
            self.stage.publish(Update(received=[Received(self.stage.clock.now(), name, data)]))

    def choose_first_port(self, port: str) -> None:
        """Unlike `%port`, it cannot be undone."""
        with self.transaction() as draft:
            draft.change_rig(port=self.stage.routing.find_output(port))
            draft.is_undoable = False

    def _result(self, draft: Draft) -> Result:
        return Result((*self.stage.take_outputs(), *draft.outputs))
