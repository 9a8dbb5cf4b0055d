"""Turns a plan into the engine's requests. It can fail, but it changes nothing."""

from collections.abc import Iterable, Iterator
from typing import Any, Literal, NamedTuple, get_args

from mmd_live.engine import requests as ask
from mmd_live.engine.playback.packed import pack
from mmd_live.music.clip import Clip
from mmd_live.session.planning.effects import AfterMusic, SceneChange
from mmd_live.session.planning.plan import Plan
from mmd_live.session.planning.undo import carry
from mmd_live.session.running.loops import FirstCycle, first_cycles, loop_requests, mix_requests
from mmd_live.session.state import State, setting_requests

# The name of all the clips that @on blocks and controls play.
UNATTENDED = "live input"
# `isinstance` would try some forty classes in turn.
_REQUESTS = frozenset(get_args(ask.Request))


class Prepared(NamedTuple):
    """What takes the engine from the state `old` to that of `plan`.

    If a scene changes, `interim` is the state until the next bar, and `later` has the cycles
    that start there.
    """

    old: State
    plan: Plan
    plays: list[ask.Play]
    name: str  # of its clips
    requests: list[ask.Request]
    cycles: dict[str, FirstCycle]
    interim: State
    later: dict[str, FirstCycle]

    @property
    def all_cycles(self) -> list[FirstCycle]:
        return [*self.cycles.values(), *self.later.values()]


def play_requests(plan: Plan, name: str, replaces: bool) -> list[ask.Play]:
    source: Literal["cell", "file", "input"] = "input" if plan.is_unattended else "cell"
    source = "file" if plan.has_file_music else source
    return [
        ask.Play(pack(clip), name, replaces and not number, source)
        for number, clip in enumerate(plan.clips)
    ]


def prepare(old: State, plan: Plan, plays: list[ask.Play], name: str) -> Prepared:
    """Raises if the first cycle of a loop fails."""
    changes, interim = plan.effects_of(SceneChange), plan.state
    for change in reversed(changes):
        interim = carry(change.after, change.before, interim)._replace(rig=plan.state.rig)
    now = plan._replace(state=interim) if changes else plan
    requests = [*setting_requests(old, interim, has_gear=not plan.world.routing.takes_any_name)]
    requests += _requests_in(plan.effects)
    if interim.rig is not old.rig and set(old.rig.inputs).difference(interim.rig.inputs):
        # A key that is down may never be heard to come up.
        requests.append(ask.Remove(UNATTENDED))
    requests += plays
    cycles, later = {}, {}
    if plan.is_stopping or interim.loops is not old.loops or interim.solo != old.solo:
        before = {} if plan.is_stopping else old.running
        cycles, mix = first_cycles(now, before), tuple(mix_requests(now, before))
        requests += [*loop_requests(now, before, cycles), *mix]
        if plan.world.status.switch_at is not None and not plan.is_stopping:
            requests.append(ask.OnNextBar(mix))  # for the loops of a scene that has yet to start
    if changes:
        written = frozenset().union(*(change.loops for change in changes))
        later = first_cycles(plan._replace(written_loops=written), interim.running, True)
        requests += _at_next_bar(
            *setting_requests(interim, plan.state),
            *_scene_requests(changes, name),
            *loop_requests(plan, interim.running, later),
            *mix_requests(plan, interim.running),
        )
    _check_ports(plan, changes, {**cycles, **later})
    requests += [last.request for last in plan.effects_of(AfterMusic)]
    return Prepared(old, plan, plays, name, requests, cycles, interim, later)


def _requests_in(effects: Iterable[Any]) -> list[ask.Request]:
    return [effect for effect in effects if type(effect) in _REQUESTS]


def _check_ports(plan: Plan, changes: Iterable[SceneChange], cycles: dict[str, FirstCycle]) -> None:
    """What a port cannot carry is refused before anything is sent."""
    check = plan.world.routing.check
    for change in changes:
        plan = plan.then(*change.effects)
    for clip in plan.clips:
        check(clip, plan.port)
    for name, cycle in cycles.items():
        check(cycle.clip, plan.port, plan.state.loops[name].loop.position)


def _scene_requests(changes: Iterable[SceneChange], name: str) -> Iterator[ask.Request]:
    for change in changes:
        yield from _requests_in(change.effects)
        clips = (effect for effect in change.effects if isinstance(effect, Clip))
        yield from (ask.Play(pack(clip), name, source="input") for clip in clips)


def _at_next_bar(*requests: ask.Request) -> list[ask.Request]:
    """Only the player can wait for a bar."""
    waiting = tuple(it for it in requests if isinstance(it, ask.PlayerRequest))
    return [
        *(it for it in requests if not isinstance(it, ask.PlayerRequest)),
        ask.OnNextBar(waiting),
    ]
