"""All that persists from cell to cell, as one immutable value."""

from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import Literal, NamedTuple

from mmd_live.engine import requests as ask
from mmd_live.engine.playback.timeline import Swing
from mmd_live.errors import MmdLiveError
from mmd_live.mmd import Context, Definitions, Handler, Loop, expand_cycle
from mmd_live.music.clip import Clip
from mmd_live.music.time import BEAT, DEFAULT_PPQ, Signature
from mmd_live.session.rig import Rig, rig_requests
from mmd_live.session.setlist import Setlist

Language = Literal["mmd", "alda"]
_SHORTEST_CYCLE = BEAT // 16


class LiveLoop(NamedTuple):
    """A loop and how it plays. A new `version` swaps it. A stopped one is kept, for `%play`."""

    loop: Loop
    version: int
    is_running: bool = True
    is_muted: bool = False


class FileSettings(NamedTuple):
    """What the front matter asks of an exported file."""

    ppq: int = DEFAULT_PPQ
    midi_format: int = 1
    title: str = ""


class Music(NamedTuple):
    """A cell's clips, with the tempo and signature at which they started."""

    clips: tuple[Clip, ...]
    tempo: float
    signature: Signature
    settings: FileSettings | None


class State(NamedTuple):
    """What is defined and what plays. `halted` names the loops that the last `%stop` stopped."""

    seed: int
    definitions: Definitions = Definitions()
    language: Language = "mmd"
    loops: Mapping[str, LiveLoop] = MappingProxyType({})
    halted: frozenset[str] = frozenset()
    solo: frozenset[str] = frozenset()
    handlers: Mapping[str, Handler] = MappingProxyType({})
    quantum: ask.SetQuantum = ask.SetQuantum()
    swing: Swing = Swing()
    last_music: Music | None = None
    rig: Rig = Rig()
    setlist: Setlist = Setlist()

    @property
    def running(self) -> dict[str, LiveLoop]:
        return {name: live for name, live in self.loops.items() if live.is_running}

    def cycle(self, name: str, index: int, tempo: float, signature: Signature) -> Clip:
        """One cycle of a loop, as the definitions now are."""
        loop = self.loops[name].loop
        context = Context(tempo=tempo, signature=signature, seed=self.seed, song_seed=self.seed)
        clip = expand_cycle(loop, index, self.definitions, context)
        if clip.length < _SHORTEST_CYCLE:
            message = f"The loop '{name}' is too short."
            raise MmdLiveError(message, loop.position, "The shortest is `every 1/64`.")
        return self.rig.route(clip)


def setting_requests(old: State, new: State, has_gear: bool = True) -> Iterator[ask.Request]:
    """What brings the engine from one state's settings to another's."""
    if new.rig is not old.rig:
        yield from rig_requests(old.rig, new.rig, has_gear)
    if new.quantum != old.quantum:
        yield new.quantum
    if new.swing != old.swing:
        yield ask.SetSwing(new.swing)
