"""Writing a file so that a failure leaves the old one whole."""

import errno
import os
import stat
from contextlib import suppress
from pathlib import Path

from mmd_live.errors import MmdLiveError


def write_atomically(path: Path, data: bytes) -> None:
    """Write beside the file and rename. Keeps its mode, and follows a symbolic link."""
    try:
        _write(path, data)
    except FileNotFoundError:
        raise MmdLiveError(f"Cannot write {path}: its folder does not exist") from None
    except OSError as error:
        raise MmdLiveError(f"Cannot write {path}: {error.strerror or error}") from None
    except ValueError:
        raise MmdLiveError(f"{str(path)!r} is not a possible file name") from None


def _write(path: Path, data: bytes) -> None:
    try:
        mode = path.stat().st_mode
    except FileNotFoundError:
        _replace(path, data, None)
        return
    if stat.S_ISDIR(mode):
        raise MmdLiveError(f"Cannot write {path}: it is a directory")
    if not stat.S_ISREG(mode):
        # A rename would replace /dev/stdout or a pipe, where the user means to write into it.
        with open(os.open(path, os.O_WRONLY | getattr(os, "O_NONBLOCK", 0)), "wb") as stream:
            os.set_blocking(stream.fileno(), True)
            stream.write(data)
    elif os.access(path, os.W_OK):
        _replace(path, data, stat.S_IMODE(mode))
    else:
        raise PermissionError(errno.EACCES, "it is read-only")


def _replace(path: Path, data: bytes, mode: int | None) -> None:
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".mmd-live-{os.urandom(6).hex()}.tmp")
    try:
        with temporary.open("xb") as file:
            if mode is not None:
                # Some file systems, such as a memory stick's, have no modes to keep.
                with suppress(OSError):
                    temporary.chmod(mode)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(target)
    except BaseException:
        with suppress(OSError):
            temporary.unlink()
        raise
