"""The one table of commands. Checks, bytes, completion and help all come from it."""

import re
from collections.abc import Sequence
from types import MappingProxyType
from typing import NamedTuple

from mmd_live.limits import MAX_TEMPO, MIN_TEMPO
from mmd_live.mmd.vocabulary.parameters import PROGRAM, Parameter
from mmd_live.mmd.vocabulary.values import Duration, Fault, Ratio, Value, quote, settle
from mmd_live.music import messages as wire
from mmd_live.music.time import Signature

BEND_CENTRE = 8192
# The default of an optional argument whose absence the command itself interprets.
ABSENT = ""

DRUM_CHANNEL = 10
# General MIDI's drums, by the names that Tidal and Strudel give them.
DRUMS = MappingProxyType(
    {"bd": 36, "rim": 37, "sd": 38, "cp": 39, "hh": 42, "lt": 45, "oh": 46}
    | {"mt": 47, "cr": 49, "ht": 50, "rd": 51, "tb": 54, "cb": 56, "sh": 70}
)

CHANNEL = Parameter("channel", "channel", 1, 16)
TEMPO = Parameter("bpm", "float", MIN_TEMPO, MAX_TEMPO)
PPQ = Parameter("ppq", "range", 1, 32767)
BEND = Parameter("bend", "range", -BEND_CENTRE, BEND_CENTRE - 1)
_NOTE = Parameter("note", "note")
_VALUE = Parameter("value", "range")
_PRESSURE = Parameter("pressure", "range")
_VELOCITY = Parameter("velocity", "range", default=ABSENT)
_FINE_VALUE = Parameter("value", "range", 0, 16383)
_FINE = (CHANNEL, Parameter("parameter", "range", 0, 16383), _FINE_VALUE)
_DURATION = Parameter("duration", "duration", default=ABSENT)
_TEXT = (Parameter("text", "text"),)
# RPN 127/127 selects no parameter, registered or not, so that data entry then changes nothing.
_NULL = ((101, 127), (100, 127))
_KEYS = "Cb Gb Db Ab Eb Bb F C G D A E B F# C# G# D# A#".split()  # noqa: SIM905


class Command(NamedTuple):
    """A built-in command. `form` says how it is carried out; `status` and `fixed` start it."""

    name: str
    help: str
    parameters: tuple[Parameter, ...] = ()
    form: str = "system"
    status: int = 0
    synonyms: tuple[str, ...] = ()
    fixed: tuple[int, ...] = ()
    ends_with_null: bool = False

    @property
    def usage(self) -> str:
        names = (
            p.name.upper() if p.default is None else f"[{p.name.upper()}]" for p in self.parameters
        )
        takes_null = self.form == "fine" and bool(self.fixed)
        return " ".join([self.name, *names, *["[null]"] * takes_null])

    def encode(self, numbers: Sequence[int]) -> list[bytes]:
        """The messages of a command of form channel, mode, fine or system."""
        if self.form == "channel" and self.status != wire.PITCH_BEND:
            return [bytes((self.status | numbers[0] - 1, *numbers[1:]))]
        if self.form == "system":
            data = _split(numbers[0])[::-1] if self.status == wire.SONG_POSITION else numbers
            return [bytes((self.status, *data))]
        channel, *data = numbers
        status = self.status | channel - 1
        if self.form == "fine":
            controllers = (*self.fixed, 6, 38) if self.fixed else (data[0], data[0] + 32)
            values = (*_split(data[0]), *_split(data[1]))[-len(controllers) :]
            pairs = (*zip(controllers, values, strict=True), *_NULL * self.ends_with_null)
            return [bytes((status, *pair)) for pair in pairs]
        if self.status == wire.PITCH_BEND:
            return [bytes((status, *_split(data[0] + BEND_CENTRE)[::-1]))]
        return [bytes((status, *self.fixed, *(data or (0,))))]


def _split(number: int) -> tuple[int, int]:
    return number >> 7, number & 0x7F


def _channel(name: str, synonym: str, status: int, summary: str, *rest: Parameter) -> Command:
    return Command(name, summary, (CHANNEL, *rest), "channel", status, (synonym,))


def _mode(name: str, controller: int, summary: str, *rest: Parameter) -> Command:
    return Command(name, summary, (CHANNEL, *rest), "mode", wire.CONTROL_CHANGE, (), (controller,))


def _system(name: str, status: int, summary: str, *parameters: Parameter) -> Command:
    return Command(name, summary, parameters, "system", status)


def _meta(name: str, what: str) -> Command:
    return Command(name, f"Put {what} in the file; nothing is sent.", _TEXT, "meta")


_TABLE = (
    Command(
        "note_on",
        "Play a note. Without a duration it sounds until note_off.",
        (CHANNEL, _NOTE, _VELOCITY, _DURATION),
        "note",
        wire.NOTE_ON,
        ("note",),
    ),
    Command("note_off", "End a note.", (CHANNEL, _NOTE, _VELOCITY), "note", wire.NOTE_OFF),
    Command(
        "drums",
        'Play General MIDI drums on channel 10, such as "bd*4, ~ sd".',
        (Parameter("pattern", "note", options=DRUMS), _VELOCITY, _DURATION),
        "drums",
        wire.NOTE_ON,
    ),
    Command(
        "chord",
        "Play a chord by its symbol, such as C, Am7, F#m7b5, Gsus4 or C/E.",
        (CHANNEL, Parameter("symbol", "chord"), _VELOCITY, _DURATION),
        "chord",
        wire.NOTE_ON,
    ),
    Command(
        "steps",
        'Play a row such as "x... X..x": x is a hit, X an accent, . a rest.',
        (
            CHANNEL,
            _NOTE,
            Parameter("row", "text"),
            Parameter("step", "duration", default=Duration(0.25, "b")),
            _VELOCITY,
        ),
        "steps",
    ),
    _channel(
        "cc",
        "control_change",
        wire.CONTROL_CHANGE,
        "Set a controller.",
        Parameter("controller", "range"),
        _VALUE,
    ),
    _channel("pc", "program_change", wire.PROGRAM_CHANGE, "Pick a sound.", PROGRAM),
    _channel("pb", "pitch_bend", wire.PITCH_BEND, "Bend the pitch; 0 is the centre.", BEND),
    _channel("cp", "channel_pressure", wire.CHANNEL_PRESSURE, "Press on all notes.", _PRESSURE),
    _channel("pp", "poly_pressure", wire.POLY_PRESSURE, "Press on one note.", _NOTE, _PRESSURE),
    Command(
        "cc14",
        "Set a 14-bit controller: CC n, then CC n + 32.",
        (CHANNEL, Parameter("controller", "range", 0, 31), _FINE_VALUE),
        "fine",
        wire.CONTROL_CHANGE,
    ),
    Command(
        "nrpn",
        "Set a device's own parameter; null deselects it afterwards.",
        _FINE,
        "fine",
        0xB0,
        fixed=(99, 98),
    ),
    Command(
        "rpn",
        "Set a registered parameter; null deselects it afterwards.",
        _FINE,
        "fine",
        0xB0,
        fixed=(101, 100),
    ),
    _mode("all_sound_off", wire.ALL_SOUND_OFF, "Silence a channel at once."),
    _mode("reset_controllers", 121, "Return a channel's controllers to rest.")._replace(
        synonyms=("reset_all_controllers",)
    ),
    _mode("local_control", 122, "Join or part keys and sound.", Parameter("state", "bool")),
    _mode("all_notes_off", wire.ALL_NOTES_OFF, "Release every note of a channel."),
    _mode("mono_mode", 126, "Play one note at a time.", Parameter("channels", "range", 0, 16, 1)),
    _mode("poly_mode", 127, "Play many notes at a time."),
    Command("sysex", "Send bytes, in hex, from F0 to F7.", (Parameter("bytes", "text"),), "sysex"),
    Command("sysex_file", "Send a .syx file.", (Parameter("file", "text"),), "sysex_file"),
    _system("mtc_quarter_frame", 0xF1, "Send a piece of MIDI time code.", _VALUE),
    _system("song_position", wire.SONG_POSITION, "Go to a place, in sixteenths.", _FINE_VALUE),
    _system("song_select", 0xF3, "Pick a song.", Parameter("song", "range")),
    _system("tune_request", 0xF6, "Ask analogue synths to tune themselves."),
    _system("clock_tick", wire.CLOCK, "Send one clock pulse."),
    _system("clock_start", wire.START, "Start a sequencer from its beginning."),
    _system("clock_continue", wire.CONTINUE, "Start a sequencer from where it stopped."),
    _system("clock_stop", wire.STOP, "Stop a sequencer."),
    _system("active_sensing", wire.ACTIVE_SENSING, "Say that the connection is alive."),
    _system("system_reset", 0xFF, "Reset every device."),
    Command("tempo", "Set the tempo, in quarter notes a minute.", (TEMPO,), "tempo"),
    Command(
        "time_signature",
        "Set the metre, such as 3/4.",
        (
            Parameter("signature", "text"),
            Parameter("clocks", "range", 0, 255, ABSENT),
            Parameter("32nds", "range", 0, 255, ABSENT),
        ),
        "signature",
    ),
    Command(
        "key_signature",
        "Put the key, such as Am, in the file; nothing is sent.",
        (Parameter("key", "text"), Parameter("mode", "text", default=ABSENT)),
        "key",
    ),
    _meta("text", "a remark"),
    _meta("copyright", "a copyright notice"),
    _meta("track_name", "the track's name"),
    _meta("instrument_name", "the instrument's name"),
    _meta("lyric", "a syllable or line of lyrics"),
    _meta("marker", "a named place"),
    _meta("cue_point", "a cue"),
    _meta("device_name", "the device's name"),
    Command("end_of_track", "Make the track last until here.", (), "end"),
)
COMMANDS = {command.name: command for command in _TABLE}
SPELLINGS = {name: command for command in _TABLE for name in (command.name, *command.synonyms)}
# Files written for mmdc, which lacks these commands, may have aliases of their names.
REPLACEABLE = frozenset(
    ("note", "steps", "drums", "chord", "cc14", "nrpn", "rpn", "reset_all_controllers")
)


def to_signature(value: Value) -> Signature:
    ratio = settle(value)
    units = (1, 2, 4, 8, 16, 32, 64, 128)
    if isinstance(ratio, Ratio) and 1 <= ratio.numerator <= 255 and ratio.denominator in units:
        return Signature(ratio.numerator, ratio.denominator)
    hint = "Write beats over a note value that is a power of two, as in 3/4 or 7/8."
    raise Fault(f"Invalid time signature {quote(value)}", hint)


def to_key(text: str) -> str:
    """A key as MIDI files name it: `F#`, `Bbm`."""
    plain = text.lower().replace("♯", "#").replace("♭", "b")
    if match := re.fullmatch(r"([a-g][#b]?) *(?:(m|min|minor)|maj|major|)", plain):
        tonic, minor = match[1].capitalize(), bool(match[2])
        if tonic in (_KEYS[3:] if minor else _KEYS[:-3]):
            return tonic + "m" * minor
    hint = "Write a key of at most seven sharps or flats, as in C, F#, Bbm or A minor."
    raise Fault(f"Invalid key signature {quote(text)}", hint)
