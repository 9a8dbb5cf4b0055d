"""Sysex dumps in .syx files: the messages' own bytes, or those bytes written as hex text."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from mmd_live.errors import MmdLiveError, Position, Source
from mmd_live.files.text import decode_text, read_bytes
from mmd_live.limits import MAX_EVENTS
from mmd_live.music.messages import SYSEX, SYSEX_END
from mmd_live.music.notation import count_of

MAX_SYSEX_BYTES = 500_000_000
# Clock and active sensing may arrive in the middle of a dump, and some recorders keep them.
_REAL_TIME = bytes(range(0xF8, 0x100))
_PADDING = b"\0\x1a\r\n\t "
_MESSAGE = rb"\xf0[\0-\x7f]*+\xf7?"
# In hex text: what stands beside the bytes, and a word that should be bytes.
_REMARK = r"(?:#|;|//).*|^[ \t]*(?:[0-9a-f]{4,}:|(?:- *)?sysex\b)"
_WORD = r"[^\s,\[\]{}()\"']+"
_HEX = r"(?:0x|\$|\\x)?((?:[0-9a-f]{2})++|[0-9a-f])h?"


class SysexFile(NamedTuple):
    """The whole messages of a dump, and notices of what was left out."""

    messages: tuple[bytes, ...]
    notices: tuple[str, ...]


def encode_sysex(messages: Iterable[bytes]) -> bytes:
    """A .syx file as librarians read it: one message after another."""
    return b"".join(messages)


def read_sysex(path: Path) -> SysexFile:
    """The messages in a file. A damaged one is left out: half a patch can spoil a synth's bank."""
    data = read_bytes(path, MAX_SYSEX_BYTES)
    if not data.strip(_PADDING):
        raise MmdLiveError(f"{path} is empty")
    if (text := _as_text(data, path)) is not None:
        data = _from_hex(Source(str(path), text))
    if data.count(SYSEX) > 4 * MAX_EVENTS:
        raise MmdLiveError(f"{path} has too many messages: the limit is {4 * MAX_EVENTS:,}")
    data = data.translate(None, _REAL_TIME)
    found = re.findall(_MESSAGE, data)
    whole = tuple(message for message in found if message[-1] == SYSEX_END)
    broken = [number for number, message in enumerate(found, 1) if message[-1] != SYSEX_END]
    if not whole:
        hint = "A message starts with F0 and ends with F7, and the bytes between are 00 to 7F."
        raise MmdLiveError(f"{path} has no whole sysex message", None, hint)
    notices = []
    if broken:
        notices.append(
            f"{path.name}: left out {count_of(len(broken), 'message')} with no end or with a byte "
            f"above 7F. The first is message {broken[0]:,} of {len(found):,}."
        )
    elif stray := len(re.sub(_MESSAGE, b"", data).strip(_PADDING)):
        notices.append(f"{path.name}: left out {count_of(stray, 'byte')} outside its messages.")
    return SysexFile(whole, tuple(notices))


def _as_text(data: bytes, path: Path) -> str | None:
    """None for a binary dump, which may have a librarian's header before its first message."""
    if data[0] == SYSEX:
        return None
    has_message = re.search(rb"\xf0[\0-\x7f]{3,}+\xf7", data) is not None
    try:
        text = decode_text(data, path).text
    except MmdLiveError:
        if has_message:
            return None
        raise
    return None if has_message and not re.search(r"(?i)f0.{0,4}[0-7][0-9a-f]", text) else text


def _from_hex(source: Source) -> bytes:
    data = bytearray()
    for number, line in enumerate(source.text.split("\n"), 1):
        try:
            data += bytes.fromhex(line)
        except ValueError:
            data += _hex_line(line, Position(source, number))
    return bytes(data)


def _hex_line(line: str, position: Position) -> bytes:
    bare = re.sub(_REMARK, lambda remark: " " * len(remark[0]), line, flags=re.IGNORECASE)
    digits = []
    for word in re.finditer(_WORD, bare):
        match = re.fullmatch(_HEX, word[0], re.IGNORECASE)
        if match is None:
            raise MmdLiveError(
                f"'{word[0][:40]}' is not a byte in hex",
                position._replace(column=word.start() + 1),
                "A .syx file is binary, or hex such as F0 7E 7F 06 01 F7. A remark starts with #.",
            )
        digits.append(match[1].zfill(2))
    return bytes.fromhex("".join(digits))
