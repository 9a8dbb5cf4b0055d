"""Songs and setlists."""

from mmd_live.session.commands.command import PercentCommand

COMMANDS: tuple[PercentCommand, ...] = ()
