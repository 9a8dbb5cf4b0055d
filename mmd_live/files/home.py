"""The user's folders. None of them need exist yet, and MMD_LIVE_HOME stands in for them all."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from platformdirs.api import PlatformDirsABC

_NAME = "mmd-live"


def home_folder() -> Path:
    """Where the prompt's history and the journal are kept."""
    return _chosen() or _home_in_use() or _system().user_state_path


def config_folder() -> Path:
    """Where the user's start-up file is."""
    return _chosen() or _system().user_config_path


def data_folder() -> Path:
    """Where installed charts are kept."""
    return _chosen() or _system().user_data_path


def cache_folder() -> Path:
    """Where to keep what can be made again, such as the parsers."""
    return _chosen("cache") or _system().user_cache_path


def _chosen(*inside: str) -> Path | None:
    home = os.environ.get("MMD_LIVE_HOME")
    return Path(home, *inside) if home else None


def _home_in_use() -> Path | None:
    """platformdirs follows XDG_STATE_HOME on macOS and ignores LOCALAPPDATA on Windows.

    Version 0.1 did the opposite, and its users must not lose their journals.
    """
    parents = {"darwin": "~/Library/Application Support", "win32": os.environ.get("LOCALAPPDATA")}
    parent = parents.get(sys.platform)
    folder = Path(os.path.expanduser(parent), _NAME) if parent else None
    return folder if folder and os.path.isdir(folder) else None


def _system() -> "PlatformDirsABC":
    from platformdirs import PlatformDirs

    return PlatformDirs(_NAME, appauthor=False)
