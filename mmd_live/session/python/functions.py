"""A user's Python function: whether it can be called, and what to say when it fails."""

import inspect
import traceback
from pathlib import Path

from mmd_live.errors import MmdLiveError

_PACKAGE = str(Path(__file__).parents[2])


def check_function(given: object, need: str, hint: str) -> None:
    if not callable(given):
        raise MmdLiveError(f"{need}, not {type(given).__name__}.", None, hint)
    if inspect.iscoroutinefunction(given) or inspect.isasyncgenfunction(given):
        hint = "Leave out `async`. It runs on a thread of its own, so it may wait."
        raise MmdLiveError(f"{need}, not an async one.", None, hint)


def describe_failure(failure: BaseException) -> str:
    """What was raised, and where in the user's own code."""
    text = f"{type(failure).__name__}: {failure}"
    for frame in reversed(traceback.extract_tb(failure.__traceback__)):
        if not (frame.filename.startswith(_PACKAGE) or "-packages" in frame.filename):
            return f"{text}, in {frame.name}, line {frame.lineno}: {frame.line}".rstrip(": ")
    return text
