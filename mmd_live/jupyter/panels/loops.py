"""The transport's row for each live loop."""

from functools import partial
from typing import Any, NamedTuple

import ipywidgets as widgets

from mmd_live.jupyter.panels.panel import Panel, as_html, discard, row, set_class, styled
from mmd_live.music.notation import format_length


class _Row(NamedTuple):
    box: Any
    label: Any
    mute: Any
    solo: Any


class LoopRows:
    def __init__(self, panel: Panel) -> None:
        self._panel = panel
        self._session = panel.session
        self._rows: dict[str, _Row] = {}
        self.widget = styled(widgets.VBox(), "mmd-loops")

    def draw(self) -> None:
        state, status = self._session.state, self._session.status
        running, old = state.running, self._rows
        self._rows = {name: old.get(name) or self._make_row(name) for name in running}
        self.widget.children = tuple(each.box for each in self._rows.values())
        for name in old.keys() - running.keys():
            discard(old[name].box)
        playing = {loop.name: loop for loop in status.loops}
        for name, (box, label, mute, solo) in self._rows.items():
            detail = ""
            if loop := playing.get(name):
                detail = f"every {format_length(loop.length, status.meter.signature)}"
                detail += ", waiting" * loop.is_waiting
            label.value = f"<b>{as_html(name)}</b><span>{detail}</span>"
            mute.value, solo.value = running[name].is_muted, name in state.solo
            set_class(box, "mmd-silent", not solo.value if state.solo else mute.value)

    def _make_row(self, name: str) -> _Row:
        panel = self._panel
        label = styled(widgets.HTML(), "mmd-loop-name")
        mute = styled(widgets.ToggleButton(description="Mute", tooltip=f"%mute {name}"), "mmd-mute")
        solo = styled(widgets.ToggleButton(description="Solo", tooltip=f"%solo {name}"), "mmd-solo")
        panel.watch(mute, lambda is_on: self._session.command("mute" if is_on else "unmute", name))
        panel.watch(solo, partial(self._set_solo, name))
        stop = panel.button("Stop", f"%stop {name}", lambda: self._session.command("stop", name))
        return _Row(row([label, mute, solo, stop], "mmd-loop"), label, mute, solo)

    def _set_solo(self, name: str, is_on: bool) -> None:
        solo = self._session.state.solo
        self._session.command("solo", " ".join(solo | {name} if is_on else solo - {name}))
