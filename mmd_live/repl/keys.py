"""Single keys from the terminal, for the times when no prompt is drawn."""

import select
import sys
import time

from prompt_toolkit.input import Input
from prompt_toolkit.key_binding import KeyPress

_WINDOWS_POLL = 0.005


def wait_for_keys(terminal: Input, seconds: float) -> list[KeyPress]:
    """What is typed within that time. The terminal must be in raw mode."""
    if terminal.closed:
        time.sleep(seconds)
        return []
    if sys.platform != "win32":
        is_ready = select.select([terminal.fileno()], [], [], seconds)[0]
        return terminal.read_keys() if is_ready else []
    end = time.monotonic() + seconds
    while not (keys := terminal.read_keys()) and time.monotonic() < end:
        time.sleep(_WINDOWS_POLL)
    return keys
