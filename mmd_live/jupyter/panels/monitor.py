"""The panel of `%monitor`: a log of messages, and a keyboard."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from itertools import islice

import ipywidgets as widgets

from mmd_live.jupyter.colours import CHANNEL_COLOURS
from mmd_live.jupyter.page.keyboard import KEYBOARD
from mmd_live.jupyter.panels.panel import Panel, as_html, row, styled
from mmd_live.music.messages import channel_of
from mmd_live.session.input.monitor import describe, is_worth_showing
from mmd_live.session.outputs import Update
from mmd_live.session.session import Session

_DIRECTIONS = {"in and out": "all", "in": "in", "out": "out", "nothing": "off"}
_MESSAGES_KEPT = 1000
_ROWS_SHOWN = 50
_BYTES_SHOWN = 6
_GAP_SECONDS = 0.2
_EMPTY = '<p class="mmd-empty">No messages. Play a key below, or run a cell.</p>'


class _Entry:
    """Put into words only if it comes to be shown or searched."""

    def __init__(self, time: float, direction: str, port: str, data: bytes) -> None:
        self.time, self.direction, self.port, self.data = time, direction, port, data
        self.words: tuple[str, ...] = ()


class MonitorPanel(Panel):
    def __init__(
        self, session: Session, wake: Callable[[], None], keyboard: widgets.Widget
    ) -> None:
        super().__init__(session, wake, "monitor")
        self._entries: deque[_Entry] = deque(maxlen=_MESSAGES_KEPT)
        self._opened_at = session.now()
        self._due = -math.inf
        self._is_stale = True
        self._direction = widgets.Dropdown(options=_DIRECTIONS, description="Show")
        self._filter = widgets.Text(description="Filter", placeholder="cc 1.74, note_on, a port…")
        self._hold = widgets.ToggleButton(description="Hold", tooltip="Keep the log as it is")
        settings = [self._direction, styled(self._filter, "mmd-wide"), self._hold]
        for setting in settings:
            self.watch(setting, lambda _: self._redraw())
        self._log = styled(widgets.HTML(), "mmd-log")
        clear = self.button("Clear", "Empty the log", self._clear)
        self.lay_out(row([*settings, clear]), self._log, keyboard)
        session.subscribe(self._on_update)

    def reopen(self, argument: str) -> bool:
        self._direction.value = argument or "all"
        if argument == "off":
            return False
        if not self.session.state.rig.inputs:
            self.session.listen_to(KEYBOARD)
        return True

    def draw(self) -> float:
        now = self.session.now()
        if not self._is_stale:
            return math.inf
        if now < self._due:
            return self._due - now
        self._is_stale, self._due = False, now + _GAP_SECONDS
        rows = "".join(map(_row_html, islice(self._matching(), _ROWS_SHOWN)))
        self._log.value = f"<table>{rows}</table>" if rows else _EMPTY
        return math.inf

    def _matching(self) -> Iterator[_Entry]:
        """Newest first. Every word of the filter must occur."""
        wanted = self._filter.value.casefold().split()
        for entry in reversed(self._entries.copy()):
            if self._direction.value in ("all", "off", entry.direction):
                entry.words = entry.words or self._words(entry)
                text = " ".join(entry.words[2:]).casefold()
                if all(word in text for word in wanted):
                    yield entry

    def _words(self, entry: _Entry) -> tuple[str, ...]:
        data = entry.data
        digits = data[:_BYTES_SHOWN].hex(" ").upper() + "…" * (len(data) > _BYTES_SHOWN)
        command, meaning = describe(data, self.session.state.definitions)
        seconds = f"{entry.time - self._opened_at:.3f}"
        return seconds, entry.direction, entry.port, command, meaning, digits

    def _redraw(self) -> None:
        self._is_stale, self._due = True, -math.inf

    def _clear(self) -> None:
        self._entries.clear()
        self._redraw()

    def _on_update(self, update: Update) -> None:
        if self._hold.value or self._direction.value == "off":
            return
        for direction, messages in (("in", update.received), ("out", update.sent)):
            if self._direction.value not in ("all", direction):
                continue
            for message in messages:
                if is_worth_showing(message.data):
                    self._entries.append(
                        _Entry(message.time, direction, message.port, message.data)
                    )
                    self._is_stale = True


def _row_html(entry: _Entry) -> str:
    channel = channel_of(entry.data)
    colour = CHANNEL_COLOURS[channel - 1] if channel else "transparent"
    cells = "".join(f"<td>{as_html(word)}</td>" for word in entry.words)
    return f'<tr class="mmd-{entry.direction}" style="--channel:{colour}">{cells}</tr>'
