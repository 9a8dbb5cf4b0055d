"""Turn an alias that is written on one line into the block that it stands for."""

from mmd_live.errors import Source
from mmd_live.mmd.parsing import syntax
from mmd_live.mmd.parsing.syntax import Name, Quoted, Slot, Statement, Typed
from mmd_live.mmd.vocabulary.commands import SPELLINGS
from mmd_live.mmd.vocabulary.parameters import Parameter
from mmd_live.mmd.vocabulary.words import is_built_in


def expand_one_liner(
    node: syntax.AliasLine, source: Source, line: int, weight: int
) -> syntax.AliasBlock:
    """Its parameters are its placeholders."""
    arguments, description = list(node.call.arguments), ""
    command = SPELLINGS.get(node.call.name.lower())
    own_strings = 1 if command and command.form in ("meta", "steps", "sysex_file") else 0
    strings = sum(isinstance(argument, Quoted) for argument in arguments)
    if strings > own_strings and isinstance(arguments[-1], Quoted):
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
            is_parameter = id(node) in alone or not is_built_in(node.name)
            if is_parameter:
                found.setdefault(node.name, Parameter(node.name))
    return found
