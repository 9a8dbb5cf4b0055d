"""A user's aliases as a device library, in a file that can grow from session to session."""

import re
from pathlib import Path

from mmd_live.errors import MmdLiveError
from mmd_live.files.text import read_text
from mmd_live.mmd import Definitions, library_text

_HEADER = "# A device library, written by %library."
_ALIAS_NAME = re.compile(r"^\s*@alias\s+(\w+)", re.MULTILINE | re.IGNORECASE)


def library_file(definitions: Definitions, path: Path) -> str:
    """The user's own aliases, and those that were imported from this very file."""
    path = path.resolve()
    adopted, others = {}, {}
    for alias in definitions.aliases.values():
        if alias.origin == path:
            name = next(iter(alias_names(alias.text)), alias.name)  # as it is with no prefix
            adopted[name] = alias._replace(name=name, origin=None)
        else:
            others[alias.name] = alias
    libraries = {key: it for key, it in definitions.libraries.items() if it.path != path}
    own = definitions._replace(aliases=adopted | others, libraries=libraries)
    return f"{_HEADER}\n\n{library_text(own, path.parent)}"


def alias_names(text: str) -> list[str]:
    return _ALIAS_NAME.findall(text)


def lost_by_writing(path: Path, text: str) -> list[str] | None:
    """None if nothing would be. Else the aliases that only the old file has, which may be none."""
    if not path.is_file():
        return None
    try:
        old = read_text(path)
    except MmdLiveError:
        return []
    kept = set(alias_names(text))
    lost = [name for name in alias_names(old) if name not in kept]
    is_ours = old.startswith(_HEADER) or not old.strip()
    return None if is_ours and not lost else lost
