"""Finding a SoundFont: the bank of instruments that FluidSynth plays a song with."""

import os
import sys
from collections.abc import Iterator
from pathlib import Path

from mmd_live.errors import MmdLiveError
from mmd_live.files.home import data_folder

_SUFFIXES = (".sf2", ".sf3")
# Where packages put them, under a prefix such as /usr.
_SHARED = ("share/sounds/sf2", "share/sounds/sf3", "share/soundfonts", "share/fluid-synth/sf2")
# Words in the names of General MIDI banks, best first. `default` is the system's own choice.
_FAVOURITES = ("default", "fluidr3_gm", "general", "gm")


def find_soundfont(chosen: Path | None, fluidsynth: Path) -> Path:
    """The chosen one, else MMD_LIVE_SOUNDFONT, else the user's own, else the system's."""
    if name := chosen or os.environ.get("MMD_LIVE_SOUNDFONT"):
        return _checked(Path(os.path.expanduser(name)))
    for folders in ([data_folder()], list(_system_folders(fluidsynth))):
        if found := [path for folder in folders for path in _soundfonts_in(folder)]:
            return _checked(min(found, key=_rank))
    install = "Install one: sudo apt install fluid-soundfont-gm (or your system's like). Or put"
    raise MmdLiveError(
        "FluidSynth needs a SoundFont, and none was found.",
        None,
        f"{install if sys.platform == 'linux' else 'Put'} a General MIDI .sf2 file in "
        f"{data_folder()}, or name one with --soundfont FILE (in %export: soundfont=FILE).",
    )


def _system_folders(fluidsynth: Path) -> Iterator[Path]:
    beside = (fluidsynth.parent.parent, fluidsynth.resolve().parent.parent)
    prefixes = (Path.home() / ".local", *beside, Path("/usr/local"), Path("/usr"))
    yield from (prefix / folder for prefix in dict.fromkeys(prefixes) for folder in _SHARED)
    if sys.platform == "darwin":
        yield from (Path.home() / "Library/Audio/Sounds/Banks", Path("/Library/Audio/Sounds/Banks"))
    if sys.platform == "win32":
        yield from (Path("C:/ProgramData/soundfonts"), Path("C:/soundfonts"))


def _soundfonts_in(folder: Path) -> list[Path]:
    try:
        paths = sorted(folder.iterdir())
    except OSError:
        return []
    return [path for path in paths if path.suffix.lower() in _SUFFIXES and os.path.isfile(path)]


def _rank(path: Path) -> list[bool]:
    return [word not in path.name.lower() for word in _FAVOURITES]


def _checked(path: Path) -> Path:
    """FluidSynth would pass over a wrong file and render silence."""
    try:
        if not path.is_file():
            raise MmdLiveError(f"SoundFont not found: {path}")
        with path.open("rb") as file:
            start = file.read(12)
    except (OSError, ValueError) as error:
        raise MmdLiveError(f"Cannot read the SoundFont {path}: {error}") from None
    if start[:4] != b"RIFF" or start[8:] not in (b"sfbk", b"DLS "):
        raise MmdLiveError(
            f"{path} is not a SoundFont", None, "Name an unpacked .sf2 or .sf3 file."
        )
    return path.absolute()
