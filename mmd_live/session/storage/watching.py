"""Plays a file, and swaps in each save of it."""

from pathlib import Path
from typing import NamedTuple

from mmd_live.engine import requests as ask
from mmd_live.errors import MmdLiveError
from mmd_live.music.clip import Clip
from mmd_live.session.draft import Draft
from mmd_live.session.outputs import Result
from mmd_live.session.session import Session
from mmd_live.session.state import State
from mmd_live.session.storage.loading import load_file

_CLIP_NAME = "the watched file"
# A file that is missing or empty is most likely in mid-save, so it is given longer.
_LOOKS_AT_A_BLANK = 20


class _Stat(NamedTuple):
    changed_at: int
    size: int
    inode: int


_Stamp = _Stat | None


class Watch:
    def __init__(self, session: Session, path: Path) -> None:
        self._session = session
        self._path = path
        self._at_fault: list[Path] = []
        self._loaded: dict[Path, _Stamp] = {}
        self._seen: dict[Path, _Stamp] = {}
        self._looks = 0
        self._instant_clips: list[object] = []

    def has_changed(self) -> bool:
        """Whether a change has stood still since the last call: an editor writes in steps."""
        before, self._seen = self._seen, self._stamps()
        self._looks = self._looks + 1 if self._seen == before else 0
        changed = [stamp for path, stamp in self._seen.items() if stamp != self._loaded.get(path)]
        is_blank = any(stamp is None or not stamp.size for stamp in changed)
        return bool(changed) and self._looks >= (_LOOKS_AT_A_BLANK if is_blank else 1)

    def load(self) -> Result:
        """The file alone decides what is defined and what plays. If it fails, nothing changes."""
        before = self._stamps()
        self._at_fault = []
        try:
            with self._session.transaction(in_place_of=_CLIP_NAME) as draft:
                _start_afresh(draft)
                load_file(draft, self._path, str(self._path))
                instant = self._swap_in(draft)
        except MmdLiveError as error:
            # An import that has never loaded is not among the definitions.
            self._at_fault = [Path(error.position.source.name)] if error.position else []
            raise
        finally:
            self._loaded = {**self._stamps(), **before}
        self._instant_clips = instant
        return Result(tuple(draft.outputs))

    def _swap_in(self, draft: Draft) -> list[object]:
        """Returns the file's clips if all are at time zero, as a set-up for its loops is."""
        loops = draft.state.loops
        draft.change(loops={name: loops[name] for name in loops if name in draft.written_loops})
        instant = [_without_lines(clip) for clip in draft.clips if clip.is_instant]
        if not draft.clips:
            draft.requests.append(ask.Remove(_CLIP_NAME))
        elif len(instant) < len(draft.clips):
            # Music that goes on from where it was has passed the tempo at its top.
            if not any(change.time for clip in draft.clips for change in clip.tempos):
                draft.set_tempo(draft.tempo)
            return []
        elif instant == self._instant_clips and loops:
            # Sending a set-up again would make the gear reload its presets in mid-song.
            draft.clips.clear()
        return instant

    def _stamps(self) -> dict[Path, _Stamp]:
        imported = self._session.state.definitions.imports
        return {path: _stamp(path) for path in (self._path, *imported, *self._at_fault)}


def _start_afresh(draft: Draft) -> None:
    """A line that was taken out of the file must lose its effect."""
    blank = State(draft.state.seed)
    draft.change(
        definitions=blank.definitions,
        handlers=blank.handlers,
        solo=blank.solo,
        quantum=blank.quantum,
        swing=blank.swing,
    )
    for name in draft.state.loops:
        draft.change_loop(name, is_muted=False)
    if draft.is_paused and not draft.state.rig.clock_input:
        draft.requests.append(ask.Resume())
    draft.rolls = 0


def _stamp(path: Path) -> _Stamp:
    try:
        status = path.stat()
    except OSError:
        return None
    return _Stat(status.st_mtime_ns, status.st_size, status.st_ino)


def _without_lines(clip: Clip) -> object:
    return [event._replace(line=0) for event in clip.events], clip[1:]
