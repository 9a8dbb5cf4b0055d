"""The systems' MIDI ports, kept open by name so that a replugged device comes back."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from typing import Literal, cast

from mmd_live.engine.ports.fan import Fan
from mmd_live.engine.ports.listing import PortList, Role
from mmd_live.engine.ports.naming import VIRTUAL_INPUT, VIRTUAL_OUTPUT
from mmd_live.engine.ports.roster import Plugged, PortRoster
from mmd_live.engine.ports.systems.system import (
    UNLIMITED,
    Connection,
    Direction,
    Endpoint,
    MidiSystem,
    OutputConnection,
    Overrun,
)
from mmd_live.errors import MmdLiveError

# The bindings raise errors of many unrelated kinds, and none may stop the music.
_FAILURES = Exception
_VIRTUAL_INPUT_PORT = "mmd-live-in"
_DIRECTIONS: tuple[Direction, ...] = ("output", "input")
Key = tuple[Direction, str]
Change = Literal["connected", "lost", "closed"]


class Ports:
    """`systems` maps the name of each MIDI system to what starts it. Offline there are none.

    The three callbacks may be called on any thread. `changes` collects what has happened to
    each connection, and `overrun` the ports on which a listener has lost a message.
    """

    def __init__(
        self,
        systems: Mapping[str, Callable[[], MidiSystem]],
        on_message: Callable[[str, bytes], None] = lambda port, data: None,
        problems: Mapping[str, str] | None = None,
        on_death: Callable[[str], None] = lambda system: None,
        on_change: Callable[[], None] = lambda: None,
    ) -> None:
        self._starters = systems
        self.on_message = on_message
        self._on_death = on_death
        self._on_change = on_change
        self._systems: dict[str, MidiSystem] = {}
        self._dead: set[str] = set()
        # Even freeing a dead system's clients could hang or crash, so they are kept.
        self._remains: list[object] = []
        self._problems = dict(problems or {})
        self._rosters = {direction: PortRoster(direction) for direction in _DIRECTIONS}
        self._virtual: dict[Direction, dict[str, Connection]] = {"output": {}, "input": {}}
        self._own: dict[tuple[Direction, str], Endpoint] = {}
        self._wants_virtual_input = False
        # None: wanted, but unplugged.
        self._open: dict[Key, Connection | None] = {}
        self._failed: list[Connection] = []
        self.outputs: dict[str, OutputConnection] = {}
        self.changes: list[tuple[Key, Change]] = []
        self.overrun: set[str] = set()
        self.notices: list[str] = []
        self.listing = PortList()
        self.refresh(starts_systems=True)

    @property
    def needs_watching(self) -> bool:
        return bool(self._open or self._dead)

    def notify(self, text: str) -> None:
        self.notices.append(text)

    def refresh(self, starts_systems: bool) -> None:
        """List anew. It may also try the systems that failed: JACK may have started since."""
        for name in self._starters:
            if starts_systems and name not in self._systems:
                self._start(name)
        self.scan()

    def recall(self, roles: Iterable[Role]) -> None:
        self._rosters = {direction: PortRoster(direction, roles) for direction in _DIRECTIONS}
        self.scan()

    def lose_system(self, name: str) -> None:
        """Its ports count as unplugged, and each scan tries to start it again."""
        if (system := self._systems.pop(name, None)) is None:
            return
        self._dead.add(name)
        self._problems[name] = "its server has stopped"
        self._remains += [system, *(ports.pop(name, None) for ports in self._virtual.values())]
        for key, connection in self._open.items():
            if (port := self._found(key)) and port.system == name:
                self._remains.append(connection)
                self._set(key, None)
        for roster in self._rosters.values():
            roster.update([port for port in roster.present.values() if port.system != name])
        self._join_virtual_outputs()
        self.changes.append((("input", VIRTUAL_INPUT), "lost"))
        self.notify(
            f"{name} has stopped. The music goes on, and its ports will connect when it returns."
        )
        self._update_listing()

    def scan(self) -> None:
        """Notice what was plugged in or pulled out."""
        for name in list(self._dead):
            self._start(name)
        before = {key: self._found(key) for key in self._open}
        for direction, roster in self._rosters.items():
            roster.update([port for name in self._systems for port in self._list(name, direction)])
        for key, connection in self._open.items():
            if connection and (self._found(key) != before[key] or not _is_alive(connection)):
                self._lose(key)
        # All are closed before any is opened: twins may have changed places.
        while self._failed:
            _close(self._failed.pop())
        for key in [key for key, connection in self._open.items() if connection is None]:
            with suppress(_FAILURES):
                if self._connect(key):
                    self.notify(f"{self._title(key)} is connected again.")
        self._update_listing()

    def open(self, direction: Direction, name: str) -> None:
        """A name that no system has is waited for."""
        key = direction, name
        if key == ("input", VIRTUAL_INPUT):
            self._wants_virtual_input = True
            for system in self._systems:
                self._open_virtual(system, "input")
        elif key != ("output", VIRTUAL_OUTPUT) and self._open.get(key) is None:
            try:
                if not self._connect(key):
                    self._set(key, None)
            except _FAILURES as failure:
                hint = "If another program has it open, close that program and try again."
                raise MmdLiveError(f"Cannot open '{name}': {failure}", None, hint) from None
        self._update_listing()

    def close(self, direction: Direction, name: str) -> None:
        key = direction, name
        connections = [self._open.pop(key, None)]
        if key != ("output", VIRTUAL_OUTPUT):
            self.changes.append((key, "closed"))
            if direction == "output":
                self.outputs.pop(name, None)
        if key == ("input", VIRTUAL_INPUT):
            connections += self._virtual["input"].values()
            self._virtual["input"], self._wants_virtual_input = {}, False
            self._own = {own: port for own, port in self._own.items() if own[0] != "input"}
        for connection in filter(None, connections):
            _close(connection)
        self._update_listing()

    def close_all(self) -> None:
        for system in self._systems.values():
            system.flush()
        virtual = [connection for ports in self._virtual.values() for connection in ports.values()]
        for connection in filter(None, [*self._open.values(), *self._failed, *virtual]):
            _close(connection)
        for system in self._systems.values():
            system.close()

    def send(self, name: str, data: bytes) -> None:
        try:
            if connection := self.outputs.get(name):
                connection.send(data)
        except Overrun:
            self.overrun.add(name)
        except _FAILURES:
            self._lose(("output", name))
            self._update_listing()

    def _found(self, key: Key) -> Plugged | None:
        return self._rosters[key[0]].find(key[1])

    def _title(self, key: Key) -> str:
        """A device's input and output go by one name."""
        is_twofold = key[0] == "input" and ("output", key[1]) in self._open
        return f"The input '{key[1]}'" if is_twofold else f"'{key[1]}'"

    def _set(self, key: Key, connection: Connection | None) -> None:
        self._open[key] = connection
        self.changes.append((key, "connected" if connection else "lost"))
        if key[0] == "output":
            self.outputs.pop(key[1], None)
            if connection:
                self.outputs[key[1]] = cast(OutputConnection, connection)

    def _connect(self, key: Key) -> bool:
        if (port := self._found(key)) is None:
            return False
        system = self._systems[port.system]
        if key[0] == "output":
            self._set(key, system.open_output(port.endpoint))
        else:
            self._set(key, system.open_input(port.endpoint, partial(self._receive, key[1])))
        return True

    def _receive(self, name: str, data: bytes) -> None:
        self.on_message(name, data)

    def _lose(self, key: Key) -> None:
        """The next scan closes it. That takes time, and an input's thread may be the caller."""
        if connection := self._open.get(key):
            self._set(key, None)
            self._failed.append(connection)
            self.notify(
                f"{self._title(key)} is unplugged. "
                "The music goes on, and it will connect when it returns."
            )

    def _start(self, name: str) -> None:
        try:
            system = self._starters[name]()
            system.watch(self._on_change, partial(self._on_death, name))
        except _FAILURES as failure:
            self._problems[name] = str(failure) or type(failure).__name__
            return
        self._systems[name], self._problems[name] = system, ""
        self._open_virtual(name, "output")
        self._join_virtual_outputs()
        if self._wants_virtual_input:
            self._open_virtual(name, "input")
        if name in self._dead:
            self._dead.remove(name)
            self.notify(f"{name} is back.")

    def _list(self, name: str, direction: Direction) -> list[Plugged]:
        # Listening to ourselves would only feed back, so our own ports are not offered.
        own = self._own.get((_opposite(direction), name))
        try:
            return [Plugged(name, e) for e in self._systems[name].endpoints(direction) if e != own]
        except _FAILURES:  # A port went in mid-listing. The others are no less there for that.
            return [p for p in self._rosters[direction].present.values() if p.system == name]

    def _open_virtual(self, name: str, direction: Direction) -> None:
        if name in self._virtual[direction]:
            return
        system = self._systems[name]
        self._own.pop((direction, name), None)
        before = self._list(name, _opposite(direction))
        try:
            if direction == "output":
                connection: Connection = system.open_virtual_output(VIRTUAL_OUTPUT)
            else:
                receiver = partial(self._receive, VIRTUAL_INPUT)
                connection = system.open_virtual_input(_VIRTUAL_INPUT_PORT, receiver)
        except _FAILURES:
            return  # Windows has no virtual ports.
        self._virtual[direction][name] = connection
        after = self._list(name, _opposite(direction))
        new = [p.endpoint for p in after if p not in before and VIRTUAL_OUTPUT in p.endpoint.name]
        if len(new) == 1:  # Otherwise another mmd-live has just started, and which is ours is moot.
            self._own[direction, name] = new[0]

    def _join_virtual_outputs(self) -> None:
        members = cast(list[OutputConnection], list(self._virtual["output"].values()))
        self.outputs.pop(VIRTUAL_OUTPUT, None)
        if members:
            self.outputs[VIRTUAL_OUTPUT] = Fan(members) if members[1:] else members[0]
        self.changes.append((("output", VIRTUAL_OUTPUT), "connected" if members else "lost"))

    def _update_listing(self) -> None:
        has_virtual = bool(self._virtual["output"])
        outputs = {name: port.endpoint for name, port in self._rosters["output"].present.items()}
        nicknames = self._rosters["output"].nicknames
        known = {
            **{n: outputs[full] for n, full in nicknames.items() if full in outputs},
            **outputs,
        }
        largest = {name: endpoint.largest for name, endpoint in known.items()}
        largest[VIRTUAL_OUTPUT] = min(
            (self._systems[name].largest for name in self._virtual["output"]), default=UNLIMITED
        )
        self.listing = PortList(
            (*outputs, *[VIRTUAL_OUTPUT] * has_virtual),
            (*self._rosters["input"].present, *[VIRTUAL_INPUT] * has_virtual),
            tuple({name: None for (_, name), is_open in self._open.items() if not is_open}),
            tuple(self._problems.items()),
            tuple(name for name, endpoint in known.items() if endpoint.is_hardware),
            tuple((name, size) for name, size in largest.items() if size < UNLIMITED),
            tuple(role for roster in self._rosters.values() for role in roster.roles.values()),
            tuple(pair for roster in self._rosters.values() for pair in roster.nicknames.items()),
        )


def _opposite(direction: Direction) -> Direction:
    return "input" if direction == "output" else "output"


def _is_alive(connection: Connection) -> bool:
    try:
        return connection.is_alive()
    except _FAILURES:
        return False


def _close(connection: Connection) -> None:
    with suppress(_FAILURES):  # The device is gone, which is all that closing was for.
        connection.close()
