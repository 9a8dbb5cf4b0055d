"""What persists from cell to cell: aliases, defines and libraries."""

from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, NamedTuple

from mmd_live.mmd.meaning.aliases import Alias, Binding
from mmd_live.mmd.vocabulary.values import Value

if TYPE_CHECKING:
    from mmd_live.alda import AldaState

# A file and a prefix: one file may be imported under several.
LibraryKey = tuple[Path, str]


class Library(NamedTuple):
    """An imported file, with what it takes to import it again alike.

    `reads` are the defines that it found and used, and `writes` names those that it made.
    `is_nested` says that another library imported it.
    """

    path: Path
    binding: Binding
    aliases: Mapping[str, Alias]
    reads: Mapping[str, Value]
    writes: tuple[str, ...]
    is_nested: bool


class Definitions(NamedTuple):
    """All that has been defined. It is never changed in place."""

    aliases: Mapping[str, Alias] = MappingProxyType({})
    defines: Mapping[str, Value] = MappingProxyType({})
    libraries: Mapping[LibraryKey, Library] = MappingProxyType({})
    alda: "AldaState | None" = None
    default_channel: int = 1
    default_velocity: int = 100

    @property
    def imports(self) -> list[Path]:
        """The files that have been imported."""
        return list(dict.fromkeys(path for path, _ in self.libraries))

    def without_alias(self, name: str) -> "Definitions":
        """If it hid a library's alias, that one is back."""
        aliases = dict(self.aliases)
        if aliases.pop(name).origin is None:
            for library in self.libraries.values():
                if name in library.aliases:
                    aliases[name] = library.aliases[name]
        return self._replace(aliases=aliases)

    def without_define(self, name: str) -> "Definitions":
        return self._replace(defines={k: v for k, v in self.defines.items() if k != name})
