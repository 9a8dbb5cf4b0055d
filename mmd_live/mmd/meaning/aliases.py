"""Aliases: commands that users define."""

from pathlib import Path
from typing import NamedTuple

from mmd_live.errors import Position, Source
from mmd_live.mmd.meaning.commands import SPELLINGS
from mmd_live.mmd.meaning.functions import is_keyword
from mmd_live.mmd.meaning.parameters import Parameter
from mmd_live.mmd.meaning.scope import BUILT_IN_NAMES
from mmd_live.mmd.parsing import syntax
from mmd_live.mmd.parsing.syntax import Body, Name, Slot, Statement, Text, Typed


class Alias(NamedTuple):
    """`text` is its source. `origin` is the file it was imported from; None for a cell's own."""

    name: str
    parameters: tuple[Parameter, ...]
    description: str
    position: Position
    text: str
    body: Body
    origin: Path | None = None

    @property
    def signature(self) -> str:
        """One line with the types, for help."""
        return " ".join([self.name, *map(str, self.parameters)])

    @property
    def usage(self) -> str:
        return " ".join([self.name, *(parameter.usage for parameter in self.parameters)])


def expand_one_liner(
    node: syntax.AliasLine, source: Source, line: int, weight: int
) -> syntax.AliasBlock:
    """The block that a one-line alias stands for. Its parameters are its placeholders."""
    arguments, description = list(node.call.arguments), ""
    command = SPELLINGS.get(node.call.name.lower())
    own_strings = 1 if command and command.form in ("meta", "steps", "sysex_file") else 0
    strings = sum(isinstance(argument, Text) for argument in arguments)
    if strings > own_strings and isinstance(arguments[-1], Text):
        description = arguments[-1].value
        del arguments[-1]
    parameters = _placeholders(arguments)
    body: list[syntax.Node] = []
    if computed := node.computed:
        # A value computed after the description is the last argument, unless it is named.
        if parameters.pop(computed.name, None) is None and arguments:
            arguments[-1] = Slot(computed.column, Name(computed.column, computed.name), False)
        parameters = _placeholders([Slot(0, computed.value, False)], parameters)
        body.append(computed)
    body.append(node.call._replace(arguments=tuple(arguments)))
    statements = tuple(Statement(part, source, line, weight) for part in body)
    return syntax.AliasBlock(
        node.column, node.name, (*parameters.values(),), description, statements
    )


def _placeholders(
    arguments: list[syntax.Argument], known: dict[str, Parameter] | None = None
) -> dict[str, Parameter]:
    """The names in `{…}`, in order. Those in `${…}` are defines."""
    found = dict(known or {})
    nodes = [node for argument in arguments for node in syntax.walk(argument)]
    slots = [node for node in nodes if isinstance(node, Slot)]
    alone = {id(slot.inner) for slot in slots}
    inside: dict[int, bool] = {}
    for slot in slots:
        inside |= dict.fromkeys(map(id, syntax.walk(slot.inner)), not slot.dollar)
    for node in nodes:
        if isinstance(node, Typed):
            found[node.parameter.name] = node.parameter
        elif isinstance(node, Name) and inside.get(id(node)):
            is_word = is_keyword(node.name) or node.name in BUILT_IN_NAMES
            if id(node) in alone or not is_word:
                found.setdefault(node.name, Parameter(node.name))
    return found
