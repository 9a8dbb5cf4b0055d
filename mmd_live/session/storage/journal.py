"""Keeps a session on disk as it changes, so that `mmd-live --resume` can bring it back."""

import os
import time
from contextlib import suppress
from pathlib import Path

from mmd_live.errors import MmdLiveError
from mmd_live.files.atomic import write_atomically
from mmd_live.files.home import home_folder
from mmd_live.files.text import read_text
from mmd_live.session.outputs import Notice, Output, Result, Text
from mmd_live.session.rig import rig_lines
from mmd_live.session.session import Session
from mmd_live.session.state import State
from mmd_live.session.storage.saving import session_text

_JOURNALS_KEPT = 20
# Each line after this is tried on its own: missing gear must not cost the music.
_RIG_HEADING = "\n# Ports\n"


class Journal:
    """One file a session, made at its first change, so that a new start overwrites nothing."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._folder = home_folder() / "journal"
        self.path = self._folder / f"{time.strftime('%Y%m%d-%H%M%S')}-{os.getpid()}.mmd"
        self._recorded: tuple[object, ...] | None = None
        self._has_failed = False

    def record(self) -> None:
        """Call it after each evaluation that succeeds."""
        state, status = self._session.state, self._session.status
        state = state._replace(last_music=None)
        current = state, status.timeline.tempo, status.meter.signature
        is_blank = state == State(state.seed, language=state.language, rig=state.rig)
        if current == self._recorded or (is_blank and self._recorded is None):
            return
        lines = [*rig_lines(state.rig), *(["%alda"] if state.language == "alda" else [])]
        text = session_text(*current) + _RIG_HEADING + "".join(f"{n}\n" for n in lines)
        try:
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            write_atomically(self.path, text.encode(errors="replace"))
        except (OSError, MmdLiveError) as failure:
            if not self._has_failed:
                self._session.notify(f"This session cannot be journalled: {failure}")
            self._has_failed = True
        if self._recorded is None:
            for old in self._journals()[:-_JOURNALS_KEPT]:
                with suppress(OSError):
                    old.unlink()
        self._recorded = current

    def resume(self, keeps_port: bool = False) -> Result:
        """Bring back the session that changed last."""
        journals = self._journals()
        if not journals:
            raise MmdLiveError(
                "There is no session to resume.", None, f"None is in {self._folder}."
            )
        music, heading, rig = read_text(journals[-1]).rpartition(_RIG_HEADING)
        if not heading:
            music, rig = rig, ""
        outputs: list[Output] = [Text(f"Resumed {journals[-1]}")]
        for line in filter(None, rig.split("\n")):
            name, _, argument = line.removeprefix("%").partition(" ")
            try:
                if not (keeps_port and name == "port"):
                    outputs += self._session.command(name, argument).outputs
            except MmdLiveError as error:
                outputs.append(Notice(f"Left out `{line}`: {error.message}"))
        try:
            result = self._session.evaluate(music, name=str(journals[-1]), language="mmd")
        except MmdLiveError as error:
            error.hints.append(f"Nothing is lost. Mend that, then: %load {journals[-1]}")
            raise
        return Result((*outputs, *result.outputs))

    def _journals(self) -> list[Path]:
        """Oldest first."""
        try:
            return sorted(self._folder.glob("*.mmd"), key=lambda path: path.stat().st_mtime_ns)
        except OSError:
            return []
