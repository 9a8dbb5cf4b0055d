"""Alda, a notation for melodies: text and a state go in, a clip and the next state come out."""

from collections.abc import Callable

from mmd_live.alda.attributes import ATTRIBUTES
from mmd_live.alda.instruments import INSTRUMENTS
from mmd_live.alda.state import AldaState
from mmd_live.alda.text import is_complete
from mmd_live.errors import Source
from mmd_live.music.clip import Clip

__all__ = ["ATTRIBUTES", "INSTRUMENTS", "AldaState", "compile_alda", "is_complete"]


def compile_alda(
    source: Source,
    state: AldaState | None,
    *,
    tempo: float,
    embedded: bool = False,
    channel: int | None = None,
    with_columns: bool = False,
    notify: Callable[[str], None] = lambda notice: None,
    progress: Callable[[float], None] = lambda share: None,
) -> tuple[Clip, AldaState]:
    """Compile one cell or file, whose time starts at zero. Nothing is changed in place.

    Parts follow `tempo` unless they set their own. `(tempo! N)` becomes a tempo change of the
    clip; in `embedded` text it only sets the speed of the parts, and the clip stays at `tempo`.
    With a `channel`, 1-16, the clip has only the notes, all on that channel.
    `with_columns` has each note say where in its line it is written.
    `notify` is told of what is valid but seldom meant, and `progress` of the share of a long
    score that is done.
    """
    # Loads lark, so it waits for the first score.
    from mmd_live.alda.score import Rendition, compile_score

    rendition = Rendition(float(tempo), embedded, channel, with_columns, progress)
    clip, after, notices = compile_score(source, state or AldaState(), rendition)
    for notice in notices:
        notify(notice)
    return clip, after
