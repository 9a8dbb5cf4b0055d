"""An evaluation in progress. Nothing in it is real until it is committed."""

from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mmd_live.engine import requests as ask
from mmd_live.errors import MmdLiveError, Position, Source
from mmd_live.limits import MAX_EVENTS
from mmd_live.mmd import Context, Definitions, Handler, Loop
from mmd_live.mmd.expansion.compiler import Compilation, compile_cell
from mmd_live.music.clip import Clip
from mmd_live.music.time import Signature
from mmd_live.session.cells import CommandLine, split_cell
from mmd_live.session.commands.table import find_command, run_line
from mmd_live.session.history import FileSettings, History
from mmd_live.session.outputs import Notice, Output, Text
from mmd_live.session.stage import Stage
from mmd_live.session.state import Language, LiveLoop

if TYPE_CHECKING:
    from mmd_live.session.input.listener import Listener

# The name of all the clips that @on blocks and controls play.
UNATTENDED = "live input"
_MOST_DEFINITIONS_SHOWN = 6
_versions = count(1)


class Draft:
    """Commands change `state`, and add `requests` for what a state cannot express."""

    def __init__(
        self, stage: Stage, history: History, listener: "Listener", directory: Path
    ) -> None:
        status = stage.clock.status
        self.stage = stage
        self.history = history
        self.listener = listener
        self.directory = directory
        self.state = stage.state
        self.language = self.state.language  # of the lines that are being run
        self.tempo = status.timeline.tempo
        self.signature = status.meter.signature
        self.rolls = history.rolls
        self.is_unattended = False
        self.is_undoable = True
        self.undone = 0
        self.file_settings: FileSettings | None = None
        self.clips: list[Clip] = []
        self.requests: list[ask.Request] = []
        self.outputs: list[Output] = []
        # They see the whole cell and may still fail it. They run before anything is sent.
        self.last_steps: list[Callable[[], None]] = []
        self.after_commit: list[Callable[[], None]] = []
        self.written_loops: set[str] = set()
        self.loading: list[Path] = []  # the files that are being run, outermost first

    @property
    def context(self) -> Context:
        # Each cell that plays rolls new dice, and a seed fixes the whole series.
        seed = self.state.seed + self.rolls * 1_000_003
        return Context(
            tempo=self.tempo, signature=self.signature, seed=seed, directory=self.directory
        )

    @property
    def port(self) -> str:
        """The output that was chosen, else the one that the engine started with."""
        return self.state.rig.port or self.stage.clock.status.port

    @property
    def is_in_file(self) -> bool:
        return bool(self.loading)

    @property
    def is_stopping(self) -> bool:
        return any(isinstance(request, ask.Stop | ask.Panic) for request in self.requests)

    @property
    def is_paused(self) -> bool:
        """As it will be after the commands so far."""
        state = self.stage.clock.status.state
        for request in self.requests:
            if isinstance(request, ask.Resume):
                state = "playing"
            elif isinstance(request, ask.Pause) and state == "playing":
                state = "paused"
            elif isinstance(request, ask.Stop | ask.Panic) and not self.state.rig.clock_input:
                state = "stopped"
        return state == "paused"

    def change(self, **fields: Any) -> None:
        self.state = self.state._replace(**fields)

    def change_rig(self, **fields: Any) -> None:
        self.change(rig=self.state.rig._replace(**fields))

    def change_loop(self, name: str, **fields: Any) -> None:
        loops = self.state.loops
        self.change(loops={**loops, name: loops[name]._replace(**fields)})

    def restart_loop(self, name: str) -> None:
        if not self.state.loops[name].is_running:
            self.change_loop(name, is_running=True, version=next(_versions))

    def say(self, text: str) -> None:
        """A file's commands run quietly."""
        if not self.is_in_file:
            self.outputs.append(Text(text))

    def set_tempo(self, bpm: float) -> None:
        self.tempo = bpm
        self.requests.append(ask.SetTempo(bpm))

    def set_signature(self, signature: Signature) -> None:
        self.signature = signature
        self.requests.append(ask.SetSignature(signature))

    def run(self, source: Source, language: Language | None = None) -> None:
        language = language or self.state.language
        for part in split_cell(source, language, lambda name: find_command(name) is not None):
            self.language = part.language
            if isinstance(part, CommandLine):
                run_line(self, part.text, part.position)
            elif part.language == "alda":
                self.run_alda(part.source)
            else:
                definitions = self.state.definitions
                self.take(compile_cell(part.source, definitions, self.context), part.source)

    def take(self, compilation: Compilation, source: Source) -> None:
        reply = None
        while True:
            try:
                part, reply = compilation.send(reply), None
            except StopIteration as end:
                compiled = end.value
                break
            if isinstance(part, Loop):
                self.start_loop(part)
            elif isinstance(part, Handler):
                self.listen(part)
            else:
                try:
                    reply = self.command(*part)
                except MmdLiveError as error:
                    error.position = error.position or part.position
                    raise
        if compiled.definitions is not self.state.definitions:
            self.change(definitions=compiled.definitions)
        self.outputs += map(Notice, compiled.notices)
        for line in compiled.defined[:_MOST_DEFINITIONS_SHOWN]:
            self.say(line)
        if (more := len(compiled.defined) - _MOST_DEFINITIONS_SHOWN) > 0:
            self.say(f"… and {more:,} more")
        settings = FileSettings(compiled.ppq, compiled.midi_format, compiled.title)
        self.file_settings = self.file_settings or settings
        self.add_clip(compiled.clip, source)

    def add_clip(self, clip: Clip, source: Source | None = None) -> None:
        if not (clip.events or clip.tempos or clip.signatures or clip.metas):
            return
        if len(clip.events) + sum(len(each.events) for each in self.clips) > MAX_EVENTS:
            raise MmdLiveError(f"Too many events: a cell may make {MAX_EVENTS:,}.")
        position = source and _first_port(source, clip)
        self.clips.append(self.stage.routing.route(clip, position))
        self.tempo = _at_start(clip.tempos, self.tempo)
        self.signature = _at_start(clip.signatures, self.signature)

    def start_loop(self, loop: Loop) -> None:
        old = self.state.loops.get(loop.name)
        is_same = old is not None and old.is_running and old.loop.text == loop.text
        version = old.version if old and is_same else next(_versions)
        is_muted = old is not None and old.is_running and old.is_muted
        live = LiveLoop(loop, self.directory, version, is_muted=is_muted)
        self.change(loops={**self.state.loops, loop.name: live})
        self.written_loops.add(loop.name)

    def listen(self, handler: Handler) -> None:
        handlers = {**self.state.handlers, handler.trigger: handler}
        if handler.is_empty:
            del handlers[handler.trigger]
        self.change(handlers=handlers)
        self.say(f"{'no longer ' if handler.is_empty else ''}on {handler.trigger}")

    def command(
        self, line: str, position: Position, definitions: Definitions, context: Context
    ) -> tuple[Definitions, Context]:
        self.change(definitions=definitions)
        before = self.context
        run_line(self, line, position)
        after = self.context
        # The cell's own `tempo` lines hold, unless this command has changed the same thing.
        return self.state.definitions, context._replace(
            tempo=context.tempo if after.tempo == before.tempo else after.tempo,
            signature=context.signature if after.signature == before.signature else after.signature,
            seed=after.seed,
        )

    def run_alda(self, source: Source, with_new_parts: bool = False) -> None:
        from mmd_live.alda import AldaState, compile_alda

        before = self.state.definitions.alda
        if before and with_new_parts:
            # A score must sound as written, whatever octave a cell left its piano in.
            before = AldaState(definitions=before.definitions)
        clip, after = compile_alda(source, before, tempo=self.tempo)
        self.change(definitions=self.state.definitions._replace(alda=after))
        self.add_clip(clip)


def _at_start(changes: tuple[tuple[int, Any], ...], otherwise: Any) -> Any:
    for time, value in changes:
        if time:
            break
        otherwise = value
    return otherwise


def _first_port(source: Source, clip: Clip) -> Position | None:
    """Where the text names a port, for an error about it."""
    for name in filter(None, (track.port for track in clip.tracks)):
        if (index := source.text.find(name)) >= 0:
            line = source.first_line + source.text.count("\n", 0, index)
            return Position(source, line, index - source.text.rfind("\n", 0, index))
    return None
