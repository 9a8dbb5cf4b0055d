"""All that persists from cell to cell, as one immutable value."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from types import MappingProxyType
from typing import Literal, NamedTuple

from mmd_live.engine import requests as ask
from mmd_live.engine.playback.timeline import Swing
from mmd_live.mmd import Context, Definitions, Handler, Loop, expand_cycle
from mmd_live.music.clip import Clip
from mmd_live.music.time import Signature

Language = Literal["mmd", "alda"]


class LiveLoop(NamedTuple):
    """A new `version` swaps it. A stopped loop is kept, for `%play` and `%save`."""

    loop: Loop
    directory: Path
    version: int
    is_running: bool = True
    is_muted: bool = False

    def cycle(self, index: int, state: "State", tempo: float, signature: Signature) -> Clip:
        context = Context(
            tempo=tempo, signature=signature, seed=state.seed, directory=self.directory
        )
        return expand_cycle(self.loop, index, state.definitions, context)


class Rig(NamedTuple):
    """How the session is wired to gear. It belongs to a machine, so `%save` leaves it out."""

    port: str = ""
    latencies: Mapping[str, float] = MappingProxyType({})
    inputs: tuple[str, ...] = ()
    clock_ports: tuple[str, ...] = ()
    clock_input: str = ""
    is_linked: bool = False

    @property
    def open_inputs(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(filter(None, (*self.inputs, self.clock_input))))


class State(NamedTuple):
    """`halted` names the loops that the last `%stop` stopped."""

    seed: int
    is_seeded: bool = False
    definitions: Definitions = Definitions()
    language: Language = "mmd"
    loops: Mapping[str, LiveLoop] = MappingProxyType({})
    halted: frozenset[str] = frozenset()
    solo: frozenset[str] = frozenset()
    handlers: Mapping[str, Handler] = MappingProxyType({})
    quantum: ask.SetQuantum = ask.SetQuantum()
    swing: Swing = Swing()
    rig: Rig = Rig()

    @property
    def running(self) -> dict[str, LiveLoop]:
        return {name: live for name, live in self.loops.items() if live.is_running}


def setting_changes(old: State, new: State) -> Iterator[ask.Request]:
    """What brings the engine from one state's settings to another's. Loops and ports aside."""
    if new.rig.port != old.rig.port:
        yield ask.SetPort(new.rig.port)
    if new.rig.clock_ports != old.rig.clock_ports:
        yield ask.SendClock(new.rig.clock_ports)
    if (new.rig.clock_input, new.rig.is_linked) != (old.rig.clock_input, old.rig.is_linked):
        yield ask.SetLink(True) if new.rig.is_linked else ask.FollowClock(new.rig.clock_input)
    if new.quantum != old.quantum:
        yield new.quantum
    if new.swing != old.swing:
        yield ask.SetSwing(new.swing)


def mix_changes(old: State, new: State) -> Iterator[ask.Request]:
    """Mutes and solos. They follow the requests that start the loops."""
    before = old.running
    for name, live in new.running.items():
        if live.is_muted != (name in before and before[name].is_muted):
            yield ask.Mute(name, live.is_muted)
    if new.solo or old.solo:
        yield ask.Solo(new.solo)
