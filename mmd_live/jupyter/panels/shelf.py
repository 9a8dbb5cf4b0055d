"""The widgets of one session. Each is made once, however often it is shown."""

import math
from collections.abc import Callable
from typing import Any, Literal

import ipywidgets

from mmd_live.browser.output import SYNTH
from mmd_live.jupyter.cell import Cell
from mmd_live.jupyter.page.link import PageLink
from mmd_live.jupyter.page.widget import PageWidget
from mmd_live.jupyter.panels.controls import ControlsPanel
from mmd_live.jupyter.panels.monitor import MonitorPanel
from mmd_live.jupyter.panels.panel import Panel
from mmd_live.session.outputs import Output, Result, Scheduled, View
from mmd_live.session.session import Session

_STRIP_GAP_SECONDS = 30


class Shelf:
    """`wake` asks for a call of `refresh`."""

    def __init__(
        self,
        session: Session,
        page: PageLink,
        wake: Callable[[], None],
        is_kernel_busy: Callable[[], bool],
    ) -> None:
        ipywidgets.register_comm_target()
        self._session = session
        self._page = page
        self._wake = wake
        self._is_kernel_busy = is_kernel_busy
        self._panels: dict[str, Panel] = {}
        self._views: dict[str, PageWidget] = {}
        self._strip_due = -math.inf
        self._strip_cell = ""

    @property
    def has_panels(self) -> bool:
        return bool(self._panels)

    def carry_sound(self) -> None:
        """Put the synth in a page that has no extension to do so."""
        self._page.bridge.expect(self._view("sound").carrier)

    def open(self, view: View) -> dict[str, Any] | None:
        """What to display for a panel, unless its command has turned it off."""
        text = str(view) or f"Run this cell in a notebook to show the {view.kind}."
        if view.kind == "transport":
            self._session.refresh_ports()
            self._strip_due = self._session.now() + _STRIP_GAP_SECONDS
            return self._bundle(self._view("transport"), view.kind, text)
        key = f"controls {view.argument}" if view.kind == "controls" else view.kind
        panel = self._panels.get(key) or self._make(view)
        self._panels = {**self._panels, key: panel}
        is_shown = panel.reopen(view.argument)
        panel.refresh()
        self._wake()
        return self._bundle(panel.widget, view.kind, text) if is_shown else None

    def offer_sound(self, result: Result, cell: Cell) -> None:
        """Where there is no dock, show the strip that unlocks audio: at the first notes, in the
        cell that had it before, and now and then while nobody hears them."""
        speaker, now = self._page.bridge.speaker, self._session.now()
        if not speaker or all(speaker.carrier != view.carrier for view in self._views.values()):
            return
        is_needed = self._strip_due == -math.inf or not speaker.is_unlocked
        is_due = is_needed and now >= self._strip_due and any(map(_reaches_synth, result.outputs))
        if is_due or (cell.id and cell.id == self._strip_cell):
            self._strip_due, self._strip_cell = now + _STRIP_GAP_SECONDS, cell.id
            text = "The browser synth plays in a notebook."
            cell.display(self._bundle(self._view("sound"), "sound", text))

    def refresh(self) -> float:
        return min((panel.refresh() for panel in self._panels.values()), default=math.inf)

    def _view(self, name: Literal["sound", "transport", "keyboard"]) -> PageWidget:
        if name not in self._views:
            self._views[name] = PageWidget(self._page, name, self._is_kernel_busy)
        return self._views[name]

    def _make(self, view: View) -> Panel:
        if view.kind == "controls":
            return ControlsPanel(self._session, self._wake, view.argument)
        return MonitorPanel(self._session, self._wake, self._view("keyboard"))

    def _bundle(self, widget: ipywidgets.Widget, view: str, text: str) -> dict[str, Any]:
        """The extension reads the last kind, to tell a live widget from one that was saved."""
        model = {"version_major": 2, "version_minor": 0, "model_id": widget.model_id}
        return {
            "text/plain": text,
            "application/vnd.jupyter.widget-view+json": model,
            "application/vnd.mmd-live.panel+json": {"session": self._page.token, "view": view},
        }


def _reaches_synth(output: Output) -> bool:
    if not isinstance(output, Scheduled):
        return False
    return any((track.port or output.port) == SYNTH for track in output.clip.tracks)
