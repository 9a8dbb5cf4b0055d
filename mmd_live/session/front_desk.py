"""What the REPL, the notebook and the command line may ask of a session."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from mmd_live.engine import requests as ask
from mmd_live.engine.clock import Clock
from mmd_live.engine.ports.naming import MONITOR, SYNTH, VIRTUAL_OUTPUT
from mmd_live.engine.ports.requests import MeasureTiming
from mmd_live.engine.record import Record
from mmd_live.engine.reports import Received, Status
from mmd_live.errors import Source
from mmd_live.mmd import Definitions, compile_mmd
from mmd_live.mmd.vocabulary.values import show
from mmd_live.music.messages import is_well_formed
from mmd_live.session.capture import Captured, Capturer
from mmd_live.session.input.listener import Listener
from mmd_live.session.outputs import Result, Update
from mmd_live.session.planning.evaluation import run_cell, run_command
from mmd_live.session.planning.plan import Plan
from mmd_live.session.routing import TimedOutput
from mmd_live.session.running.commit import transact
from mmd_live.session.running.runtime import Runtime
from mmd_live.session.state import FileSettings, State
from mmd_live.session.storage.startup import load_startup


class FrontDesk:
    """The part of `Session` that serves this package's front ends. It is not public."""

    def __init__(self, runtime: Runtime) -> None:
        self.runtime = runtime
        self._listener = runtime.service(Listener)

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

    def played(self) -> Record:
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
        with self.runtime.workload:
            _run_control(self.runtime.new_plan(), text)

    def value_of(self, expression: str) -> str:
        """What an MMD expression comes to, as `%defines` would show it."""
        plan, text = self.runtime.new_plan(), " ".join(expression.split())
        source = Source("<expression>", f"@define value_of {text}")
        with self.runtime.workload:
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

    def attach_input(self, name: str, *, is_device: bool = False) -> None:
        """Only a device can echo what is sent to it."""
        self.runtime.routing.attached_inputs[name] = is_device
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
        with self.runtime.workload:
            return load_startup(self.runtime.new_plan(), keeps_port=True).state.definitions

    def _set_up(self, build: Callable[[Plan], Plan]) -> Result:
        return transact(self.runtime, lambda plan: build(plan)._replace(is_unattended=True))


def _run_control(plan: Plan, text: str) -> Plan:
    return run_cell(plan._replace(is_unattended=True), Source("<control>", text), "mmd")
