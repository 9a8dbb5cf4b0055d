"""Switching scenes."""

from mmd_live.errors import did_you_mean
from mmd_live.mmd import enter_scene
from mmd_live.session.commands.arguments import Arguments
from mmd_live.session.commands.command import PercentCommand
from mmd_live.session.outputs import Notice
from mmd_live.session.planning.effects import SceneChange
from mmd_live.session.planning.evaluation import run_mmd
from mmd_live.session.planning.plan import Plan

_STEPS = {"next": 1, "previous": -1}


def _scene(plan: Plan, call: Arguments) -> Plan:
    state = plan.state
    if not call.text:
        rows = [f"{'*' if name == state.scene else ' '} {name}" for name in state.scenes]
        return plan.say("\n".join(rows) or "No scene is defined. @scene NAME … @end defines one.")
    if plan.is_in_scene:
        raise call.error("A scene cannot switch to another.", "Put %scene in an @on block.")
    word, *rest = call.words
    name = _find(plan, call, word)
    if rest[:1] == ["holds"]:  # How a saved set says which scene its loops belong to.
        return plan.change(scene=name, scene_loops=frozenset(rest[1:]))
    if rest:
        raise call.misuse("%scene takes the name of one scene.")
    return _switch(plan, name)


def _find(plan: Plan, call: Arguments, word: str) -> str:
    """The scene's name, or "" for none."""
    names, current = list(plan.state.scenes), plan.state.scene
    if word in names or word == "off":
        return word if word in names else ""
    if word in _STEPS and names:
        place = names.index(current) if current in names else -(word == "next")
        return names[(place + _STEPS[word]) % len(names)]
    known = f"The scenes are: {', '.join(names)}." if names else "@scene NAME … @end defines one."
    raise call.error(f"No scene is called '{word[:40]}'.", did_you_mean(word, names), known)


def _switch(plan: Plan, name: str) -> Plan:
    before = plan.state
    inner = plan._replace(effects=(), written_loops=frozenset(), is_in_scene=True)
    if name:
        scene = before.scenes[name]
        compilation = enter_scene(scene, before.definitions, plan.context)
        inner = run_mmd(inner, compilation, scene.position.source)
    loops = inner.written_loops
    inner = inner.stop_loops(*(before.scene_loops - loops).intersection(inner.state.loops))
    after = inner.state._replace(scene=name, scene_loops=loops)
    plan = plan._replace(state=after, tempo=inner.tempo, signature=inner.signature)
    return plan.then(SceneChange(before, after, inner.effects, loops), *inner.effects_of(Notice))


COMMANDS = (
    PercentCommand(
        "scene",
        "[NAME | next | previous | off]",
        "Switch to a scene on the next bar, or list the scenes.",
        _scene,
        "scene",
        ("next", "previous", "off"),
        for_files=True,
        synonyms=("scenes",),
    ),
)
