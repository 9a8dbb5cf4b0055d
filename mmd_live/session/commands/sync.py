"""Playing in time with others: MIDI clock and Ableton Link."""

from importlib.util import find_spec

from mmd_live.music.notation import count_of
from mmd_live.session.arguments import Call, unquoted
from mmd_live.session.commands.command import Command
from mmd_live.session.draft import Draft


def _clock(draft: Draft, call: Call) -> None:
    mode, _, name = call.text.partition(" ")
    mode, name = mode.lower(), unquoted(name.strip())
    rig, routing = draft.state.rig, draft.stage.routing
    if mode == "out" and name == "off":
        draft.change_rig(clock_ports=())
    elif mode == "out":
        port = routing.find_output(name, call.position) if name else ""
        draft.change_rig(clock_ports=tuple(dict.fromkeys((*rig.clock_ports, port))))
    elif mode == "in" and name == "off":
        draft.change_rig(clock_input="")
    elif mode == "in":
        draft.change_rig(clock_input=_leader(draft, call, name), is_linked=False)
    elif mode == "off" and not name:
        draft.change_rig(clock_ports=(), clock_input="")
    elif mode:
        raise call.misuse(f"%clock does not know '{call.text}'.")
    rig = draft.state.rig
    if rig.clock_ports:
        draft.say(f"sending clock to {', '.join(port or draft.port for port in rig.clock_ports)}")
    if rig.clock_input:
        draft.say(f"following the clock of {rig.clock_input}")
        if draft.stage.clock.status.state != "playing":
            draft.say("Music waits for its Start. If it is already running, %play joins in.")
    if not (rig.clock_ports or rig.clock_input):
        draft.say("clock off")


def _leader(draft: Draft, call: Call, name: str) -> str:
    routing = draft.stage.routing
    chosen = [port for port in draft.state.rig.inputs if port not in routing.attached_inputs]
    if not name and len(chosen) != 1:
        raise call.error("Say whose clock to follow: %clock in PORT", "%ports lists the inputs.")
    leader = routing.find_input(name, call.position) if name else chosen[0]
    if leader in routing.attached_inputs:
        hint = "Its pulses would cross the network. Choose a port of the kernel's computer."
        raise call.error(f"'{leader}' is in the browser, so its clock cannot be followed.", hint)
    return leader


def _link(draft: Draft, call: Call) -> None:
    mode = call.text.lower()
    if mode == "on":
        if find_spec("aalink") is None:
            hint = "Install it with `python -m pip install aalink`. It is under the GPL."
            raise call.error("Link needs the package aalink.", hint)
        draft.change_rig(is_linked=True, clock_input="")
        draft.say("link on: tempo and bar phase are shared with peers on this network")
    elif mode == "off":
        draft.change_rig(is_linked=False)
        draft.say("link off")
    elif mode:
        raise call.misuse(f"%link does not know '{call.text}'.")
    else:
        peers = count_of(draft.stage.clock.status.link_peers, "peer")
        draft.say(f"link on, {peers}" if draft.state.rig.is_linked else "link off")


COMMANDS = (
    Command(
        "clock",
        "out [PORT] | in [PORT] | off",
        "Send MIDI clock, or follow another device's.",
        _clock,
        keywords=("out", "in", "off"),
        for_files=True,
    ),
    Command(
        "link",
        "on | off",
        "Share tempo and bar phase by Ableton Link.",
        _link,
        keywords=("on", "off"),
    ),
)
