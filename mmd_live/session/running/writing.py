"""Writes a plan's files: all of them, or none."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from mmd_live.errors import MmdLiveError
from mmd_live.files.atomic import staged, write_atomically
from mmd_live.session.planning.effects import WriteFile


@contextmanager
def staged_files(files: Sequence[WriteFile]) -> Iterator[Callable[[], None]]:
    """Write each beside its place, and give what renames them all."""
    with ExitStack() as stack:
        renames = [stack.enter_context(staged(*file)) for file in files]
        # Nothing can fail after the last, so it needs no way back.
        ways_back = [_way_back(file.path) for file in files[:-1]]

        def rename_all() -> None:
            for done, rename in enumerate(renames):
                try:
                    rename()
                except BaseException:
                    for put_back in ways_back[:done]:
                        with suppress(OSError, MmdLiveError):
                            put_back()
                    raise

        yield rename_all


def _way_back(path: Path) -> Callable[[], None]:
    """What makes the file as it is now. What went into a pipe or a device cannot be recalled."""
    if not path.exists():
        return path.resolve().unlink
    with suppress(OSError):
        if path.is_file():
            data = path.read_bytes()
            return lambda: write_atomically(path, data)
    return lambda: None
