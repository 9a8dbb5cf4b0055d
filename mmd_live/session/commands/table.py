"""The one table of % commands, for the REPL, the kernel, completion and help."""

import re
from functools import cache
from typing import TYPE_CHECKING

from mmd_live.errors import MmdLiveError, Position, did_you_mean
from mmd_live.session.arguments import Call
from mmd_live.session.commands.command import Command

if TYPE_CHECKING:
    from mmd_live.session.draft import Draft

_LINE = re.compile(r"\s*[%.]+(\S*)\s*(.*)", re.DOTALL)
# A sign and a space, since `#2` may end a port's name and `//` may be part of a path.
_COMMENT = re.compile(r"(^|\s)(#|//)(\s.*|$)")


@cache
def commands_by_subject() -> dict[str, tuple[Command, ...]]:
    from mmd_live.session.commands import (
        controls,
        definitions,
        files,
        help,
        inputs,
        loops,
        ports,
        sync,
        teaching,
        transport,
    )

    return {
        "Transport": transport.COMMANDS,
        "Loops": loops.COMMANDS,
        "Ports": ports.COMMANDS,
        "Input": inputs.COMMANDS,
        "Sync": sync.COMMANDS,
        "Definitions": (*definitions.COMMANDS, *controls.COMMANDS),
        "Files": files.COMMANDS,
        "Help": (*teaching.COMMANDS, *help.COMMANDS),
    }


@cache
def all_commands() -> dict[str, Command]:
    """By name, and by each synonym."""
    commands = [command for subject in commands_by_subject().values() for command in subject]
    return {name: command for command in commands for name in (command.name, *command.synonyms)}


def find_command(name: str) -> Command | None:
    return all_commands().get(name.lower())


def run_line(draft: "Draft", line: str, position: Position) -> None:
    match = _LINE.fullmatch(line)
    assert match is not None
    name, text = match.groups()
    command = find_command(name)
    if command is None or command.argument != "mmd":
        text = _COMMENT.sub("", text)
    run_command(draft, name, text.strip(), position)


def run_command(draft: "Draft", name: str, text: str, position: Position | None = None) -> None:
    command = find_command(name)
    if command is None:
        hint = did_you_mean(f"%{name}", (f"%{known}" for known in all_commands()))
        raise MmdLiveError(f"Unknown command '%{name[:40]}'.", position, hint, "%help lists them.")
    if not command.for_files and (draft.is_in_file or draft.is_unattended):
        where = "a file" if draft.is_in_file else "an @on block"
        raise MmdLiveError(f"%{name} works in a cell or at the prompt, not in {where}.", position)
    command.run(draft, Call(command.name, command.usage, text, position))
