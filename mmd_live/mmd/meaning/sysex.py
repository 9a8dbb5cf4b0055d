"""System exclusive messages: from hex digits, text and checksums, or from a file's bytes."""

import re
from collections.abc import Callable, Iterable
from functools import reduce
from operator import xor

from mmd_live.mmd.meaning.expressions import evaluate
from mmd_live.mmd.meaning.modulation import pick
from mmd_live.mmd.meaning.scope import Scope
from mmd_live.mmd.parsing.syntax import Apply, Argument, Literal, Pair, Quoted
from mmd_live.mmd.vocabulary.parameters import Parameter
from mmd_live.mmd.vocabulary.values import Fault, Value, quote, settle, show, to_number
from mmd_live.music.messages import SYSEX, SYSEX_END
from mmd_live.music.pitch import note_number

# Roland and Yamaha both choose the byte that brings the sum's low seven bits to zero. They differ
# in which bytes count: for Roland the address and data, for Yamaha the data, and in a dump that
# has an address, the byte count and address too. Fractal's xor starts at F0, and keeps seven bits.
CHECKSUMS: dict[str, Callable[[bytes], int]] = {
    "roland": lambda data: -sum(data) & 0x7F,
    "yamaha": lambda data: -sum(data) & 0x7F,
    "xor": lambda data: reduce(xor, data) & 0x7F,
}
BYTE = Parameter("byte", "range")

_LENGTH = Parameter("length", "range", 1, 1024)


def read_bytes_of(arguments: Iterable[Argument], scope: Scope, notices: dict[str, None]) -> bytes:
    """Bare words are hex, text is ASCII, and a placeholder gives one data byte."""
    data = bytearray()
    for argument in arguments:
        node = argument.whole if isinstance(argument, Pair) else argument
        try:
            if isinstance(node, Literal):
                data += _from_hex(node.text)
            elif isinstance(node, Apply) and node.name == "checksum":
                data += _with_checksum(node, scope, notices)
            elif isinstance(node, Apply) and node.name == "ascii":
                data += _ascii_call(node, scope)
            elif isinstance(node, Quoted):
                data += _quoted(evaluate(node, scope), notices)
            else:
                data.append(_byte(evaluate(node, scope)))
        except Fault as fault:
            raise fault.at(node.column) from None
    return bytes(data)


def _byte(value: Value) -> int:
    if _is_only_text(value):
        hint = "To send its letters, write ascii(…) round it."
        raise Fault(f"{quote(value)} is text, where a sysex needs one byte", hint)
    return int(to_number(BYTE.accept(value, "in command 'sysex'")))


def _is_only_text(value: Value) -> bool:
    value = settle(value)
    return isinstance(value, str) and note_number(value) is None


def _quoted(text: Value, notices: dict[str, None]) -> bytes:
    if _is_only_text(text):
        return _ascii(show(text))
    notices[
        f'"{text}" in a sysex spells a number, so it is sent as one byte. '
        f'For its letters, write ascii("{text}").'
    ] = None
    return bytes((_byte(text),))


def _ascii_call(node: Apply, scope: Scope) -> bytes:
    if not 1 <= len(node.arguments) <= 2 or node.keywords:
        raise Fault("Wrong arguments for ascii()", 'Usage: ascii("Name"[, length])')
    text, *rest = (evaluate(argument, scope) for argument in node.arguments)
    data = _ascii(show(text))
    length = int(to_number(_LENGTH.accept(rest[0], "in ascii()"))) if rest else len(data)
    if len(data) > length:
        raise Fault(f"{quote(text)} has {len(data)} letters, and there is room for {length}")
    return data.ljust(length)


def _ascii(text: str) -> bytes:
    if not text.isascii():
        letter = next(letter for letter in text if not letter.isascii())
        raise Fault(f"'{letter}' cannot be sent in a sysex", "Only ASCII letters fit in its bytes.")
    return text.encode()


def _with_checksum(node: Apply, scope: Scope, notices: dict[str, None]) -> bytes:
    usage = "Usage: checksum(roland, 40 01 30 {v})"
    if not node.arguments or not isinstance(kind := node.arguments[0], Literal):
        raise Fault("Wrong arguments for checksum()", usage)
    checksum = pick("checksum", kind.text, CHECKSUMS)
    data = read_bytes_of(node.arguments[1:], scope, notices)
    if not data:
        raise Fault("checksum() needs the bytes that it covers", usage)
    if SYSEX in data and checksum is not CHECKSUMS["xor"]:
        raise Fault("This checksum does not cover F0 and the maker's header", usage)
    return data + bytes((checksum(data),))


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
