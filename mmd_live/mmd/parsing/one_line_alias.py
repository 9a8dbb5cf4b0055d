"""Turn an alias that is written on one line into the block that it stands for."""

import re

from mmd_live.errors import Source
from mmd_live.mmd.parsing import syntax
from mmd_live.mmd.parsing.syntax import Name, Quoted, Slot, Statement, Typed
from mmd_live.mmd.vocabulary.commands import SPELLINGS, Command
from mmd_live.mmd.vocabulary.parameters import Parameter
from mmd_live.mmd.vocabulary.words import is_built_in

_TEXT_FORMS = ("meta", "steps", "sysex_file")
# After a transform, only text that starts as a sentence does is a description.
_PROSE = r"[A-Z].*[a-z]{3}"


def expand_one_liner(
    node: syntax.AliasLine, source: Source, line: int, weight: int
) -> syntax.AliasBlock:
    """Its parameters are its placeholders."""
    arguments, transforms, description = list(node.call.arguments), list(node.transforms), ""
    command = SPELLINGS.get(node.call.name.lower())
    if transforms:
        words = transforms[-1].arguments
        if words and isinstance(words[-1], Quoted) and re.match(_PROSE, words[-1].value):
            description = words[-1].value
            transforms[-1] = transforms[-1]._replace(arguments=words[:-1])
    elif (
        arguments
        and isinstance(last := arguments[-1], Quoted)
        and _describes(last, arguments, command)
    ):
        description = last.value
        del arguments[-1]
    takes_text = command is not None and command.form in _TEXT_FORMS
    parameters = _placeholders(
        [*arguments, *(word for it in transforms for word in it.arguments)], {}, not takes_text
    )
    body: list[syntax.Node] = []
    if computed := node.computed:
        # A value computed after the description is the last argument, unless it is named.
        if parameters.pop(computed.name, None) is None and arguments:
            arguments[-1] = Slot(computed.column, Name(computed.column, computed.name), False)
        parameters = _placeholders([Slot(0, computed.value, False)], parameters, False)
        body.append(computed)
    body.append(node.call._replace(arguments=tuple(arguments)))
    statements = tuple(Statement(part, source, line, weight) for part in body)
    if transforms:
        music = syntax.Transformed(transforms[0].column, statements[-1:], tuple(transforms))
        statements = (*statements[:-1], Statement(music, source, line))
    return syntax.AliasBlock(
        node.column, node.name, (*parameters.values(),), description, statements
    )


def _describes(last: Quoted, arguments: list[syntax.Argument], command: Command | None) -> bool:
    """Whether the last text is the description. It is, unless the command has a use for it."""
    before = arguments[:-1]
    texts = [it.value for it in before if isinstance(it, Quoted)]
    if command is None:
        return True
    if command.form in _TEXT_FORMS:
        return bool(texts)
    if any(re.search(r"[ *<\[]", text.strip()) for text in texts):  # one pattern follows another
        return bool(re.search("[A-Za-z]{4}", last.value))
    needed = sum(it.default is None for it in command.parameters)
    if before and command.form in ("note", "chord") and not _is_channel(before[0]):
        needed -= 1
    return sum(1 + isinstance(it, syntax.Pair) for it in before) >= needed


def _is_channel(node: syntax.Argument) -> bool:
    match node:
        case (
            syntax.Literal(value=int()) | syntax.Pair() | Typed(parameter=Parameter(kind="channel"))
        ):
            return True
        case Slot(inner=Name(name=name)):
            return name.lower() in ("ch", "chan", "channel")
    return False


def _placeholders(
    arguments: list[syntax.Argument], known: dict[str, Parameter], in_quotes: bool
) -> dict[str, Parameter]:
    """The names in `{…}`, in order. Those in `${…}` are defines."""
    found = dict(known)
    nodes = [node for argument in arguments for node in syntax.walk(argument)]
    slots = [node for node in nodes if isinstance(node, Slot)]
    alone = {id(slot.inner) for slot in slots}
    unquoted = {node.name for node in nodes if isinstance(node, Name)}
    unquoted |= {node.parameter.name for node in nodes if isinstance(node, Typed)}
    inside: dict[int, bool] = {}
    for slot in slots:
        inside |= dict.fromkeys(map(id, syntax.walk(slot.inner)), not slot.dollar)
    for node in nodes:
        if isinstance(node, Quoted) and in_quotes:
            for name in re.findall(r"(?<!\$)\{([^\W\d]\w*)\}", node.value):
                if name not in unquoted:
                    found.setdefault(name, Parameter(name))
        elif isinstance(node, Typed):
            found[node.parameter.name] = node.parameter
        elif isinstance(node, Name) and inside.get(id(node)):
            is_parameter = id(node) in alone or not is_built_in(node.name)
            if is_parameter:
                found.setdefault(node.name, Parameter(node.name))
    return found
