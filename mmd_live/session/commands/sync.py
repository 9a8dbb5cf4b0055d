"""Playing in time with others: MIDI clock and Ableton Link."""

from importlib.util import find_spec

from mmd_live.music.notation import count_of
from mmd_live.session.commands.arguments import Arguments, unquoted
from mmd_live.session.commands.command import PercentCommand
from mmd_live.session.planning.plan import Plan


def _clock(plan: Plan, call: Arguments) -> Plan:
    mode, _, name = call.text.partition(" ")
    mode, name = mode.lower(), unquoted(name.strip())
    rig = plan.state.rig
    if mode == "out" and name == "off":
        plan = plan.change_rig(clock_ports=())
    elif mode == "out":
        port = plan.find_output(name, call.position) if name else ""
        plan = plan.change_rig(clock_ports=tuple(dict.fromkeys((*rig.clock_ports, port))))
    elif mode == "in" and name == "off":
        plan = plan.change_rig(clock_input="")
    elif mode == "in":
        plan = plan.change_rig(clock_input=_leader(plan, call, name), is_linked=False)
    elif mode == "off" and not name:
        plan = plan.change_rig(clock_ports=(), clock_input="")
    elif mode:
        raise call.misuse(f"%clock does not know '{call.text}'.")
    rig = plan.state.rig
    if rig.clock_ports:
        plan = plan.say(
            f"sending clock to {', '.join(port or plan.port for port in rig.clock_ports)}"
        )
    if rig.clock_input:
        plan = plan.say(f"following the clock of {rig.clock_input}")
        if plan.world.status.state != "playing":
            plan = plan.say("Music waits for its Start. If it is already running, %play joins in.")
    if not (rig.clock_ports or rig.clock_input):
        plan = plan.say("clock off")
    return plan


def _leader(plan: Plan, call: Arguments, name: str) -> str:
    routing = plan.world.routing
    chosen = [port for port in plan.state.rig.inputs if port not in routing.attached_inputs]
    if not name and len(chosen) != 1:
        raise call.error("Say whose clock to follow: %clock in PORT", "%ports lists the inputs.")
    leader = plan.find_input(name, call.position) if name else chosen[0]
    if leader in routing.attached_inputs:
        hint = "Its pulses would cross the network. Choose a port of the kernel's computer."
        raise call.error(f"'{leader}' is in the browser, so its clock cannot be followed.", hint)
    return leader


def _link(plan: Plan, call: Arguments) -> Plan:
    mode = call.text.lower()
    if mode.split() in (["on"], ["on", "startstop"]):
        if find_spec("aalink") is None:
            hint = "Install it with `python -m pip install aalink`. It is under the GPL."
            raise call.error("Link needs the package aalink.", hint)
        plan = plan.change_rig(is_linked=True, shares_start_stop=mode != "on", clock_input="")
        shared = "tempo and bar phase" if mode == "on" else "tempo, bar phase, start and stop"
        plan = plan.say(f"link on: {shared} are shared with peers on this network")
    elif mode == "off":
        plan = plan.change_rig(is_linked=False)
        plan = plan.say("link off")
    elif mode:
        raise call.misuse(f"%link does not know '{call.text}'.")
    else:
        peers = count_of(plan.world.status.link_peers, "peer")
        peers += ", sharing start and stop" * plan.state.rig.shares_start_stop
        plan = plan.say(f"link on, {peers}" if plan.state.rig.is_linked else "link off")
    return plan


COMMANDS = (
    PercentCommand(
        "clock",
        "out [PORT] | in [PORT] | off",
        "Send MIDI clock, or follow another device's.",
        _clock,
        keywords=("out", "in", "off"),
        for_files=True,
    ),
    PercentCommand(
        "link",
        "on [startstop] | off",
        "Share tempo and bar phase by Ableton Link; with startstop, start and stop too.",
        _link,
        keywords=("on", "startstop", "off"),
    ),
)
