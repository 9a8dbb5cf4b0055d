"""Choosing outputs."""

import re
from collections.abc import Sequence

from mmd_live.engine.ports.naming import MONITOR, SYNTH, VIRTUAL_INPUT, VIRTUAL_OUTPUT
from mmd_live.session.commands.arguments import Arguments, unquoted
from mmd_live.session.commands.command import PercentCommand
from mmd_live.session.outputs import table
from mmd_live.session.planning.plan import Plan

_LONGEST_LATENCY_MS = 1000
_BUILT_IN = {
    VIRTUAL_OUTPUT: "virtual: other programs can listen to it",
    SYNTH: "built in: plays in your browser",
    MONITOR: "built in: only shows the messages",
    VIRTUAL_INPUT: "other programs can send to it",
}


def _ports(plan: Plan, call: Arguments) -> Plan:
    call.expect_nothing()
    routing, rig = plan.world.routing, plan.state.rig
    routing.refresh()
    status = plan.world.status
    plan = plan.say("Outputs\n" + _listing(plan, routing.outputs, [plan.port]))
    plan = plan.say("Inputs\n" + (_listing(plan, routing.inputs, rig.inputs) or "  none"))
    if status.ports.unplugged:
        plan = plan.say(f"Unplugged: {', '.join(status.ports.unplugged)}")
    if not status.ports.has_system:
        plan = plan.say("No MIDI system found. `mmd-live doctor` says why.")
    return plan


def _listing(plan: Plan, names: Sequence[str], chosen: Sequence[str]) -> str:
    latencies = plan.state.rig.latencies
    rows = []
    for number, name in enumerate(names):
        latency = f"latency {latencies[name] * 1000:g} ms" if name in latencies else ""
        notes = ", ".join(filter(None, [_BUILT_IN.get(name), latency]))
        rows.append((f"{'*' if name in chosen else ' '} {number}", name, notes))
    return table(rows)


def _port(plan: Plan, call: Arguments) -> Plan:
    if call.text:
        plan = plan.change_rig(port=plan.find_output(call.whole, call.position))
    return plan.say(f"port {plan.port}")


def _latency(plan: Plan, call: Arguments) -> Plan:
    rig = plan.state.rig
    latencies = dict(rig.latencies)
    if call.text:
        match = re.fullmatch(r"(?:(.*?)\s+)?(\S+?)(?:\s*ms)?", call.text, re.IGNORECASE)
        assert match is not None
        limit = _LONGEST_LATENCY_MS
        milliseconds = call.number(match[2], "latency in ms", -limit, limit)
        name = plan.port
        if match[1]:
            name = plan.find_output(unquoted(match[1]), call.position)
        latencies[name] = milliseconds / 1000
        latencies = {name: seconds for name, seconds in latencies.items() if seconds}
        plan = plan.change_rig(latencies=latencies)
    rows = [(name, f"{seconds * 1000:g} ms") for name, seconds in latencies.items()]
    return plan.say(table(rows) or "No port has a latency.")


COMMANDS = (
    PercentCommand("ports", "", "List the outputs and inputs.", _ports),
    PercentCommand("port", "[NAME]", "Show or choose the output.", _port, "output", for_files=True),
    PercentCommand(
        "latency",
        "[[PORT] MS]",
        "Send to a slow port so many milliseconds early.",
        _latency,
        "output",
        for_files=True,
    ),
)
