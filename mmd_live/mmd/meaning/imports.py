"""Find and read the files that `@import` names."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from mmd_live.errors import Source, did_you_mean
from mmd_live.files.libraries import find_library, library_names, shipped_libraries
from mmd_live.files.text import read_text
from mmd_live.mmd.vocabulary.values import Fault, quote

# Before a name, it means the shipped or installed library even if a file has that name.
LIBRARY_MARK = "library:"


class Found(NamedTuple):
    path: Path
    notice: str = ""


def find_import(written: str, directory: Path, from_cwd: bool) -> Found:
    """A file near the importer or the working directory, or else a library by its name."""
    name = written.strip().replace("\\", "/").replace("\0", "?")
    relative = Path(os.path.expanduser(name))
    if not relative.name:
        raise Fault("@import needs the name of a file")
    if path := find_file(name, (directory, Path()) if from_cwd else (directory,)):
        return Found(path)
    if path := find_library(name.removeprefix(LIBRARY_MARK).removeprefix("devices/")):
        return Found(path.resolve())
    if path := shipped_libraries().get(relative.name.lower().removesuffix(".mmd")):
        is_expected = relative.parent in (Path(), Path("devices"))
        notice = f"There is no file {written}, so the shipped {path.name} is used."
        return Found(path.resolve(), "" if is_expected else notice)
    try:
        neighbours = sorted(os.listdir(directory / relative.parent))[:2000]
    except (OSError, ValueError):
        neighbours = []
    libraries = library_names()
    wider = (it for it in libraries if relative.stem.lower() in it and len(relative.stem) > 2)
    raise Fault(
        f"Import not found: {quote(written)}",
        did_you_mean(relative.name, [*neighbours, *libraries])
        or did_you_mean(relative.stem, libraries)
        or next((f"Did you mean '{it}'?" for it in wider), ""),
        f"Looked in {os.path.abspath(directory)}{', the working directory' * from_cwd} and the "
        "device libraries. `mmd-live devices search WORD` finds one.",
    )


def find_file(name: str, folders: Sequence[Path]) -> Path | None:
    """In those folders, and then in `devices` within them. `.mmd` may be left out."""
    relative = os.path.expanduser(name)
    for folder in (*folders, *(folder / "devices" for folder in folders)):
        for path in (folder / relative, folder / f"{relative}.mmd"):
            if os.path.isfile(path):
                return path.resolve()
    return None


def read_import(path: Path) -> tuple[Source, Sequence[str]]:
    """The file's text, with a chart turned into MMD, and any notices."""
    if path.suffix.lower() in (".mid", ".midi", ".syx"):
        how = f'sysex_file "{path.name}"' if path.suffix.lower() == ".syx" else f"%load {path.name}"
        raise Fault(f"{path.name} holds no definitions to import", f"To play it: {how}")
    if path.suffix.lower() != ".csv":
        return Source(_display_name(path), read_text(path)), ()
    from mmd_live.files.charts import read_chart

    chart = read_chart(path)
    return Source(f"{_display_name(path)} (converted)", chart.text), chart.notices


def _display_name(path: Path) -> str:
    try:
        return str(path.relative_to(Path.cwd()))
    except (OSError, ValueError):
        return str(path)
