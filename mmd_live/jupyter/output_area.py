"""Puts a session's outputs under cells: a cell's own, and those that come later."""

import math
from collections import deque
from collections.abc import Callable
from itertools import groupby
from threading import Lock

from mmd_live.jupyter.bundles import audio_bundle, verdict_bundle
from mmd_live.jupyter.cell import Cell
from mmd_live.jupyter.roll import roll_bundle
from mmd_live.session.outputs import (
    Audio,
    NewCell,
    Notice,
    Output,
    Result,
    Scheduled,
    Verdict,
    View,
)
from mmd_live.session.session import Session

_MOST_ROLLS = 16
_BACKGROUND_GAP_SECONDS = 0.5
# Past this, what happens in the background waits for the next cell.
_MOST_BACKGROUND_OUTPUTS = 100


class OutputAreas:
    """`show_view` displays a panel. `on_background` is given all that came from no cell."""

    def __init__(
        self,
        session: Session,
        show_view: Callable[[View, Cell], None],
        on_background: Callable[[Result], None],
    ) -> None:
        self._session = session
        self._show_view = show_view
        self._on_background = on_background
        self._lock = Lock()
        self._latest: Cell | None = None
        self._held: deque[Output] = deque(maxlen=_MOST_BACKGROUND_OUTPUTS)
        self._room = 0
        self._due = -math.inf
        self.has_background = False

    def show(self, result: Result, cell: Cell) -> None:
        with self._lock:
            held = tuple(self._held)
            self._held.clear()
            self._publish(Result((*held, *result.outputs)), cell)
            self._latest, self._room = cell, _MOST_BACKGROUND_OUTPUTS
        if texts := [output.text for output in result.outputs if isinstance(output, NewCell)]:
            cell.add_cell_below("\n".join(texts))

    def hold(self, result: Result) -> None:
        """Keep this for the next cell."""
        with self._lock:
            self._held += result.outputs

    def hold_back(self) -> None:
        """No page shows the last cell any more, so what comes now waits for the next."""
        self._room = 0

    def show_background(self) -> float:
        """Under the cell that ran last. Returns the seconds after which to call it again."""
        if not self.has_background:
            return math.inf
        if (now := self._session.now()) < self._due:
            return self._due - now
        self.has_background = False
        self._due = now + _BACKGROUND_GAP_SECONDS
        result = self._session.take_outputs()
        with self._lock:
            if self._latest and self._room > 0:
                self._room -= len(result.outputs)
                self._publish(result, self._latest)
            else:
                self._held += result.outputs
        self._on_background(result)
        return math.inf

    def _publish(self, result: Result, cell: Cell) -> None:
        rolls = 0
        for stream, outputs in groupby(result.outputs, _stream_of):
            if stream:
                cell.write(stream, str(Result(tuple(outputs))))
                continue
            for output in outputs:
                match output:
                    case View():
                        self._show_view(output, cell)
                    case Verdict():
                        cell.display(verdict_bundle(output))
                    case Audio():
                        cell.display(audio_bundle(output))
                    case Scheduled() if (rolls := rolls + 1) <= _MOST_ROLLS:
                        cell.display(roll_bundle(output))
                    case Scheduled():
                        cell.write("stdout", output.heading)


def _stream_of(output: Output) -> str:
    if isinstance(output, Scheduled | View | Verdict | Audio):
        return ""
    return "stderr" if isinstance(output, Notice) else "stdout"
