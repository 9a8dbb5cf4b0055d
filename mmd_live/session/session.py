"""One user's definitions, loops and ports, and the clock that plays them."""

import atexit
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from mmd_live.engine import requests as ask
from mmd_live.engine.clock import Clock
from mmd_live.engine.ports.naming import MONITOR, SYNTH, VIRTUAL_OUTPUT
from mmd_live.engine.ports.requests import MeasureTiming
from mmd_live.engine.reports import Received, Sent, Status
from mmd_live.errors import MmdLiveError, Source
from mmd_live.limits import MAX_BARS
from mmd_live.mmd import Definitions, compile_mmd
from mmd_live.mmd.vocabulary.values import show
from mmd_live.music.messages import is_well_formed
from mmd_live.session.capture import Captured, Capturer
from mmd_live.session.commands.table import all_commands
from mmd_live.session.input.listener import Listener
from mmd_live.session.outputs import Result, Update, Verdict
from mmd_live.session.planning.evaluation import run_cell, run_command
from mmd_live.session.planning.plan import Plan
from mmd_live.session.routing import TimedOutput
from mmd_live.session.running.commit import transact
from mmd_live.session.running.runtime import Runtime
from mmd_live.session.state import FileSettings, Language, State
from mmd_live.session.storage.loading import load_file
from mmd_live.session.storage.startup import load_startup

if TYPE_CHECKING:
    from mido import Message, MidiFile

    from mmd_live.session.python.aliases import AliasFunctions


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
        state = State(int.from_bytes(os.urandom(3)) if seed is None else seed)
        self.runtime = Runtime(clock, state, all_commands, Path(directory or ""), takes_any_port)
        self.runtime.has_fixed_seed = seed is not None
        self.variables: Mapping[str, object] = {}  # the notebook's, for `render`
        self._listener = self.runtime.service(Listener)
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
        self,
        text: str,
        *,
        name: str = "<cell>",
        language: Language | None = None,
        line: int = 1,
        variables: Mapping[str, object] | None = None,
    ) -> Result:
        """Run a cell. If it fails, with `MmdLiveError`, nothing has changed or been sent.

        `name` and `line` say where the text is from, for error messages. A `${name}` that is
        not defined is looked for in `variables`.
        """
        source = Source(name, _plain_text(text, language), line)
        if variables is None:
            return self._run(lambda plan: run_cell(plan, source, language))
        from mmd_live.session.python.values import with_variables

        self.variables, build = variables, partial(run_cell, source=source, language=language)
        return self._run(lambda plan: with_variables(plan, source.text, variables, build))

    def load(self, path: str | os.PathLike[str], *, route: str = "") -> Result:
        """Run a .mmd, .alda, .syx or MIDI file as one cell."""
        return self._run(
            lambda plan: load_file(plan, plan.directory / path, os.fspath(path), route)
        )

    def define(self, /, **values: object) -> None:
        """`@define` each name. A list or an array is a pattern. Loops take it up as they play."""
        from mmd_live.session.python.values import define

        transact(self.runtime, lambda plan: define(plan, values))

    def render(
        self,
        text: str,
        *,
        bars: int | None = None,
        language: Language | None = None,
        variables: Mapping[str, object] | None = None,
    ) -> "MidiFile":
        """The text as a `mido.MidiFile`, with `bars` of its loops. Nothing plays or changes."""
        from mmd_live.session.python.midi import render

        if bars is not None and not (isinstance(bars, int) and 1 <= bars <= MAX_BARS):
            raise MmdLiveError(f"bars must be a whole number from 1 to {MAX_BARS:,}, not {bars!r}.")
        text, plan = _plain_text(text, language), self.runtime.new_plan()
        return render(
            plan, text, language, bars, self.variables if variables is None else variables
        )

    def play(self, music: "MidiFile | Iterable[Message]", *, port: str = "") -> Result:
        """Play a `mido.MidiFile`, or a list of messages whose times are ticks, 480 to the beat."""
        from mmd_live.session.python.midi import play

        music = list(music) if isinstance(music, Iterator) else music
        return self._run(lambda plan: play(plan, music, port))

    def send(self, *messages: "Message | Iterable[int]", port: str = "") -> None:
        """Send each `mido.Message`, or the bytes of one, at once."""
        from mmd_live.session.python.midi import send

        transact(self.runtime, lambda plan: send(plan, messages, port))

    @property
    def aliases(self) -> "AliasFunctions":
        """Each alias as a function: `session.aliases.triad(1, "C4")`."""
        from mmd_live.session.python.aliases import AliasFunctions

        return AliasFunctions(self.runtime)

    def live(
        self,
        source: Any = None,
        *,
        name: str | None = None,
        every: str | float | None = None,
        channel: int | None = None,
        port: str = "",
    ) -> Any:
        """Start or swap a loop whose cycles come from a function or a generator. Also a decorator.

        A cycle is a list of notes, a text in MMD, a list of mido's messages, or None. A function
        may take the cycle's number. The loop has the function's name, unless `name` gives one.
        """
        if source is None:
            return partial(self.live, name=name, every=every, channel=channel, port=port)
        from mmd_live.session.python.loops import start_python_loop

        settings = name or getattr(source, "__name__", ""), source, every, channel, port
        transact(self.runtime, lambda plan: start_python_loop(self.runtime, plan, *settings))
        return source

    def on_input(self, callback: Any = None, *, port: str = "") -> Any:
        """Call a function with each `mido.Message` that arrives. Also a decorator.

        It hears the inputs that `%input` has chosen, and `port` chooses one more.
        """
        if callback is None:
            return partial(self.on_input, port=port)
        from mmd_live.session.python.callbacks import InputCallbacks

        if not callable(callback):
            hint = 'To name an input, write on_input(port="NAME").'
            raise MmdLiveError(f"on_input needs a function, not {callback!r}.", None, hint)
        if port:
            self.command("input", f'"{port}"')
        elif not self.state.rig.inputs:
            self.notify("No input is chosen yet. %input NAME chooses one.")
        self.runtime.service(InputCallbacks).add(callback)
        return callback

    def off_input(self, callback: "Callable[[Message], object] | None" = None) -> None:
        """Stop calling this function, or all of them."""
        from mmd_live.session.python.callbacks import InputCallbacks

        self.runtime.service(InputCallbacks).remove(callback)

    def wait(self, timeout: float | None = None) -> bool:
        """Wait for all but the live loops to end or pause. False after `timeout` seconds."""
        return self.runtime.wait(timeout)

    def stop(self) -> None:
        """Stop all music and release every note."""
        if self.runtime.lock.acquire(blocking=False):
            self.runtime.lock.release()
        else:  # Silence must not wait for a commit that is opening a port.
            self.clock.tell(ask.Stop())
        self.command("stop")

    def close(self) -> None:
        """Release every note and end the clock process."""
        if not self.runtime.is_closed:
            atexit.unregister(self.close)
            self.runtime.close()

    @property
    def stage(self) -> Runtime:
        return self.runtime

    @property
    def state(self) -> State:
        return self.runtime.state

    @property
    def status(self) -> Status:
        return self.runtime.clock.status

    @property
    def directory(self) -> Path:
        return self.runtime.directory

    @property
    def clock(self) -> Clock:
        """For tests and benchmarks. A front end has no need of it."""
        return self.runtime.clock

    @property
    def is_realtime(self) -> bool:
        return self.clock.is_realtime

    @property
    def commit_count(self) -> int:
        return self.runtime.commits

    @property
    def progress(self) -> str:
        """Such as "42%" or "working" while a long cell is evaluated, and else ""."""
        share = self.runtime.workload.progress
        return "" if share is None else f"{share:.0%}" if share else "working"

    @property
    def capturing(self) -> Captured | None:
        return self.runtime.service(Capturer).progress if self.state.rig.capture else None

    @property
    def is_learning(self) -> bool:
        return self._listener.is_learning

    @property
    def is_recording(self) -> bool:
        return self._listener.recording is not None

    @property
    def output_names(self) -> list[str]:
        return self.runtime.routing.outputs

    @property
    def input_names(self) -> list[str]:
        return self.runtime.routing.inputs

    @property
    def file_settings(self) -> FileSettings:
        """What the last cell that played asks of an exported file."""
        music = self.state.last_music
        return (music and music.settings) or FileSettings()

    def now(self) -> float:
        return self.clock.now()

    def notify(self, text: str) -> None:
        """Show a notice that belongs to no evaluation."""
        self.runtime.notify(text)

    def refresh_ports(self) -> None:
        self.runtime.routing.refresh()

    def find_output(self, wanted: str) -> str:
        """The full name of the output that a user means."""
        return self.runtime.routing.find_output(wanted)

    def wait_until(self, holds: Callable[[Status], bool], timeout: float | None = None) -> bool:
        return self.clock.wait_until(holds, timeout)

    def sleep(self, seconds: float) -> None:
        """Let time pass on the session's clock, real or not."""
        self.wait_until(lambda status: False, seconds)

    def wait_until_heard(self, timeout: float | None) -> bool:
        """Wait for the synth's page, if the music goes to one."""
        return self.runtime.routing.wait_until_heard(timeout)

    def finish(self) -> None:
        """Wait for the finite music, then end the notes that were written without an end."""
        self.runtime.finish()

    def end_loops_after(self, bars: int) -> None:
        self.clock.ask(ask.EndLoopsAfter(bars))

    def played(self) -> list[Sent]:
        """What has gone out since the session began."""
        return self.runtime.played.messages()

    @contextmanager
    def measuring_lateness(self) -> Iterator[list[float]]:
        """A list that fills with how many seconds late each message leaves."""
        self.runtime.lateness = []
        self.clock.ask(MeasureTiming(True))
        yield self.runtime.lateness
        self.clock.ask(MeasureTiming(False))

    def command(self, name: str, argument: str = "") -> Result:
        """Run one % command, as a button does. The argument is never read as MMD."""
        return self.commands((name, argument))

    def commands(self, *commands: tuple[str, str]) -> Result:
        """Run several, as one evaluation."""

        def build(plan: Plan) -> Plan:
            for name, argument in commands:
                plan = run_command(plan, name, argument)
            return plan

        return transact(self.runtime, build)

    def perform(self, text: str, in_place_of: str = "") -> None:
        """Run MMD for a slider or a key: `%undo`, `%play` and `%export` pass it over.

        Its music takes over from the last that was given the same `in_place_of`.
        """
        transact(self.runtime, lambda plan: _run_control(plan, text), in_place_of)

    def check(self, text: str) -> None:
        """Raise what this MMD would raise. Nothing is changed or sent."""
        with self.runtime.workload.evaluating():
            _run_control(self.runtime.new_plan(), text)

    def value_of(self, expression: str) -> str:
        """What an MMD expression comes to, as `%defines` would show it."""
        plan, text = self.runtime.new_plan(), " ".join(expression.split())
        source = Source("<expression>", f"@define value_of {text}")
        with self.runtime.workload.evaluating():
            definitions = compile_mmd(source, plan.state.definitions, plan.context).definitions
        return show(definitions.defines["value_of"])

    def listen_to(self, name: str) -> None:
        """Add an attached input to the chosen ones. Unlike `%input`, it cannot be undone."""
        if name not in (inputs := self.state.rig.inputs):
            self._set_up(lambda plan: plan.change_rig(inputs=(*inputs, name)))

    def greeting(self) -> str:
        """One line on where the music goes."""
        status = self.status
        if not status.port:
            return "The clock did not start. `mmd-live doctor` says why."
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
        return self.runtime.subscribe(callback)

    def take_outputs(self) -> Result:
        """Output from the background. What nobody takes comes with the next evaluation."""
        return Result(tuple(self.runtime.take_outputs()))

    def attach_output(
        self,
        name: str,
        output: TimedOutput,
        *,
        is_device: bool = False,
        largest_sysex: int | None = None,
    ) -> None:
        self.runtime.routing.attach_output(name, output, is_device, largest_sysex)
        self.runtime.publish(Update())

    def detach_output(self, name: str) -> None:
        self.runtime.routing.detach_output(name)
        self.runtime.publish(Update())

    def attach_input(self, name: str) -> None:
        self.runtime.routing.attached_inputs[name] = None
        self.runtime.publish(Update())

    def detach_input(self, name: str) -> None:
        self.runtime.routing.detach_input(name)
        if name in self.state.rig.inputs:
            self._listener.release_keys()
        self.runtime.publish(Update())

    def receive(self, name: str, data: bytes) -> None:
        """A message from an attached input. It counts once that input has been chosen."""
        if name in self.state.rig.open_inputs and is_well_formed(data):
            self.runtime.routing.pass_on(name, data, self.state.rig)
            self.runtime.publish(Update(received=[Received(self.runtime.clock.now(), name, data)]))

    def choose_first_port(self, port: str) -> None:
        """Unlike `%port`, it cannot be undone."""
        self._set_up(lambda plan: plan.change_rig(port=plan.find_output(port)))

    def start_up(self, keeps_port: bool) -> Result:
        """Run the user's start-up file. It cannot be undone."""
        return self._set_up(lambda plan: load_startup(plan, keeps_port))

    def startup_definitions(self) -> Definitions:
        """What the start-up file would define."""
        with self.runtime.workload.evaluating():
            return load_startup(self.runtime.new_plan(), keeps_port=True).state.definitions

    def _set_up(self, build: Callable[[Plan], Plan]) -> Result:
        return transact(self.runtime, lambda plan: build(plan)._replace(is_unattended=True))

    def _run(self, build: Callable[[Plan], Plan]) -> Result:
        try:
            outputs = transact(self.runtime, build).outputs
        except MmdLiveError:
            self.runtime.has_failed = True
            raise
        # A check that is run twice is still about the cell that failed.
        self.runtime.has_failed &= any(
            isinstance(output, Verdict) and not output.is_right for output in outputs
        )
        return Result((*self.runtime.take_outputs(), *outputs))


def _plain_text(text: str, language: str | None) -> str:
    if language not in (None, "mmd", "alda"):
        raise MmdLiveError(f"The language must be 'mmd' or 'alda', not {language!r}.")
    return text.replace("\r\n", "\n").replace("\r", "\n").removeprefix("\ufeff")


def _run_control(plan: Plan, text: str) -> Plan:
    return run_cell(plan._replace(is_unattended=True), Source("<control>", text), "mmd")
