"""Writing a file so that a failure leaves the old one whole."""

import errno
import os
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from mmd_live.errors import MmdLiveError


def write_atomically(path: Path, data: bytes) -> None:
    """Write beside the file and rename. Keeps its mode, and follows a symbolic link."""
    with staged(path, data) as rename:
        rename()


@contextmanager
def staged(path: Path, data: bytes) -> Iterator[Callable[[], None]]:
    """Write beside the file, and give what puts it in place. If that is not called, it goes."""
    with _explained(path):
        mode = _mode_of(path)
        target = path if mode and not stat.S_ISREG(mode) else Path(os.path.realpath(path))
    if target is path:
        # A rename would replace /dev/stdout or a pipe, where the user means to write into it.
        yield lambda: _write_into(path, data)
        return
    temporary = target.with_name(f".mmd-live-{os.urandom(6).hex()}.tmp")

    def rename() -> None:
        with _explained(path):
            temporary.replace(target)

    try:
        with _explained(path), temporary.open("xb") as file:
            if mode:
                # Some file systems, such as a memory stick's, have no modes to keep.
                with suppress(OSError):
                    temporary.chmod(stat.S_IMODE(mode))
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        yield rename
    finally:
        with suppress(OSError):
            temporary.unlink()


def _mode_of(path: Path) -> int:
    """Zero if there is no such file. Refuses one that cannot be replaced."""
    if sys.platform == "win32" and path.name.upper() == "NUL":
        return stat.S_IFCHR  # Wine cannot stat it.
    try:
        mode = path.stat().st_mode
    except FileNotFoundError:
        return 0
    if stat.S_ISDIR(mode):
        raise MmdLiveError(f"Cannot write {path}: it is a directory")
    if stat.S_ISREG(mode) and not os.access(path, os.W_OK):
        raise PermissionError(errno.EACCES, "it is read-only")
    return mode


def _write_into(path: Path, data: bytes) -> None:
    # Opening a pipe that nobody reads must fail, not hang.
    at_once = getattr(os, "O_NONBLOCK", 0)
    with _explained(path), open(os.open(path, os.O_WRONLY | at_once), "wb") as stream:
        if at_once:
            os.set_blocking(stream.fileno(), True)
        stream.write(data)


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise MmdLiveError(f"Cannot write {path}: its folder does not exist") from None
    except OSError as error:
        raise MmdLiveError(f"Cannot write {path}: {error.strerror or error}") from None
    except ValueError:
        raise MmdLiveError(f"{str(path)!r} is not a possible file name") from None
