"""`mmd-live devices`: list, search and show the libraries, and install or convert charts."""

import argparse
import os
import re
import shutil
import sys
import textwrap
from pathlib import Path

from mmd_live.commandline.busy import BusyLine
from mmd_live.errors import MmdLiveError, did_you_mean, printable
from mmd_live.files import libraries
from mmd_live.files.atomic import write_atomically
from mmd_live.files.charts import read_chart
from mmd_live.files.kinds import check_name_for
from mmd_live.files.text import read_text
from mmd_live.mmd import Alias
from mmd_live.mmd.vocabulary.values import write_string
from mmd_live.music.notation import count_of
from mmd_live.session.rendering import offline_session

_USAGE = """mmd-live devices [NAME]
       mmd-live devices search WORD…
       mmd-live devices install [--from URL|ARCHIVE|FOLDER]
       mmd-live devices convert FILE.csv [-o OUT.mmd]"""
_HOW_TO_USE = 'Use one with @import "NAME". `mmd-live devices NAME` lists its aliases.'
_HOW_TO_INSTALL = "`mmd-live devices install` adds charts for some 400 instruments."
_INDENT = "    "
_MAX_SUGGESTIONS = 8
# The user never typed this cell, so errors do not point at it.
_OWN_CELL = "<devices>"


def run(arguments: list[str]) -> int:
    actions = {"convert": _convert, "install": _install, "search": _search}
    if arguments and arguments[0] in actions:
        actions[arguments[0]](arguments[1:])
        return 0
    description = "List the device libraries, or the aliases of one; or get more of them."
    parser = argparse.ArgumentParser("mmd-live devices", _USAGE, description)
    parser.add_argument("name", metavar="NAME", nargs="*", help="a library, or a .mmd or .csv file")
    if name := " ".join(parser.parse_args(arguments).name):
        list_aliases(name)
    else:
        list_libraries()
    return 0


def find_device(name: str) -> Path:
    """A file, or else the library or installed chart of that name."""
    if os.path.isfile(name):
        return Path(name)
    if path := libraries.find_library(name) or libraries.find_library(Path(name).name):
        return path
    stem = Path(name).name.removesuffix(".mmd")
    near = list(libraries.search_libraries(stem))[:_MAX_SUGGESTIONS] if stem else []
    raise MmdLiveError(
        f"There is no library or file called '{name}'.",
        None,
        f"Did you mean {' or '.join(map(repr, near))}?"
        if near
        else did_you_mean(stem, [*libraries.library_names(), "search", "install", "convert"]),
        "`mmd-live devices` lists the libraries, and `mmd-live devices search WORD` finds one.",
    )


def own_aliases(path: Path) -> list[Alias]:
    """The aliases that a file defines, without those that it imports."""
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


def list_libraries() -> None:
    titles = libraries.library_titles()
    for name, path in libraries.shipped_libraries().items():
        print(f"{name:15}{count_of(_count_aliases(read_text(path)), 'alias'):>11}  {titles[name]}")
    print(f"\n{_HOW_TO_USE}")
    if charts := libraries.installed_charts():
        print(f"`mmd-live devices search WORD` also finds {count_of(len(charts), 'chart')}.")
    else:
        print(_HOW_TO_INSTALL)
    print("`mmd-live devices convert FILE.csv` makes a library from a chart of any other device.")


def list_matches(words: str) -> None:
    found, has_charts = libraries.search_libraries(words), bool(libraries.installed_charts())
    if not found:
        titles = libraries.library_titles().values()
        known = {word for title in titles for word in (title, *re.split("[ -]", title))}
        hints = did_you_mean(words, sorted(known)), "" if has_charts else _HOW_TO_INSTALL
        raise MmdLiveError(f"No maker or model matches '{words}'.", None, *hints)
    width = max(map(len, found))
    for name, title in found.items():
        print(printable(f"{name:{width}}  {title}"))
    print(f"\n{_HOW_TO_USE}" if has_charts else f"\n{_HOW_TO_USE}\n{_HOW_TO_INSTALL}")


def _search(arguments: list[str]) -> None:
    description = "Find a library or an installed chart by its maker or model."
    parser = argparse.ArgumentParser("mmd-live devices search", description=description)
    parser.add_argument("words", metavar="WORD", nargs="+", help="all of them must match")
    list_matches(" ".join(parser.parse_args(arguments).words))


def _install(arguments: list[str]) -> None:
    from mmd_live.files.charts.installing import CREDIT, DATABASE_URL, install_charts

    description = "Download the MIDI CC and NRPN database, in place of any installed charts."
    parser = argparse.ArgumentParser("mmd-live devices install", description=description)
    parser.add_argument(
        "--from",
        dest="source",
        metavar="SOURCE",
        default=DATABASE_URL,
        help="a URL, a .zip or .tar.gz file, or a folder (default: %(default)s)",
    )
    source = parser.parse_args(arguments).source
    if not source.strip():
        parser.error("--from needs a URL, an archive or a folder")
    try:
        with BusyLine("the charts") as busy:
            busy.begin("reading")
            installed = install_charts(source, busy.show_download)
    except MmdLiveError as error:
        if libraries.installed_charts():
            error.hints.append("The installed charts are as they were.")
        raise
    for notice in installed.notices:
        print(printable(notice), file=sys.stderr)
    print(printable(f"Installed {count_of(installed.charts, 'chart')} in {installed.folder}"))
    print(f'{CREDIT}\nFind one with `mmd-live devices search WORD`, then @import "NAME".')


def list_aliases(name: str) -> None:
    path = find_device(name)
    aliases = own_aliases(path)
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
    check_name_for(options.output, "mmd")
    write_atomically(options.output, text.encode())
    print(printable(f"Wrote {count_of(_count_aliases(text), 'alias')} to {options.output}"))


def _count_aliases(library: str) -> int:
    return library.count("\n@alias ")
