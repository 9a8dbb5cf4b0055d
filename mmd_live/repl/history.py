"""The prompt's history, kept across runs where the disk allows."""

from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING

from prompt_toolkit.history import FileHistory, History

from mmd_live.errors import MmdLiveError

if TYPE_CHECKING:
    from pathlib import Path

_MOST_ENTRIES = 1000
LARGEST_FILE = 2_000_000
_ENTRY_START = b"\n# "


class PromptHistory(History):
    """It finds its file only once the prompt is drawn, as that takes a twentieth of the start."""

    @cached_property
    def _path(self) -> "Path":
        from mmd_live.files.home import home_folder

        return home_folder() / "history"

    def load_history_strings(self) -> Iterable[str]:
        """Newest first."""
        from mmd_live.files.atomic import write_atomically

        with suppress(OSError, MmdLiveError):
            if self._path.stat().st_size > LARGEST_FILE:
                newer = self._path.read_bytes()[-LARGEST_FILE // 2 :]
                write_atomically(self._path, b"".join(newer.partition(_ENTRY_START)[1:]))
            return list(islice(FileHistory(self._path).load_history_strings(), _MOST_ENTRIES))
        return []

    def store_string(self, string: str) -> None:
        with suppress(OSError):
            self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            FileHistory(self._path).store_string(string.encode(errors="replace").decode())
