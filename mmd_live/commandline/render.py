"""`check`, `events` and `export`: they read a file and play it with no clock and no port."""

import argparse
import gc
import os
import sys
from pathlib import Path

from mmd_live.commandline.options import file_parser, whole_number
from mmd_live.engine.playback.packed import is_mark
from mmd_live.engine.reports import Sent
from mmd_live.errors import MmdLiveError, printable
from mmd_live.music.messages import to_command
from mmd_live.music.notation import count_of
from mmd_live.session.history import FileSettings
from mmd_live.session.outputs import Notice
from mmd_live.session.played import to_clip
from mmd_live.session.rendering import offline_session, render, write_file
from mmd_live.session.session import Session
from mmd_live.session.storage.loading import MIDI_SUFFIXES

_BARS_DEFAULT = "4, or as long as the other music"


def check(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser("mmd-live check", description="Report the errors in files.")
    parser.add_argument("files", metavar="FILE", nargs="+")
    status = 0
    for name in parser.parse_args(arguments).files:
        try:
            with offline_session(seed=0) as session:
                _load(session, name)
                if session.status.loops:
                    render(session)
        except MmdLiveError as error:
            is_placed = error.position is not None or name in error.message
            print(error if is_placed else f"{printable(name)}: {error}", file=sys.stderr)
            status = 1
        else:
            print(f"{printable(name)}: ok")
    return status


def events(arguments: list[str]) -> int:
    parser = file_parser("events", "List the messages that a file sends.", _BARS_DEFAULT)
    parser.add_argument("--json", action="store_true", help="one JSON object a line")
    options = parser.parse_args(arguments)
    session, messages = _render(options)
    wire = (sent for sent in messages if not is_mark(sent.data))
    if not options.json:
        print(f"{'seconds':>9}  {'line':>5}  {'bytes':8}  command")
    format_row = _json_row if options.json else _table_row
    own_port = session.status.port
    sys.stdout.writelines(format_row(sent, sent.port != own_port) for sent in wire)
    return 0


def export(arguments: list[str]) -> int:
    parser = file_parser("export", "Write a standard MIDI file.", _BARS_DEFAULT)
    parser.add_argument("-o", "--output", metavar="OUT.mid", help="default: FILE with .mid")
    parser.add_argument("--format", type=int, choices=(0, 1), help="default: the file's, or 1")
    parser.add_argument("--ppq", type=whole_number(24, 32767), metavar="N", help="ticks a beat")
    options = parser.parse_args(arguments)
    session, messages = _render(options)
    path = Path(options.output or Path(options.file).with_suffix(".mid"))
    is_source = path.suffix.lower() in (".mmd", ".alda", ".csv")
    if is_source or (os.path.exists(path) and path.samefile(options.file)):
        hint = f"Give another name with -o, ending in {MIDI_SUFFIXES[0]}."
        raise MmdLiveError(f"{path} is not a name to export to.", None, hint)
    music = session.history.last_music
    settings = (music and music.settings) or FileSettings()
    if options.format is not None:
        settings = settings._replace(midi_format=options.format)
    clip = to_clip(messages)
    for notice in write_file(path, clip, settings._replace(ppq=options.ppq or settings.ppq)):
        print(printable(notice), file=sys.stderr)
    print(printable(f"Wrote {count_of(len(clip.events), 'message')} to {path}"))
    return 0


def _render(options: argparse.Namespace) -> tuple[Session, list[Sent]]:
    # Events make no cycles and the process is brief, so collecting would only cost time.
    gc.disable()
    try:
        session = offline_session(options.seed)
        _load(session, options.file)
        return session, render(session, options.bars)
    finally:
        gc.freeze()
        gc.enable()


def _load(session: Session, name: str) -> None:
    for output in session.load(name).outputs:
        if isinstance(output, Notice):
            print(output, file=sys.stderr)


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
