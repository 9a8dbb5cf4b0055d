"""The widgets of one session. Each is made once, however often it is shown."""

import math
from collections.abc import Callable
from typing import Any

import ipywidgets

from mmd_live.browser.widget import BrowserSound
from mmd_live.jupyter.panels.controls import ControlsPanel
from mmd_live.jupyter.panels.monitor import MonitorPanel
from mmd_live.jupyter.panels.panel import Panel
from mmd_live.jupyter.panels.transport import TransportPanel
from mmd_live.session.outputs import Notice, Result, View
from mmd_live.session.session import Session


class Shelf:
    """`wake` asks for a call of `refresh`."""

    def __init__(self, session: Session, wake: Callable[[], None]) -> None:
        ipywidgets.register_comm_target()
        self._session = session
        self._wake = wake
        self._panels: dict[str, Panel] = {}
        self.sound = BrowserSound(session)
        self.sound_bundle = _bundle(self.sound, repr(self.sound))

    @property
    def has_panels(self) -> bool:
        return bool(self._panels)

    def open(self, view: View) -> dict[str, Any] | None:
        """What to display for a view, if a widget serves it."""
        key = f"controls {view.argument}" if view.kind == "controls" else view.kind
        panel = self._panels.get(key) or self._make(view)
        if panel is None:
            return None
        self._panels = {**self._panels, key: panel}
        is_shown = panel.reopen(view.argument)
        panel.refresh()
        self._wake()
        return (
            _bundle(panel.widget, str(view) or f"The {view.kind} shows in JupyterLab.")
            if is_shown
            else None
        )

    def announce(self, result: Result) -> None:
        """The transport repeats the last notice, since it may be all that a performer sees."""
        notices = [output for output in result.outputs if isinstance(output, Notice)]
        if notices and (panel := self._panels.get("transport")):
            panel.say(str(notices[-1]))

    def refresh(self) -> float:
        return min((panel.refresh() for panel in self._panels.values()), default=math.inf)

    def close(self) -> None:
        self.sound.close()

    def _make(self, view: View) -> Panel | None:
        match view.kind:
            case "transport":
                return TransportPanel(self._session, self._wake, self.sound)
            case "monitor":
                return MonitorPanel(self._session, self._wake)
            case "controls":
                return ControlsPanel(self._session, self._wake, view.argument)
        return None


def _bundle(widget: ipywidgets.Widget, text: str) -> dict[str, Any]:
    view = {"version_major": 2, "version_minor": 0, "model_id": widget.model_id}
    return {"text/plain": text, "application/vnd.jupyter.widget-view+json": view}
