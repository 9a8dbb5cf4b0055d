"""What `%undo` and `%redo` remember, and how a change is carried from one state to another."""

from collections.abc import Mapping
from typing import Any, NamedTuple, TypeVar, cast

from mmd_live.mmd import Definitions
from mmd_live.music.time import Signature
from mmd_live.session.rig import Rig
from mmd_live.session.state import LiveLoop, State

UNDO_DEPTH = 100
# A hundred long songs must not stay in memory for the sake of `%play` after `%undo`.
_MOST_EVENTS_KEPT = 20_000
_MADE_OF_PARTS = State, Definitions, Rig, LiveLoop
_ABSENT = object()
_Value = TypeVar("_Value")


class Change(NamedTuple):
    """What one evaluation did. `tempo` and `signature` are the earlier ones, if it set them."""

    before: State
    after: State
    tempo: float | None
    signature: Signature | None
    clip_name: str


class UndoStack(NamedTuple):
    """`undone` holds the changes that `%undo` made, so taking one back is `%redo`."""

    done: tuple[Change, ...] = ()
    undone: tuple[Change, ...] = ()

    def pushed(self, change: Change) -> "UndoStack":
        change = change._replace(before=_lightened(change.before), after=_lightened(change.after))
        return UndoStack((*self.done[1 - UNDO_DEPTH :], change))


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


def _lightened(state: State) -> State:
    clips = state.last_music.clips if state.last_music else ()
    is_heavy = sum(len(clip.events) for clip in clips) > _MOST_EVENTS_KEPT
    return state._replace(last_music=None) if is_heavy else state
