"""A song's events as a table, and as the CSV and JSON that mmdc's users parse."""

import json
from collections.abc import Iterator

from mmd_live.commandline.mmdc.event_list import EventList, ListedEvent
from mmd_live.errors import printable
from mmd_live.files.midi.meta import MICROSECONDS_A_MINUTE
from mmd_live.music.notation import count_of, format_tempo
from mmd_live.music.pitch import note_name

_BEND_CENTRE = 8192
_COMMAND_WIDTH = 100
_CSV_NAMES = {
    "note_on": "Note_on_c",
    "note_off": "Note_off_c",
    "control_change": "Control_c",
    "program_change": "Program_c",
    "pitch_bend": "Pitch_bend_c",
    "channel_pressure": "Channel_aftertouch_c",
    "poly_pressure": "Poly_aftertouch_c",
    "sysex": "System_exclusive",
    "mtc_quarter_frame": "MIDI_time_code",
}
# What the simple JSON calls each of an entry's numbers.
_FIELDS = {
    "note_on": ("note_number", "velocity"),
    "note_off": ("note_number", "velocity"),
    "poly_pressure": ("note_number", "pressure"),
    "control_change": ("controller_number", "value"),
    "program_change": ("program",),
    "channel_pressure": ("pressure",),
    "tempo": ("bpm",),
    "time_signature": ("numerator", "denominator"),
    "key_signature": ("sharps_flats",),
    "pitch_bend": (),
    "sysex": (),
}
# fmt: off
_CONTROLLERS = {
    0: "Bank Select", 1: "Modulation", 2: "Breath", 4: "Foot", 5: "Portamento Time",
    6: "Data Entry MSB", 7: "Volume", 8: "Balance", 10: "Pan", 11: "Expression",
    32: "Bank Select LSB", 64: "Sustain", 65: "Portamento", 66: "Sostenuto", 67: "Soft Pedal",
    68: "Legato", 69: "Hold 2", 71: "Resonance", 72: "Release Time", 73: "Attack Time",
    74: "Brightness", 84: "Portamento Control", 91: "Reverb", 92: "Tremolo", 93: "Chorus",
    94: "Detune", 95: "Phaser", 120: "All Sound Off", 121: "Reset Controllers",
    123: "All Notes Off",
}
# fmt: on


def table(song: EventList, limit: int, has_summary: bool) -> str:
    lines = [*_summary(song), ""] if has_summary else []
    lines.append(f"{'position':>12}  {'seconds':>9}  command")
    for entry in song.entries[:limit]:
        seconds, command = song.tempos.seconds_at(entry.time), _one_line(entry.command)
        command = command if len(command) <= _COMMAND_WIDTH else f"{command[:_COMMAND_WIDTH]}…"
        lines.append(f"{song.position(entry.time):>12}  {seconds:9.3f}  {command}")
    if (hidden := len(song.entries) - limit) > 0:
        lines.append(f"… and {count_of(hidden, 'more event')}. `inspect --limit N` shows more.")
    return "\n".join(lines) + "\n"


def as_csv(song: EventList) -> str:
    """In the manner of midicsv, but with channels from 1, as mmdc has them."""
    rows = [f"0, 0, Header, 1, 1, {song.ppq}", "1, 0, Start_track"]
    for entry in song.entries:
        name = _CSV_NAMES.get(entry.type) or entry.type.capitalize()
        rows.append(", ".join(map(str, (1, song.ticks(entry.time), name, *_cells(entry)))))
    rows += [f"1, {song.ticks(song.end)}, End_track", "0, 0, End_of_file"]
    return "\n".join(rows) + "\n"


def as_json(song: EventList, about: dict[str, str], is_simple: bool) -> str:
    metadata = {
        **about,
        "duration_ticks": song.ticks(song.end),
        "duration_seconds": round(song.tempos.seconds_at(song.end), 3),
        "resolution": song.ppq,
        "initial_tempo": next(it.numbers[0] for it in song.entries if it.type == "tempo"),
        "event_count": len(song.entries),
        "track_count": max(1, len({event.track for event in song.clip.events})),
    }
    describe = _in_words if is_simple else _in_numbers
    events = (json.dumps(describe(song, entry)) for entry in song.entries)
    rows = ",\n    ".join(events)
    return f'{{\n  "metadata": {json.dumps(metadata)},\n  "events": [\n    {rows}\n  ]\n}}\n'


def _summary(song: EventList) -> Iterator[str]:
    seconds, ticks = song.tempos.seconds_at(song.end), song.ticks(song.end)
    channels = sorted({entry.channel for entry in song.entries if entry.channel})
    yield f"Events: {len(song.entries)}"
    yield f"Duration: {seconds:.2f}s ({ticks} ticks)"
    yield f"Tempo: {format_tempo(song.tempos.tempo_at(0))} BPM"
    yield f"Resolution: {song.ppq} PPQ"
    yield f"Channels used: {', '.join(map(str, channels)) or 'none'}"


def _cells(entry: ListedEvent) -> tuple[object, ...]:
    match entry.type, entry.numbers:
        case "tempo", [bpm]:
            return (int(MICROSECONDS_A_MINUTE / bpm),)
        case "time_signature", [beats, unit]:
            return beats, int(unit).bit_length() - 1, 24, 8
        case "key_signature", [sharps, is_minor]:
            return sharps, '"minor"' if is_minor else '"major"'
        case "sysex", numbers:
            return len(numbers), *numbers
    if entry.text:
        return ('"' + _one_line(entry.text).replace('"', '""') + '"',)
    return (entry.channel, *entry.numbers) if entry.channel else entry.numbers


def _in_numbers(song: EventList, entry: ListedEvent) -> dict[str, object]:
    first, second, *_ = (*(() if entry.type == "sysex" else entry.numbers), None, None)
    event = {
        "time": song.ticks(entry.time),
        "time_seconds": song.tempos.seconds_at(entry.time),
        "type": entry.type,
        "channel": entry.channel,
        "data1": first,
        "data2": second,
    }
    return {**event, "metadata": extras} if (extras := _extras(entry)) else {**event}


def _in_words(song: EventList, entry: ListedEvent) -> dict[str, object]:
    fields = dict(zip(_FIELDS.get(entry.type, ("data1",)), entry.numbers, strict=False))
    event: dict[str, object] = {
        "time": f"{song.tempos.seconds_at(entry.time):.3f}s",
        "musical_time": song.position(entry.time),
        **({"channel": entry.channel} if entry.channel else {}),
        "type": entry.type,
        **fields,
        **_extras(entry),
    }
    first = int(entry.numbers[0]) if entry.numbers else 0
    if "note_number" in fields:
        event["note"] = note_name(first)
    elif "controller_number" in fields:
        event["controller"] = _CONTROLLERS.get(first, f"CC{first}")
    elif "sharps_flats" in fields:
        event["mode"] = "minor" if entry.numbers[1] else "major"
    elif entry.type == "pitch_bend":
        event["value"] = first - _BEND_CENTRE
    return event


def _extras(entry: ListedEvent) -> dict[str, object]:
    if entry.type == "sysex":
        return {"bytes": entry.numbers[:-1]}
    return {"text": entry.text} if entry.text else {}


def _one_line(text: str) -> str:
    return printable(text).replace("\n", " ")
