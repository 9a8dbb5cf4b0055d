"""Saving, loading and exporting."""

import os
import re
from pathlib import Path

from mmd_live.errors import MmdLiveError
from mmd_live.files.kinds import check_name_for, kind_to_export
from mmd_live.limits import MAX_BARS
from mmd_live.music.clip import Clip
from mmd_live.music.messages import NOTE_OFF, SYSEX
from mmd_live.session.commands.arguments import Arguments
from mmd_live.session.commands.command import PercentCommand
from mmd_live.session.outputs import Audio, Notice
from mmd_live.session.planning.effects import WriteFile
from mmd_live.session.planning.plan import Plan, World
from mmd_live.session.played import to_clip, with_notes_ended
from mmd_live.session.running.offline import render_state
from mmd_live.session.state import FileSettings, Music
from mmd_live.session.storage.loading import load_file
from mmd_live.session.storage.saving import is_saved_session, python_loops, session_text
from mmd_live.session.storage.setlists import is_setlist, setlist_for_a_song

_AFTER_EXTENSION = re.compile(r"(?i)\.(?:mmd|midi?|syx|wav)\s+(.+)")


def _save(plan: Plan, call: Arguments) -> Plan:
    name, options = call.name_and_options("overwrite")
    path = _path_to_write(plan, call, name, ".mmd")
    check_name_for(path, "mmd")
    if "overwrite" not in options and not is_saved_session(path):
        hint = f"Choose another name, or replace it with: %save {name} overwrite"
        raise call.error(f"{path.name} exists, and %save did not write it.", hint)
    text = session_text(plan.state, plan.tempo, plan.signature, path.parent)
    plan = plan.then(WriteFile(path, text.encode(errors="replace"))).say(f"saved {path}")
    if names := ", ".join(python_loops(plan.state)):
        return plan.then(Notice(f"The file cannot hold the loops that Python supplies: {names}."))
    return plan


def _load(plan: Plan, call: Arguments) -> Plan:
    name, options = call.name_and_options("route=")
    path = call.path(name, plan.directory)
    if not (os.path.exists(path) or path.suffix):
        path, name = _with_suffix(path, ".mmd"), f"{name}.mmd"
    try:
        return load_file(plan, path, name, options.get("route", "")).say(f"loaded {name}")
    except MmdLiveError:
        if is_setlist(path):
            raise setlist_for_a_song(name, call.position) from None
        raise


def _export(plan: Plan, call: Arguments) -> Plan:
    name, options = call.name_and_options("played", "bars=", "format=", "soundfont=")
    path = _path_to_write(plan, call, name, ".mid")
    kind_to_export(path)
    return plan.at_end(lambda whole: _write_export(whole, call, path, options))


def _write_export(plan: Plan, call: Arguments, path: Path, options: dict[str, str]) -> Plan:
    from mmd_live.files.clips import describe_export, encode_clip

    now = Music(plan.clips, plan.tempo, plan.signature, plan.file_settings)
    music = plan.music or plan.state.last_music or now
    ppq, midi_format, title = music.settings or FileSettings()
    bars = soundfont = None
    if "format" in options:
        midi_format = call.whole_number(options["format"], "format", 0, 1)
    if "bars" in options:
        bars = call.whole_number(options["bars"], "bars", 1, MAX_BARS)
    if "soundfont" in options:
        soundfont = call.path(options["soundfont"], plan.directory)
    if plan.state.running:
        music = music._replace(tempo=plan.tempo, signature=plan.signature)
    is_played = "played" in options
    clip = _played(plan.world) if is_played else to_clip(render_state(plan.state, music, bars))
    if not clip.events:
        raise call.error("There is nothing to export yet.", "Play something first.")
    data, notices = encode_clip(
        path, clip, ppq=ppq, midi_format=midi_format, title=title, soundfont=soundfont
    )
    plan = plan.then(WriteFile(path, data), *map(Notice, notices))
    plan = plan.say(f"exported {describe_export(path, clip, data)} to {path}")
    return plan.then(Audio(path)) if kind_to_export(path) == "audio" else plan


def _played(world: World) -> Clip:
    world.query()  # Brings the record up to this moment.
    messages = [sent for sent in world.played.messages() if sent.data[0] <= SYSEX]
    start = next((sent.ticks for sent in messages if sent.data[0] >= NOTE_OFF), 0)
    status = world.status
    if status.state == "playing":
        # Keep the bar lines of what plays now.
        downbeat = status.origin + status.meter.start
        start -= (start - downbeat) % status.meter.signature.bar_ticks
    return with_notes_ended(to_clip(messages, start), status.timeline.ticks_at(world.now()) - start)


def _path_to_write(plan: Plan, call: Arguments, name: str, suffix: str) -> Path:
    """A name may hold spaces, so a mistyped option must not become the end of it."""
    path = call.path(name, plan.directory)
    stray = _AFTER_EXTENSION.fullmatch(path.suffix)
    if stray and call.text.startswith(name):
        raise call.misuse(f"%{call.name} does not know '{stray[1]}'.")
    return _with_suffix(path, suffix)


def _with_suffix(path: Path, suffix: str) -> Path:
    return path if path.suffix or not path.name else path.with_suffix(suffix)


COMMANDS = (
    PercentCommand(
        "save",
        "FILE [overwrite]",
        "Write the definitions, loops and tempo as .mmd.",
        _save,
        "file",
    ),
    PercentCommand(
        "load",
        'FILE [route="PORT,…"]',
        "Run a .mmd, .alda, .syx or MIDI file.",
        _load,
        "file",
        for_files=True,
    ),
    PercentCommand(
        "export",
        "FILE [played] [bars=N] [format=0] [soundfont=FILE]",
        "Write the last cell and the loops, or all that was played, as .mid, .syx or .wav.",
        _export,
        "file",
        ("played", "bars=", "format=", "soundfont="),
    ),
)
