"""Reading files as people save them."""

import codecs
import os
import stat
import sys
import time
from pathlib import Path
from typing import NamedTuple

from mmd_live.errors import MmdLiveError, did_you_mean
from mmd_live.files.code_pages import CODE_PAGE_NAMES, guess_code_page
from mmd_live.limits import MAX_FILE_BYTES

_PIPE_SECONDS = 5.0
_SAMPLE_BYTES = 4096
_MAX_NEIGHBOURS = 2000

# UTF-32's little-endian mark starts with UTF-16's, so it must be tried first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_SAVE_AS_TEXT = "Save it as plain text (UTF-8), or a spreadsheet as CSV."
_FOREIGN_FORMATS = (
    (b"{\\rtf", "rich text (RTF)", "Save it as plain text. In TextEdit: Format > Make Plain Text."),
    (b"PK\x03\x04", "a word-processor, spreadsheet or zip file", _SAVE_AS_TEXT),
    (b"\xd0\xcf\x11\xe0", "a Word or Excel file", _SAVE_AS_TEXT),
    (b"%PDF-", "a PDF", "Copy its text into a plain text file."),
    (b"\x1f\x8b", "a gzip archive", "Unpack it first."),
    (b"MThd\0", "a MIDI file", "`mmd-live play` and %load play it."),
)
_BINARY_CHARACTERS = tuple(map(chr, range(7)))


class DecodedText(NamedTuple):
    """A file's text. `code_page` names the encoding where it had to be guessed."""

    text: str
    code_page: str = ""


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    """The whole of a file or pipe of up to `limit` bytes."""
    try:
        data = _read_within(path, limit)
    except (FileNotFoundError, NotADirectoryError):
        raise MmdLiveError(f"File not found: {path}", None, _similar_file(path)) from None
    except OSError as error:
        raise MmdLiveError(f"Cannot read {path}: {error.strerror or error}") from None
    except ValueError:
        raise MmdLiveError(f"{str(path)!r} is not a possible file name") from None
    if data is None:
        raise MmdLiveError(f"{path} is too large: the limit is {limit // 10**6} MB a file")
    return data


def read_text(path: Path) -> str:
    """A text file in any common encoding, with every line ending in LF."""
    return decode_text(read_bytes(path), path).text


def decode_text(data: bytes, path: Path) -> DecodedText:
    """The text of a file's bytes, with every line ending in LF. `path` is for errors."""
    for signature, kind, hint in _FOREIGN_FORMATS:
        if data.startswith(signature):
            raise MmdLiveError(f"{path} is {kind}, not plain text", None, hint)
    encoding = _wide_encoding(data)
    try:
        text, code_page = DecodedText(data.decode(encoding)) if encoding else _decode_narrow(data)
    except UnicodeDecodeError as error:
        message = f"{path} is binary, or {encoding.upper()} text damaged at byte {error.start}"
        raise MmdLiveError(message, None, _SAVE_AS_TEXT) from None
    # Files joined end to end keep their marks, and DOS tools end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    if any(character in text for character in _BINARY_CHARACTERS):
        raise MmdLiveError(f"{path} is a binary file, not plain text", None, _SAVE_AS_TEXT)
    return DecodedText(text.replace("\r\n", "\n").replace("\r", "\n"), code_page)


def decode_narrow(data: bytes) -> str:
    """Text of one byte a character or more: UTF-8, or else the likeliest code page."""
    return _decode_narrow(data).text


def decode_pieces(pieces: list[bytes]) -> tuple[list[str], str]:
    """Each piece as UTF-8, or else in the code page of all that are not. Also names that page."""
    texts = [piece.decode(errors="replace") for piece in pieces]
    others = [index for index, text in enumerate(texts) if text.encode() != pieces[index]]
    if not others:
        return texts, ""
    code_page = guess_code_page(b"\n".join(pieces[index] for index in others))
    for index in others:
        texts[index] = pieces[index].decode(code_page, "replace")
    return texts, CODE_PAGE_NAMES[code_page]


def _decode_narrow(data: bytes) -> DecodedText:
    try:
        return DecodedText(data.decode())
    except UnicodeDecodeError:
        # Line by line, as two editors can leave two encodings in one file.
        lines, code_page = decode_pieces(data.removeprefix(codecs.BOM_UTF8).splitlines(True))
        return DecodedText("".join(lines), code_page)


def _wide_encoding(data: bytes) -> str:
    """The kind of UTF-16 or UTF-32, or "". Without a mark, the zero bytes of ASCII show it."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    sample = data[:_SAMPLE_BYTES]
    if b"\0" not in sample:
        return ""
    zeros = [sample[offset::4].count(0) * 4 / len(sample) for offset in range(4)]
    if min(zeros[2:]) > 0.9:
        return "utf-32-le"
    if min(zeros[:2]) > 0.9:
        return "utf-32-be"
    even, odd = zeros[0] + zeros[2], zeros[1] + zeros[3]
    if max(even, odd) > 4 * min(even, odd) + 0.1:
        return "utf-16-le" if odd > even else "utf-16-be"
    return ""


def _read_within(path: Path, limit: int) -> bytes | None:
    status = path.stat()
    mode = status.st_mode
    if stat.S_ISDIR(mode):
        raise MmdLiveError(f"{path} is a directory, not a file")
    if stat.S_ISFIFO(mode):
        data = _read_pipe(path, limit + 1)
    elif not stat.S_ISREG(mode):
        raise MmdLiveError(f"{path} is a device, not a file")
    elif status.st_size > limit:
        return None
    else:
        data = path.read_bytes()
    return data if len(data) <= limit else None


def _read_pipe(path: Path, size: int) -> bytes:
    """Waits only so long, as a writer that never closes would hang the session."""
    if sys.platform == "win32":
        raise MmdLiveError(f"{path} is a pipe, not a file")
    from select import select

    deadline = time.monotonic() + _PIPE_SECONDS
    data = bytearray()
    with open(os.open(path, os.O_RDONLY | os.O_NONBLOCK), "rb", buffering=0) as pipe:
        while len(data) < size:
            left = deadline - time.monotonic()
            if left <= 0 or not select([pipe], [], [], left)[0]:
                message = f"{path} is a pipe that did not end within {_PIPE_SECONDS:g} s"
                raise MmdLiveError(message, None, "Write it to a file first.")
            chunk = pipe.read(1 << 16)
            if chunk == b"":
                break
            data += chunk or b""
    return bytes(data)


def _similar_file(path: Path) -> str:
    try:
        names = sorted(os.listdir(path.parent))
    except OSError:
        return ""
    # Notepad adds .txt and hides it; people leave the extension off.
    extended = [name for name in names if name.lower().startswith(f"{path.name.lower()}.")]
    if extended:
        return f"Did you mean '{extended[0]}'?"
    return did_you_mean(path.name, names[:_MAX_NEIGHBOURS])
