"""`compile`, `inspect`, `validate` and `version`, with mmdc's flags."""

import argparse
import platform
import sys
from pathlib import Path

from mmd_live import __version__
from mmd_live.commandline import render
from mmd_live.commandline.busy import BusyLine
from mmd_live.commandline.mmdc import listings
from mmd_live.commandline.mmdc.event_list import EventList
from mmd_live.commandline.options import add_no_init, file_parser, whole_number
from mmd_live.errors import MmdLiveError, printable
from mmd_live.files.atomic import write_atomically
from mmd_live.files.kinds import check_text_name

_LISTINGS = {"table": ".txt", "csv": ".csv", "json": ".json", "json-simple": ".json"}
_TABLE_ROWS = 100
_PACKAGES = ("mido", "python-rtmidi", "supriya-midi", "lark", "jupyterlab")


def compile_song(arguments: list[str]) -> int:
    parser = _song_parser("compile", "Write a MIDI file, or list its events, as mmdc does.")
    parser.add_argument("-f", "--format", choices=("midi", *_LISTINGS), default="midi")
    parser.add_argument("--midi-format", type=int, choices=(0, 1, 2), help="default: the file's")
    _accept(parser, "--validate", "--no-validate")
    options = parser.parse_args(arguments)
    if options.format == "midi":
        render.export_song(options)
    else:
        _list(options)
    return 0


def inspect(arguments: list[str]) -> int:
    parser = _song_parser("inspect", "List a file's events, as mmdc does.")
    parser.add_argument("-f", "--format", choices=_LISTINGS, default="table")
    parser.add_argument(
        "-n", "--limit", type=whole_number(0, 10**9), metavar="N", help="rows of the table (100)"
    )
    parser.add_argument("--no-stats", action="store_true", help="leave out the table's summary")
    _list(parser.parse_args(arguments))
    return 0


def validate(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser("mmd-live validate", description="The same as `check`.")
    parser.add_argument("files", metavar="FILE", nargs="+")
    add_no_init(parser)
    _accept_display_flags(parser)
    return render.check_files(parser.parse_args(arguments))


def version(arguments: list[str]) -> int:
    from importlib import metadata

    description = "Show the versions of mmd-live, Python and the main libraries."
    argparse.ArgumentParser("mmd-live version", description=description).parse_args(arguments)
    print(f"mmd-live {__version__}\nPython {platform.python_version()} on {platform.system()}")
    for name in _PACKAGES:
        for package in list(metadata.distributions(name=name))[:1]:
            print(name, package.version)
    return 0


def _song_parser(name: str, description: str) -> argparse.ArgumentParser:
    parser = file_parser(name, description, render.BARS_DEFAULT)
    parser.add_argument("-o", "--output", metavar="OUT", help="the file to write")
    parser.add_argument("--ppq", type=whole_number(1, 32767), metavar="N", help="ticks a beat")
    add_no_init(parser)
    parser.set_defaults(route="", soundfont=None, limit=_TABLE_ROWS, no_stats=False)
    _accept_display_flags(parser)
    return parser


def _accept_display_flags(parser: argparse.ArgumentParser) -> None:
    _accept(parser, "-v", "--verbose", "--debug", "--no-color", "--no-emoji", "--no-progress")


def _accept(parser: argparse.ArgumentParser, *flags: str) -> None:
    """Flags that change nothing here: the output is always plain, and the song always checked."""
    parser.add_argument(*flags, dest="ignored", action="store_true", help="accepted, as by mmdc")


def _list(options: argparse.Namespace) -> None:
    if options.output:
        check_text_name(Path(options.output), _LISTINGS[options.format])
        render.refuse_own_file(Path(options.output), options.file)
    with BusyLine(options.file) as busy:
        clip, ppq, _, title = render.rendered_song(options, busy)
        busy.begin("listing")
        song = EventList(clip, options.ppq or ppq)
        if options.format == "table":
            text = listings.table(song, options.limit, has_summary=not options.no_stats)
        elif options.format == "csv":
            text = listings.as_csv(song)
        else:
            about = {"title": title or "Untitled", **_credits(Path(options.file))}
            text = listings.as_json(song, about, is_simple=options.format == "json-simple")
    if options.output:
        write_atomically(Path(options.output), text.encode(errors="replace"))
        print(printable(f"Wrote {len(song.entries):,} events to {options.output}"))
    else:
        sys.stdout.write(text)


def _credits(song: Path) -> dict[str, str]:
    """What the front matter says of the song, beyond its title."""
    import yaml

    from mmd_live.files.text import read_text

    try:
        before, fields, _ = read_text(song).split("---\n", 2) if song.is_file() else ("", "", "")
        given = None if before.strip() else yaml.load(fields, yaml.BaseLoader)
    except (MmdLiveError, ValueError, RecursionError, yaml.YAMLError):
        given = None
    given = given if isinstance(given, dict) else {}
    found = {key: given.get(key) for key in ("author", "description", "version")}
    return {"version": "1.0"} | {key: it for key, it in found.items() if isinstance(it, str)}
