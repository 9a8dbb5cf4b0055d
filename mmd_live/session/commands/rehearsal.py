"""Practising: jumping, repeating, slowing down and counting in."""

from collections.abc import Callable
from functools import partial

from mmd_live.engine import requests as ask
from mmd_live.errors import MmdLiveError
from mmd_live.music.notation import count_of, format_tempo
from mmd_live.music.time import BEAT
from mmd_live.session.commands.arguments import Arguments, unquoted
from mmd_live.session.commands.command import PercentCommand
from mmd_live.session.commands.places import SongPlaces
from mmd_live.session.outputs import Notice, table
from mmd_live.session.planning.effects import AfterMusic
from mmd_live.session.planning.plan import Plan

_SHORTEST_REPEAT = BEAT // 4
_SLOWEST, _FASTEST = 10, 400
_LONGEST_COUNT_IN = 8
_MOST_MARKERS_SHOWN = 100

_Move = Callable[[Plan, Arguments, SongPlaces], Plan]


def _goto(plan: Plan, call: Arguments) -> Plan:
    if call.text:
        return _moving(plan, call, _jump)
    song = SongPlaces(plan)
    places = song.places
    rows = [(f"bar {places.bar_at(time)}", text) for time, text in places.markers]
    plan = plan.say(f"at bar {places.bar_at(song.here)}")
    return plan.say(table(rows[:_MOST_MARKERS_SHOWN], "  ")) if rows else plan


def _jump(plan: Plan, call: Arguments, song: SongPlaces) -> Plan:
    status, describe = plan.world.status, song.places.describe
    if "to" in call.text.lower().split() and not song.is_place(call.text):
        start, end = song.passage(call.text)
        request = ask.Goto(song.for_the_engine(start), song.for_the_engine(end))
        where = f"{describe(start)}, up to {describe(end)}"
    else:
        start = song.destination(call.text)
        request, where = ask.Goto(song.for_the_engine(start)), describe(start)
        top = status.song.start if status.song else 0
        if status.repeat and status.repeat.repeats and top + request.place >= status.repeat.end:
            where += "; repeat off"
    goes_on = plan.effects_of(ask.Resume) or not (plan.is_paused or plan.effects_of(ask.Goto))
    plan = plan.say(f"at {where}" if goes_on else f"cued at {where}; %play starts")
    return plan.then(AfterMusic(request))


def _repeat(plan: Plan, call: Arguments) -> Plan:
    if call.text.lower() == "off":
        return plan.then(ask.SetRepeat(None)).say("repeat off")
    if call.text and plan.world.routing.takes_any_name:
        return plan.then(Notice("%repeat is left out, since what is written must have an end."))
    if call.text:
        return _moving(plan, call, _repeat_passage)
    status, describe = plan.world.status, SongPlaces(plan).places.describe
    if status.repeat is None or not status.repeat.repeats:
        return plan.say("repeat off")
    start, end = (place - (status.song.start if status.song else 0) for place in status.repeat[:2])
    return plan.say(f"repeating {describe(start)} up to {describe(end)}")


def _repeat_passage(plan: Plan, call: Arguments, song: SongPlaces) -> Plan:
    start, end = song.passage(call.text)
    if end - start < _SHORTEST_REPEAT:
        raise call.error("That passage is too short to repeat.", "The shortest is a sixteenth.")
    plan = plan.then(
        AfterMusic(ask.SetRepeat((song.for_the_engine(start), song.for_the_engine(end))))
    )
    text = f"repeating {song.places.describe(start)} up to {song.places.describe(end)}"
    if plan.effects_of(ask.Goto) and not plan.is_paused:
        plan = plan.then(AfterMusic(ask.Resume()))
    return plan.say(text + "; %play starts" * (plan.is_paused and not plan.effects_of(ask.Resume)))


def _moving(plan: Plan, call: Arguments, move: _Move) -> Plan:
    """Have the song ready, and find the place at the end of the cell, which may bring another."""
    if leader := plan.state.rig.clock_input:
        hint = "Move it there, or take the lead with `%clock off`."
        raise call.error(f"'{leader}' leads, so it says where the song is.", hint)
    if not (plan.is_in_file or _has_music(plan)):
        song, halted = plan.world.status.song, plan.state.halted
        loops = halted.intersection(plan.state.loops, song.loops if song else halted)
        plan = plan.restart_loops(*loops).then(ask.Goto(0))
    return plan.at_end(partial(_move_at_last, call=call, move=move))


def _move_at_last(plan: Plan, call: Arguments, move: _Move) -> Plan:
    song = SongPlaces(plan)
    if song.is_new:
        plan = plan.without(ask.Goto)
    elif not (song.has_song or plan.state.running or plan.world.status.state != "stopped"):
        raise call.error("There is no song to move in.", "%song FILE cues one, and %load plays it.")
    try:
        return move(plan, call, song)
    except MmdLiveError as error:
        error.position = error.position or call.position
        raise


def _has_music(plan: Plan) -> bool:
    """Whether the song or a loop is playing or paused, after the commands so far."""
    status = plan.world.status
    is_cueing = bool(plan.effects_of(ask.Cue))
    if is_cueing or plan.clips or plan.state.running.keys() - status.ended_loops:
        return True
    if plan.is_stopping or status.state == "stopped":
        return False
    song = status.song
    is_over = song is not None and status.position_at(plan.world.now()) >= song.start + song.length
    return status.repeat is not None or (song is None or (status.is_busy and not is_over))


def _speed(plan: Plan, call: Arguments) -> Plan:
    text, rig = call.text.lower().removesuffix("%").strip(), plan.state.rig
    speed = (plan.effects_of(ask.SetSpeed) or [plan.world.status.timeline])[-1].speed
    if text == "off":
        speed = 1.0
    elif text[:1] in ("+", "-"):
        step = call.number(text, "step", -_FASTEST, _FASTEST)
        speed = min(max(round(speed * 100 + step, 3), _SLOWEST), _FASTEST) / 100
    elif text:
        speed = call.number(text, "speed, in percent,", _SLOWEST, _FASTEST) / 100
    if speed != 1 and (rig.clock_input or rig.is_linked):
        leader, way_out = (
            (f"'{rig.clock_input}'", "%clock off") if rig.clock_input else ("Link", "%link off")
        )
        raise call.error(f"{leader} sets the speed.", f"`{way_out}` takes it back.")
    plan = plan.then(ask.SetSpeed(speed)) if text else plan
    tempos = f"tempo {format_tempo(plan.tempo)} plays at {format_tempo(plan.tempo * speed)}"
    return plan.say(f"speed {speed * 100:g}%" + f": {tempos}" * (speed != 1))


def _click(plan: Plan, call: Arguments) -> Plan:
    mode, _, name = call.text.partition(" ")
    click = plan.state.rig.click
    if mode and mode.lower() not in ("on", "off"):
        raise call.misuse(f"%click does not know '{mode[:40]}'.")
    if name := unquoted(name.strip()):
        click = click._replace(port=plan.find_output(name, call.position))
    if mode:
        plan = plan.change_rig(click=(click := click._replace(is_on=mode.lower() == "on")))
    if not click.is_on:
        return plan.say("click off")
    when = "" if plan.world.status.state == "playing" else ", once music plays or after %play"
    return plan.say(f"click on, to channel 10 of {click.port or plan.port}{when}")


def _count_in(plan: Plan, call: Arguments) -> Plan:
    click = plan.state.rig.click
    if call.text:
        text = call.text.lower().removesuffix("s").removesuffix("bar").strip()
        text = {"on": "1", "off": "0"}.get(text, text)
        bars = call.whole_number(text, "number of bars", 0, _LONGEST_COUNT_IN)
        plan = plan.change_rig(click=(click := click._replace(count_in=bars)))
    return plan.say(f"count-in {count_of(click.count_in, 'bar') if click.count_in else 'off'}")


COMMANDS = (
    PercentCommand(
        "goto",
        "[PLACE [to PLACE]]",
        "Jump to a bar, a time or a marker; cue there if nothing plays.",
        _goto,
        "place",
        ("next", "previous", "start"),
        for_files=True,
    ),
    PercentCommand(
        "repeat",
        "[FROM TO | off]",
        "Play from one place up to another, again and again.",
        _repeat,
        "place",
        ("off", "here", "start", "end"),
        for_files=True,
    ),
    PercentCommand(
        "speed",
        "[PERCENT]",
        "Play slower or faster, keeping the song's own tempo changes.",
        _speed,
        for_files=True,
    ),
    PercentCommand(
        "click",
        "on | off [PORT]",
        "Sound a metronome while the music plays.",
        _click,
        "output",
        ("on", "off"),
        for_files=True,
    ),
    PercentCommand(
        "countin",
        "[BARS | off]",
        "Count so many bars in, whenever the music starts or goes on.",
        _count_in,
        keywords=("off",),
        for_files=True,
    ),
)
