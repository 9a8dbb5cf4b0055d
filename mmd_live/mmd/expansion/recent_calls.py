"""What the latest calls of aliases came to, since a player strikes the same ones again and again.

benchmarks/timing.py measures a call that is here beside one that is not.
"""

from typing import NamedTuple

from mmd_live.errors import Source
from mmd_live.mmd.expansion.context import Context
from mmd_live.mmd.meaning.definitions import Definitions
from mmd_live.music.clip import Clip

_MOST_CALLS = 128
_MOST_EVENTS = 2048


class _Kept(NamedTuple):
    definitions: Definitions
    setting: tuple[object, ...]
    clip: Clip


_kept: dict[str, _Kept] = {}


def keep_call(source: Source, definitions: Definitions, context: Context, clip: Clip) -> None:
    """For a call that depends on nothing but the definitions, the tempo and the signature."""
    if len(clip.events) <= _MOST_EVENTS:
        if len(_kept) >= _MOST_CALLS:
            _kept.clear()
        _kept[source.text] = _Kept(definitions, _setting(source, context), clip)


def recent_call(source: Source, definitions: Definitions, context: Context) -> Clip | None:
    """None if it has to be evaluated."""
    kept = _kept.get(source.text)
    if kept and kept.definitions is definitions and kept.setting == _setting(source, context):
        return None if context.trace else kept.clip
    return None


def _setting(source: Source, context: Context) -> tuple[object, ...]:
    return source.first_line, context.tempo, context.signature
