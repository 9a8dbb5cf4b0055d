"""Starting, stopping and tempo."""

from mmd_live.engine import requests as ask
from mmd_live.engine.reports import KEPT_TO_LINK
from mmd_live.limits import MAX_TEMPO, MIN_TEMPO
from mmd_live.music.notation import format_length, format_tempo
from mmd_live.session.commands.arguments import Arguments
from mmd_live.session.commands.command import PercentCommand
from mmd_live.session.commands.loops import named_loops
from mmd_live.session.outputs import Notice, View
from mmd_live.session.planning.plan import Plan
from mmd_live.session.storage.cueing import cue_song_again


def _play(plan: Plan, call: Arguments) -> Plan:
    state, status, music = plan.state, plan.world.status, plan.state.last_music
    is_cued = any(isinstance(effect, ask.Goto | ask.Cue) for effect in plan.effects)
    ended = () if plan.is_stopping else status.ended_loops
    has_music = bool(is_cued or state.running.keys() - ended) or (
        status.is_busy and status.state != "stopped" and not plan.is_stopping
    )
    names = []
    if call.text:
        names = named_loops(plan, call, among=state.loops)
    elif has_music:
        plan = plan.say("playing" if plan.is_paused or is_cued else "already playing")
    elif ended:
        return plan.then(ask.Goto(0), ask.Resume()).say("playing")
    elif song := cue_song_again(plan):
        return song.then(ask.Resume()).say("playing")
    elif state.halted or (state.loops and not music):
        names = [name for name in state.loops if name in state.halted or not state.halted]
    elif music:
        for clip in music.clips:
            plan = plan.play(clip)
        if status.link_peers:  # Like a file's, its tempo is no order to the peers.
            plan = plan._replace(has_file_music=True)
    else:
        plan = plan.say("playing")
    if names:
        plan = plan.restart_loops(*names)
    if plan.is_paused or is_cued or not (names or plan.clips or has_music):
        plan = plan.then(ask.Resume())
    return plan


def _pause(plan: Plan, call: Arguments) -> Plan:
    call.expect_nothing()
    plan = plan.then(ask.Pause())
    is_stopped = plan.world.status.state == "stopped"
    return plan.say("nothing is playing" if is_stopped else "paused; %play goes on")


def _stop(plan: Plan, call: Arguments) -> Plan:
    if not call.text:
        return plan.stop().say("stopped")
    names = named_loops(plan, call, among=plan.state.loops)
    plan = plan.stop_loops(*names).change(halted=plan.state.halted.difference(names))
    return plan.say(f"stopped {', '.join(names)}")


def _panic(plan: Plan, call: Arguments) -> Plan:
    call.expect_nothing()
    ports = {plan.world.status.port, *plan.world.routing.opened}
    plan = plan.stop(ask.Panic(tuple(sorted(ports))))
    return plan.say("stopped, and sent all-notes-off on every channel")


def _tempo(plan: Plan, call: Arguments) -> Plan:
    words = [word for word in call.text.lower().split() if word not in ("bpm", "over", "in")]
    if not words:
        return plan.say(f"tempo {format_tempo(plan.tempo)}")
    bpm = call.number(words[0].removesuffix("bpm"), "tempo", MIN_TEMPO, MAX_TEMPO)
    if plan.is_in_file and plan.world.status.link_peers:
        return plan.then(Notice(KEPT_TO_LINK)) if bpm != plan.tempo else plan
    if leader := plan.state.rig.clock_input:
        plan = plan.say(
            f"While '{leader}' sends clock, it sets the tempo. `%clock off` takes it back."
        )
    if len(words) == 1:
        plan = plan.set_tempo(bpm)
        return plan.say(f"tempo {format_tempo(bpm)}")
    ticks = call.duration(" ".join(words[1:]), (plan.tempo + bpm) / 2, plan.signature)
    plan = plan.then(ask.SetTempo(bpm, ticks))
    length = format_length(ticks, plan.signature)
    return plan.say(f"tempo {format_tempo(plan.tempo)} to {format_tempo(bpm)} over {length}")


def _transport(plan: Plan, call: Arguments) -> Plan:
    call.expect_nothing()
    status = plan.world.status
    bar, beat = status.meter.bar_and_beat(status.position_at(plan.world.now()))
    tempo = f"tempo {format_tempo(plan.tempo)}, {plan.signature}"
    if status.timeline.speed != 1:
        tempo += f", speed {status.timeline.speed:.0%}"
    line = f"{status.state} at {bar}.{beat}, {tempo}, port {status.port}"
    return plan.then(View("transport", text=line))


COMMANDS = (
    PercentCommand(
        "play",
        "[LOOP…]",
        "Go on after a pause, start the stopped loops again, or replay the last cell.",
        _play,
        "loop",
        for_files=True,
    ),
    PercentCommand("pause", "", "Hold the position and release the notes.", _pause, for_files=True),
    PercentCommand(
        "stop", "[LOOP…]", "Stop everything, or these loops.", _stop, "loop", for_files=True
    ),
    PercentCommand(
        "panic", "", "Stop, and silence every channel of every port.", _panic, for_files=True
    ),
    PercentCommand(
        "tempo",
        "[BPM [over DURATION]]",
        "Show or set the tempo, at once or gradually.",
        _tempo,
        keywords=("over",),
        for_files=True,
    ),
    PercentCommand("transport", "", "Show the panel of ports, buttons and loops.", _transport),
)
