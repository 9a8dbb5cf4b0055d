"""Plays with no clock to wait for, and gives all that was sent."""

from collections.abc import Callable, Mapping

from mmd_live.engine import requests as ask
from mmd_live.engine.offline import OfflineClock
from mmd_live.engine.record import Record
from mmd_live.errors import MmdLiveError
from mmd_live.limits import MAX_EVENTS
from mmd_live.music.time import round_up
from mmd_live.session.commands.command import PercentCommand
from mmd_live.session.outputs import Update
from mmd_live.session.planning.plan import Plan
from mmd_live.session.rig import Rig
from mmd_live.session.running.commit import transact
from mmd_live.session.running.runtime import Runtime
from mmd_live.session.state import Music, State

DEFAULT_BARS = 4


def offline_runtime(
    build: Callable[[Plan], Plan], commands: Callable[[], Mapping[str, PercentCommand]] = dict
) -> Runtime:
    """One that has committed this plan. It takes any port's name: the gear need not be here."""
    runtime = Runtime(OfflineClock(), State(0), commands, takes_any_port=True)
    transact(runtime, build)
    return runtime


def render_state(state: State, music: Music, bars: int | None) -> Record:
    """Some clips and the running loops of a live session, all from the top."""

    def build(plan: Plan) -> Plan:
        rig = Rig(routes={name: name for name in state.rig.routes})
        loops = {name: live.from_the_top(always_waits=True) for name, live in state.loops.items()}
        plan = plan._replace(state=state._replace(rig=rig, loops=loops, last_music=None))
        plan = plan.set_tempo(music.tempo).set_signature(music.signature)
        for clip in music.clips:
            plan = plan.play(clip)
        return plan

    return play_out(offline_runtime(build), bars)


def play_out(runtime: Runtime, bars: int | None = None) -> Record:
    """Play to the end. Loops last `bars`, else as long as the other music, four bars at least."""
    if bars is None:
        music, bar = runtime.state.last_music, runtime.status.meter.signature.bar_ticks
        ends = [clip.length for clip in music.clips] if music else []
        spans = (loop for loop in runtime.status.loops if loop.end or not loop.next_index)
        ends += (loop.end or loop.next_start + 1 for loop in spans)
        bars = max(DEFAULT_BARS, round_up(max(ends, default=0), bar) // bar)
    if runtime.status.state == "paused":
        runtime.clock.ask(ask.Resume())  # No leader's Start will come.
    if runtime.status.loops:
        _play_loops(runtime, bars)
    runtime.finish()
    return runtime.played.messages()


def _play_loops(runtime: Runtime, bars: int) -> None:
    total = 0

    def count(update: Update) -> None:
        nonlocal total
        total += len(update.sent)

    unsubscribe = runtime.subscribe(count)
    runtime.clock.ask(ask.EndLoopsAfter(bars))
    # A note is one event and two messages.
    runtime.clock.wait_until(lambda status: not status.loops or total > 2 * MAX_EVENTS)
    unsubscribe()
    if failure := runtime.feeder.last_failure:
        raise failure
    if runtime.status.loops:
        message = f"{bars:,} bars of these loops are more than {MAX_EVENTS:,} events."
        raise MmdLiveError(message, None, "Ask for fewer bars.")
