"""Files and folders, and the shipped device libraries."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from itertools import islice
from pathlib import Path

from mmd_live.files.libraries import installed_charts, library_titles, shipped_libraries
from mmd_live.files.shipped import shipped_folder
from mmd_live.session.editor.completion.items import Candidate

_MOST_ENTRIES = 5000


def files(typed: str, directory: Path, suffixes: tuple[str, ...]) -> list[Candidate]:
    """What lies in the folder that `typed` has reached."""
    cut = max(typed.rfind("/"), typed.rfind("\\")) + 1
    folder, shows_hidden = typed[:cut], typed[cut:].startswith(".")
    found = []
    with suppress(OSError, ValueError), os.scandir(directory / os.path.expanduser(folder)) as scan:
        for entry in islice(scan, _MOST_ENTRIES):
            if entry.name.startswith(".") and not shows_hidden:
                continue
            if os.path.isdir(entry):
                found.append((f"{folder}{entry.name}/", "folder", ""))
            elif entry.name.lower().endswith(suffixes):
                found.append((folder + entry.name, "file", ""))
    return sorted(found)


def importable(typed: str, directory: Path) -> Iterator[Candidate]:
    yield from files(typed, directory, (".mmd", ".alda", ".csv"))
    for name, device in _shipped_devices():
        is_bare = bool(typed) and not "devices/".startswith(typed.lower()[:8])
        yield name if is_bare else f"devices/{name}", "file", device
    if typed and installed_charts():
        shipped = shipped_libraries()
        yield from (
            (it, "file", title) for it, title in library_titles().items() if it not in shipped
        )


@cache
def _shipped_devices() -> list[tuple[str, str]]:
    devices = []
    for path in sorted(shipped_folder("devices").glob("*.mmd")):
        with suppress(OSError), path.open(encoding="utf-8", errors="replace") as file:
            match = re.search(r'^device: *"?([^"\n]*)', file.read(500), re.MULTILINE)
            devices.append((path.name, match[1] if match else ""))
    return devices
