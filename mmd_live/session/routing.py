"""Turns the port names that users write into open ports."""

from collections.abc import Callable, Sequence
from typing import Protocol

from mmd_live.engine import requests as ask
from mmd_live.engine.clock import Clock
from mmd_live.engine.playback.packed import is_mark
from mmd_live.engine.ports import requests as ask_ports
from mmd_live.engine.ports.naming import MONITOR, SYNTH, find_port
from mmd_live.engine.reports import Sent
from mmd_live.errors import MmdLiveError, Position
from mmd_live.session.rig import Rig

# An attached output gets its messages this far ahead, to ride out the network and the browser.
ATTACHED_LEAD = 0.12


class TimedOutput(Protocol):
    """An output outside the clock process. Neither call may block."""

    def send(self, messages: Sequence[tuple[float, bytes]]) -> None:
        """Each message comes with the `time.perf_counter` moment at which it should sound."""

    def cancel(self) -> None:
        """Drop what has not sounded, and fall silent."""


class Routing:
    """With `takes_any_name`, as when a file is checked, no port need exist."""

    def __init__(self, clock: Clock, notify: Callable[[str], None], takes_any_name: bool) -> None:
        self._clock = clock
        self._notify = notify
        self.takes_any_name = takes_any_name
        self._opened_inputs: set[str] = set()
        self._close_page: Callable[[], None] | None = None
        self.opened: set[str] = set()
        self.attached_outputs: dict[str, TimedOutput] = {}
        self.attached_inputs: dict[str, None] = {}
        self.wait_until_heard: Callable[[float | None], bool] = lambda timeout: True

    def refresh(self) -> None:
        self._clock.ask(ask_ports.ListPorts())

    @property
    def outputs(self) -> list[str]:
        """In the order that gives them their numbers."""
        listed = self._clock.status.ports.outputs
        return list(dict.fromkeys([*listed, SYNTH, MONITOR, *self.attached_outputs]))

    @property
    def inputs(self) -> list[str]:
        return [*self._clock.status.ports.inputs, *self.attached_inputs]

    @property
    def is_page_heard(self) -> bool:
        return self._close_page is not None and self.wait_until_heard(0)

    def find_output(
        self, wanted: str, position: Position | None = None, may_be_absent: bool = False
    ) -> str:
        """A port that was open and is now unplugged can still be named."""
        return self._find(wanted, position, lambda: [*self.outputs, *self.opened], may_be_absent)

    def find_input(
        self, wanted: str, position: Position | None = None, may_be_absent: bool = False
    ) -> str:
        return self._find(wanted, position, lambda: self.inputs, may_be_absent)

    def open_for(self, rig: Rig, may_be_absent: bool = False) -> None:
        """Open the ports that it uses. This is the part of a change of rig that can fail."""
        for name in () if self.takes_any_name else rig.open_outputs:
            if name not in self.opened:
                if name == SYNTH and name not in self.attached_outputs:
                    self._serve_synth_page()
                self._clock.ask(*self._requests_to_open(name))
                self.opened.add(name)
        for name in () if self.takes_any_name else rig.open_inputs:
            if name not in self._opened_inputs and name not in self.attached_inputs:
                self._clock.ask(ask_ports.OpenInput(name))
                self._opened_inputs.add(name)

    def close_unused(self, rig: Rig) -> None:
        """Windows opens a port exclusively, so one that is left open would lock others out."""
        outputs = self.opened.difference(rig.open_outputs)
        inputs = self._opened_inputs.difference(rig.open_inputs)
        self.opened -= outputs
        self._opened_inputs -= inputs
        if outputs or inputs:
            self._clock.tell(
                *map(ask_ports.CloseInput, inputs), *map(ask_ports.CloseOutput, outputs)
            )

    def reopen(self) -> None:
        """For a new clock process. One batch a port, so that a failure costs only that port."""
        for name in self.opened:
            self._clock.tell(*self._requests_to_open(name))
        for name in self._opened_inputs:
            self._clock.tell(ask_ports.OpenInput(name))

    def relay(self, sent: Sequence[Sent], rig: Rig) -> None:
        for name, output in list(self.attached_outputs.items()):
            early = rig.latencies.get(name, 0.0)
            timed = [
                (s.time - early, s.data) for s in sent if s.port == name and not is_mark(s.data)
            ]
            try:
                if timed:
                    output.send(timed)
            except Exception as failure:  # It would end the thread that reads the clock's reports.
                self.attached_outputs.pop(name, None)
                self._notify(f"'{name}' has failed ({failure!r}). The music goes on without it.")

    def cancel_attached(self) -> None:
        for output in list(self.attached_outputs.values()):
            output.cancel()

    def close(self) -> None:
        self.cancel_attached()
        if self._close_page:
            self._close_page()

    def _find(
        self,
        wanted: str,
        position: Position | None,
        names: Callable[[], list[str]],
        may_be_absent: bool,
    ) -> str:
        if self.takes_any_name:
            return wanted
        if wanted not in names():
            self.refresh()
        if not wanted:
            raise MmdLiveError("The port's name is empty.", position, "%ports lists them.")
        return find_port(wanted, list(dict.fromkeys(names())), position)

    def _requests_to_open(self, name: str) -> list[ask.Request]:
        if name in self.attached_outputs:
            return [ask_ports.SetLead(name, ATTACHED_LEAD)]
        return [] if name == MONITOR else [ask_ports.OpenOutput(name)]

    def _serve_synth_page(self) -> None:
        from mmd_live.browser.page import SynthPage

        page = self.attached_outputs[SYNTH] = SynthPage()
        self._close_page, self.wait_until_heard = page.close, page.wait_until_heard
        verb = "The synth is at" if page.open_in_browser() else "For sound, open"
        self._notify(f"{verb} {page.url} (click the page once).")
