"""The kinds of file, and what a name's extension promises. It is honoured, or refused."""

import os
import re
from pathlib import Path
from typing import Literal

from mmd_live.errors import MmdLiveError

Kind = Literal["mmd", "alda", "chart", "midi", "sysex", "audio"]

SUFFIXES: dict[Kind, tuple[str, ...]] = {
    "mmd": (".mmd", ".mml"),
    "alda": (".alda",),
    "chart": (".csv", ".tsv"),
    "midi": (".mid", ".midi", ".kar", ".rmi", ".smf"),
    "sysex": (".syx", ".sysex"),
    "audio": (".wav",),
}
_KINDS = {suffix: kind for kind, suffixes in SUFFIXES.items() for suffix in suffixes}
_DESCRIPTIONS: dict[Kind, str] = {
    "mmd": "MIDI Markdown",
    "alda": "an Alda score",
    "chart": "a device chart",
    "midi": "a MIDI file",
    "sysex": "a sysex dump",
    "audio": "audio",
}
_EXPORT_MIDI = "Export a standard MIDI file from the program that made it."
# Formats that we neither read nor write, and what to tell someone who tries to play one.
_FOREIGN = {
    suffix: (what, hint)
    for suffixes, what, hint in (
        (".mp3 .flac .ogg .opus .m4a .aac .aif .aiff .wma", "audio", "mmd-live plays MIDI only."),
        (".sf2 .sf3 .sfz", "a SoundFont", "`mmd-live export --soundfont` renders a song with it."),
        (".musicxml .mxl .mscz .mscx .sib .gp .gp5 .gpx .abc .ly", "a score", _EXPORT_MIDI),
        (".als .flp .rpp .cpr .logicx .band", "a sequencer's project", _EXPORT_MIDI),
        (".midi2", "a MIDI 2.0 clip", _EXPORT_MIDI),
        (".ipynb", "a notebook", "Open it with `mmd-live lab`."),
        (".zip .gz .tar .7z .rar", "an archive", "Unpack it first."),
        (".pdf .rtf .doc .docx .odt .html", "a document", "Copy its text into a .mmd file."),
        (".xls .xlsx .ods", "a spreadsheet", "Save it as CSV."),
        (".png .jpg .svg .mp4", "a picture or a film", ""),
        (".json .xml .yaml .py", "data or code for another program", ""),
    )
    for suffix in suffixes.split()
}
# These say nothing of what a file holds; nor does the long, random ending of a temporary file.
_NEUTRAL = r"|\.(?:tmp|temp|bin|dat|out|new|old|bak|part|v?[0-9]+|.{6,})"
_SAVED_SESSION = b"# An mmd-live session."


def kind_to_read(path: Path) -> Kind:
    """What a file to be played is. One with an extension that we do not know is MMD."""
    suffix = path.suffix.lower()
    start = _start_of(path)
    if start.startswith(b"MThd\0"):
        return "midi"
    if start.startswith(_SAVED_SESSION):
        return "mmd"  # Version 0.1 saved a session under any name.
    if start.startswith(b"\xf0") and start[1:4].isascii() and _KINDS.get(suffix) in (None, "midi"):
        return "sysex"
    if suffix in _FOREIGN or _KINDS.get(suffix) == "audio":
        what, hint = _FOREIGN.get(suffix, _FOREIGN[".mp3"])
        raise MmdLiveError(f"Cannot play {path}: a {suffix} file is {what}.", None, hint)
    return _KINDS.get(suffix, "mmd")


def kind_to_export(path: Path) -> Kind:
    """What to write under this name: "midi", "sysex" or "audio"."""
    suffix = path.suffix.lower()
    kind = _KINDS.get(suffix)
    if kind in ("midi", "sysex", "audio"):
        return kind
    if suffix not in _FOREIGN and re.fullmatch(_NEUTRAL, suffix):
        return "midi"
    hint = "End the name in .mid for a MIDI file, .syx for its sysex, or .wav for audio."
    raise MmdLiveError(f"Cannot export to {path.name}: {suffix} is not written here.", None, hint)


def check_name_for(path: Path, kind: Kind) -> None:
    """Refuse to write this kind of file under a name that promises another."""
    suffix = path.suffix.lower()
    if _KINDS.get(suffix) == kind:
        return
    if suffix in _KINDS:
        promised = _DESCRIPTIONS[_KINDS[suffix]]
    elif suffix in _FOREIGN:
        promised = _FOREIGN[suffix][0]
    elif kind == "mmd" or re.fullmatch(_NEUTRAL, suffix):
        return
    else:
        promised = "something else"
    raise MmdLiveError(
        f"Cannot write {_DESCRIPTIONS[kind]} to {path.name}: a {suffix} file is {promised}.",
        None,
        f"Name it {path.stem}{SUFFIXES[kind][0]}",
    )


def check_text_name(path: Path, expected: str) -> None:
    """Refuse to write a listing, whose extension is `expected`, under another format's."""
    suffix = path.suffix.lower()
    if suffix != expected and (suffix in _KINDS or suffix in _FOREIGN):
        message = f"Cannot write this listing to {path.name}: it is no {suffix} file."
        raise MmdLiveError(message, None, f"Name it {path.stem}{expected}")


def _start_of(path: Path) -> bytes:
    """Nothing from a pipe, which can be read only once. The reader reports any failure."""
    try:
        if not os.path.isfile(path):
            return b""
        with path.open("rb") as file:
            return file.read(64)
    except OSError:
        return b""
