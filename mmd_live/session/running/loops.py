"""Brings the engine's loops from those of one state to those of another."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import NamedTuple

from mmd_live.engine import requests as ask
from mmd_live.engine.playback.packed import Packed, pack
from mmd_live.engine.playback.timeline import Meter
from mmd_live.engine.reports import Status
from mmd_live.errors import MmdLiveError
from mmd_live.music.clip import Clip
from mmd_live.music.time import to_ticks
from mmd_live.session.planning.plan import Plan
from mmd_live.session.state import CycleSlot, LiveLoop

# A loop starts with this many seconds expanded, which gives the feeder time to take over.
_HEAD_START = 0.3
_MOST_FIRST_CYCLES = 32


class FirstCycle(NamedTuple):
    """The next cycle of a loop that a plan has written. `is_new`: the engine must be told."""

    slot: CycleSlot
    clip: Clip
    is_new: bool
    version: int


def first_cycles(
    plan: Plan, before: Mapping[str, LiveLoop], at_next_bar: bool = False
) -> dict[str, FirstCycle]:
    """Of each loop that is written, started or swapped. `before` has those that were running."""
    cycles = {}
    for name, live in plan.state.running.items():
        is_written = name in plan.written_loops
        is_new = name not in before or before[name].version != live.version
        if is_new or is_written:
            slot = _first_slot(plan, name, name in before, at_next_bar)
            is_new = is_new or name in plan.world.status.ended_loops
            clip = plan.state.cycle(name, slot, plan.tempo)
            cycles[name] = FirstCycle(slot, clip, is_new, live.version)
    return cycles


def loop_requests(
    plan: Plan, before: Mapping[str, LiveLoop], cycles: Mapping[str, FirstCycle]
) -> Iterator[ask.PlayerRequest]:
    """What stops, starts and swaps them."""
    running = plan.state.running
    yield from (ask.Remove(name) for name in before if name not in running)
    for name, cycle in cycles.items():
        if cycle.is_new:
            loop, packed = running[name].loop, _head_start(plan, name, cycle)
            yield ask.StartLoop(name, cycle.version, packed, begins=loop.start or 0, ends=loop.end)


def mix_requests(plan: Plan, before: Mapping[str, LiveLoop]) -> Iterator[ask.PlayerRequest]:
    """What mutes and solos them, once they have started."""
    for name, live in plan.state.running.items():
        if live.is_muted or (name in before and before[name].is_muted):
            yield ask.Mute(name, live.is_muted)
    yield ask.Solo(plan.state.solo)


def _first_slot(plan: Plan, name: str, is_swap: bool, at_next_bar: bool) -> CycleSlot:
    """The engine has the last word. If it chooses another place, the feeder expands again."""
    status, now = plan.world.status, plan.world.now()
    begins = plan.state.loops[name].loop.start or 0
    if plan.is_stopping or status.state == "stopped":
        return CycleSlot(0, begins, Meter(plan.signature))
    playing = next((loop for loop in status.loops if loop.name == name and is_swap), None)
    number = playing.next_index if playing else 0
    if at_next_bar:
        start = status.next_bar(now) + begins
        if playing:
            number += max(0, -((playing.next_start - start) // playing.length))
    else:
        start = (
            playing.next_start if playing else status.next_start(now, plan.state.quantum) + begins
        )
    return CycleSlot(number, start, _meter_at(start, plan, status))


def _meter_at(start: int, plan: Plan, status: Status) -> Meter:
    meter = status.meter_at(start)
    is_changed = plan.signature != status.meter.signature
    return meter.with_signature(plan.signature, start) if is_changed else meter


def _head_start(plan: Plan, name: str, first: FirstCycle) -> dict[int, Packed]:
    slot, clip = first.slot, first.clip
    cycles, end = {slot.number: pack(clip)}, slot.start + to_ticks(_HEAD_START, plan.tempo)
    # A later cycle that fails is the feeder's to report.
    with suppress(MmdLiveError):
        while slot.start + clip.length < end and len(cycles) < _MOST_FIRST_CYCLES:
            slot = CycleSlot(slot.number + 1, slot.start + clip.length, slot.meter)
            clip = plan.state.cycle(name, slot, plan.tempo, is_first=False)
            cycles[slot.number] = pack(clip)
    return cycles
