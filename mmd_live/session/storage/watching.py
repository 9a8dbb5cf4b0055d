"""Plays a file, and swaps in each save of it."""

from pathlib import Path
from typing import NamedTuple

from mmd_live.engine import requests as ask
from mmd_live.errors import MmdLiveError
from mmd_live.music.clip import Clip
from mmd_live.session.outputs import Result
from mmd_live.session.planning.plan import Plan
from mmd_live.session.running.commit import transact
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
        instant: list[object] = []

        def build(plan: Plan) -> Plan:
            plan = load_file(_afresh(plan), self._path, str(self._path))
            if all(clip.is_instant for clip in plan.clips):
                instant.extend(map(_without_lines, plan.clips))
            return self._swap_in(plan, instant)

        try:
            result = transact(self._session.runtime, build, in_place_of=_CLIP_NAME)
        except MmdLiveError as error:
            # An import that has never loaded is not among the definitions.
            self._at_fault = [Path(error.position.source.name)] if error.position else []
            raise
        finally:
            self._loaded = {**self._stamps(), **before}
        self._instant_clips = instant
        return result

    def _swap_in(self, plan: Plan, instant: list[object]) -> Plan:
        """`instant` has the file's clips if all are at time zero, as a set-up for its loops is."""
        loops = plan.state.loops
        plan = plan.change(
            loops={name: loops[name] for name in loops if name in plan.written_loops}
        )
        if not plan.clips:
            return plan.then(ask.Remove(_CLIP_NAME))
        if instant:
            # Sending a set-up again would make the gear reload its presets in mid-song.
            return plan.without(Clip) if instant == self._instant_clips and loops else plan
        # Music that goes on from where it was has passed the tempo at its top.
        is_steady = not any(change.time for clip in plan.clips for change in clip.tempos)
        return (
            plan.set_tempo(plan.tempo) if is_steady and not plan.world.status.link_peers else plan
        )

    def _stamps(self) -> dict[Path, _Stamp]:
        imported = self._session.state.definitions.imports
        return {path: _stamp(path) for path in (self._path, *imported, *self._at_fault)}


def _afresh(plan: Plan) -> Plan:
    """A line that was taken out of the file must lose its effect."""
    old = plan.change_loops(*plan.state.loops, is_muted=False).state
    plan = plan._replace(state=State(old.seed, loops=old.loops, rig=old.rig), rolls=0)
    return plan.then(ask.Resume()) if plan.is_paused and not old.rig.clock_input else plan


def _stamp(path: Path) -> _Stamp:
    try:
        status = path.stat()
    except OSError:
        return None
    return _Stat(status.st_mtime_ns, status.st_size, status.st_ino)


def _without_lines(clip: Clip) -> object:
    return [event._replace(line=0) for event in clip.events], clip[1:]
