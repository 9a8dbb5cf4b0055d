"""Lark parsers, built once and kept in the user's cache directory."""

import os
import sys
import zlib
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mmd_live.files.home import cache_folder

if TYPE_CHECKING:
    from lark import Lark

# Objects that lark attaches when it loads a parser; they are no part of what it saves.
_UNSAVED_OPTIONS = ("transformer", "postlex", "lexer_callbacks")


def load_parser(grammar: Path, **lark_options: Any) -> "Lark":
    """An LALR parser for a grammar file. Without a usable cache it is only slower to load."""
    import lark

    text = grammar.read_text(encoding="utf-8")
    options = {"parser": "lalr", **lark_options}
    folder = _private_folder()
    if folder is None:
        return lark.Lark(text, **options)
    saved = [item for item in options.items() if item[0] not in _UNSAVED_OPTIONS]
    key = zlib.crc32(repr((text, saved, lark.__version__, sys.version_info[:2])).encode())
    cache = folder / f"{grammar.parent.name}-{key:08x}.lark-cache"
    attached = {name: options[name] for name in _UNSAVED_OPTIONS if name in options}
    # `Lark.load` takes no transformer, and lark's own cache is not written atomically, hence the
    # private `_load`. pyproject.toml bounds lark's version for it. If it is gone or changed, or
    # the file is damaged, which can raise anything, the parser is built anew.
    with suppress(Exception), cache.open("rb") as file:
        return lark.Lark.__new__(lark.Lark)._load(file, **attached)
    parser = lark.Lark(text, **options)
    _save(parser, cache)
    return parser


def _save(parser: "Lark", cache: Path) -> None:
    """Another process must never see half a file."""
    draft = cache.with_suffix(f".{os.urandom(6).hex()}")
    with suppress(OSError):
        try:
            with draft.open("wb") as file:
                parser.save(file, _UNSAVED_OPTIONS)
            draft.replace(cache)
        finally:
            draft.unlink(missing_ok=True)


def _private_folder() -> Path | None:
    """A folder that only this user can write to: loading a cache runs what is in it."""
    try:
        folder = cache_folder()
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.stat()
    except (OSError, RuntimeError):  # RuntimeError: the user has no home directory
        return None
    if sys.platform != "win32" and (status.st_uid != os.getuid() or status.st_mode & 0o022):
        return None
    return folder
