"""The one table of % commands, for the REPL, the kernel, completion and help."""

from functools import cache

from mmd_live.session.commands.command import PercentCommand


@cache
def all_commands() -> dict[str, PercentCommand]:
    """By name, and by each synonym. They load at the first % line, so that start-up is quick."""
    from mmd_live.session.commands import (
        controls,
        definitions,
        devices,
        files,
        help,
        inputs,
        loops,
        ports,
        rehearsal,
        scenes,
        songs,
        sync,
        talkback,
        teaching,
        transport,
        undo,
        workbench,
    )

    subjects = {
        "Transport": (transport,),
        "Loops": (loops, scenes),
        "Rehearsal": (rehearsal, songs),
        "Ports": (ports, devices),
        "Input": (inputs, talkback),
        "Sync": (sync,),
        "Definitions": (definitions, workbench, controls, undo),
        "Files": (files,),
        "Help": (teaching, help),
    }
    return {
        name: command._replace(subject=subject)
        for subject, modules in subjects.items()
        for module in modules
        for command in module.COMMANDS
        for name in (command.name, *command.synonyms)
    }


def find_command(name: str) -> PercentCommand | None:
    return all_commands().get(name.lower())
