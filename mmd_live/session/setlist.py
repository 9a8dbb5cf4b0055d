"""The songs of a gig, and which of them is on."""

from pathlib import Path
from typing import Any, NamedTuple


class Footprint:
    """A song's music, and the session's state just before it was loaded and just after.

    They are a `Music` and two `State`s, which cannot be named here: a state holds the setlist.
    """

    def __init__(self, source_name: str, before: Any, after: Any, music: Any) -> None:
        self.source_name, self.music = source_name, music
        self.before, self.after = before, after


class Setlist(NamedTuple):
    """`song` is cued or playing, and `songs[current]` is the last song of the set that was.

    A song that is still being loaded has no `footprint` yet.
    """

    path: Path | None = None
    songs: tuple[Path, ...] = ()
    current: int = 0
    song: Path | None = None
    route: str = ""
    footprint: Footprint | None = None

    @property
    def title(self) -> str:
        return self.song.stem if self.song else ""

    @property
    def number(self) -> str:
        """Such as `2/9`, or nothing for a song that is not in the set."""
        is_listed = bool(self.songs) and self.songs[self.current] == self.song
        return f"{self.current + 1}/{len(self.songs)}" if is_listed else ""

    @property
    def coming(self) -> str:
        """The title of the next song, if there is one."""
        return self.songs[self.current + 1].stem if self.current + 1 < len(self.songs) else ""


def setlist_lines(setlist: Setlist) -> list[str]:
    """The % lines that set it up again, for the journal."""
    lines = [f'%setlist "{setlist.path}" song={setlist.current + 1}'] if setlist.path else []
    if setlist.song and not setlist.number:
        route = f' route="{setlist.route}"' if setlist.route else ""
        lines.append(f'%song "{setlist.song}"{route}')
    return lines
