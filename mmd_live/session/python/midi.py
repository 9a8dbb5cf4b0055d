"""mido's messages and files, in and out."""

from collections.abc import Iterable, Iterator, Mapping
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from mmd_live.errors import MmdLiveError, Source
from mmd_live.music.clip import Event, Track, make_clip
from mmd_live.music.messages import NOTE_ON, is_well_formed, note_off_for
from mmd_live.session.outputs import Notice
from mmd_live.session.planning.evaluation import run_cell
from mmd_live.session.planning.plan import Plan
from mmd_live.session.played import to_clip
from mmd_live.session.python.values import with_variables
from mmd_live.session.running.offline import offline_runtime, play_out
from mmd_live.session.state import FileSettings, Language, State


def to_bytes(message: Any) -> bytes:
    """The wire message for a `mido.Message`, for bytes, or for a list of numbers."""
    hint = "Give a mido.Message, or the bytes of one message, such as [0x90, 60, 100]."
    if getattr(message, "is_meta", False):
        raise MmdLiveError(f"'{message.type}' is a meta message, which only a file can hold.")
    try:
        data = bytes([*(message.bytes() if hasattr(message, "bytes") else message)])
    except (TypeError, ValueError):
        data = b""
    if not is_well_formed(data):
        raise MmdLiveError(f"{repr(message)[:60]} is not a MIDI message.", None, hint)
    return note_off_for(data) if data[0] & 0xF0 == NOTE_ON and not data[2] else data


def send(plan: Plan, messages: Iterable[object], port: str) -> Plan:
    events = (Event(0, to_bytes(message)) for given in messages for message in _each(given))
    return plan._replace(is_unattended=True).play(make_clip(events, tracks=[Track("", port)]))


def _each(given: object) -> list[Any]:
    """The messages of a list of mido's. Anything else is taken for one message."""
    items = [*given] if isinstance(given, list | tuple | Iterator) else None
    if items is not None and all(hasattr(item, "bytes") for item in items):
        return items
    return [items or given]


def play(plan: Plan, music: Any, port: str) -> Plan:
    """Through a file, so that it is mended and checked as any other is."""
    from mido import MidiFile, MidiTrack

    from mmd_live.files.clips import read_clip

    is_file = isinstance(music, MidiFile)
    if not is_file:
        music = _each(music)
    with TemporaryDirectory() as folder:
        path = Path(folder, "MidiFile.mid")
        try:
            (music if is_file else MidiFile(tracks=[MidiTrack(music)])).save(path)
        except (AttributeError, TypeError, ValueError) as failure:
            hint = "Give a mido.MidiFile, or a list of messages whose times are whole ticks."
            raise MmdLiveError(f"This cannot be played: {failure}", None, hint) from None
        clip, notices = read_clip(path)
    if not is_file and not any(message.type == "set_tempo" for message in music):
        clip = clip._replace(tempos=())  # Loose messages join the music at its own tempo.
    if not is_file and not any(message.type == "time_signature" for message in music):
        clip = clip._replace(signatures=())
    if port:
        clip = clip._replace(tracks=tuple(track._replace(port=port) for track in clip.tracks))
    return plan.then(*map(Notice, notices)).play(clip)


def render(
    live: Plan,
    text: str,
    language: Language | None,
    bars: int | None,
    variables: Mapping[str, object],
) -> Any:
    """The text alone, with the definitions, tempo and swing of a live session."""
    from mido import MidiFile

    from mmd_live.files.clips import encode_clip

    def build(plan: Plan) -> Plan:
        now = live.state
        state = State(now.seed, now.definitions, now.variables, now.language, swing=now.swing)
        plan = plan._replace(state=state._replace(scenes=now.scenes), directory=live.directory)
        plan = plan.set_tempo(live.tempo).set_signature(live.signature)
        source = Source("<cell>", text)
        return with_variables(plan, text, variables, lambda it: run_cell(it, source, language))

    runtime = offline_runtime(build, live.world.commands)
    music = runtime.state.last_music
    ppq, midi_format, title = (music and music.settings) or FileSettings()
    clip = to_clip(play_out(runtime, bars))
    data, _ = encode_clip(Path("x.mid"), clip, ppq=ppq, midi_format=midi_format, title=title)
    return MidiFile(file=BytesIO(data))
