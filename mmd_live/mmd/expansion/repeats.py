"""Keep the cycles of a loop that is one repeating pattern of notes, and give them out again.

That takes a small part of the time that expanding does; benchmarks/patterns.py measures both.
"""

from fractions import Fraction
from typing import NamedTuple

from mmd_live.mmd.expansion.context import Context
from mmd_live.mmd.meaning.definitions import Definitions
from mmd_live.mmd.meaning.live import Loop
from mmd_live.mmd.parsing import syntax
from mmd_live.mmd.parsing.syntax import Statement
from mmd_live.mmd.vocabulary.words import LOOP_NAMES
from mmd_live.music.clip import Clip

_MOST_LOOPS = 256
# For each loop.
_MOST_CYCLES = 64
_MOST_EVENTS = 2048


class _Round(NamedTuple):
    """The cycles that a loop goes through in `ticks`, by where in those each starts."""

    loop: Loop
    definitions: Definitions
    setting: tuple[object, ...]
    ticks: int
    clips: dict[Fraction | int, Clip]


_rounds: dict[str, _Round] = {}


def recall_cycle(loop: Loop, definitions: Definitions, context: Context) -> Clip | None:
    if context.checks_ahead or context.trace or context.bar < 0:
        return None
    kept = _round_of(loop, definitions, context)
    return kept.clips.get(_song_tick(context) % kept.ticks) if kept else None


def keep_cycle(
    loop: Loop,
    definitions: Definitions,
    context: Context,
    clip: Clip,
    call: Statement,
    ticks: int,
) -> None:
    """`call` is the last that wrote to the clip, and its notes come round after `ticks`."""
    if context.bar < 0:
        return
    if not (kept := _round_of(loop, definitions, context)):
        if not _is_only(call, loop):
            return
        if len(_rounds) >= _MOST_LOOPS:
            _rounds.clear()
        kept = _rounds[loop.name] = _Round(loop, definitions, _setting(context), ticks, {})
    clips = [*kept.clips.values(), clip]
    if len(clips) <= _MOST_CYCLES and sum(len(it.events) for it in clips) <= _MOST_EVENTS:
        kept.clips[_song_tick(context) % ticks] = clip


def _round_of(loop: Loop, definitions: Definitions, context: Context) -> _Round | None:
    kept = _rounds.get(loop.name)
    is_same = kept and kept.loop is loop and kept.definitions is definitions
    return kept if kept and is_same and kept.setting == _setting(context) else None


def _setting(context: Context) -> tuple[object, ...]:
    return context.tempo, context.signature, dict(context.fallback)


def _song_tick(context: Context) -> Fraction | int:
    return context.bar * context.signature.bar_ticks


def _is_only(call: Statement, loop: Loop) -> bool:
    """Whether the loop is just that call, and nothing in it is worked out anew for each cycle."""
    assert isinstance(call.node, syntax.Call)
    body, arguments = loop.body, [*call.node.arguments, *filter(None, [loop.every])]
    if len(body) == 1 and isinstance(node := body[0].node, syntax.Transformed):
        body = node.body
        arguments += (part for it in node.transforms for part in it.arguments)
    is_alone = len(body) == 1 and body[0].node is call.node and call.line == loop.body[0].line
    return is_alone and not any(_may_vary(it) for node in arguments for it in syntax.walk(node))


def _may_vary(node: syntax.Argument) -> bool:
    if isinstance(node, syntax.Quoted):
        return any(name in node.value for name in LOOP_NAMES)
    is_counter = isinstance(node, syntax.Name) and node.name in LOOP_NAMES
    return is_counter or isinstance(node, syntax.Apply)
