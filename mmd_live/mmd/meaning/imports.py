"""Find and read the files that `@import` names."""

import os
from pathlib import Path
from typing import NamedTuple

from mmd_live.errors import Source, did_you_mean
from mmd_live.files.shipped import shipped_folder
from mmd_live.files.text import read_text
from mmd_live.mmd.vocabulary.values import Fault, quote
from mmd_live.music.notation import count_of


class Found(NamedTuple):
    path: Path
    notice: str = ""


def find_import(written: str, directory: Path) -> Found:
    """Beside the importer, in the working directory, in `devices/` there, or shipped."""
    relative = Path(os.path.expanduser(written.strip().replace("\\", "/").replace("\0", "?")))
    if not relative.name:
        raise Fault("@import needs the name of a file")
    names = (relative, Path(f"{relative}.mmd"))
    for folder in (directory, Path(), directory / "devices", Path("devices")):
        for name in names:
            if os.path.isfile(folder / name):
                return Found((folder / name).resolve())
    shipped = {path.stem: path for path in shipped_folder("devices").glob("*.mmd")}
    stem = relative.name.lower().removesuffix(".mmd")
    if stem in shipped:
        is_expected = relative.parent in (Path(), Path("devices"))
        notice = f"There is no file {written}, so the shipped {stem}.mmd is used."
        return Found(shipped[stem].resolve(), "" if is_expected else notice)
    try:
        neighbours = sorted(os.listdir(directory / relative.parent))[:2000]
    except (OSError, ValueError):
        neighbours = []
    raise Fault(
        f"Import not found: {quote(written)}",
        did_you_mean(relative.name, [*neighbours, *(path.name for path in shipped.values())]),
        f"Looked in {os.path.abspath(directory)}, the working directory and the shipped devices.",
    )


def read_import(path: Path) -> tuple[Source, str]:
    """The file's text, with a chart turned into MMD, and a notice or ""."""
    if path.suffix.lower() != ".csv":
        return Source(_display_name(path), read_text(path)), ""
    from mmd_live.files.charts import convert_chart

    text, skipped = convert_chart(path)
    problems = count_of(len(skipped), "problem")
    notice = (
        f"{path.name} has {problems}, so some rows or parts of rows are left out. "
        "`mmd-live devices convert` lists them."
    )
    return Source(f"{_display_name(path)} (converted)", text), notice if skipped else ""


def _display_name(path: Path) -> str:
    try:
        return str(path.relative_to(Path.cwd()))
    except (OSError, ValueError):
        return str(path)
