"""`check`, `events` and `export`: they read a file and play it with no clock and no port."""

import argparse
import gc
import glob
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from mmd_live.commandline.busy import BusyLine
from mmd_live.commandline.options import add_no_init, file_parser, whole_number
from mmd_live.engine.playback.packed import is_mark
from mmd_live.engine.record import Record
from mmd_live.engine.rendering import render_clip
from mmd_live.engine.reports import Sent
from mmd_live.errors import MmdLiveError, Source, printable
from mmd_live.files.atomic import write_atomically
from mmd_live.files.clips import describe_export, encode_clip
from mmd_live.files.kinds import kind_to_export, kind_to_read
from mmd_live.files.text import read_text
from mmd_live.importing import importing
from mmd_live.music.clip import Clip
from mmd_live.music.messages import to_command
from mmd_live.music.time import DEFAULT_PPQ, DEFAULT_TEMPO

if TYPE_CHECKING:
    from mmd_live.session.outputs import Result
    from mmd_live.session.session import Session

BARS_DEFAULT = "4, or as long as the other music"


class RenderedSong(NamedTuple):
    """All that a file sends, with its note-offs, and what its front matter asks of an export."""

    clip: Clip
    ppq: int = DEFAULT_PPQ
    midi_format: int = 1
    title: str = ""


def check(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser("mmd-live check", description="Report the errors in files.")
    parser.add_argument("files", metavar="FILE", nargs="+", help="a song, or a setlist")
    add_no_init(parser)
    # mmdc has a `check` too.
    parser.add_argument("-v", "--verbose", "--debug", action="store_true", help=argparse.SUPPRESS)
    return check_files(parser.parse_args(arguments))


def check_files(options: argparse.Namespace) -> int:
    """Report on each file, and give the exit status."""
    from mmd_live.session.rendering import render

    status = 0
    for name in (name for pattern in options.files for name in _expanded(pattern)):
        try:
            with _collecting_seldom(), BusyLine(name) as busy, _open(0, options.no_init) as session:
                if _is_setlist(name):
                    _tell_notices(session.command("setlist", f'"{name}"'), busy)
                    session.stop()
                else:
                    _load(session, name, "", busy)
                if session.status.loops:
                    busy.begin("trying the loops")
                    render(session)
        except MmdLiveError as error:
            is_placed = error.position is not None or name in error.message
            print(error if is_placed else f"{printable(name)}: {error}", file=sys.stderr)
            status = 1
        else:
            print(f"{printable(name)}: ok")
    return status


def events(arguments: list[str]) -> int:
    parser = _song_parser("events", "List the messages that a file sends.")
    parser.add_argument("--json", action="store_true", help="one JSON object a line")
    options = parser.parse_args(arguments)
    with _collecting_seldom(), BusyLine(options.file) as busy:
        session, messages = _play(options, busy)
    wire = (sent for sent in messages if not is_mark(sent.data))
    if not options.json:
        print(f"{'seconds':>9}  {'line':>5}  {'bytes':8}  command")
    format_row = _json_row if options.json else _table_row
    own_port = session.status.port
    sys.stdout.writelines(format_row(sent, sent.port != own_port) for sent in wire)
    return 0


def export(arguments: list[str]) -> int:
    parser = _song_parser("export", "Write a MIDI file, a sysex dump or audio.")
    parser.add_argument(
        "-o", "--output", metavar="OUT", help="a .mid, .syx or .wav file (default: FILE with .mid)"
    )
    parser.add_argument(
        "--format", dest="midi_format", type=int, choices=(0, 1), help="default: the file's, or 1"
    )
    parser.add_argument("--ppq", type=whole_number(24, 32767), metavar="N", help="ticks a beat")
    parser.add_argument(
        "--soundfont", type=Path, metavar="FILE", help="for a .wav file (default: the system's)"
    )
    export_song(parser.parse_args(arguments))
    return 0


def export_song(options: argparse.Namespace) -> None:
    """Write the file that `export`'s options ask for."""
    suffix = ".wav" if options.soundfont else ".mid"
    path = Path(options.output or os.path.splitext(options.file)[0] + suffix)
    kind = kind_to_export(path)
    refuse_own_file(path, options.file)
    with _collecting_seldom(), BusyLine(options.file) as busy:
        clip, ppq, midi_format, title = rendered_song(options, busy)
        busy.begin("rendering audio" if kind == "audio" else "writing")
        data, notices = encode_clip(
            path,
            clip,
            ppq=options.ppq or ppq,
            midi_format=midi_format if options.midi_format is None else options.midi_format,
            title=title,
            soundfont=options.soundfont,
        )
        write_atomically(path, data)
    for notice in notices:
        print(printable(notice), file=sys.stderr)
    # A pipe may be standard output itself, and the report must not end up in the file.
    report = sys.stdout if os.path.isfile(path) and path.parent != Path("/dev") else sys.stderr
    print(printable(f"Wrote {describe_export(path, clip, data)} to {path}"), file=report)


def rendered_song(options: argparse.Namespace, busy: BusyLine) -> RenderedSong:
    if kind_to_read(Path(options.file)) == "alda" and not options.route:
        return RenderedSong(_rendered_score(options.file, busy))
    session, messages = _play(options, busy)
    port, settings = session.status.port, session.file_settings
    del session
    gc.collect()  # The session holds the music twice more, and the file needs that room.
    return RenderedSong(Record.of(messages).to_clip(own_port=port), *settings)


def _rendered_score(name: str, busy: BusyLine) -> Clip:
    """A score is one clip and needs no session, whose start takes as long as 20,000 notes."""
    from mmd_live.alda import compile_alda

    def show(share: float) -> None:
        busy.begin(f"reading {share:.0%}" if share else "reading")

    show(0)
    score = Source(name, read_text(Path(name)))
    clip, _ = compile_alda(score, None, tempo=DEFAULT_TEMPO, notify=busy.say, progress=show)
    busy.begin("playing through")
    return render_clip(clip)


def refuse_own_file(output: Path, song: str) -> None:
    if os.path.isfile(output) and os.path.isfile(song) and output.samefile(song):
        raise MmdLiveError(f"{output} is the song itself.", None, "Give another name with -o.")


def _song_parser(name: str, description: str) -> argparse.ArgumentParser:
    parser = file_parser(name, description, BARS_DEFAULT)
    add_no_init(parser)
    parser.add_argument(
        "--route", default="", metavar="A,B", help="an output for each port that a MIDI file names"
    )
    return parser


def _expanded(pattern: str) -> list[str]:
    """The shells of Windows leave wildcards to the program."""
    if os.path.lexists(pattern) or not {"*", "?"} & set(pattern):
        return [pattern]
    return sorted(glob.glob(pattern.replace("[", "[[]"), recursive=True)) or [pattern]


@contextmanager
def _collecting_seldom() -> Iterator[None]:
    """Events make no cycles, and looking for them takes a tenth of an export's time."""
    usual = gc.get_threshold()
    gc.set_threshold(1_000_000)
    try:
        yield
    finally:
        gc.freeze()  # Python collects once more as it exits.
        gc.set_threshold(*usual)


def _play(options: argparse.Namespace, busy: BusyLine) -> tuple["Session", Sequence[Sent]]:
    from mmd_live.session.rendering import render

    if _is_setlist(options.file):
        hint = "Name one of its songs. `mmd-live check` and `play` take the whole list."
        raise MmdLiveError(f"{options.file} is a list of songs.", None, hint)
    session = _open(options.seed, options.no_init)
    _load(session, options.file, options.route, busy)
    gc.collect()  # What evaluation has left.
    busy.begin("playing through")
    return session, render(session, options.bars)


def _open(seed: int | None, no_init: bool) -> "Session":
    with importing():
        from mmd_live.session.rendering import offline_session, take_startup_definitions

    session = offline_session(seed)
    if not no_init:
        take_startup_definitions(session)
    return session


def _is_setlist(name: str) -> bool:
    from mmd_live.session.storage.setlists import is_setlist

    return is_setlist(Path(name))


def _load(session: "Session", name: str, route: str, busy: BusyLine) -> None:
    busy.begin("reading", lambda: session.progress.removeprefix("working"))
    _tell_notices(session.load(name, route=route), busy)


def _tell_notices(result: "Result", busy: BusyLine) -> None:
    from mmd_live.session.outputs import Notice

    for output in result.outputs:
        if isinstance(output, Notice):
            busy.say(str(output))


def _json_row(sent: Sent, is_routed: bool) -> str:
    port = ""
    if is_routed:
        import json

        port = f', "port": {json.dumps(sent.port)}'
    time, data = round(sent.time, 6), list(sent.data)
    return f'{{"time": {time}, "bytes": {data}, "line": {sent.line}{port}}}\n'


def _table_row(sent: Sent, is_routed: bool) -> str:
    data = sent.data.hex(" ").upper() if len(sent.data) <= 3 else "F0 …"
    port = printable(f"  to {sent.port}") if is_routed else ""
    return f"{sent.time:9.3f}  {sent.line or '':>5}  {data:8}  {to_command(sent.data)}{port}\n"
