"""MIDI input: choosing it, watching it, learning from it and recording it."""

import re

from mmd_live.mmd import COMMANDS as MMD_COMMANDS
from mmd_live.music.notation import format_duration
from mmd_live.music.time import BEAT
from mmd_live.session.arguments import Call, unquoted
from mmd_live.session.commands.command import Command
from mmd_live.session.draft import Draft
from mmd_live.session.outputs import NewCell, View

_DIRECTIONS = ("in", "out", "all", "off")
_FINEST_GRID = BEAT // 24


def _input(draft: Draft, call: Call) -> None:
    inputs, routing = draft.state.rig.inputs, draft.stage.routing
    first, _, rest = call.text.partition(" ")
    if first == "off":
        name = unquoted(rest.strip())
        if name and name not in inputs:
            name = routing.find_input(name, call.position)
        inputs = tuple(each for each in inputs if name and each != name)
    elif call.text:
        inputs = tuple(dict.fromkeys((*inputs, routing.find_input(call.whole, call.position))))
    draft.change_rig(inputs=inputs)
    if inputs:
        draft.say(f"listening to {', '.join(inputs)}")
        if not draft.is_in_file and not draft.is_unattended:
            draft.outputs.append(View("monitor", "in"))
    elif call.text:
        draft.say("input off")
    else:
        routing.refresh()
        names = "".join(f"\n  {number}  {name}" for number, name in enumerate(routing.inputs))
        draft.say(f"Choose one with %input NAME:{names}" if names else "There are no inputs.")


def _monitor(draft: Draft, call: Call) -> None:
    direction = {"on": "all"}.get(call.text.lower(), call.text.lower())
    if direction not in ("", *_DIRECTIONS):
        raise call.misuse(f"%monitor does not know '{call.text}'.")
    text = "monitor off" if direction == "off" else "monitor on; `%monitor off` ends it"
    draft.outputs.append(View("monitor", direction, text))


def _learn(draft: Draft, call: Call) -> None:
    name, listener = call.text, draft.listener
    if name == "off":
        draft.after_commit.append(listener.cancel_learning)
        draft.say("learning off")
        return
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]{0,99}", name):
        raise call.misuse("Give the new alias a name of letters, digits and underscores.")
    if name.lower() in MMD_COMMANDS:
        raise call.error(f"'{name}' is a built-in command.", f"Try my_{name}.")
    _require_input(draft, call)
    draft.after_commit.append(lambda: listener.start_learning(name))
    draft.say(f"Move a knob through its range, or press a button, to define {name}.")


def _record(draft: Draft, call: Call) -> None:
    listener, text = draft.listener, call.text.lower()
    recording = listener.recording
    if text in ("stop", "off") or (recording and not text):
        if recording is None:
            raise call.error("Nothing is being recorded.", "%record starts.")
        clock = draft.stage.clock
        clock.ask()  # Whatever has just arrived belongs to the take.
        written = recording.to_text(clock.status.timeline.ticks_at(clock.now()))
        draft.after_commit.append(listener.end_recording)
        if written:
            draft.outputs.append(NewCell(written))
        else:
            draft.say("Nothing was played.")
        return
    if recording:
        raise call.error("A recording is under way.", "%record stop ends it.")
    grid = BEAT // 4
    if text not in ("", "on", "start"):
        grid = max(_FINEST_GRID, call.duration(text, draft.tempo, draft.signature))
    _require_input(draft, call)
    draft.after_commit.append(lambda: listener.start_recording(grid))
    draft.say(f"Recording on a grid of {format_duration(grid)}. `%record stop` writes it down.")


def _require_input(draft: Draft, call: Call) -> None:
    if not draft.state.rig.inputs:
        raise call.error("No input is chosen.", "Choose one with %input NAME; %ports lists them.")


COMMANDS = (
    Command(
        "input",
        "[NAME | off [NAME]]",
        "Listen to an input, and show what arrives.",
        _input,
        "input",
        ("off",),
        for_files=True,
    ),
    Command(
        "monitor",
        "[in | out | all | off]",
        "Show messages as they come and go.",
        _monitor,
        keywords=_DIRECTIONS,
    ),
    Command("learn", "NAME", "Define an alias by moving a knob or pressing a button.", _learn),
    Command(
        "record",
        "[GRID | stop]",
        "Write down what you play, as MMD.",
        _record,
        keywords=("stop", "1/8", "1/16"),
    ),
)
