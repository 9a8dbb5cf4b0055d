"""Turns the port names that users write into open ports."""

from collections.abc import Callable, Iterable, Sequence
from typing import Protocol

from mmd_live.engine import requests as ask
from mmd_live.engine.clock import Clock
from mmd_live.engine.playback.packed import is_mark
from mmd_live.engine.ports import requests as ask_ports
from mmd_live.engine.ports.naming import MONITOR, SYNTH, find_port
from mmd_live.engine.reports import Sent
from mmd_live.errors import MmdLiveError, Position
from mmd_live.music.clip import Clip
from mmd_live.session.state import Rig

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
        self._takes_any_name = takes_any_name
        self._routes: dict[str, str] = {}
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

    def find_output(self, wanted: str, position: Position | None = None) -> str:
        """A port that was open and is now unplugged can still be named."""
        return self._find(wanted, position, lambda: [*self.outputs, *self.opened])

    def find_input(self, wanted: str, position: Position | None = None) -> str:
        return self._find(wanted, position, lambda: self.inputs)

    def route(self, clip: Clip, position: Position | None = None) -> Clip:
        """The clip with its ports named in full, and open. A name keeps its first meaning."""
        if not any(track.port for track in clip.tracks):
            return clip
        for wanted in {track.port for track in clip.tracks} - {"", *self._routes}:
            name = self.find_output(wanted, position)
            self.open_output(name)
            self._routes[wanted] = name
        tracks = (track._replace(port=self._routes.get(track.port, "")) for track in clip.tracks)
        return clip._replace(tracks=tuple(tracks))

    def open_output(self, name: str) -> None:
        if self._takes_any_name or name in self.opened:
            return
        if name == SYNTH and name not in self.attached_outputs:
            self._serve_synth_page()
        self._clock.ask(*self._requests_to_open(name))
        self.opened.add(name)

    def open_for(self, old: Rig, new: Rig) -> None:
        """The part of a change of rig that can fail."""
        for name in filter(None, (new.port, *new.clock_ports)):
            self.open_output(name)
        for name in self._system_inputs(new, old):
            self._clock.ask(ask_ports.OpenInput(name))

    def settle(self, old: Rig, new: Rig) -> None:
        """The rest of it. Windows opens a port exclusively, so one that is left is closed."""
        requests: list[ask.Request] = [*map(ask_ports.CloseInput, self._system_inputs(old, new))]
        is_needed = old.port in (new.port, *new.clock_ports, *self._routes.values())
        if old.port in self.opened and not is_needed:
            self.opened.discard(old.port)
            requests.append(ask_ports.CloseOutput(old.port))
        if requests:
            self._clock.tell(*requests)

    def latency_changes(self, old: Rig, new: Rig) -> Iterable[ask.Request]:
        for name in () if self._takes_any_name else {*old.latencies, *new.latencies}:
            if old.latencies.get(name) != new.latencies.get(name):
                yield ask_ports.SetLatency(name, new.latencies.get(name, 0.0))

    def reopen(self, rig: Rig) -> None:
        """For a new clock process. One batch a port, so that a failure costs only that port."""
        for name in list(self.opened):
            self._clock.tell(*self._requests_to_open(name))
        for name in self._system_inputs(rig, Rig()):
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

    def _find(self, wanted: str, position: Position | None, names: Callable[[], list[str]]) -> str:
        if self._takes_any_name:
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

    def _system_inputs(self, rig: Rig, but: Rig) -> list[str]:
        if self._takes_any_name:
            return []
        others = *but.open_inputs, *self.attached_inputs
        return [name for name in rig.open_inputs if name not in others]

    def _serve_synth_page(self) -> None:
        from mmd_live.browser.page import SynthPage

        page = self.attached_outputs[SYNTH] = SynthPage()
        self._close_page, self.wait_until_heard = page.close, page.wait_until_heard
        verb = "The synth is at" if page.open_in_browser() else "For sound, open"
        self._notify(f"{verb} {page.url} (click the page once).")
