"""Reads a setlist: a text file that names one song a line."""

import os
import re
import unicodedata
from collections.abc import Iterable, Iterator
from pathlib import Path

from mmd_live.errors import MmdLiveError, Position, Source
from mmd_live.files.kinds import SUFFIXES
from mmd_live.files.text import read_text

# In the order in which a name without its extension finds them.
SONG_SUFFIXES = (*SUFFIXES["mmd"], *SUFFIXES["alda"], *SUFFIXES["midi"], *SUFFIXES["sysex"])
MOST_SONGS = 500
_SETLIST_SUFFIXES = (".txt", ".m3u", ".m3u8", ".set", ".setlist")
_MOST_NEIGHBOURS = 5000
_NEAR_ONES_SHOWN = 3
_QUOTES = "\"'“”‘’"
# A spreadsheet's empty columns, and the spaces that cannot be seen.
_PADDING = " \t,;\xa0\u200b\u3000"
_REMARK = re.compile(r"\s+(#|//)(\s.*)?$|\t.*")
_NUMBER_OR_BULLET = re.compile(r"(\d{1,3}[.):,;]?\s+|\d{1,3}[.),;]|[-*•]\s+)")


def is_setlist(path: Path) -> bool:
    """A .txt file may hold MIDI Markdown instead, so one of its lines must name a song."""
    if path.suffix.lower() not in _SETLIST_SUFFIXES or not os.path.isfile(path):
        return False
    try:
        lines = [line for _, line in _entries(read_text(path))][:MOST_SONGS]
    except MmdLiveError:
        return False  # Loading it will say why.
    if any(line.startswith(("@", "%", "[")) and not _look_up(line, path) for line in lines):
        return False
    return any(
        _look_up(line, path) or _spellings(line)[-1].lower().endswith(SONG_SUFFIXES)
        for line in lines
    )


def setlist_for_a_song(name: str, position: Position | None) -> MmdLiveError:
    """The error for a setlist that was named where a song is wanted."""
    return MmdLiveError(f"{name} is a list of songs.", position, f"Try: %setlist {name}")


def read_setlist(path: Path, name: str) -> list[tuple[Position, Path | MmdLiveError]]:
    """Each line's song, or why there is none. `name` is what messages call the file."""
    if path.suffix.lower() in SONG_SUFFIXES:
        raise MmdLiveError(f"{name} is a song, not a list of songs.", None, f"Try: %song {name}")
    source = Source(name, read_text(path))
    entries = list(_entries(source.text))
    if not entries:
        raise MmdLiveError(f"{name} names no song.", None, "Write one file's name on each line.")
    if len(entries) > MOST_SONGS:
        raise MmdLiveError(f"{name} is too long: a setlist may have {MOST_SONGS} songs.")
    songs: list[tuple[Position, Path | MmdLiveError]] = []
    for number, line in entries:
        position = Position(source, number)
        song = _look_up(line, path)
        songs.append((position, song or no_such_song(_spellings(line)[-1], path.parent, position)))
    return songs


def find_song(name: str, folder: Path) -> Path | None:
    """The extension may be left off, and letter case does not matter: a set goes on tour."""
    for spelling in dict.fromkeys((name, name.replace("\\", "/"))):
        path = folder / os.path.expanduser(spelling)
        if os.path.isfile(path):
            return path.absolute()
    neighbours = {folded(each): each for each in _names_in(path.parent)}
    for suffix in ("", *SONG_SUFFIXES):
        found = neighbours.get(folded(path.name + suffix))
        if found and os.path.isfile(path.parent / found):
            return (path.parent / found).absolute()
    return None


def no_such_song(
    name: str, folder: Path, position: Position | None, others: Iterable[str] = ()
) -> MmdLiveError:
    """The error, with the nearest names among the files there and `others`."""
    from difflib import get_close_matches

    path = folder / os.path.expanduser(name.replace("\\", "/"))
    files = [each for each in _names_in(path.parent) if each.lower().endswith(SONG_SUFFIXES)]
    known = {folded(Path(each).stem): each for each in files}
    known |= {folded(each): each for each in others}
    wanted = folded(path.stem if path.suffix.lower() in SONG_SUFFIXES else path.name)[:100]
    near = [each for each in known if wanted in each] + get_close_matches(wanted, known)
    shown = [f"'{known[each]}'" for each in dict.fromkeys(near or known)][:_NEAR_ONES_SHOWN]
    if near:
        hint = f"Did you mean {' or '.join(shown)}?"
    elif shown:
        hint = f"There {'are' if len(known) > 1 else 'is'} {', '.join(shown)}"
        hint += " and more." if len(known) > len(shown) else "."
    else:
        hint = f"Looked in {os.path.abspath(path.parent)}."
    return MmdLiveError(f"No song is called '{name[:200]}'.", position, hint)


def folded(name: str) -> str:
    """The same for names that differ only as systems and word processors make them differ."""
    # In a locale that knows no UTF-8, a file's name comes with its bytes escaped.
    name = name.encode(errors="surrogateescape").decode(errors="replace")
    return unicodedata.normalize("NFKC", name).casefold().replace("’", "'")


def _entries(text: str) -> Iterator[tuple[int, str]]:
    for number, row in enumerate(text.split("\n"), 1):
        if (line := row.strip(_PADDING)).strip(_QUOTES) and not line.startswith(("#", "//")):
            yield number, line


def _spellings(line: str) -> list[str]:
    """As it stands first, since a file's name may well begin with a number."""
    match = _NUMBER_OR_BULLET.match(line)
    rests = [line, line[match.end() :]] if match else [line]
    bare = (_REMARK.sub("", rest.strip(_PADDING)).strip(_PADDING + _QUOTES) for rest in rests)
    return [line, *filter(None, bare)]


def _look_up(line: str, setlist: Path) -> Path | None:
    found = (find_song(name, setlist.parent) for name in dict.fromkeys(_spellings(line)))
    return next(filter(None, found), None)


def _names_in(folder: Path) -> list[str]:
    try:
        return sorted(os.listdir(folder))[:_MOST_NEIGHBOURS]
    except (OSError, ValueError):
        return []
