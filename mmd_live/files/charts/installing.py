"""Installing a set of charts in the user's folder: all of the new set, or none of it."""

import os
import re
import shutil
from pathlib import Path, PurePosixPath
from tempfile import mkdtemp
from typing import NamedTuple

from mmd_live.errors import MmdLiveError, Source
from mmd_live.files.charts.sources import OnDownload, fetch_files, shown_source
from mmd_live.files.charts.table import read_rows
from mmd_live.files.libraries import charts_folder
from mmd_live.files.text import decode_text

DATABASE_URL = "https://github.com/pencilresearch/midi/archive/refs/heads/main.zip"
CREDIT = (
    "The MIDI CC and NRPN database (github.com/pencilresearch/midi) is by Pencil Research and "
    "contributors, under CC BY-SA 4.0."
)
_LICENCE = r"(?i)(?:licen[cs]e|copying)(?:[-.]\w+)*"
_PAPERS = rf"{_LICENCE}|(?:readme|credits?|authors|notice)(?:\.\w+)?"
# The database's blank forms, and its tables of drum notes, which have other columns.
_NO_CHART = r"(?i)template\.csv|.*\.triggers\.csv"
_NOT_IN_A_NAME = (
    r'[<>:"|?*\x00-\x1f\ud800-\udfff]|[. ]$|^(?=(?i:con|prn|aux|nul|com\d|lpt\d)(?:\.|$))'
)


class Installation(NamedTuple):
    """What was installed and where. `notices` tell of files that were left out or are missing."""

    charts: int
    folder: Path
    notices: tuple[str, ...]


def install_charts(source: str, on_download: OnDownload = lambda done, total: None) -> Installation:
    """Replace the installed charts with those at a URL, in an archive or in a folder."""
    found = fetch_files(source, _is_wanted, on_download)
    papers = [path for path in found if path.suffix.lower() != ".csv"]
    root = min((path.parent for path in found), key=lambda it: len(it.parts), default=None)
    kept = {_safe(path.name): found[path] for path in papers if path.parent == root}
    charts: dict[str, bytes] = {}
    taken: set[str] = set()
    notices = []
    for path in sorted(found.keys() - papers):
        # Beside the licence lie charts with no maker. Without one, a lone folder is a maker's.
        maker = "" if kept and path.parent == root else path.parent.name
        name = f"{_safe(maker)}/{_safe(path.stem)}.csv".removeprefix("/")
        if problem := "another has its name" * (name.lower() in taken) or _flaw(path, found[path]):
            notices.append(f"Left out {path}: {problem}")
        else:
            charts[name] = found[path]
            taken.add(name.lower())
    if not charts:
        hint = "A chart is a .csv file with the columns parameter_name and cc_msb."
        raise MmdLiveError(f"There are no charts in {shown_source(source)}.", None, hint)
    if not any(re.fullmatch(_LICENCE, name) for name in kept):
        notices.append("No licence came with these charts.")
    kept["SOURCE.txt"] = _source_note(source).encode(errors="replace")
    folder = Path(os.path.realpath(charts_folder()))
    old = {path.relative_to(folder).as_posix() for path in folder.rglob("*.csv")}
    if gone := sorted(old - charts.keys()):
        more = f" and {len(gone) - 1:,} more" if len(gone) > 1 else ""
        notices.append(f"Removed {gone[0]}{more}, which the new set does not have.")
    try:
        _replace_folder(folder, kept | charts)
    except OSError as error:
        raise MmdLiveError(f"Cannot write to {folder}: {error.strerror or error}") from None
    return Installation(len(charts), folder, tuple(notices))


def _is_wanted(path: PurePosixPath) -> bool:
    if any(part.startswith((".", "__MACOSX")) for part in path.parts):
        return False
    is_chart = path.suffix.lower() == ".csv" and not re.fullmatch(_NO_CHART, path.name)
    return is_chart or re.fullmatch(_PAPERS, path.name) is not None


def _safe(name: str) -> str:
    """A name that every system can hold, and that Windows takes for no drive or device."""
    return re.sub(_NOT_IN_A_NAME, "_", name[:60])


def _flaw(path: PurePosixPath, data: bytes) -> str:
    """Why a file is no chart, or ""."""
    try:
        text = decode_text(data, Path(path.name)).text
        return "" if list(read_rows(Source(path.name, text))) else "it has no rows"
    except MmdLiveError as error:
        return error.message


def _source_note(source: str) -> str:
    return (
        f"These charts were installed, unchanged, from {shown_source(source)}\n{CREDIT}\n"
        "`mmd-live devices install` replaces this whole folder. Keep your own charts elsewhere.\n"
    )


def _replace_folder(folder: Path, files: dict[str, bytes]) -> None:
    """The new folder is built beside the old one, and takes its name only when it is whole."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    workshop = Path(mkdtemp(prefix=f".{folder.name}-", dir=folder.parent))
    new, old = workshop / "new", workshop / "old"
    try:
        for name, data in files.items():
            (new / name).parent.mkdir(parents=True, exist_ok=True)
            (new / name).write_bytes(data)
        if folder.exists():
            folder.rename(old)
        new.rename(folder)
    finally:
        if old.exists() and not folder.exists():
            old.rename(folder)
        shutil.rmtree(workshop, ignore_errors=True)
