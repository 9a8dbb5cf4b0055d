"""A plan: the next state and a list of effects. It is a value, so a failed cell just drops it."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple, Protocol, TypeVar

from mmd_live.engine import requests as ask
from mmd_live.engine.reports import Report, Status
from mmd_live.errors import MmdLiveError, Position
from mmd_live.limits import MAX_EVENTS
from mmd_live.mmd import Context, Definitions
from mmd_live.music.clip import Clip
from mmd_live.music.time import Signature
from mmd_live.session.commands.command import PercentCommand
from mmd_live.session.outputs import Text
from mmd_live.session.planning.effects import Effect
from mmd_live.session.planning.undo import UndoStack
from mmd_live.session.played import PlayedLog
from mmd_live.session.routing import Routing
from mmd_live.session.state import FileSettings, Language, LiveLoop, Music, State

_Kind = TypeVar("_Kind")
_STOPS = frozenset((ask.Stop, ask.Panic, ask.Cue))
_versions = count(1)


class World(Protocol):
    """What planning may look at in the running session."""

    routing: Routing
    played: PlayedLog
    has_fixed_seed: bool
    has_failed: bool  # whether the last cell did
    loop_timing: dict[int, frozenset[str]]  # see `Feeder.timing`
    commands: Callable[[], Mapping[str, PercentCommand]]

    @property
    def status(self) -> Status: ...

    def now(self) -> float: ...

    def note_progress(self, share: float) -> None:
        """Told every few milliseconds of a long evaluation."""

    def query(self, *questions: ask.Request) -> Report:
        """Ask the engine what changes nothing. With no question, it brings `status` up to date."""

    def service(self, kind: type[_Kind]) -> _Kind:
        """The session's one object of this class, such as its `Listener`."""


class Plan(NamedTuple):
    """An evaluation so far. Each method gives a new plan."""

    world: World
    state: State
    undo: UndoStack
    tempo: float
    signature: Signature
    rolls: int  # how many cells have played since the seed was set
    directory: Path
    language: Language  # of the lines that are being run
    effects: tuple[Effect, ...] = ()
    last_steps: tuple[Callable[["Plan"], "Plan"], ...] = ()
    title: str = ""  # how its text begins, by which `%undo` names it
    events: int = 0
    written_loops: frozenset[str] = frozenset()
    loading: tuple[Path, ...] = ()  # the files that are being run, outermost first
    file_settings: FileSettings | None = None
    is_unattended: bool = False  # an @on block or a slider, which `%undo` and `%play` pass over
    is_in_scene: bool = False
    is_restoring: bool = False  # a saved set, where one scene that fails must not cost the rest
    has_file_music: bool = False
    spellings: Mapping[str, str] = MappingProxyType({})  # the cell's flats, by their sharp names
    is_trusted: bool = False  # a file of the user's own, which may use every command
    awaits_ports: bool = False  # a port that is absent is waited for, and is no error
    undo_to: "State | None" = None  # set if `%undo` must not go back to where the plan began

    @property
    def context(self) -> Context:
        # Each cell that plays rolls new dice, and a seed fixes the whole series.
        seed = self.state.seed + self.rolls * 1_000_003
        return Context(
            tempo=self.tempo,
            signature=self.signature,
            seed=seed,
            directory=self.directory,
            song_seed=self.state.seed,
            progress=self.world.note_progress,
            fallback=self.state.variables,
            imports_from_cwd=not self.is_trusted,
        )

    @property
    def port(self) -> str:
        """The output that was chosen, else the one that the engine started with."""
        return self.state.rig.port or self.world.status.port

    @property
    def clips(self) -> tuple[Clip, ...]:
        return self.effects_of(Clip)

    @property
    def music(self) -> Music | None:
        """Its clips, if they hold any event."""
        for clip in (clips := self.clips):
            if clip.events:
                return Music(clips, self.tempo, self.signature, self.file_settings, self.spellings)
        return None

    @property
    def is_in_file(self) -> bool:
        return bool(self.loading)

    @property
    def is_stopping(self) -> bool:
        return not _STOPS.isdisjoint(map(type, self.effects))

    @property
    def is_paused(self) -> bool:
        """As it will be after the commands so far."""
        state = self.world.status.state
        for effect in self.effects:
            if isinstance(effect, ask.Resume):
                state = "playing"
            elif isinstance(effect, ask.Cue) or (
                isinstance(effect, ask.Pause) and state == "playing"
            ):
                state = "paused"
            elif isinstance(effect, ask.Stop | ask.Panic) and not self.state.rig.clock_input:
                state = "stopped"
        return state == "paused"

    def effects_of(self, kind: type[_Kind]) -> tuple[_Kind, ...]:
        return tuple([effect for effect in self.effects if isinstance(effect, kind)])

    def then(self, *effects: Effect) -> "Plan":
        return self._replace(effects=self.effects + effects) if effects else self

    def without(self, kind: type) -> "Plan":
        return self._replace(effects=tuple(it for it in self.effects if not isinstance(it, kind)))

    def at_end(self, step: Callable[["Plan"], "Plan"]) -> "Plan":
        """Put off a step until it can see the whole cell. It may still fail it."""
        return self._replace(last_steps=(*self.last_steps, step))

    def say(self, *lines: str) -> "Plan":
        """The commands of a file or a scene run quietly."""
        return self if self.is_in_file or self.is_in_scene else self.then(*map(Text, lines))

    def change(self, **fields: Any) -> "Plan":
        return self._replace(state=self.state._replace(**fields))

    def change_rig(self, **fields: Any) -> "Plan":
        return self.change(rig=self.state.rig._replace(**fields))

    def change_loops(self, *names: str, **fields: Any) -> "Plan":
        loops = self.state.loops
        return self.change(loops={**loops, **{it: loops[it]._replace(**fields) for it in names}})

    def with_definitions(self, definitions: Definitions) -> "Plan":
        if definitions is (old := self.state.definitions):
            return self
        plan = self.change(definitions=definitions)
        has_imported = definitions.libraries != old.libraries
        return plan.route_libraries() if has_imported and self.state.running else plan

    def with_loop(self, live: LiveLoop) -> "Plan":
        """A loop that starts goes last, as it is heard last of those at one instant."""
        loops, name = dict(self.state.loops), live.loop.name
        if name in loops and not loops[name].is_running:
            del loops[name]
        return self.change(loops={**loops, name: live})

    def restart_loops(self, *names: str) -> "Plan":
        running = self.state.running.keys() - self.world.status.ended_loops
        plan = self
        for name in (name for name in names if name not in running):
            live = plan.state.loops[name]._replace(is_running=True, version=new_version())
            plan = plan.with_loop(live.from_the_top())
        return plan.route_libraries()

    def stop_loops(self, *names: str) -> "Plan":
        plan = self.change_loops(*names, is_running=False, is_muted=False)
        return plan.change(solo=self.state.solo.difference(names))

    def stop(self, request: ask.Stop | ask.Panic | ask.Cue | None = None) -> "Plan":
        """Stop all that plays. `%play` starts the same loops again."""
        running = self.state.running
        plan = self.stop_loops(*running).change(halted=frozenset(running) or self.state.halted)
        return plan.then(ask.Stop() if request is None else request)

    def set_tempo(self, bpm: float) -> "Plan":
        if self.is_in_file and self.world.status.link_peers:
            return self  # Link's rule: opening a song must not change the tempo of the others.
        return self._replace(tempo=bpm).then(ask.SetTempo(bpm))

    def set_signature(self, signature: Signature) -> "Plan":
        return self._replace(signature=signature).then(ask.SetSignature(signature))

    def find_output(self, wanted: str, position: Position | None = None) -> str:
        return self.world.routing.find_output(wanted, position, self.awaits_ports)

    def find_input(self, wanted: str, position: Position | None = None) -> str:
        return self.world.routing.find_input(wanted, position, self.awaits_ports)

    def route(self, wanted: str, position: Position | None) -> "Plan":
        """Settle which output a name means. Commit opens it."""
        routes = self.state.rig.routes
        if not wanted or wanted in routes:
            return self
        return self.change_rig(routes={**routes, wanted: self.find_output(wanted, position)})

    def route_libraries(self) -> "Plan":
        """Open the ports that libraries are bound to, since any later cycle may call on them.

        One that is absent is an error only where it is used.
        """
        plan = self
        for library in self.state.definitions.libraries.values():
            with suppress(MmdLiveError):
                plan = plan.route(library.binding.port, None)
        return plan

    def spend(self, events: int) -> "Plan":
        """Count events against the limit of a whole cell, whatever made them."""
        if self.events + events > MAX_EVENTS:
            raise MmdLiveError(f"Too many events: a cell may make {MAX_EVENTS:,}.")
        return self._replace(events=self.events + events)

    def play(self, clip: Clip, position: Position | None = None) -> "Plan":
        """`position` is for an error about one of its ports."""
        if not (clip.events or clip.tempos or clip.signatures or clip.metas):
            return self
        plan = self
        for track in clip.tracks:
            plan = plan.route(track.port, position)
        return plan._replace(
            effects=(*plan.effects, plan.state.rig.route(clip)),
            has_file_music=plan.has_file_music or plan.is_in_file,
            tempo=_at_start(clip.tempos, plan.tempo),
            signature=_at_start(clip.signatures, plan.signature),
        )


def new_version() -> int:
    return next(_versions)


def _at_start(changes: tuple[tuple[int, _Kind], ...], otherwise: _Kind) -> _Kind:
    for time, value in changes:
        if time:
            break
        otherwise = value
    return otherwise
