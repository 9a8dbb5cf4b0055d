"""A message in words, for the monitors."""

from mmd_live.errors import printable
from mmd_live.mmd import Definitions, match_alias
from mmd_live.music.messages import CLOCK, CONTROL_CHANGE, CONTROLLER_NAMES, to_command

_WIDEST_COMMAND = 60


def is_worth_showing(data: bytes) -> bool:
    """Not the engine's marks, nor clock pulses, which would drown all else."""
    return data[0] >= 0x80 and data[0] != CLOCK


def describe(
    data: bytes, definitions: Definitions | None = None, port: str = "", is_whole: bool = False
) -> tuple[str, str]:
    """The command that sends it, and its meaning: a matching alias, or the controller's name."""
    command = to_command(data)
    if len(command) > _WIDEST_COMMAND and not is_whole:
        command = f"{command[: _WIDEST_COMMAND - 1]}…"
    if definitions and (call := match_alias(data, definitions, port)):
        return command, printable(call)
    return command, CONTROLLER_NAMES.get(data[1], "") if data[0] & 0xF0 == CONTROL_CHANGE else ""
