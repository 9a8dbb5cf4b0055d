"""Device libraries from the CSV charts of the MIDI CC and NRPN database."""

from mmd_live.files.charts.library import Conversion, read_chart

__all__ = ["Conversion", "read_chart"]
