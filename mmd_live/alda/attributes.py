"""Attributes: what a part can set, how each is read, and how it is written back."""

from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

from mmd_live.alda.keys import NO_KEY, Key, read_key, spell_key
from mmd_live.alda.lengths import QUARTER, Length, read_length
from mmd_live.alda.mistakes import ScoreError, quoted
from mmd_live.alda.places import ScorePlace
from mmd_live.limits import MAX_TEMPO, MIN_TEMPO

FULL_QUANTIZATION = 10**12


class PartSettings(NamedTuple):
    """What attributes have set for a part.

    The volumes and the panning are MIDI values. None leaves the choice to the session.
    """

    octave: int = 4
    length: Length = QUARTER
    tempo: float | None = None
    volume: int = 69
    track_volume: int = 100
    panning: int = 64
    quantization: int = FULL_QUANTIZATION * 9 // 10
    key: Key = NO_KEY
    transposition: int = 0
    channel: int | None = None


class Attribute(NamedTuple):
    """A change to one field of `PartSettings`.

    `kind` is the field's name, or one of the other ways to change it: `up` and `down` for the
    octave, `dynamic` for the volume, `modulation` for the tempo. A `tuning` changes nothing.
    """

    kind: str
    field: str
    value: Any
    at: ScorePlace
    is_global: bool = False


class _AttributeRule(NamedTuple):
    names: str
    field: str
    arguments: tuple[int, ...]
    read: Callable[..., object]
    example: str
    help: str
    kind: str = ""


def number(value: object) -> Decimal:
    if not isinstance(value, Decimal):
        raise ScoreError("Expected a number")
    return value


def integer(value: object) -> int:
    if number(value) % 1:
        raise ScoreError(f"Expected a whole number, not {value}")
    return int(number(value))


def positive(value: object) -> Decimal:
    if number(value) <= 0:
        raise ScoreError(f"Expected a number above zero, not {value}")
    return number(value)


def note_length(value: object) -> Length:
    if isinstance(value, Length):
        return value
    return read_length(value.lower() if isinstance(value, str) else f"{positive(value):f}")


def milliseconds(value: object) -> Length:
    return read_length(f"{positive(value):f}ms")


def _duration(beats: object) -> Length:
    return beats if isinstance(beats, Length) else note_length(4 / positive(beats))


def _beats(value: object) -> int:
    length = note_length(value)
    if length.ms or not length.beats:
        raise ScoreError(f"{quoted(length.text)} cannot be counted in beats")
    return length.beats


def _within(value: object, low: int, high: int) -> Decimal:
    if not low <= number(value) <= high:
        raise ScoreError(f"{value} is out of range: it must be from {low} to {high}")
    return number(value)


def _percentage(value: object) -> int:
    return int(float(_within(value, 0, 100)) / 100 * 127 + 0.5)


def _quantization(value: object) -> int:
    if number(value) < 0:
        raise ScoreError(f"{value} is out of range: it must not be negative")
    return round(number(value) * FULL_QUANTIZATION / 100)


def _tempo(*arguments: object) -> float:
    *unit, count = arguments
    beats = _beats(unit[0]) / QUARTER.beats if unit else 1
    return checked_tempo(float(number(count)) * beats, float("inf"))


def checked_tempo(tempo: float, highest: float = MAX_TEMPO) -> float:
    if not MIN_TEMPO <= tempo <= highest:
        limit = f"at least {MIN_TEMPO}" if tempo < MIN_TEMPO else f"at most {highest:,.0f}"
        raise ScoreError(f"A tempo of {tempo:g} is out of range: it must be {limit}")
    return tempo


# fmt: off
_RULES = [
    _AttributeRule("octave", "octave", (1,), integer, "4",
                   "Set the octave, or move it 'up or 'down"),
    _AttributeRule("tempo", "tempo", (1, 2), _tempo, "120", "Beats a minute"),
    _AttributeRule("metric-modulation", "tempo", (2,), lambda old, new: _beats(new) / _beats(old),
                   '"4." 2', "The second length takes the time that the first had", "modulation"),
    _AttributeRule("volume vol", "volume", (1,), _percentage, "80", "Note velocity, 0-100"),
    _AttributeRule("track-volume track-vol", "track_volume", (1,), _percentage, "80",
                   "Channel volume (CC 7), 0-100"),
    _AttributeRule("panning pan", "panning", (1,), _percentage, "50",
                   "From 0, left, to 100, right (CC 10)"),
    _AttributeRule("quantization quantize quant", "quantization", (1,), _quantization, "90",
                   "The percentage of each note that sounds"),
    _AttributeRule("key-signature key-sig", "key", (1,), read_key, "'(d major)",
                   "Sharps and flats for notes that have none"),
    _AttributeRule("transposition transpose", "transposition", (1,), integer, "-2",
                   "Semitones to add to every note"),
    _AttributeRule("set-note-length", "length", (1,), note_length, "8", "The default note length"),
    _AttributeRule("set-duration", "length", (1,), _duration,
                   "1.5", "The default note length, in beats"),
    _AttributeRule("set-duration-ms", "length", (1,), milliseconds, "500",
                   "The default note length, in milliseconds"),
    _AttributeRule("midi-channel", "channel", (1,), lambda value: integer(_within(value, 0, 15)),
                   "0", "The channel, counted 0-15; 9 is for percussion"),
    _AttributeRule("reference-pitch tuning-constant", "tuning", (1,), positive, "440",
                   "The frequency of A4; has no effect on MIDI"),
]
_DYNAMICS = {
    "pppppp": 1, "ppppp": 11, "pppp": 20, "ppp": 30, "pp": 40, "p": 49, "mp": 59,
    "mf": 69, "f": 79, "ff": 88, "fff": 98, "ffff": 108, "fffff": 117, "ffffff": 127,
}
# fmt: on
_RULES += [
    _AttributeRule(name, "volume", (0,), partial(int, level), "", f"Velocity {level}", "dynamic")
    for name, level in _DYNAMICS.items()
]
_BY_NAME = {name: entry for entry in _RULES for name in entry.names.split()}


def _example(name: str) -> str:
    return f"({name} {_BY_NAME[name.removesuffix('!')].example}".rstrip() + ")"


ATTRIBUTES = {
    name + mark: f"{entry.help}{scope}: {_example(name + mark)}"
    for name, entry in _BY_NAME.items()
    for mark, scope in (("", ""), ("!", ", for all parts"))
}


def octave_step(direction: str, at: ScorePlace, is_global: bool = False) -> Attribute:
    return Attribute(direction, "octave", 1 if direction == "up" else -1, at, is_global)


def read_attribute(name: str, arguments: list[object], at: ScorePlace) -> Attribute:
    """`name` is one of `ATTRIBUTES`."""
    entry, is_global = _BY_NAME[name.removesuffix("!")], name.endswith("!")
    if entry.field == "octave" and arguments in (["up"], ["down"]):
        return octave_step(str(arguments[0]), at, is_global)
    try:
        if len(arguments) not in entry.arguments:
            counts = " or ".join(map(str, entry.arguments))
            raise ScoreError(f"Wrong number of values: expected {counts}, got {len(arguments)}")
        value = entry.read(*arguments)
    except ScoreError as error:
        hints = [*filter(None, error.hints)] or [f"For example: {_example(name)}"]
        raise ScoreError(f"{name}: {error.message}", at, *hints) from None
    return Attribute(entry.kind or entry.field, entry.field, value, at, is_global)


def spell_settings(settings: PartSettings, base: PartSettings, mark: str = "") -> Iterator[str]:
    """The attributes that turn `base` into `settings`. A `mark` of `!` makes them global."""
    for field, value, before in zip(PartSettings._fields, settings, base, strict=True):
        if value != before and value is not None:
            name = next(name for name, entry in _BY_NAME.items() if entry.field == field)
            yield f"({name}{mark} {_spell(field, value)})"


def _spell(field: str, value: Any) -> str:
    if field == "length":
        return f'"{value.text}"'
    if field == "key":
        return f'"{spell_key(value)}"'
    if field == "quantization":
        return f"{Decimal(value * 100) / FULL_QUANTIZATION:f}"
    if field in ("volume", "track_volume", "panning"):
        return f"{value * 100 / 127:.3g}"
    return str(value).removesuffix(".0")
