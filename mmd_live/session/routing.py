"""Turns the port names that users write into open ports."""

from collections.abc import Callable, Sequence
from math import inf
from typing import NamedTuple, Protocol

from mmd_live.engine import requests as ask
from mmd_live.engine.clock import Clock
from mmd_live.engine.playback.marks import is_mark
from mmd_live.engine.ports import requests as ask_ports
from mmd_live.engine.ports.listing import too_long
from mmd_live.engine.ports.naming import MONITOR, SYNTH, find_port, numbered_outputs, ports_matching
from mmd_live.engine.reports import Sent
from mmd_live.errors import MmdLiveError, Position
from mmd_live.music.clip import Clip, Event
from mmd_live.music.events import Events
from mmd_live.music.messages import SYSEX
from mmd_live.session.rig import Rig

# An attached output gets its messages this far ahead, to ride out the network and the browser.
ATTACHED_LEAD = 0.12


class TimedOutput(Protocol):
    """An output outside the clock process. Neither call may block."""

    def send(self, messages: Sequence[tuple[float, bytes]]) -> None:
        """Each message comes with the `time.perf_counter` moment at which it should sound."""

    def cancel(self) -> None:
        """Drop what has not sounded, and fall silent."""


class _Attachment(NamedTuple):
    """What an attached output leads to. `largest_sysex` None is no limit."""

    is_device: bool = False
    largest_sysex: int | None = None


class Routing:
    """With `takes_any_name`, as when a file is checked, no port need exist."""

    def __init__(self, clock: Clock, notify: Callable[[str], None], takes_any_name: bool) -> None:
        self._clock = clock
        self._notify = notify
        self.takes_any_name = takes_any_name
        self._opened_inputs: set[str] = set()
        self._attachments: dict[str, _Attachment] = {}
        self._missed: set[str] = set()  # the attached outputs that were told to be gone
        self._close_page: Callable[[], None] | None = None
        self.opened: set[str] = set()
        self.attached_outputs: dict[str, TimedOutput] = {}
        self.attached_inputs: dict[str, bool] = {}  # whether each is a device
        self.wait_until_heard: Callable[[float | None], bool] = lambda timeout: True

    def refresh(self) -> None:
        self._clock.ask(ask_ports.ListPorts())

    @property
    def outputs(self) -> list[str]:
        """In the order that gives them their numbers."""
        listed = numbered_outputs(self._clock.status.ports.outputs)
        return list(dict.fromkeys([*listed, *self.attached_outputs]))

    @property
    def inputs(self) -> list[str]:
        return [*self._clock.status.ports.inputs, *self.attached_inputs]

    @property
    def is_page_heard(self) -> bool:
        return self._close_page is not None and self.wait_until_heard(0)

    def is_hardware(self, name: str) -> bool:
        attachment = self._attachments.get(name, _Attachment())
        return attachment.is_device or name in self._clock.status.ports.hardware

    def find_output(
        self, wanted: str, position: Position | None = None, may_be_absent: bool = False
    ) -> str:
        """The name by which the engine knows it. With `may_be_absent`, it is waited for."""
        return self._find("output", wanted, position, may_be_absent)

    def find_input(
        self, wanted: str, position: Position | None = None, may_be_absent: bool = False
    ) -> str:
        return self._find("input", wanted, position, may_be_absent)

    def check(self, clip: Clip, own_port: str, position: Position | None = None) -> None:
        """Refuse a routed clip that has a message which its port cannot carry."""
        events = Events.of(clip.events)
        if self.takes_any_name or SYSEX not in events.statuses:
            return
        limits = dict(self._clock.status.ports.largest)
        for name, (_, largest) in self._attachments.items():
            if largest is not None:
                limits[name] = largest
        ports = [track.port or own_port for track in clip.tracks]
        for index in (n for n, data in enumerate(events.data) if data[0] == SYSEX):
            port = ports[events.tracks[index]]
            if len(events.data[index]) > limits.get(port, inf):
                raise _refusal(port, events[index], limits[port], position)

    def attach_output(
        self,
        name: str,
        output: TimedOutput,
        is_device: bool = False,
        largest_sysex: int | None = None,
    ) -> None:
        """If music already goes to this name, the output is brought to where the music is."""
        self.attached_outputs[name] = output
        self._attachments[name] = _Attachment(is_device, largest_sysex)
        if name in self._missed:
            self._missed.remove(name)
            self._notify(f"'{name}' is back.")
        self._restore(name)

    def detach_output(self, name: str) -> None:
        if self.attached_outputs.pop(name, None) and name in self.opened:
            self._missed.add(name)
            self._clock.tell(ask_ports.LoseOutput(name))
            self._notify(f"'{name}' is gone. The music goes on, and returns when it does.")

    def detach_input(self, name: str) -> None:
        self.attached_inputs.pop(name, None)
        self._clock.tell(ask_ports.CloseInput(name))  # Thru lets go of its keys.

    def pass_on(self, name: str, data: bytes, rig: Rig) -> None:
        """Give thru a message from an attached input."""
        if any(way.input == name for way in rig.thru):
            self._clock.tell(ask_ports.PassOn(name, data))

    def open_for(self, rig: Rig) -> None:
        """Open the ports that it uses. This is the part of a change of rig that can fail."""
        if self.takes_any_name:
            return
        outputs = [name for name in rig.open_outputs if name not in self.opened]
        known = *self._opened_inputs, *self.attached_inputs
        inputs = [name for name in rig.open_inputs if name not in known]
        for name in outputs:
            if name == SYNTH and name not in self.attached_outputs:
                self._serve_synth_page()
            self._clock.ask(*self._requests_to_open(name))
            self.opened.add(name)
        for name in inputs:
            self._clock.ask(ask_ports.OpenInput(name))
            self._opened_inputs.add(name)
        for name in dict.fromkeys((*outputs, *inputs)):
            if name in self._clock.status.ports.unplugged:
                self._notify(f"'{name}' is not plugged in. It will connect when it is.")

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
        self, direction: str, wanted: str, position: Position | None, may_be_absent: bool
    ) -> str:
        """A port that is open and unplugged can still be named."""

        def listed() -> list[str]:
            return self.outputs if direction == "output" else self.inputs

        opened = self.opened if direction == "output" else self._opened_inputs
        if self.takes_any_name or wanted in opened:
            return wanted
        if wanted not in listed():
            self.refresh()
        if not wanted:
            raise MmdLiveError("The port's name is empty.", position, "%ports lists them.")
        ports = self._clock.status.ports
        nicknames = {full: part for part, full in ports.nicknames if part in opened}
        names = list(dict.fromkeys([*listed(), *sorted(opened.difference(nicknames.values()))]))
        # The whole name of a device that is away must not be taken for a part of its twin's.
        is_away = wanted not in names and (wanted, direction) in (role[:2] for role in ports.roles)
        is_number = wanted.isdigit() and wanted in map(str, range(len(names)))
        if may_be_absent and (is_away or not (is_number or ports_matching(wanted, names))):
            return wanted
        name = find_port(wanted, names, position)
        if is_away and name.startswith(f"{wanted} #"):
            raise MmdLiveError(f"'{wanted}' is unplugged.", position, f"Its twin is '{name}'.")
        return nicknames.get(name, name)

    def _requests_to_open(self, name: str) -> list[ask.Request]:
        if name in self.attached_outputs:
            return [ask_ports.SetLead(name, ATTACHED_LEAD, self.is_hardware(name))]
        return [] if name == MONITOR else [ask_ports.OpenOutput(name)]

    def _restore(self, name: str) -> None:
        if name in self.opened:
            self._clock.tell(*self._requests_to_open(name), ask.RestorePort(name))

    def _serve_synth_page(self) -> None:
        from mmd_live.browser.page import SynthPage

        page = self.attached_outputs[SYNTH] = SynthPage()
        self._close_page, self.wait_until_heard = page.close, page.wait_until_heard
        verb = "The synth is at" if page.open_in_browser() else "For sound, open"
        self._notify(f"{verb} {page.url} (click the page once).")


def _refusal(port: str, event: Event, largest: int, position: Position | None) -> MmdLiveError:
    where = f"It is on line {event.line}. " if event.line else ""
    if not largest:
        hint = "Allow 'control and reprogram MIDI devices' in the site's settings."
        return MmdLiveError(
            f"The browser lets no sysex through to '{port}'.", position, where + hint
        )
    hint = "Nothing was sent. Split the dump, or use the device's port on another MIDI system."
    return MmdLiveError(too_long(port, len(event.data), largest), position, where + hint)
