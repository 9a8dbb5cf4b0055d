"""Alda inside MMD: `@alda` blocks and imported scores."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from mmd_live.errors import Source
from mmd_live.mmd.expansion.budget import Budget
from mmd_live.mmd.expansion.score import Score
from mmd_live.mmd.expansion.timing import later
from mmd_live.mmd.meaning.workspace import Workspace
from mmd_live.music.clip import Clip
from mmd_live.music.messages import CONTROL_CHANGE, PROGRAM_CHANGE

if TYPE_CHECKING:
    from mmd_live.alda import AldaState


class _Compiled(NamedTuple):
    """Holding `source` and `before` keeps their ids from being used again."""

    source: Source
    before: "AldaState | None"
    clip: Clip
    after: "AldaState"


class EmbeddedAlda:
    """Plays scores into a `Score`."""

    def __init__(
        self,
        workspace: Workspace,
        score: Score,
        budget: Budget,
        progress: Callable[[float], None] | None,
    ) -> None:
        self._workspace, self._score, self._budget = workspace, score, budget
        self._progress = progress or (lambda share: None)
        self._compiled: dict[tuple[object, ...], _Compiled] = {}

    def compile(self, source: Source, channel: int | None = None, is_lit: bool = False) -> Clip:
        """Moves the Alda state on. In a loop, a score is compiled once for each tempo."""
        from mmd_live.alda import compile_alda

        base = self._workspace.base
        tempo = self._score.timing.tempo_at(self._score.cursor.tick)
        key = (id(source), id(base.alda), tempo, channel, is_lit)
        if key not in self._compiled:
            result = compile_alda(
                source,
                base.alda,
                tempo=tempo,
                embedded=True,
                channel=channel,
                with_columns=is_lit,
                notify=self._workspace.notices.setdefault,
                progress=self._progress,
            )
            self._compiled[key] = _Compiled(source, base.alda, *result)
            self._budget.spend(50 + len(source.text) // 4)
        self._workspace.base = base._replace(alda=self._compiled[key].after)
        return self._compiled[key].clip

    def play(
        self, source: Source, line: int, channel: int | None = None, is_live: bool = False
    ) -> None:
        """At the cursor, which moves to its end. Events keep their own places where `line` is 0.

        In a live loop, the synth is spared the settings that it has.
        """
        clip, score = self.compile(source, channel, is_live and not line), self._score
        start = score.cursor
        end = later(start, clip.length)
        self._budget.spend(len(clip.events))
        for event in clip.events:
            is_setting = event.data[0] & 0xF0 in (CONTROL_CHANGE, PROGRAM_CHANGE)
            score.include(event, line or event.line, is_live and is_setting)
        for meta in clip.metas:
            score.annotate(meta.kind, meta.text, start.tick + meta.time)
        score.move(end)
