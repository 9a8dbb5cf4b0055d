"""What persists from cell to cell, and how to write it down."""

from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, NamedTuple

from mmd_live.mmd.meaning.aliases import Alias
from mmd_live.mmd.vocabulary.values import Value, write_value

if TYPE_CHECKING:
    from mmd_live.alda import AldaState


class Definitions(NamedTuple):
    """Never changed in place. `imports` gives the names of each imported file's aliases."""

    aliases: Mapping[str, Alias] = MappingProxyType({})
    defines: Mapping[str, Value] = MappingProxyType({})
    imports: Mapping[Path, tuple[str, ...]] = MappingProxyType({})
    alda: "AldaState | None" = None
    default_channel: int = 1
    default_velocity: int = 100


def definitions_to_text(definitions: Definitions) -> str:
    """Plain MMD that restores these definitions. It may open with front matter."""
    defaults = [
        f"{name}: {getattr(definitions, name)}"
        for name in ("default_channel", "default_velocity")
        if getattr(definitions, name) != getattr(Definitions(), name)
    ]
    alda = definitions.alda.to_text().strip() if definitions.alda else ""
    paragraphs = [
        ["---", *defaults, "---"] if defaults else [],
        [f"@import {write_value(path.as_posix())}" for path in definitions.imports],
        [f"@define {name} {write_value(value)}" for name, value in definitions.defines.items()],
        *([alias.text] for alias in definitions.aliases.values() if alias.origin is None),
        ["@alda", alda, "@end"] if alda else [],
    ]
    return "\n".join("\n".join(lines) + "\n" for lines in paragraphs if lines)
