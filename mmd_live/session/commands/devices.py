"""What the gear has been set to: showing it, and keeping it as an alias."""

import re
from collections.abc import Iterator, Sequence

from mmd_live.engine import requests as ask
from mmd_live.errors import Source
from mmd_live.mmd import Definitions, match_alias, match_command
from mmd_live.music import messages as midi
from mmd_live.music.device import DeviceState, is_parameter, is_selector, sending_order
from mmd_live.music.gestures import holds_notes, rest_for
from mmd_live.music.notation import count_of
from mmd_live.music.pitch import note_name
from mmd_live.session.commands.arguments import Arguments, unquoted
from mmd_live.session.commands.command import PercentCommand
from mmd_live.session.input.monitor import describe
from mmd_live.session.outputs import table
from mmd_live.session.planning.evaluation import run_cell
from mmd_live.session.planning.plan import Plan

_NAME = re.compile(r"[A-Za-z_]\w*", re.ASCII)
_REGISTERED = {0: "bend range", 1: "fine tuning", 2: "coarse tuning", 5: "modulation range"}


def _state(plan: Plan, call: Arguments) -> Plan:
    port = plan.find_output(call.whole, call.position) if call.text else ""
    earlier = len(plan.clips)

    def show(plan: Plan) -> Plan:
        texts = [
            f"{name}\n{text}"
            for name, device in _devices(plan, call, earlier).items()
            if port in ("", name) and (text := _show(device, plan.state.definitions, name))
        ]
        return plan.say(*texts or [f"Nothing has been set on {port or plan.port}."])

    return plan.at_end(show)


def _snapshot(plan: Plan, call: Arguments) -> Plan:
    name, _, wanted = call.text.partition(" ")
    if not _NAME.fullmatch(name):
        problem = f"'{name[:40]}' cannot be an alias's name" if name else "The alias needs a name"
        raise call.misuse(f"{problem}: letters, digits and _, such as verse_sound.")
    port = plan.find_output(unquoted(wanted.strip()), call.position) if wanted else plan.port
    earlier = len(plan.clips)

    def messages_of(plan: Plan) -> list[bytes]:
        settings = _devices(plan, call, earlier).get(port, DeviceState()).settings
        return DeviceState().changes_to(
            {k: it for k, it in settings.items() if _is_worth_keeping(k)}
        )

    def finish(plan: Plan) -> Plan:
        """The cell's own lines above it are music only now."""
        if not (messages := messages_of(plan)):
            hint = "A snapshot holds the programs and controllers that were sent from here."
            raise call.error(f"Nothing has been set on {port}.", hint, "%state shows every port.")
        plan = _define(plan, name, messages).say(
            f"alias {name}: {count_of(len(messages), 'message')}"
        )
        return plan if port == plan.port else plan.say(f"Call it where the music goes to {port}.")

    # Before any other last step, so that a `%save` in this cell has it.
    plan = _define(plan, name, messages_of(plan))
    return plan._replace(last_steps=(finish, *plan.last_steps))


def _define(plan: Plan, name: str, messages: list[bytes]) -> Plan:
    if not messages:
        return plan
    # An alias of the user's may have taken the name of either command.
    is_plain = bool({"nrpn", "rpn"} & plan.state.definitions.aliases.keys())
    commands = map(midi.to_command, messages) if is_plain else _commands(messages)
    text = "\n  - ".join([f'@alias {name} "A snapshot"', *commands]) + "\n@end"
    defined = run_cell(plan, Source("<snapshot>", text), "mmd")
    return plan.change(definitions=defined.state.definitions)


def _devices(plan: Plan, call: Arguments, earlier: int) -> dict[str, DeviceState]:
    """As they will be once the cell's lines above the command have sent what they send at once.

    The first so many of the plan's clips were made `earlier` than the command.
    """
    devices = dict(plan.world.query(ask.ReadDevices()).devices or {})
    for number, clip in enumerate(plan.clips[: earlier + 1]):
        for time, data, _, line, track, *_ in clip.events:
            if time:
                break
            is_above = number < earlier or (call.position and 0 < line < call.position.line)
            if is_above and data[0] >= midi.POLY_PRESSURE:
                port = clip.tracks[track].port or plan.port
                devices.setdefault(port, DeviceState()).receive(data)
    return devices


def _is_worth_keeping(key: bytes) -> bool:
    """Not what would leave a note hanging or out of tune."""
    return key[0] & 0xF0 in (midi.CONTROL_CHANGE, midi.PROGRAM_CHANGE) and not holds_notes(key)


def _show(device: DeviceState, definitions: Definitions, port: str) -> str:
    rows: dict[int, list[tuple[str, str]]] = {}
    for key in sorted(device.settings, key=lambda key: (sending_order(key), key)):
        rows.setdefault(key[0] & 0x0F, []).extend(_rows(key, device, definitions, port))
    for channel in range(16):
        if notes := sorted(key & 0x7F for key in device.notes if key >> 7 == channel):
            rows.setdefault(channel, []).append(("sounding", " ".join(map(note_name, notes))))
    return "\n".join(
        f"  channel {channel + 1}\n{table(rows[channel], '    ')}"
        for channel in sorted(rows)
        if rows[channel]
    )


def _rows(
    key: bytes, device: DeviceState, definitions: Definitions, port: str
) -> list[tuple[str, str]]:
    """Commands and their meanings; none if another setting's row says it, or it is at rest."""
    settings, setting, kind = device.settings, device.settings[key], key[0] & 0xF0
    if is_parameter(key):
        meaning = ""
        if call := _parameter_call(setting):
            meaning = match_command(*call, definitions, port) or ""
            meaning = meaning or _REGISTERED.get(call[1][1], "") * (call[0] == "rpn")
        return [("; ".join(_commands(setting)), meaning)]
    if kind == midi.CONTROL_CHANGE:
        program = settings.get(bytes([midi.PROGRAM_CHANGE | key[0] & 0x0F]), ())
        if setting[0] in program or (is_selector(key) and any(map(is_parameter, settings))):
            return []
        if holds_notes(key) and not rest_for(key, setting[0]):
            return []
        pair = [settings.get(bytes((key[0], key[1] % 32 + half))) for half in (0, 32)]
        if key[1] < 64 and pair[0] and pair[1]:
            numbers = (key[0] & 0x0F) + 1, key[1] % 32, pair[0][0][2] << 7 | pair[1][0][2]
            if alias := match_command("cc14", numbers, definitions, port):
                return [(_written("cc14", numbers), alias)] * (key[1] < 32)
    elif kind != midi.PROGRAM_CHANGE and not rest_for(key, setting[0]):
        return []
    return [
        (midi.to_command(data), match_alias(data, definitions, port) or describe(data)[1])
        for data in setting
    ]


def _commands(messages: Sequence[bytes]) -> Iterator[str]:
    """MMD that sends exactly these."""
    index = 0
    while index < len(messages):
        call = _parameter_call(messages[index : index + 4])
        yield _written(*call) if call else midi.to_command(messages[index])
        index += 4 if call else 1


def _parameter_call(messages: Sequence[bytes]) -> tuple[str, tuple[int, int, int]] | None:
    """The `nrpn` or `rpn` that sends just these, with its channel, parameter and value."""
    channel = messages[0][0] & 0x0F
    for name, selector in (("nrpn", midi.NRPN), ("rpn", midi.RPN)):
        controllers = selector, selector - 1, midi.DATA_ENTRY, midi.DATA_ENTRY_FINE
        keys = [bytes((midi.CONTROL_CHANGE | channel, number)) for number in controllers]
        if [data[:2] for data in messages] == keys:
            high, low, coarse, fine = (data[2] for data in messages)
            return name, (channel + 1, high << 7 | low, coarse << 7 | fine)
    return None


def _written(name: str, numbers: tuple[int, int, int]) -> str:
    return f"{name} {'.'.join(map(str, numbers))}"


COMMANDS = (
    PercentCommand(
        "state",
        "[PORT]",
        "Show what each channel has been set to.",
        _state,
        "output",
        for_files=True,
    ),
    PercentCommand(
        "snapshot",
        "NAME [PORT]",
        "Define an alias that brings back the present programs and controllers.",
        _snapshot,
        for_files=True,
    ),
)
