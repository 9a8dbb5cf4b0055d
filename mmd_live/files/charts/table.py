"""Reading a chart's rows, however a spreadsheet saved them."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from mmd_live.errors import MmdLiveError, Position, Source

_DELIMITERS = ",;\t|"
_MAX_TITLE_LINES = 50
_MAX_HEADER_LENGTH = 10_000
# The database's web pages shorten the headings of its files.
_HEADINGS = {"parameter": "parameter_name", "description": "parameter_description"} | {
    f"{kind}_{end}": f"{kind}_{end}_value" for kind in ("cc", "nrpn") for end in ("min", "max")
}
_WHOLE_NUMBER = r"\+?([0-9]{1,9}|[0-9]{1,3}[,.' ][0-9]{3})(?:[.,]00?)?"


class RowError(Exception):
    """Why a row cannot be used."""


class Row(NamedTuple):
    """One parameter of a chart, by column. `surplus` stands to the right of the last heading."""

    line: int
    cells: dict[str, str]
    surplus: str

    def text(self, column: str) -> str:
        return self.cells.get(column, "")

    def number(self, column: str, highest: int) -> int | None:
        """None for an empty cell. Spreadsheets may write 16383 as `16,383` or `16383.0`."""
        text = unicodedata.normalize("NFKC", self.text(column))
        if text.lower() in ("", "-", "n/a"):
            return None
        match = re.fullmatch(_WHOLE_NUMBER, text)
        if match is None or (number := int(re.sub(r"\D", "", match[1]))) > highest:
            raise RowError(f"{column} is '{text[:40]}', not a whole number from 0 to {highest}")
        return number


def read_rows(source: Source) -> Iterator[Row]:
    """The rows under the header, without the empty ones."""
    header_line, delimiter, columns = _find_header(source)
    body = source.text.split("\n", header_line)[header_line:]
    reader = csv.reader(
        io.StringIO("".join(body)), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    line = header_line + 1
    try:
        for cells in reader:
            if any(cell.strip() for cell in cells):
                yield _row(line, columns, cells, delimiter)
            line = header_line + reader.line_num + 1
    except csv.Error as error:
        hint = 'A cell that starts with " must end with ", and a " inside it is written twice.'
        raise MmdLiveError(f"Cannot read this row: {error}", Position(source, line), hint) from None


def _row(line: int, columns: list[str], cells: list[str], delimiter: str) -> Row:
    cells = [" ".join(re.sub("[‐-―−]", "-", cell).split()) for cell in cells]
    named = dict(zip(columns, cells, strict=False))
    surplus = "; ".join(filter(None, cells[len(columns) :]))
    if surplus and delimiter == ";" and columns[-1] == "usage":
        # The entries of `usage` are separated by semicolons too, and not everyone quotes them.
        return Row(line, named | {"usage": f"{named['usage']}; {surplus}"}, "")
    return Row(line, named, surplus)


def _find_header(source: Source) -> tuple[int, str, list[str]]:
    lines = source.text.split("\n", _MAX_TITLE_LINES)[:_MAX_TITLE_LINES]
    for number, line in enumerate(lines, 1):
        for delimiter in _DELIMITERS:
            headings = line[:_MAX_HEADER_LENGTH].lower().rstrip(f"{delimiter} ").split(delimiter)
            words = ["_".join(re.findall("[a-z]+", heading)) for heading in headings]
            columns = [_HEADINGS.get(word, word) for word in words]
            if "parameter_name" in columns and {"cc_msb", "nrpn_msb"}.intersection(columns):
                return number, delimiter, columns
    raise MmdLiveError(
        "This is not a device chart: it has no header row",
        Position(source, 1),
        "The header needs the column parameter_name, and cc_msb or nrpn_msb and nrpn_lsb.",
    )
