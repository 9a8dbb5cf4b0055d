"""Which session a Python notebook's `%%mmd` cells play on."""

import sys

from mmd_live.errors import MmdLiveError
from mmd_live.session.session import Session

_current: Session | None = None


def set_current(session: Session | None) -> None:
    global _current
    _current = session


def current_session() -> Session:
    """The session of the `%%mmd` and `%%alda` cells. In IPython, it loads them if need be."""
    ipython = sys.modules.get("IPython")
    if _current is None and ipython and (shell := ipython.get_ipython()):
        shell.extension_manager.load_extension("mmd_live")
    if _current is None:
        hint = "Outside a notebook, start one of your own: session = mmd_live.Session()"
        raise MmdLiveError("There is no current session.", None, hint)
    return _current
