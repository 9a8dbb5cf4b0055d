"""Changes from one song to the next, so that nothing of the last is left and all else stays."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import TypeVar

from mmd_live.engine import requests as ask
from mmd_live.errors import MmdLiveError, Position
from mmd_live.mmd import Handler, Scene
from mmd_live.music.clip import Clip
from mmd_live.music.time import COMMON_TIME, DEFAULT_TEMPO, Signature
from mmd_live.session.outputs import Notice
from mmd_live.session.planning.plan import Plan
from mmd_live.session.planning.undo import carry
from mmd_live.session.running.loops import first_cycles
from mmd_live.session.setlist import Footprint, Setlist
from mmd_live.session.state import Music, State
from mmd_live.session.storage.loading import load_file

_DEFINE = re.compile(r"^\s*@define\s+(\w+)", re.MULTILINE)
_Part = TypeVar("_Part")


def cue_song(plan: Plan, path: Path, name: str, route: str = "") -> Plan:
    """Stop, and hold this song at its first bar. `name` is what messages call its file."""
    setlist = plan.state.setlist
    if setlist.song and not setlist.footprint:
        hint = "Put it in an @on block, or in the start-up file."
        raise MmdLiveError("A song cannot cue another as it loads.", None, hint)
    if edited := _edited_parts(plan.state):
        what = f"Your changes to {', '.join(edited)} have gone with {setlist.title}."
        plan = plan.then(Notice(f"{what} %undo brings them back, for %save."))
    plan = plan._replace(state=without_song(plan.state), file_settings=None, rolls=0)
    plan = plan.without(Clip).stop(ask.Cue()).change(halted=frozenset(), last_music=None)
    plan = plan.change(scene="", scene_loops=frozenset())
    plan = _with_time(plan, DEFAULT_TEMPO, COMMON_TIME)
    if path != setlist.song:
        plan = plan.then(ask.SetSpeed(1.0))
    setlist = setlist._replace(song=path, route=route, footprint=None)
    # A song is someone's file, even where the start-up file cues it.
    loaded = load_file(plan.change(setlist=setlist)._replace(is_trusted=False), path, name, route)
    loaded = loaded._replace(is_trusted=plan.is_trusted)
    footprint = Footprint(name, _own_parts(plan.state), _own_parts(loaded.state), loaded.music)
    return loaded.change(setlist=setlist._replace(footprint=footprint), last_music=loaded.music)


def cue_song_again(plan: Plan) -> Plan | None:
    """Back to the top of the song, with the edits made since. None if only its loops matter."""
    state, footprint = plan.state, plan.state.setlist.footprint
    music: Music | None = footprint.music if footprint else None
    if not (footprint and music) or (state.halted and all(it.is_instant for it in music.clips)):
        return None
    top: State = footprint.after
    loops = (state.halted - state.scene_loops).union(top.running)
    plan = plan.stop(ask.Cue()).restart_loops(*(name for name in state.loops if name in loops))
    plan = plan.change(scene=top.scene, scene_loops=top.scene_loops)
    if any(clip.tempos or clip.signatures for clip in music.clips):
        plan = _with_time(plan, music.tempo, music.signature)
    for clip in music.clips:
        plan = plan.play(clip)
    return plan._replace(has_file_music=True)


def try_song(plan: Plan, path: Path, name: str) -> Plan:
    """Raise what cueing it would. The result holds only the song's own effects."""
    state = without_song(plan.state)
    tried = cue_song(plan._replace(state=state, effects=()), path, name)
    first_cycles(tried, {})
    return tried


def without_song(state: State) -> State:
    """All that the song set is as it was before. What was typed or loaded meanwhile stays."""
    if (footprint := state.setlist.footprint) is None:
        return state
    state = carry(footprint.after, footprint.before, _without_later_parts(state, footprint))
    return state._replace(setlist=state.setlist._replace(song=None, route="", footprint=None))


def _with_time(plan: Plan, tempo: float, signature: Signature) -> Plan:
    """Link forbids a song that is loaded to change its peers' tempo."""
    plan = plan if plan.world.status.link_peers else plan.set_tempo(tempo)
    return plan.set_signature(signature)


def _without_later_parts(state: State, footprint: Footprint) -> State:
    """What the song's scenes and @on blocks have brought about since it was loaded."""
    before: State = footprint.before

    def is_its(position: Position) -> bool:
        return position.source.name == footprint.source_name

    blocks: list[Scene | Handler] = [*state.scenes.values(), *state.handlers.values()]
    defines = [name for it in blocks if is_its(it.position) for name in _DEFINE.findall(it.text)]
    loops = [name for name, live in state.loops.items() if is_its(live.loop.position)]
    handlers = [trigger for trigger, on in state.handlers.items() if is_its(on.position)]
    definitions = state.definitions
    aliases = [name for name, alias in definitions.aliases.items() if is_its(alias.position)]
    return state._replace(
        definitions=definitions._replace(
            defines=_put_back(defines, before.definitions.defines, definitions.defines),
            aliases=_put_back(aliases, before.definitions.aliases, definitions.aliases),
        ),
        loops=_put_back(loops, before.loops, state.loops),
        handlers=_put_back(handlers, before.handlers, state.handlers),
        swing=before.swing,
    )


def _put_back(
    names: list[str], old: Mapping[str, _Part], new: Mapping[str, _Part]
) -> Mapping[str, _Part]:
    kept = {name: part for name, part in new.items() if name not in names}
    return kept | {name: old[name] for name in names if name in old} if names else new


def _own_parts(state: State) -> State:
    """A port that a song has named stays open: opening it again would hold up the next."""
    return state._replace(setlist=Setlist(), last_music=None, rig=state.rig._replace(routes={}))


def _edited_parts(state: State) -> list[str]:
    """The song's aliases, scenes and loops that have since been written anew."""
    if (footprint := state.setlist.footprint) is None:
        return []
    before, after, now = map(_texts, (footprint.before, footprint.after, state))
    return [key[1] for key, text in after.items() if before.get(key) != text != now.get(key, text)]


def _texts(state: State) -> dict[tuple[str, str], str]:
    return {
        **{("alias", name): alias.text for name, alias in state.definitions.aliases.items()},
        **{("scene", name): scene.text for name, scene in state.scenes.items()},
        **{("loop", name): live.loop.text for name, live in state.loops.items()},
    }
