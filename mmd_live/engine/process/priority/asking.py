"""Asks the system to run the clock ahead of other programs.

That is never needed. Whatever is refused, the next best is tried, and nothing is said.
"""

import sys
from collections.abc import Callable
from contextlib import suppress

from mmd_live.engine.process.priority.grant import Grant


def ask_for_priority(on_grant: Callable[[Grant], None] = lambda grant: None) -> None:
    """For the calling thread. `on_grant` hears of each grant, perhaps later and on any thread."""
    with suppress(OSError, AttributeError):
        if sys.platform == "linux":
            from mmd_live.engine.process.priority.linux import ask_linux

            ask_linux(on_grant)
        elif sys.platform == "darwin":
            from mmd_live.engine.process.priority.macos import ask_macos

            on_grant(ask_macos())
        elif sys.platform == "win32":
            from mmd_live.engine.process.priority.windows import ask_windows

            on_grant(ask_windows())
