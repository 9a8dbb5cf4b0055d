"""What the gear has been set to."""

from mmd_live.session.commands.command import PercentCommand

COMMANDS: tuple[PercentCommand, ...] = ()
