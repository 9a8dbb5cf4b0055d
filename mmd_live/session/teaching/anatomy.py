"""What a message means, and what each of its bytes is for."""

from mmd_live.mmd import COMMANDS
from mmd_live.mmd.vocabulary.commands import BEND_CENTRE
from mmd_live.music import messages as wire
from mmd_live.session.teaching import words

_MIDDLE_C = 60
_MOST_BYTES = 8
_DEFAULT_BEND_SEMITONES = 2
_KINDS = {
    wire.NOTE_OFF: "note off",
    wire.NOTE_ON: "note on",
    wire.POLY_PRESSURE: "key pressure",
    wire.CONTROL_CHANGE: "control change",
    wire.PROGRAM_CHANGE: "program change",
    wire.CHANNEL_PRESSURE: "channel pressure",
    wire.PITCH_BEND: "pitch bend",
}
_SYSTEM_HELP = {it.status: it.help for it in COMMANDS.values() if it.form == "system"}
_SWITCHES = range(wire.SUSTAIN, 68)


def kind_of(data: bytes) -> int:
    """The status, less any channel."""
    return data[0] & 0xF0 if data[0] < wire.SYSEX else data[0]


def kind_name(kind: int) -> str:
    return _KINDS.get(kind, "system message")


def fourteen_bits(data: bytes) -> int:
    return data[2] << 7 | data[1]


def meaning(data: bytes) -> str:
    """A few words, such as `press C4`."""
    kind, channel = kind_of(data), wire.channel_of(data)
    match kind:
        case wire.NOTE_ON:
            return f"{'hit' if channel == wire.DRUM_CHANNEL else 'press'} {_key(data)}"
        case wire.NOTE_OFF:
            return f"let go of {_key(data)}"
        case wire.POLY_PRESSURE:
            return f"lean on {_key(data)}"
        case wire.CHANNEL_PRESSURE:
            return "lean on all the keys that are down"
        case wire.CONTROL_CHANGE:
            name = wire.CONTROLLER_NAMES.get(data[1], f"controller {data[1]}")
            return name if data[1] >= wire.ALL_SOUND_OFF else f"set {name} to {data[2]}"
        case wire.PROGRAM_CHANGE:
            return f"choose {_program(data)}"
        case wire.PITCH_BEND:
            bend = fourteen_bits(data) - BEND_CENTRE
            return f"bend {'up' if bend > 0 else 'down'}" if bend else "end the bend"
        case wire.SYSEX:
            return "system exclusive data"
    summary = _SYSTEM_HELP[kind]
    return summary[0].lower() + summary[1:].rstrip(".")


def byte_rows(data: bytes) -> list[tuple[str, str, str, str]]:
    """Each byte in decimal, hex and bits, with its job. A job may take a second row."""
    rows = []
    for index, byte in enumerate(data[:_MOST_BYTES]):
        first, *more = _data_job(data, index).split("\n") if index else _status_job(data)
        rows.append((f"{byte:3}", f"{byte:02X}", f"{byte >> 4:04b} {byte & 0x0F:04b}", first))
        rows += [("", "", "", line) for line in more]
    if len(data) > _MOST_BYTES:
        rows.append(("  …", "", "", f"{len(data) - _MOST_BYTES:,} more, of which F7 is the last"))
    return rows


def _status_job(data: bytes) -> list[str]:
    channel = wire.channel_of(data)
    if channel is None:
        name = wire.to_command(data).partition(" ")[0]
        return [f"status: {name}, which has no channel"]
    return [
        f"status: {data[0] >> 4:04b} means {kind_name(kind_of(data))}",
        f"and {channel - 1:04b} is {channel - 1}, for channel {channel}: the wire counts from 0",
    ]


def _data_job(data: bytes, index: int) -> str:
    kind, byte = kind_of(data), data[index]
    match kind, index:
        case wire.NOTE_ON | wire.NOTE_OFF | wire.POLY_PRESSURE, 1:
            return f"note: {byte} is {_key(data)}{_bearing(data)}"
        case wire.NOTE_ON, _:
            return "velocity: how hard the key is pressed, from 1 to 127"
        case wire.NOTE_OFF, _:
            return "release velocity: most synthesizers ignore it"
        case wire.POLY_PRESSURE | wire.CHANNEL_PRESSURE, _:
            return "pressure: how hard you lean, from 0 to 127"
        case wire.CONTROL_CHANGE, 1:
            name = wire.CONTROLLER_NAMES.get(byte)
            return f"controller: {byte} is {name or 'whatever the device says it is'}"
        case wire.CONTROL_CHANGE, _:
            return f"value: {_setting(data[1], byte)}"
        case wire.PROGRAM_CHANGE, _:
            shown = f"a device that counts from 1 shows it as {byte + 1}"
            return f"program: in General MIDI, {byte} is {_program(data)};\n{shown}"
        case wire.PITCH_BEND | wire.SONG_POSITION, 1:
            return "the low 7 bits of a 14-bit number"
        case wire.PITCH_BEND | wire.SONG_POSITION, _:
            total = f"the high 7 bits: {byte} × 128 + {data[1]} = {fourteen_bits(data)}"
            return f"{total}\n{_bend(data)}" if kind == wire.PITCH_BEND else f"{total} sixteenths"
        case wire.SYSEX, 1 if byte != wire.SYSEX_END:
            return "whose format it is: a maker's number, or 7E and 7F for all"
    return "the end of the message" if byte == wire.SYSEX_END else "data"


def _key(data: bytes) -> str:
    return words.key(data[1], wire.channel_of(data))


def _bearing(data: bytes) -> str:
    distance = data[1] - _MIDDLE_C
    if wire.channel_of(data) == wire.DRUM_CHANNEL:
        return ": on channel 10, each key is a drum"
    if not distance:
        return ", middle C"
    return f", {words.interval(abs(distance))} {'above' if distance > 0 else 'below'} middle C"


def _program(data: bytes) -> str:
    is_drums = wire.channel_of(data) == wire.DRUM_CHANNEL
    return "a drum kit" if is_drums else words.instrument(data[1])


def _setting(controller: int, value: int) -> str:
    if controller in _SWITCHES:
        return f"{'on' if value >= 64 else 'off'}, since a switch is on from 64 up"
    if controller == wire.PAN:
        return "0 is left, 64 the centre and 127 right"
    return f"{value}, on a scale from 0 to 127"


def _bend(data: bytes) -> str:
    bend = fourteen_bits(data) - BEND_CENTRE
    if not bend:
        return f"{BEND_CENTRE} is the centre: no bend"
    semitones = round(abs(bend) * _DEFAULT_BEND_SEMITONES / BEND_CENTRE, 2)
    size = f"{semitones:g} semitone{'s' * (semitones != 1)} {'up' if bend > 0 else 'down'}"
    return f"{BEND_CENTRE} is the centre, so the bend is {bend:+}:\n{size}, at the usual range of 2"
