"""Cuts a stream of bytes into statements, each as soon as its last line has arrived."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from io import BufferedReader, TextIOWrapper
from json import detect_encoding

from mmd_live.errors import MmdLiveError
from mmd_live.files.text import decode_narrow
from mmd_live.limits import MAX_FILE_BYTES

# Asking after every line of a long statement would take quadratic time.
_LONG_STATEMENT = 100
_MAY_END_MMD = re.compile(r"@end|f7|\*/|^\s*(?:---|—)", re.IGNORECASE)
_MAY_END_ALDA = re.compile(r"[]})]")
_MAY_END_CELL = re.compile(r"^\s*(?:%|$)")


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except (OSError, UnicodeError) as failure:
        raise MmdLiveError(f"Cannot read the input: {failure}") from None


class Lines:
    """Reads text in any encoding that people save it in."""

    def __init__(self, stream: BufferedReader) -> None:
        # A terminal gives its end of input only once, so a look ahead would swallow it.
        with _reading():
            encoding = "utf-8" if stream.isatty() else detect_encoding(stream.peek(4))
        self._is_narrow = encoding.startswith("utf-8")
        # Latin-1 keeps every byte, for `decode_narrow` to judge line by line.
        self._text = TextIOWrapper(stream, "latin-1" if self._is_narrow else encoding, "replace")

    def read(self) -> str | None:
        """The next line without its ending, or None at the end of the input."""
        with _reading():
            line = self._text.readline(MAX_FILE_BYTES + 1)
        if not line:
            return None
        if self._is_narrow:
            line = decode_narrow(line.encode("latin-1"))
        return line.replace("\ufeff", "").rstrip("\n\x1a")


class Statements:
    """Gathers lines. `first_line` is the number of the line that the next statement starts on."""

    def __init__(self, is_complete: Callable[[str], bool]) -> None:
        self._is_complete = is_complete
        self._rows: list[str] = []
        self._size = 0
        self.first_line = 1

    @property
    def is_open(self) -> bool:
        return bool(self._rows)

    def add(self, row: str, is_alda: bool) -> bool:
        """Whether this line ends a statement."""
        self._rows.append(row)
        self._size += len(row) + 1
        if self._size > MAX_FILE_BYTES:
            where, limit = f"The statement on line {self.first_line}", MAX_FILE_BYTES // 10**6
            raise MmdLiveError(f"{where} is too large: the limit is {limit} MB")
        if len(self._rows) > _LONG_STATEMENT:
            is_cell = self._rows[0].lstrip().startswith("%%")
            closer = _MAY_END_CELL if is_cell else _MAY_END_ALDA if is_alda else _MAY_END_MMD
            if not closer.search(row):
                return False
        return self._is_complete("\n".join(self._rows))

    def take(self) -> tuple[str, int]:
        """The text so far, and its first line."""
        rows, first_line = self._rows, self.first_line
        self._rows, self._size, self.first_line = [], 0, first_line + len(rows)
        return "\n".join(rows), first_line
