"""Keeps a session on disk as it changes, so that `mmd-live --resume` can bring it back."""

import os
import re
import time
from contextlib import suppress
from pathlib import Path

from mmd_live.errors import MmdLiveError, Source
from mmd_live.files.atomic import write_atomically
from mmd_live.files.home import home_folder
from mmd_live.files.text import read_text
from mmd_live.music.time import Signature
from mmd_live.session.outputs import Notice, Output, Result, Text
from mmd_live.session.rig import Rig, rig_lines
from mmd_live.session.session import Session
from mmd_live.session.setlist import setlist_lines
from mmd_live.session.state import State
from mmd_live.session.storage.cueing import without_song
from mmd_live.session.storage.restoring import restore_line, restore_music
from mmd_live.session.storage.saving import session_text

_JOURNALS_KEPT = 20
_PIPED = "-piped"
_A_DAY = 24 * 60 * 60
# Each line after this is tried on its own: missing gear must not cost the music.
_RIG_HEADING = "\n# Ports\n"
# In a journal without this, relative paths start from the working directory.
_OWN_FOLDER = "\n# Paths start from this file's folder.\n"
_SONG_COMMANDS = ("%setlist", "%song")


class Journal:
    """One file a session, made at its first change, so that a new start overwrites nothing."""

    def __init__(self, session: Session, is_piped: bool = False) -> None:
        self._session = session
        self._folder = home_folder() / "journal"
        name = f"{time.strftime('%Y%m%d-%H%M%S')}-{os.getpid()}{_PIPED * is_piped}"
        self.path = self._folder / f"{name}.mmd"
        # What the start-up file has set, which leaves nothing to undo, is no work to keep.
        is_fresh = not session.runtime.undo.done
        self._blank = _music_of(session.state) if is_fresh else State(session.state.seed)
        self._recorded: tuple[object, ...] | None = None
        self._has_failed = False

    def record(self) -> None:
        """Call it after each evaluation that succeeds."""
        state, status = self._session.state._replace(last_music=None), self._session.status
        current = state, status.timeline.tempo, status.meter.signature
        is_first = self._recorded is None
        if current == self._recorded or (is_first and _music_of(state) == self._blank):
            return
        try:
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            write_atomically(self.path, self._text(*current).encode(errors="replace"))
        except (OSError, MmdLiveError) as failure:
            if not self._has_failed:
                self._session.notify(f"This session cannot be journalled: {failure}")
            self._has_failed = True
        if is_first:
            alike = [path for path in self._journals() if _is_piped(path) == _is_piped(self.path)]
            for old in alike[:-_JOURNALS_KEPT]:
                with suppress(OSError):
                    old.unlink()
        self._recorded = current

    def resume(self, keeps_port: bool = False) -> Result:
        """Bring back all that can be of the last session, and say what could not."""
        path, runtime = self._last_journal(), self._session.runtime
        music, heading, rest = read_text(path).rpartition(_RIG_HEADING)
        music, lines = (music, rest.split("\n")) if heading else (rest, [])
        lines = [it for it in lines if it.strip() and not (keeps_port and it.startswith("%port "))]
        songs = [line for line in lines if line.startswith(_SONG_COMMANDS)]
        outputs: list[Output] = [Text(f"Resumed {path}")]
        for line in (line for line in lines if line not in songs):
            outputs += restore_line(runtime, line).outputs
        folder = path.parent if _OWN_FOLDER in music else runtime.directory
        result, is_whole = restore_music(runtime, Source(str(path), music), folder)
        outputs += result.outputs
        for line in songs:
            outputs += restore_line(runtime, line).outputs
        if not is_whole:
            # Until something changes, the next --resume finds the whole journal, not this part.
            self._blank = _music_of(self._session.state)
            outputs.append(Notice(f"Nothing is lost. Mend that, then: %load {path}"))
        return Result((*self._session.take_outputs().outputs, *outputs))

    def _text(self, state: State, tempo: float, signature: Signature) -> str:
        lines = [*rig_lines(state.rig), *setlist_lines(state.setlist)]
        lines += ["%alda"] * (state.language == "alda")
        music = session_text(without_song(state), tempo, signature, self._folder)
        return music + _OWN_FOLDER + _RIG_HEADING + "".join(f"{line}\n" for line in lines)

    def _last_journal(self) -> Path:
        """Of the last day's, a typed session outranks a script, and a set outranks a one-liner."""
        journals = self._journals()
        if not journals:
            hint = f"None is in {self._folder}."
            raise MmdLiveError("There is no session to resume.", None, hint)
        if not _is_piped(journals[-1]):
            return journals[-1]
        recent = [it for it in journals if _changed_at(it) > _changed_at(journals[-1]) - _A_DAY]
        typed = [path for path in recent if not _is_piped(path)]
        return (typed or [path for path in journals if _holds_a_set(path)] or journals)[-1]

    def _journals(self) -> list[Path]:
        """Oldest first."""
        try:
            return sorted(self._folder.glob("*.mmd"), key=_changed_at)
        except OSError:
            return []


def _music_of(state: State) -> State:
    """Choosing a port or playing a note makes no session that is worth resuming."""
    return state._replace(last_music=None, language="mmd", rig=Rig())


def _is_piped(path: Path) -> bool:
    return path.stem.endswith(_PIPED)


def _changed_at(path: Path) -> float:
    try:
        return path.stat().st_mtime
    except OSError:  # Another session has just cleared it away.
        return 0


def _holds_a_set(path: Path) -> bool:
    try:
        return not _is_piped(path) or bool(re.search(r"(?m)^@(live|on|scene) ", read_text(path)))
    except MmdLiveError:
        return False
