"""Where the prompt's history and the journal are kept."""

import os
import sys
from pathlib import Path


def home_folder() -> Path:
    """It may not exist yet."""
    if chosen := os.environ.get("MMD_LIVE_HOME"):
        return Path(chosen)
    user = Path(os.path.expanduser("~"))
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or user / "AppData" / "Local", "mmd-live")
    if sys.platform == "darwin":
        return user / "Library" / "Application Support" / "mmd-live"
    return Path(os.environ.get("XDG_STATE_HOME") or user / ".local" / "state", "mmd-live")
