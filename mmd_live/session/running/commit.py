"""Carries out a plan: all of it, or none."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress

from mmd_live.engine import requests as ask
from mmd_live.engine.reports import Status
from mmd_live.errors import ClockLost, MmdLiveError
from mmd_live.files.atomic import staged
from mmd_live.music.clip import Clip
from mmd_live.session.outputs import Notice, Output, Result, Update
from mmd_live.session.planning.effects import AfterCommit, SceneChange, WriteFile
from mmd_live.session.planning.plan import Plan
from mmd_live.session.planning.undo import Change, carry, timing_of
from mmd_live.session.running.announcing import announce
from mmd_live.session.running.batch import UNATTENDED, Prepared, play_requests, prepare
from mmd_live.session.running.runtime import Runtime
from mmd_live.session.state import State

_STOPPED_MEANWHILE = "The music was stopped while this cell ran, so it has not started."


def transact(runtime: Runtime, build: Callable[[Plan], Plan], in_place_of: str = "") -> Result:
    """Make a plan and commit it. With `in_place_of`, its clips take over from those of that name.

    All that is slow comes before the lock, so a foot switch never waits for a long cell.
    """
    stops, start = runtime.stops, runtime.new_plan()
    with runtime.workload.evaluating(), ExitStack() as files:
        plan = _finished(build(start))
        is_aside = plan.is_unattended and not plan.effects_of(ask.Cue)
        name = in_place_of or (UNATTENDED if is_aside else runtime.new_clip_name())
        plays = play_requests(plan, name, replaces=bool(in_place_of))
        batch = prepare(start.state, plan, plays, name)
        renames = [files.enter_context(staged(*file)) for file in plan.effects_of(WriteFile)]
        with runtime.lock:
            if runtime.stops != stops and (plays or batch.cycles or batch.later):
                plan, plays = _silenced(plan), []
            for is_last_try in (False, True):
                if runtime.state is not batch.old or plan is not batch.plan or is_last_try:
                    state = carry(start.state, plan.state, runtime.state)
                    batch = prepare(runtime.state, plan._replace(state=state), plays, name)
                status = runtime.status
                try:
                    position = _perform(runtime, batch, name, renames)
                    break
                except ClockLost:
                    if is_last_try:
                        raise
                    runtime.await_recovery()
            _remember(runtime, start, batch, status, name)
            outputs = [effect for effect in plan.effects if isinstance(effect, Output)]
            outputs += announce(batch, runtime.status, position)
            outputs += filter(None, (action() for (action,) in plan.effects_of(AfterCommit)))
    runtime.publish(Update())
    return Result(tuple(outputs))


def _finished(plan: Plan) -> Plan:
    while plan.last_steps:
        plan = plan.last_steps[0](plan._replace(last_steps=plan.last_steps[1:]))
    music = None if plan.is_unattended else plan.music
    return plan.change(last_music=music) if music else plan


def _silenced(plan: Plan) -> Plan:
    """Whoever stops the music does not want more to begin a moment later."""
    return plan.without(Clip).without(SceneChange).stop().then(Notice(_STOPPED_MEANWHILE))


def _perform(
    runtime: Runtime, batch: Prepared, clip_name: str, renames: list[Callable[[], None]]
) -> int | None:
    """Returns the song position at which the clips start, if they have to wait."""
    old, plan, requests = batch[:3]
    routing, before, interim, is_sent = runtime.routing, runtime.status, runtime.interim, False
    try:
        if plan.state.rig is not old.rig:
            routing.open_for(plan.state.rig, plan.awaits_ports)
        if plan.is_stopping:
            routing.cancel_attached()
        is_switching = before.switch_at is not None
        runtime.interim = carry(old, batch.interim, interim) if is_switching else batch.interim
        runtime.state, is_sent = _in_playing_order(batch), True
        position = runtime.clock.ask(*requests).start if requests else None
        for rename in renames:
            rename()
    except BaseException as failure:
        runtime.state, runtime.interim = old, interim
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


def _in_playing_order(batch: Prepared) -> State:
    """At one instant, a loop that started later is heard later. A saved set must agree."""
    state = batch.plan.state
    if state.loops is batch.old.loops:
        return state
    earlier = {} if batch.plan.is_stopping else batch.old.running
    running = state.running
    order = [name for name in earlier if name in running]
    order += [name for name in running if name not in earlier]
    if order != [*running]:
        state = state._replace(loops={name: state.loops[name] for name in (*order, *state.loops)})
    return state if state.solo <= {*order} else state._replace(solo=state.solo & {*order})


def _taking_back(
    runtime: Runtime, failed: Plan, before: Status, clip_name: str
) -> Iterator[ask.Request]:
    """The engine may have taken any part of the batch."""
    plan, status = runtime.new_plan().then(ask.Remove(clip_name)), runtime.status
    if status.timeline.tempo != before.timeline.tempo:
        plan = plan.set_tempo(before.timeline.tempo)
    if status.meter.signature != before.meter.signature:
        plan = plan.set_signature(before.meter.signature)
    # A loop that the batch has stopped must be started again.
    gone = plan.state.running.keys() - {loop.name for loop in status.loops} - {*status.ended_loops}
    taken = failed.stop_loops(*gone.intersection(failed.state.loops)).state
    yield from prepare(taken, plan, [], clip_name).requests


def _remember(runtime: Runtime, start: Plan, batch: Prepared, before: Status, name: str) -> None:
    old, plan = batch[:2]
    runtime.stops += plan.is_stopping
    runtime.rolls = plan.rolls + (plan.music is not None)
    if plan.undo is not start.undo:
        runtime.undo = plan.undo
    if plan.is_unattended:
        return
    scenes = (effect for change in plan.effects_of(SceneChange) for effect in change.effects)
    cycles = (cycle.clip for cycle in (*batch.cycles.values(), *batch.later.values()))
    whole = plan.then(*scenes, *cycles)
    requests = {"tempo": ask.SetTempo, "signature": ask.SetSignature}
    timing = timing_of(whole.clips).union(it for it in requests if whole.effects_of(requests[it]))
    if plan.undo_to is None:
        is_a_change = bool(plan.clips or timing) or plan.state != old
    else:
        old, is_a_change = plan.undo_to, plan.state != plan.undo_to
    if is_a_change:
        tempo, signature = before.timeline.tempo, before.meter.signature
        runtime.undo = runtime.undo.pushed(Change(old, plan.state, tempo, signature, timing, name))
