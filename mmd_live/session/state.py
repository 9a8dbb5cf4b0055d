"""All that persists from cell to cell, as one immutable value."""

from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Literal, NamedTuple, Protocol

from mmd_live.engine import requests as ask
from mmd_live.engine.playback.timeline import Meter, Swing
from mmd_live.errors import MmdLiveError
from mmd_live.mmd import Context, Definitions, Handler, Loop, Scene, expand_cycle
from mmd_live.mmd.vocabulary.values import Value
from mmd_live.music.clip import Clip
from mmd_live.music.time import BEAT, DEFAULT_PPQ, Signature
from mmd_live.session.rig import Rig, rig_requests
from mmd_live.session.setlist import Setlist

if TYPE_CHECKING:
    from fractions import Fraction

Language = Literal["mmd", "alda"]
_SHORTEST_CYCLE = BEAT // 16


class CycleSupplier(Protocol):
    """Gives the cycles of a loop that is written in Python."""

    def cycle(self, number: int, may_wait: bool) -> Loop: ...

    def from_the_top(self, always_waits: bool = False) -> "CycleSupplier":
        """The same cycles, for a loop that counts from 0 again."""


class LiveLoop(NamedTuple):
    """A loop and how it plays. A new `version` swaps it. A stopped one is kept, for `%play`.

    `variables` are the notebook's, as they were when its cell ran.
    """

    loop: Loop
    version: int
    is_running: bool = True
    is_muted: bool = False
    variables: Mapping[str, Value] = MappingProxyType({})
    supplier: CycleSupplier | None = None

    def from_the_top(self, always_waits: bool = False) -> "LiveLoop":
        return self._replace(supplier=self.supplier and self.supplier.from_the_top(always_waits))


class CycleSlot(NamedTuple):
    """Where a loop's cycle falls: its number, its song position, and the metre there."""

    number: int
    start: int
    meter: Meter

    @property
    def bar(self) -> "Fraction":
        """Its start in bars, from 0."""
        from fractions import Fraction

        signature, since, first_bar = self.meter
        return first_bar - 1 + Fraction(self.start - since, signature.bar_ticks)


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
    spellings: Mapping[str, str] = MappingProxyType({})  # its flats, by their sharp names


class State(NamedTuple):
    """What is defined, and what plays."""

    seed: int
    definitions: Definitions = Definitions()
    variables: Mapping[str, Value] = MappingProxyType({})  # the notebook's, as cells last saw them
    language: Language = "mmd"
    loops: Mapping[str, LiveLoop] = MappingProxyType({})
    halted: frozenset[str] = frozenset()  # the loops that the last `%stop` stopped
    solo: frozenset[str] = frozenset()
    scenes: Mapping[str, Scene] = MappingProxyType({})
    scene: str = ""
    scene_loops: frozenset[str] = frozenset()  # those that the next scene stops or swaps
    handlers: Mapping[str, Handler] = MappingProxyType({})
    quantum: ask.SetQuantum = ask.SetQuantum()
    swing: Swing = Swing()
    last_music: Music | None = None
    rig: Rig = Rig()
    setlist: Setlist = Setlist()

    @property
    def running(self) -> dict[str, LiveLoop]:
        return {name: live for name, live in self.loops.items() if live.is_running}

    def cycle(self, name: str, slot: CycleSlot, tempo: float, is_first: bool = True) -> Clip:
        """One cycle of a loop, as the definitions now are. The first also checks later steps."""
        live = self.loops[name]
        loop = live.supplier.cycle(slot.number, is_first) if live.supplier else live.loop
        context = Context(
            tempo=tempo,
            signature=slot.meter.signature,
            seed=self.seed,
            song_seed=self.seed,
            position=slot.start,
            bar=slot.bar,
            fallback={**self.variables, **live.variables},
            checks_ahead=is_first,
        )
        clip = expand_cycle(loop, slot.number, self.definitions, context)
        if clip.length < _SHORTEST_CYCLE:
            message = f"The loop '{name}' is too short."
            raise MmdLiveError(message, loop.position, "The shortest is `every 1/64`.")
        for track in clip.tracks:
            if track.port and track.port not in self.rig.routes:
                message = f"The loop '{name}' plays to '{track.port}', but there is no such port."
                hint = "%ports lists them. Once it is plugged in, run the loop again."
                raise MmdLiveError(message, loop.position, hint)
        return self.rig.route(clip)


def setting_requests(old: State, new: State, has_gear: bool = True) -> Iterator[ask.Request]:
    """What brings the engine from one state's settings to another's."""
    if new.rig is not old.rig:
        yield from rig_requests(old.rig, new.rig, has_gear)
    if new.quantum != old.quantum:
        yield new.quantum
    if new.swing != old.swing:
        yield ask.SetSwing(new.swing)
