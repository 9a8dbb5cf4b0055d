"""Device libraries from the CSV charts of the MIDI CC and NRPN database."""

from pathlib import Path
from typing import NamedTuple

from mmd_live.files.charts.library import Conversion, read_chart

__all__ = ["Conversion", "convert_chart", "read_chart"]


class _Pair(NamedTuple):
    text: str
    skipped: tuple[str, ...]


def convert_chart(path: Path) -> _Pair:
    return _Pair(*read_chart(path)[:2])
