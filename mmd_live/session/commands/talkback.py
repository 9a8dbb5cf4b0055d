"""Passing on and keeping what gear sends."""

from mmd_live.session.commands.command import PercentCommand

COMMANDS: tuple[PercentCommand, ...] = ()
