"""What `%undo` and `%redo` remember, and how a change is carried from one state to another."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, TypeVar, cast

from mmd_live.engine.requests import SetSignature, SetSpeed, SetTempo
from mmd_live.mmd import Definitions
from mmd_live.music.clip import Clip
from mmd_live.music.time import COMMON_TIME, Signature
from mmd_live.session.rig import Rig
from mmd_live.session.state import LiveLoop, Music, State

UNDO_DEPTH = 100
# A hundred long songs must not stay in memory for the sake of `%play` after `%undo`.
_MOST_EVENTS_KEPT = 20_000
_MADE_OF_PARTS = State, Definitions, Rig, LiveLoop
_SOME_MUSIC = Music((), 0, COMMON_TIME, None)
_TIMING: dict[type, str] = {SetTempo: "tempo", SetSignature: "signature", SetSpeed: "speed"}
_ABSENT = object()
_Value = TypeVar("_Value")


class Change(NamedTuple):
    """What one evaluation did. `tempo`, `signature` and `speed` are those from before it."""

    before: State
    after: State
    tempo: float
    signature: Signature
    speed: float
    timing: frozenset[str]  # which of those three it set
    clip_name: str
    title: str


class UndoStack(NamedTuple):
    """`undone` holds the changes that `%undo` made, so taking one back is `%redo`."""

    done: tuple[Change, ...] = ()
    undone: tuple[Change, ...] = ()

    def pushed(self, change: Change) -> "UndoStack":
        return UndoStack((*self.done[1 - UNDO_DEPTH :], _lightened(change)))


def carry(old: _Value, new: _Value, onto: _Value) -> _Value:
    """`onto`, with each part that differs between `old` and `new` as it is in `new`."""
    if onto is old:
        return new
    if new is old:
        return onto
    values: tuple[Any, Any, Any] = old, new, onto
    if all(isinstance(value, _MADE_OF_PARTS) for value in values):
        return cast(_Value, type(values[0])(*map(carry, *values)))
    if all(isinstance(value, Mapping) for value in values):
        keys = {**values[2], **values[1]}
        parts = ((key, carry(*(value.get(key, _ABSENT) for value in values))) for key in keys)
        return cast(_Value, {key: part for key, part in parts if part is not _ABSENT})
    if all(isinstance(value, frozenset) for value in values):
        return cast(_Value, values[2] - (values[0] - values[1]) | (values[1] - values[0]))
    return onto if new == old else new


def timing_of(effects: Iterable[object]) -> frozenset[str]:
    """Which of "tempo", "signature" and "speed" these clips and requests set."""
    names: set[str] = set()
    for effect in effects:
        if isinstance(effect, Clip):
            names.update(["tempo"] * bool(effect.tempos), ["signature"] * bool(effect.signatures))
        elif type(effect) in _TIMING:
            names.add(_TIMING[type(effect)])
    return frozenset(names)


def _lightened(change: Change) -> Change:
    """Of the music after it, all that matters is whether it differs from the music before."""
    before, after = change.before.last_music, change.after.last_music
    is_heavy = before and sum(len(clip.events) for clip in before.clips) > _MOST_EVENTS_KEPT
    kept = None if is_heavy else before
    return change._replace(
        before=change.before._replace(last_music=kept),
        after=change.after._replace(last_music=kept if after is before else _SOME_MUSIC),
    )
