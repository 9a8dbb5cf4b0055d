"""The commands of mmdc, the first MIDI Markdown compiler, so that its users' scripts go on."""

from mmd_live.commandline.mmdc.libraries import library
from mmd_live.commandline.mmdc.songs import compile_song, inspect, validate, version

__all__ = ["compile_song", "inspect", "library", "validate", "version"]
