"""Which cell or file each evaluated text came from, and where it went wrong."""

import re
from collections.abc import Collection, Iterable
from itertools import islice
from threading import Lock
from typing import Any, NamedTuple

_MOST_SOURCES = 500
_PLACE = re.compile(r"(<[^<>\n]+>):(\d+):(\d+)(?:: (.*))?")


class CellText(NamedTuple):
    """What was evaluated. `cell` is a cell's id, or "" for a block of the file that is open."""

    cell: str
    text: str
    first_line: int = 1


class Sources:
    """By the name that the session knows each text by. Any thread may call it."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._texts: dict[str, CellText] = {}
        self._last_good: dict[str, str] = {}
        self.faults: list[dict[str, Any]] = []

    def add(self, name: str, source: CellText, in_use: Collection[str]) -> None:
        """Running a cell clears its errors. The oldest text that is not `in_use` is forgotten."""
        with self._lock:
            self.faults = [it for it in self.faults if self._cell_of(it["source"]) != source.cell]
            self._texts[name] = source
            spare = (old for old in self._texts if old not in in_use)
            for old in list(islice(spare, max(0, len(self._texts) - _MOST_SOURCES))):
                del self._texts[old]

    def accept(self, cell: str, code: str) -> None:
        """The cell has run without an error. `code` is all of it, with any `%%mmd` line."""
        self._last_good[cell] = code

    def mark_faults(self, report: str) -> None:
        """Note each place in a known text that an error or a notice names."""
        message = ""
        with self._lock:
            for name, line, column, words in _PLACE.findall(report):
                message = words or message or report.partition("\n")[0]
                fault = {"source": name, "line": int(line), "column": int(column)}
                if name in self._texts and fault | {"message": message} not in self.faults:
                    self.faults = [*self.faults[-_MOST_SOURCES:], fault | {"message": message}]

    def describe(self, names: Iterable[str]) -> dict[str, Any]:
        """These texts and those with errors, as a page needs them."""
        wanted = {*names, *(fault["source"] for fault in self.faults)}
        return {
            name: {
                "name": name,
                "cell": source.cell,
                "isFile": not source.cell,
                "text": source.text,
                "firstLine": source.first_line,
                "lastRun": self._last_good.get(source.cell),
            }
            for name in wanted
            if (source := self._texts.get(name))
        }

    def _cell_of(self, name: str) -> str | None:
        return self._texts[name].cell if name in self._texts else None
