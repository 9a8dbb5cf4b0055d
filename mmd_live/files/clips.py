"""Clips from and to the files that hold finished music: MIDI, sysex and audio."""

from pathlib import Path
from typing import NamedTuple

from mmd_live.errors import MmdLiveError
from mmd_live.files.kinds import kind_to_export, kind_to_read
from mmd_live.music.clip import Clip, Event, Track, make_clip
from mmd_live.music.events import Events
from mmd_live.music.messages import SYSEX
from mmd_live.music.notation import count_of
from mmd_live.music.time import DEFAULT_PPQ


class Reading(NamedTuple):
    """A file's music, and notices of what had to be mended."""

    clip: Clip
    notices: tuple[str, ...]


class Encoded(NamedTuple):
    """A file's bytes, and notices of what it could not hold."""

    data: bytes
    notices: tuple[str, ...]


def read_clip(path: Path, route: str = "") -> Reading:
    """A MIDI or .syx file. `route` has an output for each of its ports, with commas between."""
    outputs = [name.strip() for name in route.split(",")] if route.strip() else []
    if kind_to_read(path) != "sysex":
        from mmd_live.files.midi.reader import decode_midi

        return Reading(*decode_midi(path, outputs))
    from mmd_live.files.sysex import read_sysex

    if len(outputs) > 1:
        raise MmdLiveError(f"{path} goes to one output, and the route names {len(outputs)}")
    messages, notices = read_sysex(path)
    events = (Event(0, message) for message in messages)
    return Reading(make_clip(events, tracks=[Track("", "".join(outputs))]), notices)


def encode_clip(
    path: Path,
    clip: Clip,
    *,
    ppq: int = DEFAULT_PPQ,
    midi_format: int = 1,
    title: str = "",
    soundfont: Path | None = None,
) -> Encoded:
    """What `path` should hold, by its extension. The clip's note-offs must all be events."""
    kind = kind_to_export(path)
    if soundfont is not None and kind != "audio":
        hint = f"For audio, name it {path.stem}.wav"
        raise MmdLiveError(f"A SoundFont is of no use for {path.name}.", None, hint)
    if kind == "sysex":
        return _encode_dump(path, clip)
    if kind == "audio":
        from mmd_live.files.audio import render_audio

        return Encoded(*render_audio(clip, soundfont))
    from mmd_live.files.midi.writer import encode_midi

    return Encoded(*encode_midi(clip, ppq=ppq, midi_format=midi_format, title=title))


def describe_export(path: Path, clip: Clip, data: bytes) -> str:
    """What `encode_clip` put in a file, such as "12 messages"."""
    kind = kind_to_export(path)
    if kind == "audio":
        from mmd_live.files.audio import seconds_of

        return f"{seconds_of(data):,.1f} s of audio"
    return count_of(data.count(SYSEX) if kind == "sysex" else len(clip.events), "message")


def _encode_dump(path: Path, clip: Clip) -> Encoded:
    from mmd_live.files.sysex import encode_sysex

    messages = [data for data in Events.of(clip.events).data if data[0] == SYSEX]
    if not messages:
        hint = f"For notes and controllers, name it {path.stem}.mid"
        raise MmdLiveError(f"There is no sysex to write to {path.name}.", None, hint)
    others = len(clip.events) - len(messages)
    notice = f"Left out {count_of(others, 'message')}, as a .syx file holds only sysex."
    return Encoded(encode_sysex(messages), (notice,) if others else ())
