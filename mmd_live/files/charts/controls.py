"""What a chart's row means: the messages that set its parameter, and their values."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from mmd_live.files.charts.table import Row, RowError

MAX_7_BIT = 127
MAX_14_BIT = 16383
_MAX_LSB_PARTNERS = 8
_USAGE_ENTRY = r"([0-9]{1,5})\s*(?:([-~])\s*([0-9]{1,5}))?\s*:\s*(.+)"


class Control(NamedTuple):
    """One way to set a parameter. `commands` are MMD, and `note` says in words what they send."""

    suffix: str
    note: str
    commands: tuple[str, ...]
    low: int
    high: int


class _UsageEntry(NamedTuple):
    low: int
    high: int
    is_continuous: bool
    label: str


def has_wide_nrpn(rows: list[Row]) -> bool:
    """A chart does not say where a small NRPN value goes. Most devices take it in CC 6 alone.

    Those that count in plain numbers across CC 6 and 38 show it by maxima such as 254 or 1600.
    """
    maxima = set()
    for row in rows:
        with suppress(RowError):
            maxima.add(row.number("nrpn_max_value", MAX_14_BIT) or 0)
    return sum(MAX_7_BIT < high < 2048 and high % 128 > 0 for high in maxima) > 1


def with_misfiled_nrpn_moved(rows: list[Row], reports: list[str]) -> list[Row]:
    """One MSB with many LSBs is no set of 14-bit pairs, but NRPN numbers in the CC columns."""
    partners = defaultdict(set)
    for row in rows:
        if row.text("cc_lsb") and not row.text("nrpn_lsb"):
            partners[row.text("cc_msb")].add(row.text("cc_lsb"))
    moved = []
    for row in rows:
        if len(partners[row.text("cc_msb")]) > _MAX_LSB_PARTNERS and row.text("cc_lsb"):
            cells = {name: text for name, text in row.cells.items() if not name.startswith("nrpn_")}
            cells = {re.sub("^cc_", "nrpn_", name): text for name, text in cells.items()}
            cells["notes"] = f"The chart has this number in its CC columns. {row.text('notes')}"
            moved.append(row._replace(cells=cells))
    if moved:
        reports.append(
            f"line {moved[0].line}: {len(moved)} rows share a cc_msb and differ in cc_lsb, so they "
            "are left out as CC and read as NRPN; check that against the manual"
        )
    by_line = {row.line: row for row in moved}
    return [by_line.get(row.line, row) for row in rows]


def controls_of(row: Row, wide_nrpn: bool, problems: list[str]) -> list[Control]:
    """The main control first. Adds to `problems` each part of the row that is of no use."""
    if row.surplus:
        problems.append("it has more cells than the header; quote a cell that holds the separator")
        return []
    controls: list[Control] = []
    for found in (_cc_controls(row), _nrpn_controls(row, wide_nrpn)):
        try:
            for control in found:
                controls.append(control if controls else control._replace(suffix=""))
        except RowError as error:
            problems.append(str(error))
    if not controls and not problems:
        problems.append("it has no CC or NRPN number")
    return controls


def _cc_controls(row: Row) -> Iterator[Control]:
    msb, lsb = row.number("cc_msb", MAX_7_BIT), row.number("cc_lsb", MAX_7_BIT)
    if msb is None:
        if lsb is not None:
            raise RowError("it has a cc_lsb but no cc_msb")
        return
    if lsb == msb:
        raise RowError(f"its cc_msb and cc_lsb are both {msb}")
    low, high = _range(row, "cc", MAX_7_BIT if lsb is None else MAX_14_BIT)
    coarse = Control("", f"CC {msb}", (_cc(msb, "{value}"),), low, min(high, MAX_7_BIT))
    if lsb is None:
        if low <= MAX_7_BIT:
            yield coarse
        if high > MAX_7_BIT:
            raise RowError(f"values above 127 are left out, as CC {msb} has no cc_lsb")
    elif high <= MAX_7_BIT:
        yield coarse
        yield _cc_pair(msb, lsb, 0, MAX_14_BIT)
    else:
        yield _cc_pair(msb, lsb, low, high)


def _cc_pair(msb: int, lsb: int, low: int, high: int) -> Control:
    """A range of under 14 bits fills the top ones, as the MSB alone must cover the whole travel."""
    scale = 1 << 14 - high.bit_length()
    commands = [] if scale == 1 else [f"{{scaled = ${{value}} * {scale}}}"]
    name = "value" if scale == 1 else "scaled"
    if lsb == msb + 32 and msb < 32:
        commands.append(f"- cc14 {{ch}}.{msb}.{{{name}}}")
    else:
        commands += [f"{{coarse = msb(${{{name}}})}}", f"{{fine = lsb(${{{name}}})}}"]
        commands += [_cc(msb, "{coarse}"), _cc(lsb, "{fine}")]
    return Control("_14bit", f"CC {msb} and {lsb}", tuple(commands), low, high)


def _nrpn_controls(row: Row, wide_nrpn: bool) -> Iterator[Control]:
    msb, lsb = row.number("nrpn_msb", MAX_7_BIT), row.number("nrpn_lsb", MAX_7_BIT)
    if msb is None and lsb is None:
        return
    if msb is None or lsb is None:
        raise RowError("an NRPN needs both nrpn_msb and nrpn_lsb")
    low, high = _range(row, "nrpn", MAX_14_BIT)
    if high > MAX_7_BIT or wide_nrpn:
        command = f"- nrpn {{ch}}.{msb << 7 | lsb}.{{value}}"
        yield Control("_nrpn", f"NRPN {msb}:{lsb}", (command,), low, high)
    else:
        commands = (_cc(99, msb), _cc(98, lsb), _cc(6, "{value}"))
        yield Control("_nrpn", f"NRPN {msb}:{lsb}, 7-bit", commands, low, high)


def _cc(number: int, value: int | str) -> str:
    return f"- cc {{ch}}.{number}.{value}"


def _range(row: Row, kind: str, default_high: int) -> tuple[int, int]:
    low = row.number(f"{kind}_min_value", MAX_14_BIT) or 0
    high = row.number(f"{kind}_max_value", MAX_14_BIT)
    high = default_high if high is None else high
    if low > high:
        raise RowError(f"{kind}_min_value, {low}, is above the maximum, {high}")
    return low, high


def named_values(usage: str, control: Control) -> list[tuple[str, int]]:
    """The label and value of each setting that `usage` names; none if they do not fit `control`."""
    matches = [re.fullmatch(_USAGE_ENTRY, text.strip()) for text in usage.split(";")]
    entries = [_UsageEntry(int(m[1]), int(m[3] or m[1]), m[2] == "~", m[4]) for m in matches if m]
    if not all(control.low <= entry.low <= entry.high <= control.high for entry in entries):
        return []
    if max((entry.high for entry in entries), default=0) <= MAX_7_BIT < control.high:
        # Charts label a wide control by its MSB too, so these may not be its values.
        return []
    return [
        (entry.label, _safest_value(entry, control))
        for entry in entries
        if not entry.is_continuous and (entry.low == entry.high or len(entries) > 1)
    ]


def _safest_value(entry: _UsageEntry, control: Control) -> int:
    """Far from the edges of its band, which charts often give one off."""
    if entry.low == control.low:
        return entry.low
    return entry.high if entry.high == control.high else (entry.low + entry.high + 1) // 2
