"""A session as a notebook runs and shows it. The kernel and the magics share this."""

import _thread
import math
import os
from collections.abc import Mapping
from contextlib import suppress
from threading import Lock
from typing import TYPE_CHECKING, Any

from mmd_live.browser.output import SYNTH
from mmd_live.browser.tab import Carrier
from mmd_live.errors import MmdLiveError
from mmd_live.jupyter.cell import Cell
from mmd_live.jupyter.output_area import OutputAreas
from mmd_live.jupyter.page.channel import serve_reports
from mmd_live.jupyter.page.link import PageLink
from mmd_live.jupyter.page.sources import CellText
from mmd_live.jupyter.pump import Pump
from mmd_live.jupyter.series import Series
from mmd_live.session.outputs import Notice, Result, Scheduled, Update, View
from mmd_live.session.session import Session
from mmd_live.session.state import Language

if TYPE_CHECKING:
    from mmd_live.jupyter.panels.shelf import Shelf

# The extension speaks as soon as it knows of the session, but may be a network away.
_EXTENSION_PATIENCE_SECONDS = 0.5
_PANELS = ("transport", "monitor", "controls")


class Notebook:
    """Give it a session with no port chosen. Closing it closes the session.

    `variables` are a Python notebook's, which `${name}` falls back on.
    `is_evaluating` holds while one of our cells runs, and `is_python_running` while any other does.
    """

    def __init__(self, session: Session, variables: Mapping[str, object] | None = None) -> None:
        self._session = session
        self._variables = variables
        self._pump = Pump(self.refresh, is_threaded=session.is_realtime)
        self.page = PageLink(session, self._pump.wake, self._interrupt)
        self.series = Series(session)
        self.is_evaluating = self.is_python_running = False
        self._outputs = OutputAreas(session, self._show_view, self._announce)
        self._shelf: Shelf | None = None
        self._has_page = self._had_tabs = False
        self._ending = Lock()
        session.subscribe(self._on_update)
        try:
            session.choose_first_port(os.environ.get("MMD_LIVE_PORT") or SYNTH)
        except MmdLiveError as error:
            session.choose_first_port(SYNTH)
            session.notify(f"MMD_LIVE_PORT: {error}\nPlaying to the synth instead.")

    def serve(self, kernel: Any) -> None:
        """Answer the JupyterLab extension's messages to this kernel."""

        def hear(report: object, carrier: Carrier) -> None:
            match report:
                case {"type": "series", "cells": list(cells)}:
                    self.series.add(*map(str, cells))
                case _:
                    self.page.hear(report, carrier)

        serve_reports(kernel, hear)

    def start_up(self) -> None:
        """Run the user's start-up file. What it has to say waits for the first cell."""
        try:
            result = self._session.start_up(keeps_port=bool(os.environ.get("MMD_LIVE_PORT")))
        except MmdLiveError as error:
            result = Result((Notice(str(error)),))
        self._outputs.hold(result)

    def welcome_page(self) -> None:
        """A page has connected. It does not know the cells that ran before."""
        self._has_page = True
        self._outputs.hold_back()

    def find_page(self) -> None:
        """Without the extension, a widget carries the sound. A console has no page for one."""
        bridge = self.page.bridge
        if bridge.tabs or not self._has_page:
            return
        is_worth_waiting = self._session.is_realtime and not self._shelf
        patience = _EXTENSION_PATIENCE_SECONDS if is_worth_waiting else 0
        if not bridge.wait_until(lambda: bool(bridge.tabs), patience):
            self._widgets().carry_sound()

    def run(self, cell: Cell, text: str, language: Language | None = None) -> None:
        """Evaluate the text of a cell, and show the result. An interrupt stops the music."""
        try:
            self.is_evaluating = True
            self.series.wait_for_turn(cell.id, text)
            # Not every notebook front end opens a comm first, but all name their cells.
            self._has_page |= bool(cell.id)
            self.find_page()
            result = self._evaluate(cell, text, language)
            if cell.block:
                self.page.say(_in_brief(result))
            elif not cell.is_silent:
                self._outputs.show(result, cell)
                if self._shelf:
                    self._shelf.offer_sound(result, cell)
        except BaseException as failure:
            self.is_evaluating = False
            self.series.forget()
            if isinstance(failure, KeyboardInterrupt):
                self.stop()
            raise
        finally:
            self.is_evaluating = False
            self._pump.wake()

    def refresh(self) -> float:
        """Bring the pages up to date. Returns the seconds after which that is needed again."""
        has_tabs = bool(self.page.bridge.tabs)
        if self._had_tabs and not has_tabs:
            self._outputs.hold_back()
        self._had_tabs = has_tabs
        wait = self._outputs.show_background()
        self.page.refresh()
        # With no page to read them, the server would keep the widgets' messages for ever.
        is_watched = self._shelf and self._shelf.has_panels and self.page.bridge.call_roll()
        return min(wait, self._shelf.refresh() if self._shelf and is_watched else math.inf)

    def stop(self) -> None:
        # Jupyter interrupts a kernel just before it shuts it down, on another thread.
        with self._ending, suppress(MmdLiveError):
            self._session.stop()

    def close(self) -> None:
        self._pump.close()
        with self._ending:
            self._session.close()
        self.page.close()

    def _evaluate(self, cell: Cell, text: str, language: Language | None) -> Result:
        _, line, language = cell.block or ("", 1, language)
        sources, loops = self.page.sources, self._session.state.loops.values()
        if cell.id or cell.block:
            in_use = {live.loop.position.source.name for live in loops}
            sources.add(cell.name, CellText(cell.id, text, line), in_use)
        try:
            result = self._session.evaluate(
                text, name=cell.name, language=language, line=line, variables=self._variables
            )
        except MmdLiveError as error:
            sources.mark_faults(str(error))
            if cell.block:
                self.page.say(str(error), is_error=True)
            raise
        sources.accept(cell.id, cell.code)
        self.page.say("")
        return result

    def _widgets(self) -> "Shelf":
        if self._shelf is None:
            from mmd_live.jupyter.panels.shelf import Shelf

            self._shelf = Shelf(self._session, self.page, self._pump.wake, self._is_kernel_busy)
        return self._shelf

    def _is_kernel_busy(self) -> bool:
        return self.is_evaluating or self.is_python_running

    def _interrupt(self) -> None:
        """A stop ends the cell that is being evaluated, or its music would follow the stop."""
        if self.is_evaluating:
            _thread.interrupt_main()

    def _show_view(self, view: View, cell: Cell) -> None:
        if view.kind in _PANELS and (bundle := self._widgets().open(view)):
            cell.display(bundle)
        elif view.text:
            cell.write("stdout", str(view))

    def _announce(self, result: Result) -> None:
        notices = [str(output) for output in result.outputs if isinstance(output, Notice)]
        for notice in notices:
            self.page.sources.mark_faults(notice)
        if notices:
            self.page.say(notices[-1])

    def _on_update(self, update: Update) -> None:
        if update.has_outputs:
            self._outputs.has_background = True
            self._pump.wake()


def _in_brief(result: Result) -> str:
    """For the transport, since a file has no place for outputs."""
    lines = (it.heading if isinstance(it, Scheduled) else str(it) for it in result.outputs)
    return "\n".join(filter(None, lines))
