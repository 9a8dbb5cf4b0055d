"""What an exercise asks for.

A goal is compiled three times, each time with none of the student's definitions. The first
reading takes the low end of each range, and the second the high end. The third gives another
value to every `*` and every default: whatever moves with it is left open.
"""

import re
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

from mmd_live.errors import Source
from mmd_live.mmd import Context, Definitions
from mmd_live.music import messages as wire
from mmd_live.music.clip import Clip
from mmd_live.music.time import BEAT
from mmd_live.session.teaching.actions import Action, Aspect, read_actions
from mmd_live.session.teaching.snippet import Snippet

if TYPE_CHECKING:
    from mmd_live.alda import AldaState

MAX_GOAL_EVENTS = 256
# So that a third of a beat may be written in milliseconds.
_SLACK = BEAT // 100
_BOUND = r"(-?\d+|[A-Ga-g][#b]?\d)"
_OPENING = re.compile(
    r'"[^"]*"|\{(?:[^{}]|\{[^{}]*\})*\}|\([^()]*\)'
    rf"|(?<![^ .])(?:(\*)|{_BOUND}\.\.{_BOUND})(?![^ .])"
)
_OPEN_DURATION = re.compile(r"(.*?\bnote(?:_on)?(?: +\S+){2,4}) +\* *", re.IGNORECASE)
_LEGATO = "(quant! 100)"
_OTHER_PLAYERS = "(vol! 3) (pan! 3) (track-vol! 3) applause: gunshot:"


class Wanted(NamedTuple):
    """`bounds` holds the lowest and highest value of each aspect that is not left open."""

    example: Action
    bounds: dict[Aspect, tuple[int, int]]

    def misses(self, action: Action) -> dict[Aspect, int]:
        """By how much each wrong aspect lies above or below its bounds."""
        misses = {}
        for aspect, (low, high) in self.bounds.items():
            value = action.aspects[aspect]
            miss = value - min(max(value, low), high)
            is_near = aspect in ("time", "length") and abs(miss) <= _SLACK
            if miss and not is_near:
                misses[aspect] = miss
        return misses

    def later(self, ticks: int) -> "Wanted":
        time = self.example.time + ticks
        example = Action(self.example.data, {**self.example.aspects, "time": time})
        return Wanted(example, {**self.bounds, "time": (time, time)})


class Goal(NamedTuple):
    """A goal in Alda is about notes, so other messages in the answer do not count against it."""

    wanted: list[Wanted]
    clip: Clip
    allows_other_messages: bool


def read_goal(snippet: Snippet, context: Context) -> Goal:
    low = _reading(snippet, context, "low")
    call = snippet.call
    if not (low.events or low.tempos or low.signatures):
        raise call.misuse("%expect needs a goal that plays or sends something.")
    if len(low.events) > MAX_GOAL_EVENTS:
        raise call.error(f"A goal may have {MAX_GOAL_EVENTS} events, not {len(low.events):,}.")
    clips = low, _reading(snippet, context, "high"), _reading(snippet, context, "other")
    readings = [read_actions(clip.events) for clip in clips]
    is_alda = snippet.language == "alda"
    settings = _alda_settings(readings[0], readings[2]) if is_alda else []
    if is_alda:
        readings = [[it for it in actions if it.kind == wire.NOTE_ON] for actions in readings]
    shapes = {
        (*((it.kind, it.time) for it in actions), clip.tempos)
        for actions, clip in zip(readings, clips, strict=True)
    }
    if len(shapes) > 1:
        message = "In a goal, * and ranges stand only for the values in a message."
        raise call.error(message, "Times, tempos and counts are exact, and velocities start at 1.")
    wanted = [_wanted(*actions, is_alda=is_alda) for actions in zip(*readings, strict=True)]
    return Goal(sorted(settings + wanted, key=lambda it: it.example.time), low, is_alda)


def _reading(snippet: Snippet, context: Context, which: str) -> Clip:
    def fill(match: re.Match[str]) -> str:
        star, low, high = match.groups()
        if star:
            return "2" if which == "other" else "1"
        return (high if which == "high" else low) or match[0]

    def rewrite(statement: str) -> str:
        # A note without a duration may have any.
        if match := _OPEN_DURATION.fullmatch(statement):
            statement = match[1]
        return _OPENING.sub(fill, statement)

    definitions = Definitions()
    if which == "high":
        definitions = Definitions(alda=_alda_state(_LEGATO))
    elif which == "other":
        alda = _alda_state(_OTHER_PLAYERS)
        definitions = Definitions(alda=alda, default_channel=2, default_velocity=3)
    if snippet.language == "mmd":
        snippet = snippet.rewritten(rewrite)
    return snippet.compile(definitions, context)[0]


@cache
def _alda_state(text: str) -> "AldaState":
    from mmd_live.alda import compile_alda

    return compile_alda(Source("", text), None, tempo=Context().tempo)[1]


def _wanted(low: Action, high: Action, other: Action, *, is_alda: bool) -> Wanted:
    bounds = {
        aspect: (min(value, high.aspects[aspect]), max(value, high.aspects[aspect]))
        for aspect, value in low.aspects.items()
        if value == other.aspects[aspect]
    }
    if low.kind == wire.NOTE_ON:
        if not low.aspects["length"]:
            bounds.pop("length", None)
        # In MMD the program change is an action of its own, and drums have no program.
        if not is_alda or low.aspects["channel"] == wire.DRUM_CHANNEL:
            bounds.pop("program", None)
    return Wanted(low, bounds)


def _alda_settings(actions: list[Action], others: list[Action]) -> list[Wanted]:
    """The volumes and pans that the goal itself sets, on whichever channel."""
    unmoved = {(it.kind, it.time, it.data[1:]) for it in others}
    return [
        Wanted(it, {name: (n, n) for name, n in it.aspects.items() if name != "channel"})
        for it in actions
        if it.kind == wire.CONTROL_CHANGE and (it.kind, it.time, it.data[1:]) in unmoved
    ]
