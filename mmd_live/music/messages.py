"""MIDI wire messages, as bytes."""

from mmd_live.music.pitch import note_name

NOTE_OFF = 0x80
NOTE_ON = 0x90
POLY_PRESSURE = 0xA0
CONTROL_CHANGE = 0xB0
PROGRAM_CHANGE = 0xC0
CHANNEL_PRESSURE = 0xD0
PITCH_BEND = 0xE0
SYSEX = 0xF0
TIME_CODE = 0xF1
SONG_POSITION = 0xF2
SYSEX_END = 0xF7
CLOCK = 0xF8
START = 0xFA
CONTINUE = 0xFB
STOP = 0xFC
ACTIVE_SENSING = 0xFE
SYSTEM_RESET = 0xFF

BANK = 0
MODULATION = 1
DATA_ENTRY = 6
VOLUME = 7
PAN = 10
EXPRESSION = 11
BANK_FINE = 32
DATA_ENTRY_FINE = 38
SUSTAIN = 64
PORTAMENTO = 65
SOSTENUTO = 66
SOFT_PEDAL = 67
HOLD_2 = 69
PEDALS = (SUSTAIN, SOSTENUTO)
DATA_INCREMENT = 96
DATA_DECREMENT = 97
NRPN_FINE = 98
NRPN = 99
RPN_FINE = 100
RPN = 101
ALL_SOUND_OFF = 120
RESET_CONTROLLERS = 121
ALL_NOTES_OFF = 123

DEFAULT_RELEASE_VELOCITY = 64
DRUM_CHANNEL = 10
PULSES_PER_BEAT = 24

CONTROLLER_NAMES = {
    0: "bank select",
    1: "modulation",
    2: "breath",
    4: "foot pedal",
    5: "portamento time",
    6: "data entry",
    7: "volume",
    8: "balance",
    10: "pan",
    11: "expression",
    32: "bank select, fine",
    38: "data entry, fine",
    64: "sustain",
    65: "portamento",
    66: "sostenuto",
    67: "soft pedal",
    71: "resonance",
    72: "release",
    73: "attack",
    74: "cutoff",
    91: "reverb",
    93: "chorus",
    98: "NRPN, fine",
    99: "NRPN",
    100: "RPN, fine",
    101: "RPN",
    120: "all sound off",
    121: "reset controllers",
    122: "local control",
    123: "all notes off",
}

_SYSTEM_COMMANDS = {
    TIME_CODE: "mtc_quarter_frame",
    0xF3: "song_select",
    0xF6: "tune_request",
    CLOCK: "clock_tick",
    START: "clock_start",
    CONTINUE: "clock_continue",
    STOP: "clock_stop",
    ACTIVE_SENSING: "active_sensing",
    SYSTEM_RESET: "system_reset",
}


def is_note_on(data: bytes) -> bool:
    return data[0] & 0xF0 == NOTE_ON and data[2] > 0


def is_note_off(data: bytes) -> bool:
    kind = data[0] & 0xF0
    return kind == NOTE_OFF or (kind == NOTE_ON and data[2] == 0)


def is_well_formed(data: bytes) -> bool:
    """Whether this is one whole message: a status, then the right number of data bytes."""
    if not data or data[0] < 0x80:
        return False
    status = data[0]
    if status == SYSEX:
        return data[-1] == SYSEX_END and data[1:-1].isascii()
    if status < SYSEX:
        size = 2 if status & 0xF0 in (PROGRAM_CHANGE, CHANNEL_PRESSURE) else 3
    else:
        size = {TIME_CODE: 2, SONG_POSITION: 3, 0xF3: 2}.get(status, 1)
    return len(data) == size and data[1:].isascii()


def channel_of(data: bytes) -> int | None:
    """The channel, 1-16; None for a system message."""
    return (data[0] & 0x0F) + 1 if data[0] < SYSEX else None


def note_key(data: bytes) -> int:
    """One number for the channel and pitch of a note message."""
    return (data[0] & 0x0F) << 7 | data[1]


def note_off_for(data: bytes) -> bytes:
    return bytes((NOTE_OFF | data[0] & 0x0F, data[1], DEFAULT_RELEASE_VELOCITY))


def to_command(data: bytes) -> str:
    """The MMD command that sends this message, such as `cc 1.7.100`."""
    kind, channel = data[0] & 0xF0, channel_of(data)
    if is_note_on(data):
        return f"note_on {channel}.{note_name(data[1])} {data[2]}"
    if is_note_off(data):
        return f"note_off {channel}.{note_name(data[1])}"
    if kind == POLY_PRESSURE:
        return f"pp {channel}.{note_name(data[1])}.{data[2]}"
    if kind == CONTROL_CHANGE:
        return f"cc {channel}.{data[1]}.{data[2]}"
    if kind == PROGRAM_CHANGE:
        return f"pc {channel}.{data[1]}"
    if kind == CHANNEL_PRESSURE:
        return f"cp {channel}.{data[1]}"
    if kind == PITCH_BEND:
        return f"pb {channel}.{(data[2] << 7 | data[1]) - 8192}"
    if data[0] == SYSEX:
        return f"sysex {data.hex(' ').upper()}"
    if data[0] == SONG_POSITION:
        return f"song_position {data[2] << 7 | data[1]}"
    return " ".join([_SYSTEM_COMMANDS.get(data[0], "undefined"), *map(str, data[1:])])
