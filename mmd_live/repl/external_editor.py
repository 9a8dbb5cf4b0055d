"""`%edit` in a terminal: a definition goes to the user's own editor, and is run when it closes."""

import os
import re
import subprocess
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

from mmd_live.errors import MmdLiveError
from mmd_live.files.text import read_text
from mmd_live.session.outputs import NewCell, Notice, Result, Text


class ExternalEditor:
    """`run(text, name)` evaluates a cell, shows the outcome, and says whether it succeeded."""

    def __init__(self, run: Callable[[str, str], bool]) -> None:
        self._run = run
        # The file of each edit that failed, by the text that it began as.
        self._unfinished: dict[str, Path] = {}

    def edit(self, name: str, text: str) -> Result:
        """With no editor set, the text comes to the prompt."""
        editor = os.environ.get("EDITOR", "").strip() or os.environ.get("VISUAL", "").strip()
        if not editor:
            return Result((NewCell(text),))
        path = self._unfinished.get(text)
        if path is None or not path.exists():
            path = self._unfinished[text] = _new_file(name, text)
        kept = f"Your edit is kept in {path}, and `%edit {name}` opens it again."
        try:
            _wait_for(editor, path)
            edited = read_text(path).rstrip()
        except MmdLiveError as error:
            if _holds(path, text):
                _discard(path)
            elif path.exists():
                error.hints.append(kept)
            raise
        is_changed = edited.strip() not in ("", text.strip())
        if is_changed and not self._run(edited, str(path)):
            return Result((Notice(kept),))
        _discard(path)
        return Result(() if is_changed else (Text(f"{name} is unchanged."),))


def _new_file(name: str, text: str) -> Path:
    from tempfile import mkstemp

    try:
        handle, path = mkstemp(".mmd", re.sub(r"\W", "_", name[:40]) + "-")
        with open(handle, "w", encoding="utf-8", errors="replace") as file:
            file.write(f"{text}\n")
    except OSError as failure:
        raise MmdLiveError(f"Cannot make a file to edit: {failure}") from None
    return Path(path)


def _holds(path: Path, text: str) -> bool:
    with suppress(MmdLiveError):
        return read_text(path).strip() == text.strip()
    return False


def _discard(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


def _wait_for(editor: str, path: Path) -> None:
    try:
        with ExitStack() as stack:
            keyboard = None if sys.stdin and sys.stdin.isatty() else _terminal(stack)
            process = subprocess.Popen([*_words(editor), str(path)], stdin=keyboard)
    except (OSError, ValueError) as failure:
        hint = "Set EDITOR to a program such as nano, or unset it to edit at the prompt."
        raise MmdLiveError(f"Cannot start the editor '{editor}': {failure}", None, hint) from None
    while process.returncode is None:
        with suppress(KeyboardInterrupt):  # It is the editor's to answer.
            process.wait()
    if process.returncode:
        raise MmdLiveError(f"The editor ended with status {process.returncode}: nothing was run.")


def _words(editor: str) -> list[str]:
    """It may be a path with spaces, or a program with options."""
    from shlex import split
    from shutil import which

    if program := which(editor):
        return [program]
    if sys.platform != "win32":
        return split(editor)
    first, *rest = (word.strip('"') for word in split(editor, posix=False))
    return [which(first) or first, *rest]


def _terminal(stack: ExitStack) -> int:
    """The editor must not swallow the rest of a piped script."""
    try:
        handle = os.open("/dev/tty", os.O_RDONLY)
    except OSError:
        return subprocess.DEVNULL
    stack.callback(os.close, handle)
    return handle
