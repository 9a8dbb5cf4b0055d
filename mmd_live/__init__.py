"""Live-code MIDI from Jupyter and the terminal, in MIDI Markdown or Alda."""

# The clock process imports this package too, so nothing heavy loads until it is asked for.
from typing import TYPE_CHECKING, Any

from mmd_live.errors import MmdLiveError

if TYPE_CHECKING:
    from mmd_live.session.current import current_session
    from mmd_live.session.session import Session

__version__ = "0.1.0"
__all__ = ["MmdLiveError", "Session", "__version__", "current_session"]


def __getattr__(name: str) -> Any:
    if name == "Session":
        from mmd_live.session.session import Session

        return Session
    if name == "current_session":
        from mmd_live.session.current import current_session

        return current_session
    raise AttributeError(f"module 'mmd_live' has no attribute {name!r}")


def load_ipython_extension(shell: Any) -> None:
    """`%load_ext mmd_live` gives a Python notebook `%%mmd` and `%%alda`."""
    from mmd_live.jupyter.magics import register

    register(shell)
