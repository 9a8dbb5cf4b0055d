"""System exclusive messages, from hex digits or a file's bytes."""

import re

from mmd_live.mmd.meaning.expressions import evaluate
from mmd_live.mmd.meaning.scope import Scope
from mmd_live.mmd.parsing.syntax import Call, Literal, Pair
from mmd_live.mmd.vocabulary.parameters import Parameter
from mmd_live.mmd.vocabulary.values import Fault, quote, to_number
from mmd_live.music.messages import SYSEX, SYSEX_END

_BYTE = Parameter("byte", "range")


def read_hex(call: Call, scope: Scope) -> bytes:
    """Literal arguments are hex; a placeholder gives one data byte."""
    data = bytearray()
    for argument in call.arguments:
        node = argument.whole if isinstance(argument, Pair) else argument
        try:
            if isinstance(node, Literal):
                data += _from_hex(node.text)
            else:
                byte = _BYTE.accept(evaluate(node, scope), "in command 'sysex'")
                data.append(int(to_number(byte)))
        except Fault as fault:
            raise fault.at(node.column) from None
    return bytes(data)


def _from_hex(text: str) -> bytes:
    digits = text.lower().replace("0x", "").replace(",", " ")
    try:
        return bytes.fromhex(digits)
    except ValueError:
        bad = re.search(r"(?<!\S)(?!(?:[\da-f]{2})++(?!\S))\S+", digits, re.ASCII)
        word = bad[0].upper() if bad else text
        raise Fault(
            f"Invalid sysex byte {quote(word)}", "Write two hex digits, 00 to 7F."
        ) from None


def split_messages(data: bytes) -> list[bytes]:
    """A dump may hold many messages, each from F0 to F7."""
    messages: list[bytes] = []
    start = 0
    while start < len(data) or not messages:
        if data[start : start + 1] != bytes((SYSEX,)):
            raise Fault(f"A sysex message must start with F0, and byte {start + 1} is not F0")
        end = data.find(SYSEX_END, start)
        if end < 0:
            raise Fault("This sysex does not end with F7")
        if not data[start + 1 : end].isascii():
            index = next(index for index in range(start + 1, end) if data[index] > 0x7F)
            raise Fault(f"Byte {index + 1} of this sysex is {data[index]:02X}; data must be 00-7F")
        messages.append(data[start : end + 1])
        start = end + 1
    return messages
