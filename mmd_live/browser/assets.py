"""The page's scripts and styles."""

import re
from pathlib import Path

STATIC = Path(__file__).with_name("static")
_IMPORT = re.compile(r'^import .* from "\./(.+)";$', re.MULTILINE)


def read_asset(name: str) -> str:
    return (STATIC / name).read_text(encoding="utf-8")


def single_module(entry: str) -> str:
    """`entry` and all that it imports as one module, which is what anywidget loads.

    So each import stands on one line and renames nothing, and top-level names are unique.
    """
    bodies: dict[str, str] = {}

    def add(name: str) -> None:
        text = read_asset(name)
        for imported in _IMPORT.findall(text):
            add(imported)
        bodies.setdefault(name, _IMPORT.sub("", text))

    add(entry)
    return "\n".join(bodies.values())
