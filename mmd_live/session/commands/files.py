"""Saving, loading and exporting."""

import os
from pathlib import Path

from mmd_live.files.atomic import write_atomically
from mmd_live.limits import MAX_BARS
from mmd_live.music.clip import Clip
from mmd_live.music.messages import NOTE_OFF, SYSEX
from mmd_live.music.notation import count_of
from mmd_live.session.arguments import Call, unquoted
from mmd_live.session.commands.command import Command
from mmd_live.session.draft import Draft
from mmd_live.session.history import FileSettings, Music
from mmd_live.session.outputs import Notice
from mmd_live.session.played import to_clip, with_notes_ended
from mmd_live.session.storage.loading import MIDI_SUFFIXES, load_file
from mmd_live.session.storage.saving import is_saved_session, session_text


def _save(draft: Draft, call: Call) -> None:
    name, _, last = call.text.rpartition(" ")
    overwrites = bool(name) and last == "overwrite"
    name = unquoted(name.strip()) if overwrites else call.whole
    path = _with_suffix(call.path(name, draft.directory), ".mmd")
    if path.suffix.lower() in (*MIDI_SUFFIXES, ".alda", ".csv"):
        hint = "%save writes .mmd, and %export writes a MIDI file."
        raise call.error(f"A session cannot be saved as {path.suffix}.", hint)
    if not overwrites and not is_saved_session(path):
        hint = f"Choose another name, or replace it with: %save {name} overwrite"
        raise call.error(f"{path.name} exists, and %save did not write it.", hint)
    text = session_text(draft.state, draft.tempo, draft.signature)
    draft.last_steps.append(lambda: write_atomically(path, text.encode(errors="replace")))
    draft.say(f"saved {path}")


def _load(draft: Draft, call: Call) -> None:
    path = call.path(call.whole, draft.directory)
    name = call.whole
    if not (os.path.exists(path) or path.suffix):
        path, name = _with_suffix(path, ".mmd"), f"{name}.mmd"
    load_file(draft, path, name, call.position)
    draft.say(f"loaded {name}")


def _export(draft: Draft, call: Call) -> None:
    words, options = call.text.split(" "), {}
    while len(words) > 1 and words[-1].partition("=")[0] in ("played", "bars", "format", ""):
        key, _, value = words.pop().partition("=")
        options[key] = value
    path = _with_suffix(call.path(unquoted(" ".join(words)), draft.directory), ".mid")
    if path.suffix.lower() not in MIDI_SUFFIXES:
        raise call.misuse(f"A MIDI file's name ends in .mid, which '{path.name}' does not.")
    draft.last_steps.append(lambda: _write_export(draft, call, path, options))


def _write_export(draft: Draft, call: Call, path: Path, options: dict[str, str]) -> None:
    from mmd_live.session.rendering import render_state, write_file

    music = Music(tuple(draft.clips), draft.tempo, draft.signature, draft.file_settings)
    if not any(clip.events for clip in music.clips):
        music = draft.history.last_music or music
    settings = music.settings or FileSettings()
    if "format" in options:
        settings = settings._replace(
            midi_format=call.whole_number(options["format"], "format", 0, 1)
        )
    if "played" in options:
        clip = _played(draft)
    else:
        bars = (
            call.whole_number(options["bars"], "bars", 1, MAX_BARS) if "bars" in options else None
        )
        if draft.state.running:
            music = music._replace(tempo=draft.tempo, signature=draft.signature)
        clip = to_clip(render_state(draft.state, music, bars))
    if not clip.events:
        raise call.error("There is nothing to export yet.", "Play something first.")
    draft.outputs += map(Notice, write_file(path, clip, settings))
    draft.say(f"exported {count_of(len(clip.events), 'message')} to {path}")


def _played(draft: Draft) -> Clip:
    clock = draft.stage.clock
    clock.ask()  # Brings the record up to this moment.
    messages = [sent for sent in draft.stage.played.messages() if sent.data[0] <= SYSEX]
    start = next((sent.ticks for sent in messages if sent.data[0] >= NOTE_OFF), 0)
    status = clock.status
    if status.state == "playing":
        # Keep the bar lines of what plays now.
        downbeat = status.origin + status.meter.start
        start -= (start - downbeat) % status.meter.signature.bar_ticks
    return with_notes_ended(to_clip(messages, start), status.timeline.ticks_at(clock.now()) - start)


def _with_suffix(path: Path, suffix: str) -> Path:
    return path if path.suffix or not path.name else path.with_suffix(suffix)


COMMANDS = (
    Command(
        "save",
        "FILE [overwrite]",
        "Write the definitions, loops and tempo as .mmd.",
        _save,
        "file",
    ),
    Command("load", "FILE", "Run a .mmd, .alda or MIDI file.", _load, "file", for_files=True),
    Command(
        "export",
        "FILE [played] [bars=N] [format=0]",
        "Write the last cell and the loops as a MIDI file, or all that was played.",
        _export,
        "file",
        ("played", "bars=", "format="),
    ),
)
