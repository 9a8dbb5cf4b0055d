"""Editing, removing and sharing definitions."""

from mmd_live.session.commands.command import PercentCommand

COMMANDS: tuple[PercentCommand, ...] = ()
