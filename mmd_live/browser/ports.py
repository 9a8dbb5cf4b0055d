"""Makes the synth and the tabs' Web MIDI devices ports of a session."""

from collections.abc import Callable, Collection
from typing import Any, NamedTuple, Protocol

from mmd_live.browser.bridge import Bridge
from mmd_live.browser.names import WebPortNames
from mmd_live.browser.output import SYNTH, TabOutput
from mmd_live.browser.tab import Tab, WebPort


class PortOwner(Protocol):
    """The part of a session that takes attached ports. Attaching again restores a device."""

    def attach_output(
        self, name: str, output: TabOutput, *, is_device: bool, largest_sysex: int | None
    ) -> None: ...
    def detach_output(self, name: str) -> None: ...
    def attach_input(self, name: str, *, is_device: bool) -> None: ...
    def detach_input(self, name: str) -> None: ...


class _Seat(NamedTuple):
    """Where a port is. When any of this changes, it has missed some of the music."""

    tab: Tab | None
    port: str
    misses: int = 0
    has_sysex: bool = True


class TabPorts:
    """A device is served by the first tab that offers it. Use it from one thread at a time."""

    def __init__(self, session: PortOwner, bridge: Bridge) -> None:
        self._session = session
        self._bridge = bridge
        self._names = WebPortNames()
        self._seats: dict[str, _Seat] = {}
        self._inputs: dict[str, _Seat] = {}
        self.outputs = {SYNTH: TabOutput(bridge, SYNTH, lambda: bridge.speaker)}
        self.follow_tabs()

    def follow_tabs(self) -> None:
        """Attach what has come or moved, and detach what has gone."""
        speaker, offers = self._bridge.speaker, self._offers()
        outputs = {SYNTH: _Seat(speaker, SYNTH, speaker.misses[SYNTH] if speaker else 0)}
        inputs = {}
        for port, name in self._names.assign(offers).items():
            tab = offers[port]
            if port.direction == "input":
                inputs[name] = _Seat(tab, port.id)
            else:
                outputs[name] = _Seat(tab, port.id, tab.misses[port.id], tab.has_sysex)
        self._set_outputs(outputs)
        for name in self._inputs.keys() - inputs.keys():
            self._session.detach_input(name)
        for name in inputs.keys() - self._inputs.keys():
            self._session.attach_input(name, is_device=True)
        self._inputs = inputs

    def of_tab(
        self, tab: Tab, own_output: str, outputs: Collection[str], inputs: Collection[str]
    ) -> dict[str, Any]:
        """Which of the ports in use are this tab's, by id."""
        return {
            "hasSound": tab is self._bridge.speaker,
            "output": next(iter(_ids(self._seats, [own_output], tab)), None),
            "outputs": _ids(self._seats, outputs, tab),
            "inputs": _ids(self._inputs, inputs, tab),
        }

    def input_named(self, tab_name: object, port_id: object) -> str | None:
        """The session's name for an input, if that tab is the one that serves it."""
        for name, (tab, port, *_) in self._inputs.items():
            if tab and (tab.name, port) == (tab_name, port_id):
                return name
        return None

    def _offers(self) -> dict[WebPort, Tab]:
        offers: dict[WebPort, Tab] = {}
        serving = {seat.tab for name, seat in self._seats.items() if name != SYNTH}
        for tab in sorted(self._bridge.tabs, key=lambda tab: tab not in serving):
            for port in tab.ports:
                offers.setdefault(port, tab)
        return offers

    def _set_outputs(self, seats: dict[str, _Seat]) -> None:
        old, self._seats = self._seats, seats
        for name in old.keys() - seats.keys():
            del self.outputs[name]
            self._session.detach_output(name)
        for name, seat in seats.items():
            if seat == old.get(name):
                continue
            if name != SYNTH:
                self.outputs[name] = TabOutput(self._bridge, seat.port, _always(seat.tab))
            self._session.attach_output(
                name,
                self.outputs[name],
                is_device=name != SYNTH,
                largest_sysex=None if seat.has_sysex else 0,
            )


def _always(tab: Tab | None) -> Callable[[], Tab | None]:
    return lambda: tab


def _ids(seats: dict[str, _Seat], names: Collection[str], tab: Tab) -> list[str]:
    return [seat.port for name, seat in seats.items() if name in names and seat.tab is tab]
