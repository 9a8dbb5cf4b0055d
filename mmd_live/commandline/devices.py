"""`mmd-live devices`: list the libraries, show one, or convert a chart."""

import argparse
import os
import re
import shutil
import sys
import textwrap
from pathlib import Path

from mmd_live.errors import MmdLiveError, did_you_mean, printable
from mmd_live.files.atomic import write_atomically
from mmd_live.files.charts import read_chart
from mmd_live.files.shipped import shipped_folder
from mmd_live.files.text import read_text
from mmd_live.mmd import Alias
from mmd_live.mmd.vocabulary.values import write_string
from mmd_live.music.notation import count_of
from mmd_live.session.rendering import offline_session

_INDENT = "    "
# The user never typed this cell, so errors do not point at it.
_OWN_CELL = "<devices>"


def run(arguments: list[str]) -> int:
    if arguments[:1] == ["convert"]:
        _convert(arguments[1:])
        return 0
    parser = argparse.ArgumentParser(
        "mmd-live devices",
        usage="mmd-live devices [NAME] | mmd-live devices convert FILE.csv [-o OUT.mmd]",
        description="List the device libraries, or the aliases of one; or convert a chart.",
    )
    parser.add_argument("name", metavar="NAME", nargs="?", help="a library, or a .mmd or .csv file")
    name = parser.parse_args(arguments).name
    if name is None:
        _list_libraries()
    else:
        _list_aliases(_find(name))
    return 0


def _libraries() -> dict[str, Path]:
    return {path.stem: path for path in sorted(shipped_folder("devices").glob("*.mmd"))}


def _find(name: str) -> Path:
    if os.path.isfile(name):
        return Path(name)
    libraries = _libraries()
    stem = re.sub("[ -]", "_", Path(name).name.lower().removesuffix(".mmd"))
    if stem in libraries:
        return libraries[stem]
    partial = [library for library in libraries if stem and stem in library]
    hint = f"Did you mean {' or '.join(map(repr, partial))}?" if partial else ""
    raise MmdLiveError(
        f"There is no library or file called '{name}'.",
        None,
        hint or did_you_mean(stem, libraries),
        "`mmd-live devices` lists the libraries.",
    )


def _own_aliases(path: Path) -> list[Alias]:
    """Those that a file defines, without those that it imports."""
    path = path.resolve()
    with offline_session() as session:
        try:
            session.evaluate(f"@import {write_string(path.as_posix())}", name=_OWN_CELL)
        except MmdLiveError as error:
            if error.position and error.position.source.name == _OWN_CELL:
                error.position = None
            raise
        aliases = session.state.definitions.aliases.values()
        return [alias for alias in aliases if alias.origin == path]


def _list_libraries() -> None:
    for name, path in _libraries().items():
        text = read_text(path)
        device = "".join(re.findall(r'(?m)^device: "(.*)"', text))
        print(f"{name:15}{count_of(_count_aliases(text), 'alias'):>11}  {device}")
    print('\nUse one with @import "NAME". `mmd-live devices NAME` lists its aliases.')
    print("`mmd-live devices convert FILE.csv` makes a library from a chart of any other device.")


def _list_aliases(path: Path) -> None:
    aliases = _own_aliases(path)
    width = max(40, shutil.get_terminal_size().columns)
    for alias in aliases:
        print(printable(alias.signature))
        details = [alias.description]
        for parameter in alias.parameters:
            if not all(option in str(parameter) for option in parameter.options):
                details.append(f"{parameter.name}: {', '.join(parameter.options)}")
        for detail in filter(None, map(printable, details)):
            print(textwrap.fill(detail, width, initial_indent=_INDENT, subsequent_indent=_INDENT))
    if not aliases:
        print(printable(f"{path} defines no aliases."))


def _convert(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(
        "mmd-live devices convert",
        description="Make a library from a chart of the MIDI CC and NRPN database.",
    )
    parser.add_argument("file", metavar="FILE.csv", type=Path)
    parser.add_argument("-o", "--output", metavar="OUT.mmd", type=Path, help="default: print it")
    options = parser.parse_args(arguments)
    text, skipped, doubts, _ = read_chart(options.file)
    for doubt in doubts:
        print(printable(doubt), file=sys.stderr)
    for reason in skipped:
        print(printable(f"{options.file}: {reason}"), file=sys.stderr)
    if options.output is None:
        # A library is UTF-8 even where a redirected console is not.
        sys.stdout.buffer.write(text.encode())
        return
    if os.path.exists(options.output) and options.output.samefile(options.file):
        raise MmdLiveError(f"{options.output} is the chart itself.", None, "Give -o another name.")
    write_atomically(options.output, text.encode())
    print(printable(f"Wrote {count_of(_count_aliases(text), 'alias')} to {options.output}"))


def _count_aliases(library: str) -> int:
    return library.count("\n@alias ")
