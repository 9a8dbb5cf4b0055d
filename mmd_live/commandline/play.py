"""`mmd-live play`."""

import argparse
import os
import time
from contextlib import suppress
from pathlib import Path

from mmd_live.commandline.options import add_no_init, add_port, file_parser
from mmd_live.commandline.playthrough import Playthrough, playing_through
from mmd_live.errors import MmdLiveError
from mmd_live.session.storage.setlists import is_setlist
from mmd_live.session.storage.watching import Watch

_DESCRIPTION = """Play a song, a sysex dump, or a setlist: a .txt file of one song a line.
A PLACE is a bar, bar.beat, mm:ss, or the text of a marker or section."""


def run(arguments: list[str]) -> int:
    parser = _parser()
    options = parser.parse_args(arguments)
    is_rehearsal = options.start is not None or options.end is not None or options.repeat
    has_songs = is_setlist(Path(options.file))
    if has_songs and (options.watch or options.route):
        parser.error("--watch and --route are for one song, not a setlist")
    if options.watch and (is_rehearsal or options.route):
        parser.error("--watch does not go with --from, --to, --repeat or --route")
    with playing_through(options, has_keys=not options.no_ui) as playthrough:
        session, display = playthrough.session, playthrough.display
        if options.watch:
            _watch(playthrough, Path(options.file))
        elif has_songs:
            cue = ("setlist", f'"{options.file}"')
            display.show(session.commands(cue, *_places(options)))
            playthrough.play_set()
        elif is_rehearsal:
            route = f' route="{options.route}"' if options.route else ""
            cues = [("song", f'"{options.file}"{route}'), *_places(options)]
            display.show(session.commands(*cues, ("play", "")), is_brief=True)
            # Stopping ends a repeat, and the next Space should find it again.
            playthrough.cue_after_stop = cues if options.repeat else []
            playthrough.play_out(has_end=options.end is not None)
        else:
            display.show(session.load(options.file, route=options.route))
            playthrough.play_out()
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = file_parser("play", _DESCRIPTION, "never")
    add_port(parser)
    add_no_init(parser)
    parser.add_argument("--from", dest="start", metavar="PLACE", help="start there")
    parser.add_argument("--to", dest="end", metavar="PLACE", help="end just before there")
    parser.add_argument("--repeat", action="store_true", help="play that part again and again")
    parser.add_argument("--watch", action="store_true", help="swap in each save of the file")
    parser.add_argument(
        "--route", default="", metavar="A,B", help="an output for each port that a MIDI file names"
    )
    parser.add_argument("--no-ui", action="store_true", help="no keys and no line of progress")
    # For mmdc's users.
    parser.add_argument("--list-ports", action=_ListPorts, nargs=0, help=argparse.SUPPRESS)
    parser.add_argument("--debug", action="store_true", help=argparse.SUPPRESS)
    return parser


class _ListPorts(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from mmd_live.commandline import ports

        parser.exit(ports.run([]))


def _places(options: argparse.Namespace) -> list[tuple[str, str]]:
    start, end = _quoted(options.start, "start"), _quoted(options.end, "end")
    if options.repeat:
        return [("goto", start), ("repeat", f"{start} {end}")]
    if options.end is not None:
        return [("goto", f"{start} to {end}")]
    return [] if options.start is None else [("goto", start)]


def _quoted(place: str | None, otherwise: str) -> str:
    if place is None:
        return otherwise
    return f'"{place}"' if len(place.split()) != 1 else place


def _watch(playthrough: Playthrough, path: Path) -> None:
    session, display = playthrough.session, playthrough.display
    if not os.path.isfile(path):
        session.load(path)  # It says why not.
    watch = Watch(session, path)
    display.say(f"Watching {path}. Ctrl-C stops.")
    with suppress(KeyboardInterrupt):
        while not playthrough.has_quit:
            try:
                display.show(watch.load())
                display.say(f"{time.strftime('%H:%M:%S')} loaded {path}")
            except MmdLiveError as error:
                display.say(f"{error}\nWhat was playing goes on.", is_warning=True)
            playthrough.go_on_until(watch.has_changed)
