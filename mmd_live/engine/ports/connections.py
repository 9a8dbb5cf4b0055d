"""The system's MIDI ports, remembered by name so that a replugged device comes back."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Literal

from mmd_live.engine.ports.listing import PortList
from mmd_live.engine.ports.naming import VIRTUAL_INPUT, VIRTUAL_OUTPUT, stable_names
from mmd_live.errors import MmdLiveError

if TYPE_CHECKING:
    from mmd_live.engine.ports.backend import Connection, MidiSystem

# The two bindings raise errors of many unrelated kinds, and none may stop the music.
_FAILURES = Exception
_VIRTUAL_INPUT_PORT = "mmd-live-in"
Direction = Literal["output", "input"]


class Ports:
    """`systems` maps the name of each MIDI system to what starts it. Offline there are none."""

    def __init__(
        self,
        systems: Mapping[str, Callable[[], "MidiSystem"]],
        on_message: Callable[[str, bytes], None] = lambda port, data: None,
        problems: Mapping[str, str] | None = None,
        on_death: Callable[[str], None] = lambda system: None,
    ) -> None:
        self._starters = systems
        self._on_message = on_message
        self._on_death = on_death
        self._systems: dict[str, MidiSystem] = {}
        self._dead: set[str] = set()
        # Even freeing a dead system's clients could hang or crash, so they are kept.
        self._remains: list[object] = []
        self._problems = dict(problems or {})
        self._own: set[str] = set()
        self._virtual: dict[Direction, dict[MidiSystem, Connection]] = {"output": {}, "input": {}}
        self._wants_virtual_input = False
        self._found: dict[tuple[Direction, str], tuple[MidiSystem, str]] = {}
        # None: wanted, but unplugged.
        self._open: dict[tuple[Direction, str], Connection | None] = {}
        self.notices: list[str] = []
        self.listing = PortList()
        self.refresh(starts_systems=True)
        # Most sessions never use an input. Listing them resumes at the next `refresh`.
        self._lists_inputs = False
        for system in self._systems.values():
            system.stop_listing_inputs()

    @property
    def needs_watching(self) -> bool:
        return bool(self._open or self._dead)

    def refresh(self, starts_systems: bool) -> None:
        """List anew. It may also try the systems that failed: JACK may have started since."""
        self._lists_inputs = True
        for name in self._starters:
            if starts_systems and name not in self._systems:
                self._start(name)
        self.scan()

    def lose_system(self, name: str) -> None:
        """Its ports count as unplugged, and each scan tries to start it again."""
        if (system := self._systems.pop(name, None)) is None:
            return
        self._dead.add(name)
        self._problems[name] = "its server has stopped"
        self._remains += [system, *(ports.pop(system, None) for ports in self._virtual.values())]
        for key in [key for key, port in self._found.items() if port[0] is system]:
            del self._found[key]
            if key in self._open:
                self._remains.append(self._open[key])
                self._open[key] = None
        self.notices.append(
            f"{name} has stopped. The music goes on, and its ports will connect when it returns."
        )
        self._update_listing()

    def scan(self) -> None:
        """Notice what was plugged in or pulled out."""
        for name in list(self._dead):
            self._start(name)
        before = self._found
        if self._lists_inputs:
            inputs = self._list("input")
        else:
            inputs = {key: port for key, port in before.items() if key[0] == "input"}
        self._found = {**self._list("output"), **inputs}
        for key, connection in self._open.items():
            # A new system number, or no connection, means a replugging between two scans.
            port = self._found.get(key)
            if connection and (port != before.get(key) or (port and port[0].is_cut_off(port[1]))):
                self._lose(key)
            if self._open[key] is None and key in self._found:
                try:
                    self._open[key] = self._connect(key)
                except _FAILURES:
                    continue
                self.notices.append(f"'{key[1]}' is connected again.")
        self._update_listing()

    def open(self, direction: Direction, name: str) -> None:
        """A name that the system does not have is waited for."""
        key = direction, name
        self._lists_inputs |= direction == "input"
        if key == ("input", VIRTUAL_INPUT):
            self._wants_virtual_input = True
            for system in self._systems.values():
                self._open_virtual(system, "input")
        elif self._open.get(key) is None:
            try:
                self._open[key] = self._connect(key) if key in self._found else None
            except _FAILURES as failure:
                hint = "If another program has it open, close that program and try again."
                raise MmdLiveError(f"Cannot open '{name}': {failure}", None, hint) from None
        self._update_listing()

    def close(self, direction: Direction, name: str) -> None:
        connections = [self._open.pop((direction, name), None)]
        if (direction, name) == ("input", VIRTUAL_INPUT):
            connections += self._virtual["input"].values()
            self._virtual["input"], self._wants_virtual_input = {}, False
        for connection in filter(None, connections):
            _close(connection)
        self._update_listing()

    def close_all(self) -> None:
        virtual = [connection for ports in self._virtual.values() for connection in ports.values()]
        for connection in filter(None, [*self._open.values(), *virtual]):
            _close(connection)
        for system in self._systems.values():
            system.close()

    def send(self, name: str, data: bytes) -> None:
        try:
            if name == VIRTUAL_OUTPUT:
                for virtual in self._virtual["output"].values():
                    virtual.send_message(data)
            elif connection := self._open.get(("output", name)):
                connection.send_message(data)
        except _FAILURES:
            self._lose(("output", name))

    def _start(self, name: str) -> None:
        try:
            system = self._starters[name]()
            system.watch(partial(self._on_death, name))
        except _FAILURES as failure:
            self._problems[name] = str(failure) or type(failure).__name__
            return
        self._systems[name], self._problems[name] = system, ""
        self._open_virtual(system, "output")
        if self._wants_virtual_input:
            self._open_virtual(system, "input")
        if name in self._dead:
            self._dead.remove(name)
            self.notices.append(f"{name} is back.")

    def _list(self, direction: Direction) -> dict[tuple[Direction, str], tuple["MidiSystem", str]]:
        ports = [
            (system, name)
            for system in self._systems.values()
            for name in _names(system, direction)
            if name not in self._own
        ]
        names = stable_names(name for _, name in ports)
        return {(direction, name): port for name, port in zip(names, ports, strict=True)}

    def _connect(self, key: tuple[Direction, str]) -> "Connection":
        system, system_name = self._found[key]
        if key[0] == "output":
            return system.open_output(system_name)
        return system.open_input(system_name, partial(self._on_message, key[1]))

    def _lose(self, key: tuple[Direction, str]) -> None:
        if connection := self._open.get(key):
            self._open[key] = None
            _close(connection)
            self.notices.append(
                f"'{key[1]}' is unplugged. The music goes on, and it will connect when it returns."
            )
            self._update_listing()

    def _open_virtual(self, system: "MidiSystem", direction: Direction) -> None:
        if system in self._virtual[direction]:
            return
        opposite: Direction = "input" if direction == "output" else "output"
        before = set(_names(system, opposite))
        try:
            if direction == "output":
                connection = system.open_output(VIRTUAL_OUTPUT, is_virtual=True)
            else:
                on_message = partial(self._on_message, VIRTUAL_INPUT)
                connection = system.open_input(_VIRTUAL_INPUT_PORT, on_message, is_virtual=True)
        except _FAILURES:
            return  # Windows has no virtual ports.
        self._virtual[direction][system] = connection
        # Listening to ourselves would only feed back, so our own ports are not offered.
        new = {name for name in _names(system, opposite) if VIRTUAL_OUTPUT in name} - before
        if len(new) == 1:  # Otherwise another mmd-live has just started, and which is ours is moot.
            self._own |= new

    def _update_listing(self) -> None:
        has_virtual = bool(self._virtual["output"])
        outputs = [name for direction, name in self._found if direction == "output"]
        inputs = [name for direction, name in self._found if direction == "input"]
        self.listing = PortList(
            (*outputs, *[VIRTUAL_OUTPUT] * has_virtual),
            (*inputs, *[VIRTUAL_INPUT] * has_virtual),
            tuple(name for (_, name), connection in self._open.items() if connection is None),
            tuple(self._problems.items()),
        )


def _names(system: "MidiSystem", direction: Direction) -> list[str]:
    try:
        return system.outputs() if direction == "output" else system.inputs()
    except _FAILURES:
        return []  # A port vanished in mid-listing, or the system did.


def _close(connection: "Connection") -> None:
    """Only `delete` removes a client from the system. Any use after it would crash."""
    try:
        connection.close_port()
    except _FAILURES:
        pass  # The device is gone, which is all that closing was for.
    finally:
        connection.delete()
