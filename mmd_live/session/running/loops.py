"""Brings the engine's loops to those of a state."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from mmd_live.engine import requests as ask
from mmd_live.engine.playback.packed import Packed, pack
from mmd_live.engine.reports import LoopStatus
from mmd_live.errors import MmdLiveError
from mmd_live.music.clip import Clip
from mmd_live.music.time import to_ticks
from mmd_live.session.planning.plan import Plan

# A loop starts with this many seconds expanded, which gives the feeder time to take over.
_HEAD_START = 0.3
_MOST_FIRST_CYCLES = 32


def first_cycles(plan: Plan, playing: Sequence[LoopStatus]) -> dict[str, tuple[int, Clip]]:
    """The number and clip of the next cycle of each loop that is written, started or swapped."""
    known = {loop.name: loop for loop in playing}
    cycles = {}
    for name, live in plan.state.running.items():
        loop = known.get(name)
        if loop is None or loop.version != live.version or name in plan.written_loops:
            index = loop.next_index if loop else 0
            cycles[name] = index, plan.state.cycle(name, index, plan.tempo, plan.signature)
    return cycles


def loop_requests(
    plan: Plan, playing: Sequence[LoopStatus], cycles: dict[str, tuple[int, Clip]]
) -> Iterator[ask.Request]:
    """What stops, starts, swaps, mutes and solos them."""
    state, known = plan.state, {loop.name: loop for loop in playing}
    running = state.running
    yield from (ask.Remove(name) for name in known if name not in running)
    for name, live in running.items():
        loop = known.get(name)
        if name in cycles and (loop is None or loop.version != live.version):
            yield ask.StartLoop(name, live.version, _head_start(plan, name, *cycles[name]))
        if live.is_muted != (loop is not None and loop.is_muted):
            yield ask.Mute(name, live.is_muted)
    yield ask.Solo(state.solo)


def _head_start(plan: Plan, name: str, index: int, first: Clip) -> dict[int, Packed]:
    cycles, covered = {index: pack(first)}, first.length
    # A later cycle that fails is the feeder's to report.
    with suppress(MmdLiveError):
        while covered < to_ticks(_HEAD_START, plan.tempo) and len(cycles) < _MOST_FIRST_CYCLES:
            index += 1
            cycles[index] = pack(plan.state.cycle(name, index, plan.tempo, plan.signature))
            covered += cycles[index].length
    return cycles
