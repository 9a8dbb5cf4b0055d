"""To be filled."""

from mmd_live.session.commands.command import Command

COMMANDS: tuple[Command, ...] = ()
