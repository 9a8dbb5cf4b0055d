"""Tell from an alias's lines what it wants of a parameter that has no type.

Text with spaces in it is a pattern where the alias wants a number, and text where it shows it.
"""

import re
from collections.abc import Callable, Iterator

from mmd_live.limits import MAX_ALIAS_DEPTH
from mmd_live.mmd.meaning.aliases import Alias
from mmd_live.mmd.meaning.arguments import separate
from mmd_live.mmd.parsing import syntax
from mmd_live.mmd.parsing.syntax import Expression
from mmd_live.mmd.patterned.host import Callee
from mmd_live.mmd.patterned.spelling import is_one_word
from mmd_live.mmd.vocabulary.parameters import Parameter

Find = Callable[[str], Callee | None]

# The alias takes the argument whole: as text, or to play it as a pattern itself.
_WHOLE = "text"
_COMPARED = "compared"
_NOTATION = re.compile(r"[<>\[\]*~|]")


def kind_of_use(alias: Alias, name: str, text: str, find: Find) -> str:
    """The kind of parameter that each word of `text` goes to; "text" if it is no pattern."""
    kinds = _Uses(find).of_parameter(alias, name)
    if kinds == {_COMPARED}:
        # Other text may be meant for the @else.
        words = {it.lower() for it in _words_compared(alias)}
        return "generic" if _NOTATION.search(text) or words >= {*text.lower().split()} else _WHOLE
    if not kinds or _WHOLE in kinds:
        return _WHOLE
    return next((kind for kind in ("chord", "duration", "generic") if kind in kinds), "note")


def plays_patterns(alias: Alias) -> bool:
    """Whether its own lines have a rhythm, at whose onsets a signal can be read."""
    return any(
        isinstance(node, syntax.Transformed)
        or (isinstance(node, syntax.Call) and node.name.lower() in _RHYTHMIC and _has_steps(node))
        for node, *_ in syntax.statements(alias.body)
    )


_RHYTHMIC = ("note", "note_on", "drums", "chord")


def _has_steps(call: syntax.Call) -> bool:
    return any(isinstance(it, syntax.Quoted) and not is_one_word(it.value) for it in call.arguments)


class _Uses:
    def __init__(self, find: Find) -> None:
        self._find = find
        self._known: dict[tuple[str, str], set[str]] = {}
        self._depth = 0

    def of_parameter(self, alias: Alias, name: str) -> set[str]:
        if (alias.name, name) not in self._known and self._depth < MAX_ALIAS_DEPTH:
            self._known[alias.name, name] = set()
            self._depth += 1
            self._known[alias.name, name] = {*self._in_body(alias, name)}
            self._depth -= 1
        return self._known.get((alias.name, name), set())

    def _in_body(self, alias: Alias, name: str) -> Iterator[str]:
        for node, *_ in syntax.statements(alias.body):
            match node:
                case syntax.Call():
                    yield from self._in_call(node, name)
                case syntax.Transformed(body=body):
                    parts = [part for it in body for part in getattr(it.node, "arguments", ())]
                    parts += (part for it in node.transforms for part in it.arguments)
                    yield from (_WHOLE for part in parts if _is_just(part, name))
                case syntax.Conditional():
                    for condition in filter(None, (it.condition for it in node.branches)):
                        yield from _in_expression(condition, name)
                case syntax.Assign(value=value):
                    yield from _in_expression(value, name)
                case syntax.StepMark(step=step) if step and _is_just(step, name):
                    yield "duration"
                case syntax.Repeat(times=times) if _is_just(times, name):
                    yield "range"

    def _in_call(self, call: syntax.Call, name: str) -> Iterator[str]:
        callee = self._find(call.name)
        parameters = callee.parameters if callee else ()
        for index, node in enumerate(separate(call.arguments, parameters)):
            parameter = parameters[index] if index < len(parameters) else Parameter("")
            if isinstance(node, syntax.Quoted):
                yield from [_WHOLE] * (f"{{{name}}}" in node.value)
            elif not _is_just(node, name):
                yield from _in_expression(node, name)
            elif isinstance(callee, Alias) and parameter.kind == "generic":
                yield from self.of_parameter(callee, parameter.name)
            elif parameter.options or parameter.kind == "bool":
                yield "generic"
            elif call.name.lower() == "chord" and index < 2:
                yield "chord" if index or len(call.arguments) == 1 else "generic"
            elif call.name.lower() != "sysex":
                yield parameter.kind


def _is_just(node: syntax.Argument, name: str) -> bool:
    while isinstance(node, syntax.Slot):
        node = node.inner
    return isinstance(node, syntax.Name) and node.name == name


def _in_expression(expression: Expression, name: str) -> Iterator[str]:
    for node in syntax.walk(expression):
        if isinstance(node, syntax.Chain):
            if any(_is_just(it, name) for it in (node.first, *(link[2] for link in node.links))):
                yield _COMPARED if node.links[0][1] in ("==", "!=", "and", "or") else "range"
        elif isinstance(node, syntax.Apply) and node.name not in ("choose", "cycle"):
            kind = _WHOLE if node.name == "ascii" else "range"
            yield from (kind for it in node.arguments if _is_just(it, name))
        elif isinstance(node, syntax.WithUnit) and _is_just(node.amount, name):
            yield "range"
        elif isinstance(node, syntax.Typed) and node.parameter.name == name:
            yield "generic"


def _words_compared(alias: Alias) -> Iterator[str]:
    for node, *_ in syntax.statements(alias.body):
        for branch in node.branches if isinstance(node, syntax.Conditional) else ():
            for part in syntax.walk(branch.condition) if branch.condition else ():
                if isinstance(part, syntax.Quoted) and is_one_word(part.value):
                    yield part.value
                elif isinstance(part, syntax.Literal | syntax.Name):
                    yield part.text if isinstance(part, syntax.Literal) else part.name
