"""Gives each device a name that it keeps through replugging, beside twins of the same model."""

from collections.abc import Callable, Iterable
from itertools import count
from typing import NamedTuple

from mmd_live.engine.ports.listing import Role
from mmd_live.engine.ports.naming import (
    MONITOR,
    SYNTH,
    VIRTUAL_INPUT,
    VIRTUAL_OUTPUT,
    ports_matching,
    twin_name,
)
from mmd_live.engine.ports.systems.system import Direction, Endpoint

_BUILT_IN = {"output": (VIRTUAL_OUTPUT, MONITOR, SYNTH), "input": (VIRTUAL_INPUT,)}


class Plugged(NamedTuple):
    """A port that is plugged in, and the name of its MIDI system."""

    system: str
    endpoint: Endpoint


class PortRoster:
    """The roles of one direction. A role outlives its device, and waits for it."""

    def __init__(self, direction: Direction, roles: Iterable[Role] = ()) -> None:
        self._direction = direction
        self.roles = {role.name: role for role in roles if role.direction == direction}
        self.present: dict[str, Plugged] = {}
        self.nicknames: dict[str, str] = {}

    def find(self, name: str) -> Plugged | None:
        """A name that no device has had may be a part of one. It keeps its first meaning."""
        if name not in self.roles and name not in self.nicknames:
            matches = ports_matching(name, list(self.present))
            if len(matches) == 1:
                self.nicknames[name] = matches[0]
        return self.present.get(self.nicknames.get(name, name))

    def update(self, found: list[Plugged]) -> None:
        """Name the ports that there are now, in their order."""
        if found == list(self.present.values()):
            return
        names: dict[Plugged, str] = {}
        # The surest signs first. A stand-in thus gives way when the role's own device returns.
        for fits in (self._has_stayed, _is_in_its_socket, self._has_stood_in, _has_its_serial):
            self._cast(found, names, fits)
        self._cast(found, names, _may_stand_in)
        for port in found:
            if port not in names:
                names[port] = self._add_role(port)
        self.present = {names[port]: port for port in found}

    def _cast(
        self, found: list[Plugged], names: dict[Plugged, str], fits: Callable[[Role, Plugged], bool]
    ) -> None:
        for port in found:
            vacant = (
                role
                for role in self.roles.values()
                if (role.system, role.model) == (port.system, port.endpoint.name)
                and role.name not in names.values()
            )
            if port not in names and (role := next((r for r in vacant if fits(r, port)), None)):
                names[port] = role.name

    def _has_stayed(self, role: Role, port: Plugged) -> bool:
        return self._has_stood_in(role, port) and role.socket == port.endpoint.socket

    def _has_stood_in(self, role: Role, port: Plugged) -> bool:
        return self.present.get(role.name) == port

    def _add_role(self, port: Plugged) -> str:
        model, _, socket, serial, *_ = port.endpoint
        names = (twin_name(model, number) for number in count(1))
        name = next(n for n in names if n not in self.roles and n not in _BUILT_IN[self._direction])
        self.roles[name] = Role(name, self._direction, port.system, model, socket, serial)
        return name


def _is_in_its_socket(role: Role, port: Plugged) -> bool:
    """Cheap twins may share a serial number, so the socket is tried first."""
    endpoint = port.endpoint
    return bool(role.socket) and (role.socket, role.serial) == (endpoint.socket, endpoint.serial)


def _has_its_serial(role: Role, port: Plugged) -> bool:
    return bool(role.serial) and role.serial == port.endpoint.serial


def _may_stand_in(role: Role, port: Plugged) -> bool:
    """With no serial number to deny it, it may be the same device in another socket."""
    return not (role.serial or port.endpoint.serial)
