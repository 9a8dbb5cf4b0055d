"""Sliders for an alias."""

from mmd_live.errors import did_you_mean
from mmd_live.mmd import Parameter
from mmd_live.mmd.vocabulary.values import show
from mmd_live.session.commands.arguments import Arguments
from mmd_live.session.commands.command import PercentCommand
from mmd_live.session.outputs import View, table
from mmd_live.session.planning.plan import Plan

_RANGES = {"bool": "on, off", "note": "C-1 to G9", "percent": "0-100%"}


def _controls(plan: Plan, call: Arguments) -> Plan:
    if len(call.words) != 1:
        raise call.misuse("%controls needs the name of one alias.")
    aliases = plan.state.definitions.aliases
    alias = aliases.get(call.whole)
    if alias is None:
        hints = did_you_mean(call.whole, aliases), "%aliases lists them."
        raise call.error(f"No alias is called '{call.whole[:40]}'.", *hints)
    heading = alias.name + (f": {alias.description}" if alias.description else "")
    rows = table([_row(parameter) for parameter in alias.parameters], indent="  ")
    return plan.then(View("controls", alias.name, f"{heading}\n{rows or '  no parameters'}"))


def _row(parameter: Parameter) -> tuple[str, str, str]:
    bounds = [] if parameter.kind == "enum" else [_RANGES.get(parameter.kind, parameter.bounds)]
    default = "" if parameter.default is None else f"default {show(parameter.default)}"
    return parameter.name, ", ".join([*bounds, *parameter.options]), default


COMMANDS = (
    PercentCommand(
        "controls", "ALIAS", "Show sliders that send an alias as they move.", _controls, "alias"
    ),
)
