"""A session as a notebook shows it. The kernel and the magics share this."""

import math
import os
from collections import deque
from contextlib import suppress
from itertools import groupby
from threading import Lock
from typing import TYPE_CHECKING

from mmd_live.engine.ports.naming import SYNTH
from mmd_live.errors import MmdLiveError
from mmd_live.jupyter.cell import Cell
from mmd_live.jupyter.panels import KEYBOARD
from mmd_live.jupyter.pump import Pump
from mmd_live.jupyter.roll import roll_bundle
from mmd_live.session.outputs import NewCell, Notice, Output, Result, Scheduled, Text, Update, View
from mmd_live.session.session import Session

if TYPE_CHECKING:
    from mmd_live.jupyter.panels.shelf import Shelf

_MOST_ROLLS = 16
_STRIP_GAP_SECONDS = 30
_BACKGROUND_GAP_SECONDS = 0.5
# Past this, what happens in the background waits for the next cell.
_MOST_BACKGROUND_OUTPUTS = 100


class _NoPage:
    """Stands in for the synth until a page can play it."""

    def send(self, messages: object) -> None: ...
    def cancel(self) -> None: ...


class Notebook:
    """Give it a session with no port chosen. Closing it closes the session."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._shelf: Shelf | None = None
        self._latest: Cell | None = None
        self._held: deque[Output] = deque(maxlen=_MOST_BACKGROUND_OUTPUTS)
        self._room = 0
        self._lock, self._ending = Lock(), Lock()
        self._has_background = False
        self._background_due = self._strip_due = -math.inf
        self._pump = Pump(self.refresh, is_threaded=session.is_realtime)
        session.subscribe(self._on_update)
        session.attach_output(SYNTH, _NoPage())
        session.attach_input(KEYBOARD)
        try:
            session.choose_first_port(os.environ.get("MMD_LIVE_PORT") or SYNTH)
        except MmdLiveError as error:
            session.choose_first_port(SYNTH)
            session.notify(f"MMD_LIVE_PORT: {error}\nPlaying to the synth instead.")

    def welcome_page(self) -> None:
        """A page has connected. It does not know the cells that ran before."""
        self.load_widgets()
        self._room = 0

    def load_widgets(self) -> "Shelf":
        """Put the synth in the page. No comm opens before this: consoles have no use for one."""
        if self._shelf is None:
            from mmd_live.jupyter.panels.shelf import Shelf

            self._shelf = Shelf(self._session, self._pump.wake)
        return self._shelf

    def show(self, result: Result, cell: Cell) -> None:
        if cell.is_silent:
            return
        with self._lock:
            held = tuple(self._held)
            self._held.clear()
            self._publish(Result((*held, *self._greeting(), *result.outputs)), cell)
            self._latest, self._room = cell, _MOST_BACKGROUND_OUTPUTS
        if texts := [output.text for output in result.outputs if isinstance(output, NewCell)]:
            cell.add_cell_below("\n".join(texts))
        self._offer_sound(result, cell)

    def refresh(self) -> float:
        """Bring the page up to date. Returns the seconds after which that is needed again."""
        wait = self._show_background()
        return min(wait, self._shelf.refresh()) if self._shelf else wait

    def stop(self) -> None:
        # Jupyter interrupts a kernel just before it shuts it down, on another thread.
        with self._ending, suppress(MmdLiveError):
            self._session.stop()

    def close(self) -> None:
        self._pump.close()
        with self._ending:
            self._session.close()
        if self._shelf:
            self._shelf.close()

    def _greeting(self) -> list[Text]:
        """For the first cell, if there is no MIDI system."""
        is_first = self._latest is None
        is_needed = is_first and not self._session.status.ports.has_system
        return [Text(self._session.greeting())] if is_needed else []

    def _publish(self, result: Result, cell: Cell) -> None:
        rolls = 0
        for stream, outputs in groupby(result.outputs, _stream_of):
            if stream:
                cell.write(stream, str(Result(tuple(outputs))))
                continue
            for output in outputs:
                if isinstance(output, View):
                    self._show_view(output, cell)
                elif isinstance(output, Scheduled) and (rolls := rolls + 1) <= _MOST_ROLLS:
                    cell.display(roll_bundle(output))
                elif isinstance(output, Scheduled):
                    cell.write("stdout", output.heading)

    def _show_view(self, view: View, cell: Cell) -> None:
        if bundle := self.load_widgets().open(view):
            cell.display(bundle)
        elif view.text:
            cell.write("stdout", str(view))

    def _offer_sound(self, result: Result, cell: Cell) -> None:
        """Show the strip that unlocks audio: at the first notes, and while nobody hears them."""
        shelf, now = self._shelf, self._session.now()
        if shelf is None:
            return
        if any(isinstance(each, View) and each.kind == "transport" for each in result.outputs):
            self._strip_due = now + _STRIP_GAP_SECONDS
        is_needed = self._strip_due == -math.inf or not shelf.sound.is_heard
        if is_needed and now >= self._strip_due and any(map(_reaches_synth, result.outputs)):
            self._strip_due = now + _STRIP_GAP_SECONDS
            cell.display(shelf.sound_bundle)

    def _on_update(self, update: Update) -> None:
        self._has_background |= update.has_outputs
        if update.has_outputs or (self._shelf and self._shelf.has_panels):
            self._pump.wake()

    def _show_background(self) -> float:
        """Under the cell that ran last, which is where the user is looking."""
        if not self._has_background:
            return math.inf
        now = self._session.now()
        if now < self._background_due:
            return self._background_due - now
        self._has_background = False
        self._background_due = now + _BACKGROUND_GAP_SECONDS
        result = self._session.take_outputs()
        with self._lock:
            if self._latest and self._room > 0:
                self._room -= len(result.outputs)
                self._publish(result, self._latest)
            else:
                self._held += result.outputs
        if self._shelf:
            self._shelf.announce(result)
        return math.inf


def _stream_of(output: Output) -> str:
    if isinstance(output, Scheduled | View):
        return ""
    return "stderr" if isinstance(output, Notice) else "stdout"


def _reaches_synth(output: Output) -> bool:
    if not isinstance(output, Scheduled):
        return False
    return any((track.port or output.port) == SYNTH for track in output.clip.tracks)
