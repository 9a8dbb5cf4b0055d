"""Read a line that differs only in its digits from one that the grammar has read.

Programs write such lines by the hundred thousand. Putting the new numbers into the old nodes
takes 6 µs, where lark takes 100. A property test holds it to the grammar's own result.
"""

import re
from collections.abc import Callable
from typing import Any

from mmd_live.mmd.parsing import syntax
from mmd_live.mmd.parsing.literals import literal
from mmd_live.mmd.parsing.syntax import LineNode, Literal

Nodes = tuple[LineNode, ...]
_Reader = Callable[[str], Any]

_MOST_KEPT = 2048
_SAME_DIGITS = bytes.maketrans(b"123456789", b"000000000")
# Where a digit is more than part of a number or word: 0x7F, C-1, marks, types, text, directives.
_UNLIKE = re.compile(rb"0[xX]|[A-G]b?-0|[\[@:\"']|\{ *\w+ *=")
_DIGIT = re.compile(r"\d")
_SMALL_NUMBER = re.compile(r"\d{1,9}")
_make = tuple.__new__

# For each shape that has been met: None at first, and then how to read it.
_readers: dict[bytes, _Reader | None] = {}


class _NotANumber(Exception):
    """A digit of this line belongs to a name."""


def read_like_line(text: str, parse: Callable[[str], Nodes]) -> Nodes:
    shape = text.encode(errors="replace").translate(_SAME_DIGITS)
    if reader := _readers.get(shape):
        nodes: Nodes = reader(text)
        return nodes
    nodes = parse(text)
    if len(_readers) >= _MOST_KEPT:
        _readers.clear()
    if shape in _readers:
        try:
            _readers[shape] = _reader_of(nodes, text)[0]
        except _NotANumber:
            _readers[shape] = parse
    elif text.isascii() and not _UNLIKE.search(shape):
        _readers[shape] = None
    return nodes


def _reader_of(node: object, model: str) -> tuple[_Reader | None, slice]:
    """How to read this node of the line `model` from a like one, and where its digits lie.

    There is no reader if it holds no digit, so that every such line can share it.
    """
    if isinstance(node, Literal):
        word = slice(node.column - 1, node.column - 1 + len(node.text))
        return _literal_reader(node, word), word
    if isinstance(node, syntax.Typed) or (isinstance(node, str) and _DIGIT.search(node)):
        raise _NotANumber
    children = list(node) if isinstance(node, tuple) else []
    found = ((index, *_reader_of(child, model)) for index, child in enumerate(children))
    parts = [(index, reader, span, model[span]) for index, reader, span in found if reader]
    if not parts:
        return None, slice(0)
    kind: Any = type(node)

    def read(text: str) -> object:
        fields = children.copy()
        for index, reader, span, digits in parts:
            if text[span] != digits:
                fields[index] = reader(text)
        return _make(kind, fields)

    return read, slice(min(it[2].start for it in parts), max(it[2].stop for it in parts))


def _literal_reader(model: Literal, word: slice) -> _Reader | None:
    column = model.column
    if _SMALL_NUMBER.fullmatch(model.text):
        return lambda text: _make(Literal, (column, int(digits := text[word]), digits))
    return (lambda text: literal(text[word], column)) if _DIGIT.search(model.text) else None
