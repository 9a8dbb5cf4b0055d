"""Write definitions as MMD: all of them for a saved set, or the user's aliases as a library."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from mmd_live.mmd.meaning.definitions import Definitions, Library
from mmd_live.mmd.meaning.part_text import relative_path
from mmd_live.mmd.patterned.saving import define_lines
from mmd_live.mmd.vocabulary.values import write_value


def definitions_to_text(definitions: Definitions, folder: Path = Path()) -> str:
    """MMD that restores them from a file in `folder`. It may open with front matter."""
    defaults = [
        f"{name}: {getattr(definitions, name)}"
        for name in ("default_channel", "default_velocity")
        if getattr(definitions, name) != getattr(Definitions(), name)
    ]
    alda = definitions.alda.to_text().strip() if definitions.alda else ""
    libraries = definitions.libraries.values()
    return _joined(
        ["---", *defaults, "---"] if defaults else [],
        _imports(libraries, folder),
        _removals(definitions),
        define_lines(definitions.defines),
        *([alias.text] for alias in definitions.aliases.values() if alias.origin is None),
        ["@alda", alda, "@end"] if alda else [],
    )


def library_text(definitions: Definitions, folder: Path) -> str:
    """The user's own aliases for a file in `folder`, with the defines and imports that they use."""
    own = [alias for alias in definitions.aliases.values() if alias.origin is None]
    words = set(re.findall(r"\w+", "\n".join(alias.text for alias in own)))
    called = {word.lower() for word in words} - {alias.name.lower() for alias in own}
    used = [
        library._replace(is_nested=False)
        for library in definitions.libraries.values()
        if called.intersection(map(str.lower, library.aliases))
    ]
    defines = (it for it in definitions.defines.items() if it[0] in words)
    has_alda = any("@alda" in alias.text.lower() for alias in own)
    alda = definitions.alda.to_text().strip() if definitions.alda and has_alda else ""
    return _joined(
        _imports(used, folder),
        define_lines(dict(defines)),
        ["@alda", alda, "@end"] if alda else [],
        *([alias.text] for alias in own),
    )


def _joined(*paragraphs: Iterable[str]) -> str:
    texts = ("".join(f"{line}\n" for line in lines) for lines in paragraphs)
    return "\n".join(filter(None, texts))


def _imports(libraries: Iterable[Library], folder: Path) -> Iterator[str]:
    for library in libraries:
        if not library.is_nested:
            yield from (f"@define {k} {write_value(v)}" for k, v in library.reads.items())
            name = write_value(_import_name(library.path, folder))
            yield f"@import {name} {library.binding}".rstrip()


def _import_name(path: Path, folder: Path) -> str:
    """A shipped or installed library goes by a name that no file beside the set answers to."""
    from mmd_live.files.libraries import library_name
    from mmd_live.mmd.meaning.imports import LIBRARY_MARK, find_file

    name = library_name(path)
    if name is None:
        return relative_path(path, folder)
    return LIBRARY_MARK + name if find_file(name, (folder, Path())) not in (None, path) else name


def _removals(definitions: Definitions) -> Iterator[str]:
    """What importing brings back, though the user has since removed it."""
    libraries = definitions.libraries.values()
    aliases = {name for it in libraries for name in it.aliases} - definitions.aliases.keys()
    defines = {name for it in libraries for name in (*it.reads, *it.writes)}
    yield from (f"%unalias {name}" for name in sorted(aliases))
    yield from (f"%undefine {name}" for name in sorted(defines - definitions.defines.keys()))
