"""MIDI input: choosing it, watching it, learning from it and recording it."""

import re

from mmd_live.mmd import COMMANDS as MMD_COMMANDS
from mmd_live.music.notation import format_duration
from mmd_live.music.time import BEAT
from mmd_live.session.commands.arguments import Arguments, unquoted
from mmd_live.session.commands.command import PercentCommand
from mmd_live.session.input.listener import Listener
from mmd_live.session.outputs import NewCell, View
from mmd_live.session.planning.effects import AfterCommit
from mmd_live.session.planning.plan import Plan

_DIRECTIONS = ("in", "out", "all", "off")
_FINEST_GRID = BEAT // 24


def _input(plan: Plan, call: Arguments) -> Plan:
    inputs, routing = plan.state.rig.inputs, plan.world.routing
    first, _, rest = call.text.partition(" ")
    if first == "off":
        name = unquoted(rest.strip())
        if name and name not in inputs:
            name = plan.find_input(name, call.position)
        inputs = tuple(each for each in inputs if name and each != name)
    elif call.text:
        inputs = tuple(dict.fromkeys((*inputs, plan.find_input(call.whole, call.position))))
    plan = plan.change_rig(inputs=inputs)
    if inputs:
        plan = plan.say(f"listening to {', '.join(inputs)}")
        if not plan.is_in_file and not plan.is_unattended:
            plan = plan.then(View("monitor", "in"))
    elif call.text:
        plan = plan.say("input off")
    else:
        routing.refresh()
        names = "".join(f"\n  {number}  {name}" for number, name in enumerate(routing.inputs))
        plan = plan.say(f"Choose one with %input NAME:{names}" if names else "There are no inputs.")
    return plan


def _monitor(plan: Plan, call: Arguments) -> Plan:
    direction = {"on": "all"}.get(call.text.lower(), call.text.lower())
    if direction not in ("", *_DIRECTIONS):
        raise call.misuse(f"%monitor does not know '{call.text}'.")
    text = "monitor off" if direction == "off" else "monitor on; `%monitor off` ends it"
    return plan.then(View("monitor", direction, text))


def _learn(plan: Plan, call: Arguments) -> Plan:
    name, listener = call.text, plan.world.service(Listener)
    if name == "off":
        plan = plan.then(AfterCommit(listener.cancel_learning))
        return plan.say("learning off")
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]{0,99}", name):
        raise call.misuse("Give the new alias a name of letters, digits and underscores.")
    if name.lower() in MMD_COMMANDS:
        raise call.error(f"'{name}' is a built-in command.", f"Try my_{name}.")
    _require_input(plan, call)
    plan = plan.then(AfterCommit(lambda: listener.start_learning(name)))
    return plan.say(f"Move a knob through its range, or press a button, to define {name}.")


def _record(plan: Plan, call: Arguments) -> Plan:
    listener, text = plan.world.service(Listener), call.text.lower()
    recording = listener.recording
    if text in ("stop", "off") or (recording and not text):
        if recording is None:
            raise call.error("Nothing is being recorded.", "%record starts.")
        plan.world.query()  # Whatever has just arrived belongs to the take.
        written = recording.to_text(plan.world.status.timeline.ticks_at(plan.world.now()))
        plan = plan.then(AfterCommit(listener.end_recording))
        return plan.then(NewCell(written)) if written else plan.say("Nothing was played.")
    if recording:
        raise call.error("A recording is under way.", "%record stop ends it.")
    grid = BEAT // 4
    if text not in ("", "on", "start"):
        grid = max(_FINEST_GRID, call.duration(text, plan.tempo, plan.signature))
    _require_input(plan, call)
    plan = plan.then(AfterCommit(lambda: listener.start_recording(grid)))
    return plan.say(
        f"Recording on a grid of {format_duration(grid)}. `%record stop` writes it down."
    )


def _require_input(plan: Plan, call: Arguments) -> None:
    if not plan.state.rig.inputs:
        raise call.error("No input is chosen.", "Choose one with %input NAME; %ports lists them.")


COMMANDS = (
    PercentCommand(
        "input",
        "[NAME | off [NAME]]",
        "Listen to an input, and show what arrives.",
        _input,
        "input",
        ("off",),
        for_files=True,
    ),
    PercentCommand(
        "monitor",
        "[in | out | all | off]",
        "Show messages as they come and go.",
        _monitor,
        keywords=_DIRECTIONS,
    ),
    PercentCommand(
        "learn", "NAME", "Define an alias by moving a knob or pressing a button.", _learn
    ),
    PercentCommand(
        "record",
        "[GRID | stop]",
        "Write down what you play, as MMD.",
        _record,
        keywords=("stop", "1/8", "1/16"),
    ),
)
