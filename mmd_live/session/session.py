"""One user's definitions, loops and ports, and the clock that plays them."""

import atexit
import os
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from mmd_live.engine import requests as ask
from mmd_live.engine.clock import Clock
from mmd_live.errors import MmdLiveError, Source
from mmd_live.limits import MAX_BARS
from mmd_live.session.commands.table import all_commands
from mmd_live.session.front_desk import FrontDesk
from mmd_live.session.outputs import Result, Verdict
from mmd_live.session.planning.evaluation import run_cell
from mmd_live.session.planning.plan import Plan
from mmd_live.session.running.commit import transact
from mmd_live.session.running.runtime import Runtime
from mmd_live.session.state import Language, State
from mmd_live.session.storage.loading import load_file

if TYPE_CHECKING:
    from mido import Message, MidiFile

    from mmd_live.session.python.aliases import AliasFunctions


class Session(FrontDesk):
    """Evaluates MMD or Alda and plays it, without waiting for the music.

    `port` names the output; the default is `MMD_LIVE_PORT`, else the virtual port. `seed` makes
    `random()` repeat. Relative paths start from `directory`, else from the working directory.

    Those three arguments and the methods that this class defines are public. What it inherits
    serves this package's own front ends. Any thread may call it.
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
        super().__init__(Runtime(clock, state, all_commands, Path(directory or ""), takes_any_port))
        self.runtime.has_fixed_seed = seed is not None
        self._variables: Mapping[str, object] = {}  # the notebook's, for `render`
        if clock.is_realtime:
            atexit.register(self.close)
        port = os.environ.get("MMD_LIVE_PORT", "") if port is None else str(port)
        if port:
            try:
                self.choose_first_port(port)
            except BaseException:
                self.close()
                raise

    def __repr__(self) -> str:
        if self.runtime.is_closed:
            return "<Session, closed>"
        loops = ", ".join(self.state.running) or "none"
        return f"<Session on {self.status.port!r}, {self.status.state}; loops: {loops}>"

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

        self._variables, build = variables, partial(run_cell, source=source, language=language)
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

        if bars is not None and bars not in range(1, MAX_BARS + 1):
            raise MmdLiveError(f"bars must be a whole number from 1 to {MAX_BARS:,}, not {bars!r}.")
        text, plan = _plain_text(text, language), self.runtime.new_plan()
        variables = self._variables if variables is None else variables
        return render(plan, text, language, bars and int(bars), variables)

    def play(self, music: "MidiFile | Iterable[Message]", *, port: str | int = "") -> Result:
        """Play a `mido.MidiFile`, or a list of messages whose times are ticks, 480 to the beat."""
        from mmd_live.session.python.midi import play

        return self._run(lambda plan: play(plan, music, str(port)))

    def send(
        self, *messages: "Message | Iterable[Message] | Iterable[int]", port: str | int = ""
    ) -> None:
        """Send each `mido.Message`, list of them, or the bytes of one, at once."""
        from mmd_live.session.python.midi import send

        transact(self.runtime, lambda plan: send(plan, messages, str(port)))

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
        port: str | int = "",
    ) -> Any:
        """Start or swap a loop whose cycles come from a function or a generator. Also a decorator.

        A cycle is a list of notes, a text in MMD, a list of mido's messages, or None. A function
        may take the cycle's number. The loop has the function's name, unless `name` gives one.
        """
        if source is None:
            return partial(self.live, name=name, every=every, channel=channel, port=port)
        from mmd_live.session.python.loops import start_python_loop

        settings = name or getattr(source, "__name__", ""), source, every, channel, str(port)
        transact(self.runtime, lambda plan: start_python_loop(self.runtime, plan, *settings))
        return source

    def on_input(self, callback: Any = None, *, port: str | int = "") -> Any:
        """Call a function with each `mido.Message` that arrives. Also a decorator.

        It hears the inputs that `%input` has chosen, and `port` chooses one more.
        """
        if callback is None:
            return partial(self.on_input, port=port)
        from mmd_live.session.python.callbacks import InputCallbacks
        from mmd_live.session.python.functions import check_function

        hint = 'To name an input, write on_input(port="NAME").'
        check_function(callback, "on_input needs a function", hint)
        if port != "":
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
    if not isinstance(text, str):
        hint = "`load` takes a file's path, and `play` takes mido's objects."
        raise MmdLiveError(f"A cell must be text, not {type(text).__name__}.", None, hint)
    if language not in (None, "mmd", "alda"):
        raise MmdLiveError(f"The language must be 'mmd' or 'alda', not {language!r}.")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.removeprefix("\ufeff")
