"""A quick way to the later cycles of a loop whose lines are all patterns of notes.

They are asked directly, which takes under half the time of an evaluation. Cycles that come
round again are not even made twice. benchmarks/patterns.py measures both.
"""

from collections.abc import Mapping
from math import lcm
from typing import TYPE_CHECKING, NamedTuple

from mmd_live.errors import MmdLiveError
from mmd_live.mmd.expansion.context import Context
from mmd_live.mmd.meaning.definitions import Definitions
from mmd_live.mmd.meaning.live import Loop
from mmd_live.mmd.parsing import syntax
from mmd_live.mmd.parsing.syntax import Statement
from mmd_live.mmd.patterned.table import SIGNALS
from mmd_live.mmd.vocabulary.words import LOOP_NAMES
from mmd_live.music.clip import Clip

if TYPE_CHECKING:
    from mmd_live.mmd.patterned.replay import Replay

_MOST_LOOPS = 256
# For each loop.
_MOST_CYCLES = 64
_MOST_EVENTS = 2048


class _Kept(NamedTuple):
    """`clips` are by where in the `period` each starts. `model` is any of its cycles."""

    loop: Loop
    definitions: Definitions
    setting: tuple[object, ...]
    replays: "list[Replay]"
    model: Clip
    period: int
    clips: dict[int, Clip]


_kept: dict[str, _Kept] = {}


def keep_loop(
    loop: Loop,
    definitions: Definitions,
    context: Context,
    clip: Clip,
    played: "Mapping[int, Replay]",
) -> None:
    """`played` has the patterns of notes in this cycle of it, by the ids of their calls."""
    replays = [it for line in loop.body if (it := _replay_of(line, played))]
    is_all = replays and len(replays) == len(loop.body) and not _may_vary(loop.every)
    if is_all and len(clip.events) <= _MOST_EVENTS:
        if len(_kept) >= _MOST_LOOPS:
            _kept.clear()
        setting = _setting(context._replace(fallback={**context.fallback}))
        period = lcm(*(it.period for it in replays))
        _kept[loop.name] = _Kept(loop, definitions, setting, replays, clip, period, {})


def quick_cycle(loop: Loop, definitions: Definitions, context: Context) -> Clip | None:
    """None if it has to be evaluated."""
    kept = _kept.get(loop.name)
    if not kept or kept.loop is not loop or kept.definitions is not definitions:
        return None
    if context.checks_ahead or context.trace or kept.setting != _setting(context):
        return None
    tick = round(context.bar * context.signature.bar_ticks)
    phase = tick % kept.period if kept.period and tick >= 0 else None
    if phase in kept.clips:
        return kept.clips[phase]
    try:
        events = kept.replays[0].events_from(tick)
        for replay in kept.replays[1:]:
            events.extend(replay.events_from(tick))
    except MmdLiveError:
        return None  # An evaluation says where the fault is.
    clip = kept.model._replace(events=events.in_time_order())
    if phase is not None and _has_room([*kept.clips.values(), clip]):
        kept.clips[phase] = clip
    return clip


def _has_room(clips: list[Clip]) -> bool:
    return len(clips) <= _MOST_CYCLES and sum(len(it.events) for it in clips) <= _MOST_EVENTS


def _setting(context: Context) -> tuple[object, ...]:
    return context.tempo, context.signature, context.song_seed, context.fallback


def _replay_of(line: Statement, played: "Mapping[int, Replay]") -> "Replay | None":
    """If the line is a pattern of notes, and nothing in it is worked out anew for each cycle."""
    call, arguments = line, []
    if isinstance(node := line.node, syntax.Transformed) and len(node.body) == 1:
        call, arguments = node.body[0], [part for it in node.transforms for part in it.arguments]
    if call.line != line.line or not isinstance(call.node, syntax.Call):
        return None
    varies = any(map(_may_vary, (*call.node.arguments, *arguments)))
    return None if varies else played.get(id(call.node))


def _may_vary(argument: syntax.Argument | None) -> bool:
    return any(
        (isinstance(it, syntax.Quoted) and any(name in it.value for name in LOOP_NAMES))
        or (isinstance(it, syntax.Name) and it.name in LOOP_NAMES)
        or (isinstance(it, syntax.Apply) and it.name not in SIGNALS)
        for it in (syntax.walk(argument) if argument else ())
    )
