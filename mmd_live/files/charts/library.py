"""Writing a chart as an MMD library."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from mmd_live.errors import MmdLiveError, Source, printable
from mmd_live.files.charts.controls import (
    Control,
    controls_of,
    has_wide_nrpn,
    named_values,
    with_misfiled_nrpn_moved,
)
from mmd_live.files.charts.table import Row, read_rows
from mmd_live.files.text import decode_text, read_bytes
from mmd_live.music.notation import count_of

_MAX_NAME_LENGTH = 60
_MAX_TEXT_LENGTH = 300
_MAX_ROWS = 20_000
# Whatever could end a string or start a placeholder in MMD or YAML.
_HARMLESS = str.maketrans('"“”„‟«»″＂{}\\', "'''''''''()/")
_SIGNS = (
    (r"\+", " plus "),
    (r"(?:^|(?<=[\s(]))-(?=\w)", " minus "),
    (r"(?<=\b[a-g])[#♯]", " sharp "),
    (r"%", " percent "),
    (r"(?<=[a-z])['’]", ""),
    (r"ß", "ss"),
)


class Conversion(NamedTuple):
    """A chart as the text of a library.

    `skipped` has `line N: parameter: reason` for each row, or part of one, that is left out.
    `doubts` are notices of what had to be guessed.
    """

    text: str
    skipped: tuple[str, ...]
    doubts: tuple[str, ...]
    file_name: str

    @property
    def notices(self) -> tuple[str, ...]:
        """What to tell someone who imports the chart."""
        summary = (
            f"{self.file_name} has {count_of(len(self.skipped), 'problem')}, so some rows or parts "
            "of rows are left out. `mmd-live devices convert` lists them."
        )
        return (*self.doubts, summary) if self.skipped else self.doubts


class _Names:
    """Hands out each name once, and numbers the repeats."""

    def __init__(self) -> None:
        self._uses: Counter[str] = Counter()

    def take(self, name: str) -> str:
        while self._uses[name]:
            self._uses[name] += 1
            name = f"{name}_{self._uses[name]}"
        self._uses[name] = 1
        return name


def read_chart(path: Path) -> Conversion:
    """A CSV chart as a library, with an alias for each parameter."""
    text, code_page = decode_text(read_bytes(path), path)
    doubt = (
        f"{path.name} is not UTF-8, so it was read as {code_page}. "
        'If its names look wrong, save it as "CSV UTF-8".'
    )
    skipped: list[str] = []
    rows = with_misfiled_nrpn_moved(_rows_within_limit(Source(str(path), text)), skipped)
    wide_nrpn = has_wide_nrpn(rows)
    repeats = Counter(_stem(row, path) for row in rows)
    names = _Names()
    lines = _front_matter(next((row for row in rows if row.text("device")), rows[0]), path)
    section = ""
    for row in rows:
        problems: list[str] = []
        controls = controls_of(row, wide_nrpn, problems)
        parameter = _as_text(row.text("parameter_name")) or "unnamed"
        skipped += (f"line {row.line}: {parameter}: {_as_text(why)}" for why in problems)
        if not controls:
            continue
        if row.text("section") != section:
            section = row.text("section")
            lines += ["", f"# {_as_text(section) or 'Other'}"]
        stem = _stem(row, path)
        stem = _stem(row, path, section) if repeats[stem] > 1 else stem
        lines += _aliases(names.take(stem), row, controls, names)
    if skipped:
        lines += ["", "# Left out of this library:", *(f"# {reason}" for reason in skipped)]
    doubts = (doubt,) if code_page else ()
    return Conversion("\n".join(lines) + "\n", tuple(skipped), doubts, path.name)


def _rows_within_limit(source: Source) -> list[Row]:
    path, rows = source.name, []
    for row in read_rows(source):
        rows.append(row)
        if len(rows) > _MAX_ROWS:
            raise MmdLiveError(f"{path} has too many rows: the limit is {_MAX_ROWS:,} a chart")
    if not rows:
        raise MmdLiveError(f"{path} has no rows under its header")
    return rows


def _front_matter(row: Row, path: Path) -> list[str]:
    device = f"{row.text('manufacturer')} {row.text('device') or path.stem}"
    return [
        "---",
        f'device: "{_as_text(device)}"',
        f'source: "{_as_text(path.name)}, converted by mmd-live"',
        "---",
        "# Charts from the MIDI CC and NRPN database (github.com/pencilresearch/midi) are by",
        "# Pencil Research and contributors, under CC BY-SA 4.0.",
    ]


def _aliases(stem: str, row: Row, controls: list[Control], names: _Names) -> Iterator[str]:
    # A row has one `usage` for all its controls, so it goes with the first range that it fits.
    labelled = next((c for c in controls if named_values(row.text("usage"), c)), controls[0])
    for control in controls:
        name = names.take(stem + control.suffix) if control.suffix else stem
        is_labelled = (control.low, control.high) == (labelled.low, labelled.high)
        options = _options(row.text("usage"), control) if is_labelled else {}
        parameter = _parameter(control, options)
        description = _describe(row, control, "" if "{value=" in parameter else row.text("usage"))
        yield f'@alias {name} {{ch:channel}} {parameter} "{description}"'
        yield from (f"  {command}" for command in control.commands)
        yield "@end"


def _options(usage: str, control: Control) -> dict[str, int]:
    names = _Names()
    return {
        names.take(_identifier(_slug(label) or str(value))): value
        for label, value in named_values(usage, control)
    }


def _parameter(control: Control, options: dict[str, int]) -> str:
    """An enum where the names say everything, else a range that takes the names too."""
    bounds = f"{control.low}-{control.high}"
    if control.low == control.high:
        return f"{{value:{bounds}={control.low}}}"
    if not options:
        return f"{{value:{bounds}}}"
    listed = ",".join(f"{option}:{value}" for option, value in options.items())
    if options.keys() == {"off", "on"} or len(set(options.values())) > control.high - control.low:
        return f"{{value={listed}}}"
    return f"{{value:{bounds}={listed}}}"


def _describe(row: Row, control: Control, usage: str) -> str:
    title = f"{row.text('parameter_name')} ({control.note})"
    parts = (title, row.text("parameter_description"), usage, row.text("notes"))
    return ". ".join(_as_text(part).removesuffix(".") for part in parts if part)


def _stem(row: Row, path: Path, section: str = "") -> str:
    device = _slug(re.sub(r"\([^()]*\)", "", row.text("device") or path.stem)) or "device"
    if device[0].isdigit():
        device = _slug(f"{row.text('manufacturer')} {device}")
    parameter = _slug(row.text("parameter_name")) or f"line_{row.line}"
    if section and not parameter.startswith(_slug(section)):
        parameter = f"{_slug(section)}_{parameter}"
    return _identifier(f"{device}_{parameter}")


def _slug(text: str) -> str:
    """`Osc 1 ±Pitch` as `osc_1_pitch`, with the signs that tell two labels apart spelt out."""
    text = unicodedata.normalize("NFKD", text[:_MAX_TEXT_LENGTH].lower())
    text = re.sub("[\u0300-\u036f]", "", text)
    for sign, word in _SIGNS:
        text = re.sub(sign, word, text)
    return "_".join(re.findall("[a-z0-9]+", text))[:_MAX_NAME_LENGTH].rstrip("_")


def _identifier(slug: str) -> str:
    return f"_{slug}" if slug[0].isdigit() else slug


def _as_text(text: str) -> str:
    """One line that is safe in a comment and between double quotes."""
    if len(text) > _MAX_TEXT_LENGTH:
        text = text[:_MAX_TEXT_LENGTH] + "…"
    return " ".join(printable(text).translate(_HARMLESS).split())
