"""Starting, stopping and tempo."""

from mmd_live.engine import requests as ask
from mmd_live.limits import MAX_TEMPO, MIN_TEMPO
from mmd_live.music.notation import format_length, format_tempo
from mmd_live.session.arguments import Call
from mmd_live.session.commands.command import Command
from mmd_live.session.commands.loops import named_loops
from mmd_live.session.draft import Draft
from mmd_live.session.outputs import View


def _play(draft: Draft, call: Call) -> None:
    state, status, music = draft.state, draft.stage.clock.status, draft.history.last_music
    has_music = bool(state.running) or (
        status.is_busy and status.state != "stopped" and not draft.is_stopping
    )
    names = []
    if call.text:
        names = named_loops(draft, call, among=state.loops)
    elif has_music:
        draft.say("playing" if draft.is_paused else "already playing")
    elif state.halted or (state.loops and not music):
        names = [name for name in state.loops if name in state.halted or not state.halted]
    elif music:
        for clip in music.clips:
            draft.add_clip(clip)
    else:
        draft.say("playing")
    for name in names:
        draft.restart_loop(name)
    if draft.is_paused or not (names or draft.clips or has_music):
        draft.requests.append(ask.Resume())


def _pause(draft: Draft, call: Call) -> None:
    call.expect_nothing()
    draft.requests.append(ask.Pause())
    draft.after_commit.append(draft.stage.routing.cancel_attached)
    is_stopped = draft.stage.clock.status.state == "stopped"
    draft.say("nothing is playing" if is_stopped else "paused; %play goes on")


def _stop(draft: Draft, call: Call) -> None:
    if not call.text:
        stop_everything(draft, ask.Stop())
        draft.say("stopped")
        return
    names = named_loops(draft, call, among=draft.state.loops)
    for name in names:
        draft.change_loop(name, is_running=False, is_muted=False)
    draft.change(
        solo=draft.state.solo.difference(names), halted=draft.state.halted.difference(names)
    )
    draft.say(f"stopped {', '.join(names)}")


def _panic(draft: Draft, call: Call) -> None:
    call.expect_nothing()
    ports = {draft.stage.clock.status.port, *draft.stage.routing.opened}
    stop_everything(draft, ask.Panic(tuple(sorted(ports))))
    draft.say("stopped, and sent all-notes-off on every channel")


def stop_everything(draft: Draft, request: ask.Stop | ask.Panic) -> None:
    running = draft.state.running
    for name in running:
        draft.change_loop(name, is_running=False, is_muted=False)
    draft.change(halted=frozenset(running) or draft.state.halted, solo=frozenset())
    draft.requests.append(request)


def _tempo(draft: Draft, call: Call) -> None:
    words = [word for word in call.text.lower().split() if word not in ("bpm", "over", "in")]
    if not words:
        draft.say(f"tempo {format_tempo(draft.tempo)}")
        return
    bpm = call.number(words[0].removesuffix("bpm"), "tempo", MIN_TEMPO, MAX_TEMPO)
    if leader := draft.state.rig.clock_input:
        draft.say(f"While '{leader}' sends clock, it sets the tempo. `%clock off` takes it back.")
    if len(words) == 1:
        draft.set_tempo(bpm)
        draft.say(f"tempo {format_tempo(bpm)}")
        return
    ticks = call.duration(" ".join(words[1:]), (draft.tempo + bpm) / 2, draft.signature)
    draft.requests.append(ask.SetTempo(bpm, ticks))
    length = format_length(ticks, draft.signature)
    draft.say(f"tempo {format_tempo(draft.tempo)} to {format_tempo(bpm)} over {length}")


def _transport(draft: Draft, call: Call) -> None:
    call.expect_nothing()
    clock = draft.stage.clock
    status = clock.status
    bar, beat = status.meter.bar_and_beat(status.position_at(clock.now()))
    tempo = f"tempo {format_tempo(draft.tempo)}, {draft.signature}"
    line = f"{status.state} at {bar}.{beat}, {tempo}, port {status.port}"
    draft.outputs.append(View("transport", text=line))


COMMANDS = (
    Command(
        "play",
        "[LOOP…]",
        "Go on after a pause, start the stopped loops again, or replay the last cell.",
        _play,
        "loop",
        for_files=True,
    ),
    Command("pause", "", "Hold the position and release the notes.", _pause, for_files=True),
    Command("stop", "[LOOP…]", "Stop everything, or these loops.", _stop, "loop", for_files=True),
    Command("panic", "", "Stop, and silence every channel of every port.", _panic, for_files=True),
    Command(
        "tempo",
        "[BPM [over DURATION]]",
        "Show or set the tempo, at once or gradually.",
        _tempo,
        keywords=("over",),
        for_files=True,
    ),
    Command("transport", "", "Show the panel of ports, buttons and loops.", _transport),
)
