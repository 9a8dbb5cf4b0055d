"""Aliases, the commands that users define, and how a library's are bound to one device."""

from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple

from mmd_live.errors import Position
from mmd_live.mmd.parsing.syntax import Body
from mmd_live.mmd.vocabulary.parameters import Parameter
from mmd_live.mmd.vocabulary.values import Value, write_value

_CHANNEL_NAMES = ("ch", "chan", "channel")


class Binding(NamedTuple):
    """The device that an `@import` ties a library to. `str()` gives those options as MMD."""

    channel: int | None = None
    port: str = ""
    prefix: str = ""

    def __str__(self) -> str:
        words = (
            self.channel and f"channel={self.channel}",
            self.port and f"port={write_value(self.port)}",
            self.prefix and f"as {self.prefix}",
        )
        return " ".join(word for word in words if word)


class Alias(NamedTuple):
    """A command of the user's or of a library's.

    `text` is its source, and `origin` the file that it was imported from. In a bound library,
    `parameters` are those that a call still gives and `given` has the channel. `siblings` are
    that library's aliases as they were written, which is how they call each other.
    """

    name: str
    parameters: tuple[Parameter, ...]
    description: str
    position: Position
    text: str
    body: Body
    origin: Path | None = None
    binding: Binding = Binding()
    given: Mapping[str, Value] = MappingProxyType({})
    siblings: "Siblings | None" = None

    @property
    def signature(self) -> str:
        """One line with the types, for help."""
        return " ".join([self.name, *map(str, self.parameters)])

    @property
    def usage(self) -> str:
        return " ".join([self.name, *(parameter.usage for parameter in self.parameters)])


class Siblings:
    """A library's aliases, unbound, by name. They refer back to it, so it is no plain value."""

    def __init__(self) -> None:
        self.by_name: dict[str, Alias] = {}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Siblings) and self.by_name.keys() == other.by_name.keys()

    def find(self, name: str) -> Alias | None:
        return self.by_name.get(name) or self.by_name.get(name.lower())

    def bind(self, alias: Alias, binding: Binding) -> Alias:
        """Take an alias in, and give it as the user is to call it."""
        alias = self.by_name[alias.name] = alias._replace(siblings=self)
        name = f"{binding.prefix}_{alias.name}" if binding.prefix else alias.name
        alias = alias._replace(name=name, binding=binding)
        channel = next(filter(_is_channel, alias.parameters), None)
        if channel is None or binding.channel is None:
            return alias
        return alias._replace(
            parameters=tuple(it for it in alias.parameters if it is not channel),
            given={channel.name: channel.accept(binding.channel, f"in alias '{name}'")},
        )


def _is_channel(parameter: Parameter) -> bool:
    is_number = parameter.kind in ("generic", "range")
    return parameter.kind == "channel" or (is_number and parameter.name.lower() in _CHANNEL_NAMES)
