"""The transport's sixteen lamps, one for each channel."""

import math
from collections import deque

import ipywidgets as widgets

from mmd_live.jupyter.colours import CHANNEL_COLOURS
from mmd_live.jupyter.panels.panel import styled
from mmd_live.music.messages import NOTE_ON, SYSEX
from mmd_live.session.outputs import Update
from mmd_live.session.session import Session

_GLOW_SECONDS = 0.2
_MOST_WAITING = 4096


class Activity:
    def __init__(self, session: Session) -> None:
        self._now = session.now
        self._waiting: deque[tuple[float, int]] = deque(maxlen=_MOST_WAITING)
        self._dark_at = [-math.inf] * 16
        self.widget = styled(widgets.HTML(), "mmd-activity")
        session.subscribe(self._on_update)

    def draw(self) -> float:
        """Returns the seconds until a lamp changes."""
        now = self._now()
        # The browser gets its messages early, and a lamp must wait until they sound.
        while self._waiting and self._waiting[0][0] <= now:
            time, channel = self._waiting.popleft()
            self._dark_at[channel] = max(self._dark_at[channel], time + _GLOW_SECONDS)
        lamps = (
            f'<i class="mmd-lit" style="background:{colour}">{number}</i>'
            if now < dark_at
            else f"<i>{number}</i>"
            for number, colour, dark_at in zip(
                range(1, 17), CHANNEL_COLOURS, self._dark_at, strict=True
            )
        )
        self.widget.value = f"<span>Channels</span>{''.join(lamps)}"
        changes = [time for time in self._dark_at if time > now]
        return min([*changes, self._waiting[0][0] if self._waiting else math.inf]) - now

    def _on_update(self, update: Update) -> None:
        for sent in update.sent:
            if NOTE_ON <= sent.data[0] < SYSEX:
                self._waiting.append((sent.time, sent.data[0] & 0x0F))
