"""Choosing outputs, and saying how early and how fast each is sent to."""

import re
from collections.abc import Callable, Sequence
from math import inf

from mmd_live.engine.ports.listing import Pace, default_pace
from mmd_live.engine.ports.naming import MONITOR, SYNTH, VIRTUAL_INPUT, VIRTUAL_OUTPUT
from mmd_live.errors import MmdLiveError
from mmd_live.music.time import BEAT
from mmd_live.session.commands.arguments import Arguments, unquoted
from mmd_live.session.commands.command import PercentCommand
from mmd_live.session.outputs import table
from mmd_live.session.planning.plan import Plan

_LONGEST_LATENCY_MS = 1000
_SLOWEST, _FASTEST, _LONGEST_GAP = 10, 10_000_000, 10.0
_PACE = re.compile(
    r"(?P<port>.*?)(?:(?:^|\s+)(?P<rate>[-+.\d][\w.,/]*|off|default))?(?:(?:^|\s+)gap\b[\s=]*(?P<gap>.*))?",
    re.IGNORECASE | re.DOTALL,
)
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
    outputs = _listing(plan, routing.outputs, [plan.port], lambda name: _settings(plan, name))
    plan = plan.say(f"Outputs\n{outputs}")
    plan = plan.say("Inputs\n" + (_listing(plan, routing.inputs, rig.inputs) or "  none"))
    if status.ports.unplugged:
        plan = plan.say(f"Unplugged: {', '.join(status.ports.unplugged)}")
    if not status.ports.has_system:
        plan = plan.say("No MIDI system found. `mmd-live doctor` says why.")
    return plan


def _listing(
    plan: Plan,
    names: Sequence[str],
    chosen: Sequence[str],
    settings: Callable[[str], list[str]] = lambda name: [],
) -> str:
    nicknames = {full: part for part, full in plan.world.status.ports.nicknames}
    rows = []
    for number, name in enumerate(names):
        known_as = name if name in chosen else nicknames.get(name, name)
        notes = ", ".join(filter(None, [_BUILT_IN.get(name), *settings(known_as)]))
        rows.append((f"{'*' if known_as in chosen else ' '} {number}", name, notes))
    return table(rows)


def _settings(plan: Plan, name: str) -> list[str]:
    rig = plan.state.rig
    latency = f"latency {rig.latencies[name] * 1000:g} ms" if name in rig.latencies else ""
    return [latency, _describe(rig.paces[name]) if name in rig.paces else ""]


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


def _pace(plan: Plan, call: Arguments) -> Plan:
    match = _PACE.fullmatch(call.text)
    assert match is not None
    wanted, rate, gap = unquoted(match["port"]), (match["rate"] or "").lower(), match["gap"]
    if not rate and gap is None and wanted:
        try:
            names = [plan.find_output(wanted, call.position)]
        except MmdLiveError:
            raise call.misuse(f"'{wanted[:40]}' is neither a rate nor a port.") from None
    elif not call.text:
        names = [plan.port, *plan.state.rig.open_outputs, *plan.state.rig.paces]
    else:
        names = [name := plan.find_output(wanted, call.position) if wanted else plan.port]
        paces = {port: pace for port, pace in plan.state.rig.paces.items() if port != name}
        if rate != "default" or gap is not None:
            paces[name] = Pace(_rate(plan, call, name, rate), _gap(plan, call, gap))
        plan = plan.change_rig(paces=paces)
    return plan.say(table([(it, _describe(_pace_of(plan, it))) for it in dict.fromkeys(names)]))


def _pace_of(plan: Plan, name: str) -> Pace:
    return plan.state.rig.paces.get(name) or default_pace(plan.world.routing.is_hardware(name))


def _rate(plan: Plan, call: Arguments, name: str, word: str) -> float:
    if word == "default":
        return default_pace(plan.world.routing.is_hardware(name)).rate
    if word in ("", "off"):
        return inf if word else _pace_of(plan, name).rate
    digits = re.sub(r"(?<=\d)[,_](?=\d{3}\b)", "", word)
    if digits.isdecimal() and len(digits) < 20 and int(digits) > _FASTEST:
        raise call.error(f"No port takes {word} bytes a second.", "`%pace off` lifts the limit.")
    return call.whole_number(digits, "rate in bytes a second", _SLOWEST, _FASTEST)


def _gap(plan: Plan, call: Arguments, text: str | None) -> float:
    if text is None or re.fullmatch(r"off|0+(\.0*)?\s*(ms|s)?", text, re.IGNORECASE):
        return 0.0
    if not text:
        raise call.misuse("Say how long the gap is, such as `gap 20ms`.")
    seconds = round(call.duration(text, plan.tempo, plan.signature) / BEAT * 60 / plan.tempo, 6)
    if seconds > _LONGEST_GAP:
        raise call.error(f"The gap may be {_LONGEST_GAP:g} s at most, not {text}.")
    return seconds


def _describe(pace: Pace) -> str:
    rate = "as fast as it can take" if pace.rate == inf else f"{pace.rate:,.0f} bytes a second"
    return f"{rate}, {pace.gap * 1000:g} ms after each sysex" if pace.gap else rate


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
    PercentCommand(
        "pace",
        "[[PORT] BYTES_A_SECOND | off | default [gap DURATION]]",
        "Limit how fast a port is sent to, and pause after each sysex.",
        _pace,
        "output",
        ("off", "default", "gap"),
        for_files=True,
    ),
)
