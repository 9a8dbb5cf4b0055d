"""Plays a file, and swaps in each save of it."""

from pathlib import Path

from mmd_live.engine import requests as ask
from mmd_live.mmd import Definitions
from mmd_live.music.clip import Clip
from mmd_live.session.outputs import Result
from mmd_live.session.session import Session

_CLIP_NAME = "the watched file"
_Stamp = tuple[int, int, int] | None


class Watch:
    def __init__(self, session: Session, path: Path) -> None:
        self._session = session
        self._path = path
        self._loaded: dict[Path, _Stamp] = {}
        self._seen: dict[Path, _Stamp] = {}
        self._instant_clips: list[object] = []

    def has_changed(self) -> bool:
        """Whether a change has stood still since the last call: an editor writes in steps."""
        before, self._seen = self._seen, self._stamps()
        return self._seen != self._loaded and self._seen == before

    def load(self) -> Result:
        """The file alone decides what is defined and what plays. If it fails, nothing changes."""
        self._loaded = self._stamps()
        with self._session.transaction(in_place_of=_CLIP_NAME) as draft:
            draft.change(definitions=Definitions(), handlers={}, solo=frozenset())
            for name in draft.state.loops:
                draft.change_loop(name, is_muted=False)
            draft.rolls = 0
            draft.load(self._path, str(self._path))
            loops = draft.state.loops
            draft.change(loops={name: loops[name] for name in loops if name in draft.written_loops})
            instant = [_without_lines(clip) for clip in draft.clips if clip.is_instant]
            if not draft.clips:
                draft.requests.append(ask.Remove(_CLIP_NAME))
            elif instant == self._instant_clips and len(instant) == len(draft.clips) and loops:
                # Sending a set-up again would make the gear reload its presets in mid-song.
                draft.clips.clear()
        self._instant_clips = instant if len(instant) >= len(draft.clips) else []
        self._loaded = {**self._stamps(), self._path: self._loaded[self._path]}
        return Result(tuple(draft.outputs))

    def _stamps(self) -> dict[Path, _Stamp]:
        imported = self._session.state.definitions.imports
        return {path: _stamp(path) for path in (self._path, *imported)}


def _stamp(path: Path) -> _Stamp:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size, status.st_ino


def _without_lines(clip: Clip) -> object:
    return [event._replace(line=0) for event in clip.events], clip[1:]
