"""Standard MIDI files.

We handle the tracks' bytes ourselves. Importing mido and building its messages would take most
of an export's time, and it reads a whole file before a limit could refuse it.
"""

from mmd_live.files.midi.reader import read_midi
from mmd_live.files.midi.writer import write_midi

__all__ = ["read_midi", "write_midi"]
