"""The scripts and styles that run in a page."""

import re
from pathlib import Path

from mmd_live.files.shipped import shipped_folder

MODULES = shipped_folder("labextension") / "modules"
_IMPORT = re.compile(r'^import .* from "(\..+)";$', re.MULTILINE)


def read_asset(name: str) -> str:
    return (MODULES / name).read_text(encoding="utf-8")


def single_module(entry: str) -> str:
    """`entry` and all that it imports as one module, which is what anywidget loads.

    So each import stands on one line and renames nothing, and top-level names are unique.
    """
    bodies: dict[Path, str] = {}

    def add(path: Path) -> None:
        text = path.read_text(encoding="utf-8")
        for imported in _IMPORT.findall(text):
            add((path.parent / imported).resolve())
        bodies.setdefault(path, _IMPORT.sub("", text))

    add(MODULES / entry)
    return "\n".join(bodies.values())
