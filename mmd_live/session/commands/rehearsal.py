"""Practising: jumping, repeating, slowing down and counting in."""

from mmd_live.session.commands.command import PercentCommand

COMMANDS: tuple[PercentCommand, ...] = ()
