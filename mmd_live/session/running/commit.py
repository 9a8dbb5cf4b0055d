"""Carries out a plan: all of it, or none."""

from collections.abc import Callable, Iterator
from contextlib import nullcontext, suppress

from mmd_live.engine import requests as ask
from mmd_live.engine.reports import Status
from mmd_live.errors import ClockLost, MmdLiveError
from mmd_live.music.clip import Clip
from mmd_live.session.outputs import Notice, Output, Result, Update
from mmd_live.session.planning.effects import AfterCommit, SceneChange, WriteFile
from mmd_live.session.planning.plan import Plan
from mmd_live.session.planning.undo import Change, carry, timing_of
from mmd_live.session.running.announcing import announce
from mmd_live.session.running.batch import UNATTENDED, Prepared, play_requests, prepare
from mmd_live.session.running.runtime import Runtime
from mmd_live.session.running.writing import staged_files
from mmd_live.session.state import State

_STOPPED_MEANWHILE = "The music was stopped while this cell ran, so it has not started."
_NO_FILES = nullcontext(lambda: None)


def transact(runtime: Runtime, build: Callable[[Plan], Plan], in_place_of: str = "") -> Result:
    """Make a plan and commit it. With `in_place_of`, its clips take over from those of that name.

    All that is slow comes before the lock, so a foot switch never waits for a long cell.
    """
    stops, start = runtime.stops, runtime.new_plan()
    with runtime.workload:
        plan = _finished(build(start))
        is_aside = plan.is_unattended and not plan.effects_of(ask.Cue)
        name = in_place_of or (UNATTENDED if is_aside else runtime.new_clip_name())
        batch = prepare(start.state, plan, play_requests(plan, name, bool(in_place_of)), name)
        files = plan.effects_of(WriteFile)
        with staged_files(files) if files else _NO_FILES as rename_files, runtime.lock:
            if runtime.stops != stops and (batch.plays or batch.all_cycles):
                batch = prepare(start.state, _silenced(plan), [], name)
            try:
                outputs = _commit(runtime, start, batch, rename_files)
            except ClockLost:
                runtime.await_recovery()
                batch = prepare(start.state, batch.plan, batch.plays, name)
                outputs = _commit(runtime, start, batch, rename_files)
    runtime.publish(Update())
    return Result(tuple(outputs))


def _finished(plan: Plan) -> Plan:
    """With the steps that had to see the whole cell, and with its music kept for `%play`."""
    while plan.last_steps:
        plan = plan.last_steps[0](plan._replace(last_steps=plan.last_steps[1:]))
    music = None if plan.is_unattended else plan.music
    return plan.change(last_music=music) if music else plan


def _silenced(plan: Plan) -> Plan:
    """Whoever stops the music does not want more to begin a moment later."""
    return plan.without(Clip).without(SceneChange).stop().then(Notice(_STOPPED_MEANWHILE))


def _commit(
    runtime: Runtime, start: Plan, batch: Prepared, rename_files: Callable[[], None]
) -> list[Output]:
    if runtime.state is not start.state:  # A foot switch has acted meanwhile, and both must hold.
        state = carry(start.state, batch.plan.state, runtime.state)
        batch = prepare(runtime.state, batch.plan._replace(state=state), batch.plays, batch.name)
    before = runtime.status
    position = _perform(runtime, batch, rename_files)
    _remember(runtime, start, batch, before)
    return [
        *(effect for effect in batch.plan.effects if isinstance(effect, Output)),
        *announce(batch, runtime.status, position),
        *filter(None, (last.action() for last in batch.plan.effects_of(AfterCommit))),
    ]


def _perform(runtime: Runtime, batch: Prepared, rename_files: Callable[[], None]) -> int | None:
    """Returns the song position at which the clips start, if they have to wait."""
    old, plan, routing = batch.old, batch.plan, runtime.routing
    before, interim, is_sent = runtime.status, runtime.interim, False
    try:
        if plan.state.rig is not old.rig:
            routing.open_for(plan.state.rig)
        if plan.is_stopping:
            routing.cancel_attached()
        if begun := {cycle.version: cycle.clip for cycle in batch.all_cycles if cycle.is_new}:
            runtime.feeder.take_on(begun, old, interim)
        is_switching = before.switch_at is not None
        runtime.interim = carry(old, batch.interim, interim) if is_switching else batch.interim
        runtime.state, is_sent = _in_playing_order(batch), True
        position = runtime.clock.ask(*batch.requests).start if batch.requests else None
        rename_files()
    except BaseException as failure:
        runtime.state, runtime.interim = old, interim
        if is_sent and not isinstance(failure, ClockLost):
            with suppress(MmdLiveError):
                runtime.query()
                runtime.clock.ask(*_taking_back(runtime, plan, before, batch.name))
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
    if status.timeline.speed != before.timeline.speed:
        plan = plan.then(ask.SetSpeed(before.timeline.speed))
    if status.meter.signature != before.meter.signature:
        plan = plan.set_signature(before.meter.signature)
    # A loop that the batch has stopped must be started again.
    gone = plan.state.running.keys() - {loop.name for loop in status.loops} - {*status.ended_loops}
    taken = failed.stop_loops(*gone.intersection(failed.state.loops)).state
    yield from prepare(taken, plan, [], clip_name).requests


def _remember(runtime: Runtime, start: Plan, batch: Prepared, before: Status) -> None:
    """Keep what later evaluations need of this one: above all, its step for `%undo`."""
    old, plan = batch.old, batch.plan
    runtime.stops += plan.is_stopping
    runtime.rolls = plan.rolls + (plan.music is not None)
    if plan.undo is not start.undo:
        runtime.undo = plan.undo
    if plan.is_unattended:
        return
    scenes = (effect for change in plan.effects_of(SceneChange) for effect in change.effects)
    timing = timing_of([*plan.effects, *scenes, *(cycle.clip for cycle in batch.all_cycles)])
    if plan.undo_to is None:
        is_a_change = bool(plan.clips or timing) or plan.state != old
    else:
        old, is_a_change = plan.undo_to, plan.state != plan.undo_to
    if is_a_change:
        was = before.timeline.tempo, before.meter.signature, before.timeline.speed
        change = Change(old, plan.state, *was, timing, batch.name, plan.title)
        runtime.undo = runtime.undo.pushed(change)
