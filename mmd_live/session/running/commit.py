"""Carries out a plan: all of it, or none."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from typing import NamedTuple

from mmd_live.engine import requests as ask
from mmd_live.engine.playback.packed import pack
from mmd_live.engine.reports import Status
from mmd_live.errors import ClockLost, MmdLiveError
from mmd_live.files.atomic import staged
from mmd_live.music.clip import Clip
from mmd_live.session.outputs import Notice, Output, Result, Update
from mmd_live.session.planning.effects import AfterCommit, AfterMusic, WriteFile
from mmd_live.session.planning.plan import Plan
from mmd_live.session.planning.undo import Change, carry
from mmd_live.session.running.announcing import announce
from mmd_live.session.running.loops import first_cycles, loop_requests
from mmd_live.session.running.runtime import Runtime
from mmd_live.session.state import State, setting_requests

# The name of all the clips that @on blocks and controls play.
UNATTENDED = "live input"
_STOPPED_MEANWHILE = "The music was stopped while this cell ran, so it has not started."


class _Batch(NamedTuple):
    """What takes the engine from the state `old` to that of `plan`."""

    old: State
    plan: Plan
    requests: list[ask.Request]
    cycles: dict[str, tuple[int, Clip]]


def transact(runtime: Runtime, build: Callable[[Plan], Plan], in_place_of: str = "") -> Result:
    """Make a plan and commit it. With `in_place_of`, its clips take over from those of that name.

    All that is slow comes before the lock, so a foot switch never waits for a long cell.
    """
    start, stops = runtime.new_plan(), runtime.stops
    try:
        plan = build(start)
        for step in plan.last_steps:
            plan = step(plan)
    finally:
        runtime.progress = None
    name = in_place_of or (UNATTENDED if plan.is_unattended else runtime.new_clip_name())
    if not plan.is_unattended and (music := plan.music):
        plan = plan.change(last_music=music)
    plays = [
        ask.Play(pack(clip), name, replaces=bool(in_place_of) and not number)
        for number, clip in enumerate(plan.clips)
    ]
    batch = _prepare(start.state, plan, plays, runtime.status)
    with ExitStack() as files:
        renames = [files.enter_context(staged(*file)) for file in plan.effects_of(WriteFile)]
        with runtime.lock:
            if runtime.stops != stops and (plays or batch.cycles):
                plan, plays = plan.without(Clip).stop().then(Notice(_STOPPED_MEANWHILE)), []
            if runtime.state is not start.state or plan is not batch.plan:
                plan = plan._replace(state=carry(start.state, plan.state, runtime.state))
                batch = _prepare(runtime.state, plan, plays, runtime.status)
            status = runtime.status
            try:
                position = _perform(runtime, batch, name, renames)
            except ClockLost:
                runtime.await_recovery()
                batch = _prepare(runtime.state, plan, plays, runtime.status)
                position = _perform(runtime, batch, name, renames)
            _remember(runtime, start, batch, status, name)
            swaps = {} if plan.is_stopping else batch.old.running
            outputs = [it for it in plan.effects if isinstance(it, Output)]
            outputs += announce(plan, runtime.status, position, batch.cycles, swaps)
            outputs += filter(None, (action() for (action,) in plan.effects_of(AfterCommit)))
    runtime.publish(Update())
    return Result(tuple(outputs))


def _prepare(old: State, plan: Plan, plays: list[ask.Play], status: Status) -> _Batch:
    """Raises if the first cycle of a loop fails."""
    new, is_stopping = plan.state, plan.is_stopping
    requests = [*setting_requests(old, new, has_gear=not plan.world.routing.takes_any_name)]
    requests += [effect for effect in plan.effects if isinstance(effect, ask.Request)]
    if set(old.rig.inputs).difference(new.rig.inputs):
        # A key that is down may never be heard to come up.
        requests.append(ask.Remove(UNATTENDED))
    requests += plays
    cycles = {}
    if is_stopping or new.loops is not old.loops or new.solo != old.solo:
        playing = () if is_stopping else status.loops
        cycles = first_cycles(plan, playing)
        requests += loop_requests(plan, playing, cycles)
    requests += [last.request for last in plan.effects_of(AfterMusic)]
    return _Batch(old, plan, requests, cycles)


def _perform(
    runtime: Runtime, batch: _Batch, clip_name: str, renames: list[Callable[[], None]]
) -> int | None:
    """Returns the song position at which the clips start, if they have to wait."""
    old, plan, requests, _ = batch
    routing, before, is_sent = runtime.routing, runtime.status, False
    try:
        if plan.state.rig is not old.rig:
            routing.open_for(plan.state.rig, plan.awaits_ports)
        if plan.is_stopping:
            routing.cancel_attached()
        runtime.state, is_sent = _in_playing_order(plan, before), True
        position = runtime.clock.ask(*requests).start if requests else None
        for rename in renames:
            rename()
    except BaseException as failure:
        runtime.state = old
        if is_sent and not isinstance(failure, ClockLost):
            with suppress(MmdLiveError):
                runtime.query()
                runtime.clock.ask(*_taking_back(runtime, plan, before, clip_name))
        raise
    finally:
        if plan.state.rig is not old.rig:
            routing.close_unused(runtime.state.rig)
    if plan.state.loops:
        runtime.feed_loops()
    return position


def _in_playing_order(plan: Plan, before: Status) -> State:
    """At one instant, a loop that started later is heard later. A saved set must agree."""
    state = plan.state
    ranks = {} if plan.is_stopping else {loop.name: n for n, loop in enumerate(before.loops)}
    playing = list(state.running)
    order = sorted(playing, key=lambda name: ranks.get(name, len(ranks)))
    if order != playing:
        state = state._replace(loops={name: state.loops[name] for name in (*order, *state.loops)})
    return state if state.solo <= {*order} else state._replace(solo=state.solo & {*order})


def _taking_back(
    runtime: Runtime, failed: Plan, before: Status, clip_name: str
) -> Iterator[ask.Request]:
    """The engine may have taken any part of the batch."""
    plan, playing = runtime.new_plan(), runtime.status.loops
    yield ask.Remove(clip_name)
    yield from setting_requests(failed.state, plan.state)
    if plan.tempo != before.timeline.tempo:
        yield ask.SetTempo(before.timeline.tempo)
    if plan.signature != before.meter.signature:
        yield ask.SetSignature(before.meter.signature)
    plan = plan._replace(tempo=before.timeline.tempo, signature=before.meter.signature)
    yield from loop_requests(plan, playing, first_cycles(plan, playing))


def _remember(runtime: Runtime, start: Plan, batch: _Batch, before: Status, clip_name: str) -> None:
    old, plan, _, cycles = batch
    runtime.commits += 1
    runtime.stops += plan.is_stopping
    runtime.rolls = plan.rolls + (plan.music is not None)
    if plan.undo is not start.undo:
        runtime.undo = plan.undo
    if plan.is_unattended:
        return
    clips = [*plan.clips, *(clip for _, clip in cycles.values())]
    sets_tempo = any(clip.tempos for clip in clips) or bool(plan.effects_of(ask.SetTempo))
    sets_metre = any(clip.signatures for clip in clips) or bool(plan.effects_of(ask.SetSignature))
    if plan.undo_to is None:
        is_a_change = bool(plan.clips) or sets_tempo or plan.state != old
    else:
        old, is_a_change = plan.undo_to, plan.state != plan.undo_to
    if is_a_change:
        tempo = before.timeline.tempo if sets_tempo else None
        signature = before.meter.signature if sets_metre else None
        runtime.undo = runtime.undo.pushed(Change(old, plan.state, tempo, signature, clip_name))
