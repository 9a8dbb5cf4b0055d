"""Checks a scene when it is written, so that a mistake in it does not wait for the gig."""

from mmd_live.engine.playback.timeline import Meter
from mmd_live.errors import MmdLiveError, did_you_mean
from mmd_live.mmd import Loop, PercentLine, Scene, enter_scene
from mmd_live.session.cells import command_in
from mmd_live.session.planning.plan import Plan
from mmd_live.session.state import CycleSlot, LiveLoop


def check_scene(plan: Plan, scene: Scene) -> Plan:
    """The plan, with the scene's ports among those to open: opening one holds up the music."""
    compilation, loops = enter_scene(scene, plan.state.definitions, plan.context), {}
    try:
        while True:
            part = next(compilation)
            if isinstance(part, Loop):
                loops[part.name] = LiveLoop(part, 0)
                plan = plan.route(part.setting.port, part.position)
            elif isinstance(part, PercentLine):
                _check_command(plan, part)
    except StopIteration as end:
        compiled = end.value
    for track in compiled.clip.tracks:
        plan = plan.route(track.port, scene.position)
    plan = plan.route_libraries()
    state = plan.state._replace(definitions=compiled.definitions, loops=loops)
    for name in loops:
        state.cycle(name, CycleSlot(0, 0, Meter(plan.signature)), plan.tempo)
    return plan


def _check_command(plan: Plan, line: PercentLine) -> None:
    """Only its name: what its arguments mean depends on what plays at the switch."""
    name, commands = command_in(line.text)[0], plan.world.commands()
    command = commands.get(name.lower())
    if command is None:
        hint = did_you_mean(name, commands).replace("'", "'%", 1)
        raise MmdLiveError(f"Unknown command '%{name[:40]}'.", line.position, hint)
    if not command.for_files or command.name == "scene":
        raise MmdLiveError(f"%{name} cannot stand in a scene.", line.position)
