"""The prompt's history, kept across runs where the disk allows."""

from collections.abc import Iterable
from contextlib import suppress
from itertools import islice

from prompt_toolkit.history import FileHistory

from mmd_live.errors import MmdLiveError
from mmd_live.files.atomic import write_atomically
from mmd_live.files.home import home_folder

_MOST_ENTRIES = 1000
LARGEST_FILE = 2_000_000
_ENTRY_START = b"\n# "


class PromptHistory(FileHistory):
    def __init__(self) -> None:
        self._path = home_folder() / "history"
        super().__init__(self._path)

    def load_history_strings(self) -> Iterable[str]:
        """Newest first."""
        with suppress(OSError, MmdLiveError):
            if self._path.stat().st_size > LARGEST_FILE:
                newer = self._path.read_bytes()[-LARGEST_FILE // 2 :]
                write_atomically(self._path, b"".join(newer.partition(_ENTRY_START)[1:]))
            return list(islice(super().load_history_strings(), _MOST_ENTRIES))
        return []

    def store_string(self, string: str) -> None:
        with suppress(OSError):
            self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            super().store_string(string.encode(errors="replace").decode())
