"""Standard MIDI files.

We handle the tracks' bytes ourselves. Importing mido and building its messages would take most
of an export's time, it reads a whole file before a limit could refuse it, and it gives up at the
first damaged byte.
"""

from pathlib import Path
from typing import Any

from mmd_live.music.clip import Clip


def read_midi(path: Path) -> Clip:
    from mmd_live.files.midi.reader import decode_midi

    return decode_midi(path)[0]


def write_midi(path: Path, clip: Clip, **options: Any) -> tuple[str, ...]:
    from mmd_live.files.atomic import write_atomically
    from mmd_live.files.midi.writer import encode_midi

    data, notices = encode_midi(clip, **options)
    write_atomically(path, data)
    return notices
