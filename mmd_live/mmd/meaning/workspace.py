"""A draft of the definitions, which a failed cell simply drops."""

from operator import is_
from pathlib import Path

from mmd_live.errors import did_you_mean
from mmd_live.mmd.meaning.aliases import Alias
from mmd_live.mmd.meaning.definitions import Definitions, Library, LibraryKey
from mmd_live.mmd.vocabulary.commands import REPLACEABLE, SPELLINGS, Command
from mmd_live.mmd.vocabulary.values import Fault, Value, quote
from mmd_live.music.pitch import note_number


class Workspace:
    """The definitions while a cell runs. The table of aliases is copied only once it changes."""

    def __init__(self, definitions: Definitions, notices: dict[str, None]) -> None:
        self.defines: dict[str, Value] = {}
        self.notices = notices
        self._written_here: dict[str, Alias] = {}
        self.restart(definitions)

    def restart(self, definitions: Definitions) -> None:
        self.base = definitions
        self.aliases = definitions.aliases
        self.libraries = definitions.libraries
        self.defines.clear()
        self.defines.update(definitions.defines)
        self._draft: dict[str, Alias] | None = None
        self._owner_of: dict[str, LibraryKey] | None = None
        self._folded: dict[str, str] | None = None
        if here := self._written_here.items():
            self._written_here = {name: it for name, it in here if self.aliases.get(name) is it}

    def snapshot(self) -> Definitions:
        """The very same object, if nothing has changed."""
        old = self.base.defines
        same = len(old) == len(self.defines) and all(
            map(is_, map(old.get, self.defines), self.defines.values())
        )
        if not same or self._draft is not None or self.libraries is not self.base.libraries:
            defines = old if same else dict(self.defines)
            self.base = self.base._replace(
                aliases=self.aliases, defines=defines, libraries=self.libraries
            )
            self._draft = None
        return self.base

    def find(self, name: str) -> Alias | Command | None:
        """An exact name wins; failing that, letter case does not matter."""
        found = self.aliases.get(name) or SPELLINGS.get(name) or SPELLINGS.get(name.lower())
        if found is not None:
            return found
        if self._folded is None:
            self._folded = {known.lower(): known for known in self.aliases}
        return self.aliases.get(self._folded.get(name.lower(), ""))

    def may_hide(self, name: str) -> bool:
        """Whether, in some alias, this command's name could mean an alias."""
        prefixed = (f"{prefix}_{name}" for _, prefix in self.libraries if prefix)
        return name in self.aliases or any(it in self.aliases for it in prefixed)

    def undefined(self, name: str, next_word: str = "") -> Fault:
        """`next_word` may be the rest of the name, after a space or a hyphen."""
        if note_number(name) is not None:
            return Fault(f"{quote(name)} is a note, not a command", f"To play it: note {name}")
        from mmd_live.files.libraries import library_with_alias

        library = library_with_alias(name)
        if library and not any(it.path.stem == library for it in self.libraries.values()):
            return Fault(
                f"Undefined alias {quote(name)}", f'It is in a library: @import "{library}"'
            )
        prefixed = [f"{prefix}_{name}" for _, prefix in self.libraries if prefix]
        guesses = (*prefixed, f"{name}_{next_word}")
        meant = next((it for it in guesses if it in self.aliases), name)
        hint = did_you_mean(meant, [*self.aliases, *SPELLINGS])
        hint = hint or "Define it with @alias, or @import the library that has it."
        return Fault(f"Undefined alias {quote(name)}", hint)

    def define(self, alias: Alias) -> None:
        name, old = alias.name, self.aliases.get(alias.name)
        if name.lower() in SPELLINGS and name.lower() not in REPLACEABLE:
            raise Fault(f"'{name}' is a built-in command", "Give the alias another name.")
        if name in SPELLINGS:
            self.notices[f"Alias '{name}' hides the built-in command."] = None
        if alias.origin is not None:
            self._claim(alias, (alias.origin, alias.binding.prefix))
            if name in self._written_here:
                self._notice_override(name, alias.origin)
                return
            if old is not None and old.origin is None:
                self.notices[f"Alias '{name}' from {alias.origin.name} replaces yours."] = None
        else:
            if first := self._written_here.get(name):
                raise _duplicate(first)
            self._written_here[name] = alias
            if old is not None and old.origin is not None:
                self._notice_override(name, old.origin)
        self._writable()[name] = alias

    def forget_library(self, key: LibraryKey) -> Library | None:
        """Before a file is read again, so that aliases deleted from it go."""
        old = self.libraries.get(key)
        for name in old.aliases if old else ():
            self._owners().pop(name, None)
            if name in self.aliases and self.aliases[name].origin == key[0]:
                del self._writable()[name]
        return old

    def add_library(self, library: Library) -> None:
        """It goes last, so that the libraries stay in the order of their imports."""
        key = (library.path, library.binding.prefix)
        self.libraries = {k: it for k, it in self.libraries.items() if k != key} | {key: library}

    def _claim(self, alias: Alias, key: LibraryKey) -> None:
        owner = self._owners().get(alias.name)
        first = self.aliases.get(alias.name)
        if owner == key and first is not None:
            raise _duplicate(first)
        if owner is not None:
            message = (
                f"Alias name conflict: '{alias.name}' is defined in both {owner[0]} and {key[0]}"
            )
            raise Fault(message, 'Give one of them a prefix: @import "FILE" as NAME.')
        self._owners()[alias.name] = key

    def _notice_override(self, name: str, library: Path) -> None:
        self.notices[f"Alias '{name}' overrides the one from {library.name}."] = None

    def _owners(self) -> dict[str, LibraryKey]:
        if self._owner_of is None:
            libraries = self.libraries.items()
            self._owner_of = {name: key for key, it in libraries for name in it.aliases}
        return self._owner_of

    def _writable(self) -> dict[str, Alias]:
        if self._draft is None:
            self.aliases = self._draft = dict(self.aliases)
        self._folded = None
        return self._draft


def _duplicate(first: Alias) -> Fault:
    return Fault(f"Duplicate alias '{first.name}'", f"It is already defined at {first.position}.")
