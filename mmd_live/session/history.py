"""What earlier evaluations left behind, for `%undo`, `%play` and `%export`."""

from collections import deque
from typing import NamedTuple

from mmd_live.music.clip import Clip
from mmd_live.music.time import DEFAULT_PPQ, Signature
from mmd_live.session.state import State

UNDO_DEPTH = 100


class Step(NamedTuple):
    """How to take an evaluation back. `tempo` and `signature` are set if it changed them."""

    before: State
    tempo: float | None
    signature: Signature | None
    clip_name: str


class FileSettings(NamedTuple):
    """What the front matter asks of an exported file."""

    ppq: int = DEFAULT_PPQ
    midi_format: int = 1
    title: str = ""


class Music(NamedTuple):
    """A cell's clips, with the tempo and signature at which they started."""

    clips: tuple[Clip, ...]
    tempo: float
    signature: Signature
    settings: FileSettings | None


class History:
    """`rolls` counts the cells that have played since the seed was set."""

    def __init__(self, keeps_seed: bool) -> None:
        self.keeps_seed = keeps_seed
        self.steps: deque[Step] = deque(maxlen=UNDO_DEPTH)
        self.last_music: Music | None = None
        self.rolls = 0
        self.commits = 0
