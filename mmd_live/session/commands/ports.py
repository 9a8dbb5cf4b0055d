"""Choosing outputs."""

import re
from collections.abc import Sequence

from mmd_live.engine.ports.naming import MONITOR, SYNTH, VIRTUAL_INPUT, VIRTUAL_OUTPUT
from mmd_live.session.arguments import Call, unquoted
from mmd_live.session.commands.command import Command
from mmd_live.session.draft import Draft
from mmd_live.session.outputs import table

_LONGEST_LATENCY_MS = 1000
_BUILT_IN = {
    VIRTUAL_OUTPUT: "virtual: other programs can listen to it",
    SYNTH: "built in: plays in your browser",
    MONITOR: "built in: only shows the messages",
    VIRTUAL_INPUT: "other programs can send to it",
}


def _ports(draft: Draft, call: Call) -> None:
    call.expect_nothing()
    routing, rig = draft.stage.routing, draft.state.rig
    routing.refresh()
    status = draft.stage.clock.status
    draft.say("Outputs\n" + _listing(draft, routing.outputs, [draft.port]))
    draft.say("Inputs\n" + (_listing(draft, routing.inputs, rig.inputs) or "  none"))
    if status.ports.unplugged:
        draft.say(f"Unplugged: {', '.join(status.ports.unplugged)}")
    if not status.ports.has_system:
        draft.say("No MIDI system found. `mmd-live doctor` says why.")


def _listing(draft: Draft, names: Sequence[str], chosen: Sequence[str]) -> str:
    latencies = draft.state.rig.latencies
    rows = []
    for number, name in enumerate(names):
        latency = f"latency {latencies[name] * 1000:g} ms" if name in latencies else ""
        notes = ", ".join(filter(None, [_BUILT_IN.get(name), latency]))
        rows.append((f"{'*' if name in chosen else ' '} {number}", name, notes))
    return table(rows)


def _port(draft: Draft, call: Call) -> None:
    if call.text:
        draft.change_rig(port=draft.stage.routing.find_output(call.whole, call.position))
    draft.say(f"port {draft.port}")


def _latency(draft: Draft, call: Call) -> None:
    rig = draft.state.rig
    latencies = dict(rig.latencies)
    if call.text:
        match = re.fullmatch(r"(?:(.*?)\s+)?(\S+?)(?:\s*ms)?", call.text, re.IGNORECASE)
        assert match is not None
        limit = _LONGEST_LATENCY_MS
        milliseconds = call.number(match[2], "latency in ms", -limit, limit)
        name = draft.port
        if match[1]:
            name = draft.stage.routing.find_output(unquoted(match[1]), call.position)
        latencies[name] = milliseconds / 1000
        latencies = {name: seconds for name, seconds in latencies.items() if seconds}
        draft.change_rig(latencies=latencies)
    rows = [(name, f"{seconds * 1000:g} ms") for name, seconds in latencies.items()]
    draft.say(table(rows) or "No port has a latency.")


COMMANDS = (
    Command("ports", "", "List the outputs and inputs.", _ports),
    Command("port", "[NAME]", "Show or choose the output.", _port, "output", for_files=True),
    Command(
        "latency",
        "[[PORT] MS]",
        "Send to a slow port so many milliseconds early.",
        _latency,
        "output",
        for_files=True,
    ),
)
