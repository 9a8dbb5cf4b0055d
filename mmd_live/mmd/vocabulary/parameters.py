"""Parameters of aliases and commands: how they are declared and what each accepts."""

import re
from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

from mmd_live.errors import did_you_mean
from mmd_live.mmd.vocabulary.values import (
    TRUTHS,
    Duration,
    Fault,
    Modulation,
    Option,
    Percent,
    Scaled,
    Signal,
    Value,
    find_option,
    list_options,
    quote,
    read_literal,
    scale_percent,
    settle,
    show,
    show_plain,
    to_duration,
    to_number,
)
from mmd_live.music.pitch import note_number

_TYPES = {
    "generic": ("generic", 0, 127),
    "int": ("range", 0, 127),
    "float": ("float", 0, 127),
    "note": ("note", 0, 127),
    "channel": ("channel", 1, 16),
    "velocity": ("velocity", 1, 127),
    "percent": ("percent", 0, 100),
    "bool": ("bool", 0, 127),
    "text": ("text", 0, 127),
}
_BOUND = r"-?\d+(?:\.\d+)?|[A-Ga-g][#b]?-?\d"
_OPTIONS_SHOWN = 4
_NOTE_HINT = "Valid note names: A-G with optional # or b, plus octave -1 to 9, as in C4 or F#2."


class Parameter(NamedTuple):
    """`minimum`, `maximum` and `default` are as a caller writes them: 0-100 for a percent.

    An alias's `kind` is generic, range, float, note, channel, velocity, percent, bool, text or
    enum. Commands also have duration and chord. `default` is None if an argument is required.
    """

    name: str
    kind: str = "generic"
    minimum: float = 0
    maximum: float = 127
    default: Value | None = None
    options: Mapping[str, int] = MappingProxyType({})

    def __str__(self) -> str:
        """The declaration, with a long list of options cut short."""
        text = self.name
        if self.kind in ("range", "float"):
            text += f":{self.bounds}"
        elif self.kind not in ("generic", "enum"):
            text += f":{self.kind}"
        if self.options:
            more = ["…"] * (len(self.options) > _OPTIONS_SHOWN)
            text += ":" + "|".join([*list(self.options)[:_OPTIONS_SHOWN], *more])
        return f"{{{text}{self._default_text}}}"

    @property
    def usage(self) -> str:
        return f"{{{self.name}{self._default_text}}}"

    @property
    def bounds(self) -> str:
        return f"{show(self.minimum)}-{show(self.maximum)}"

    @property
    def _default_text(self) -> str:
        return "" if self.default is None else f"={show(self.default)}"

    def accept(self, value: Value, owner: str) -> Value:
        """Check and convert an argument. `owner` ends a message: "in alias 'triad'"."""
        kind = self.kind
        if kind == "text":
            return value
        if isinstance(value, Signal):
            return self._accept_signal(value, owner)
        value = settle(value)
        if kind == "duration":
            return to_duration(value)
        if kind == "bool":
            return self._accept_bool(value, owner)
        if self.options and (option := self._accept_option(value, owner)) is not None:
            return option
        if isinstance(value, Modulation):
            return self._accept_modulation(value, owner)
        if kind == "generic" and isinstance(value, str | float | Duration):
            return value
        if kind == "percent" and isinstance(value, Scaled):
            return value
        return self._accept_number(self._to_number(value, owner), owner)

    def _to_number(self, value: Value, owner: str) -> float:
        if isinstance(value, int | float):
            return value
        if isinstance(value, Percent):
            if self.kind == "percent":
                return value.amount
            if self.kind in ("range", "float") and (self.minimum, self.maximum) != (0, 127):
                return self.minimum + value.amount * (self.maximum - self.minimum) / 100
            return scale_percent(value.amount)
        pitch = note_number(value) if isinstance(value, str) else None
        if pitch is not None and self.kind != "channel":
            return pitch
        subject = f"{quote(value)} for parameter '{self.name}' {owner}"
        if self is PROGRAM:
            return _program_of(show(value), subject)
        if self.kind == "note":
            raise Fault(f"Invalid note name {subject}", _NOTE_HINT)
        raise Fault(f"Invalid value {subject}", f"It takes a number in [{self.bounds}].")

    def _accept_number(self, number: float, owner: str) -> Value:
        if isinstance(number, float) and self.kind not in ("float", "percent"):
            if self.kind == "channel" and not number.is_integer():
                raise Fault(f"Channel {show_plain(number)} is not a whole number {owner}")
            number = round(number)
        self._check_range(number, owner)
        return scale_percent(number) if self.kind == "percent" else number

    def _check_range(self, number: float, owner: str) -> None:
        if not self.minimum <= number <= self.maximum:
            problem = f"value {show_plain(number)} out of range [{self.bounds}]"
            raise Fault(f"Parameter '{self.name}' {problem} {owner}")

    def _accept_bool(self, value: Value, owner: str) -> Option:
        truth = {"0": 0, "1": 127, "127": 127, **TRUTHS}.get(show_plain(value).lower())
        if truth is None:
            message = f"Invalid value {quote(value)} for bool parameter '{self.name}' {owner}"
            raise Fault(message, "Valid values: true, on, yes, 1, 127; false, off, no, 0")
        return Option(truth, TRUTHS)

    def _accept_option(self, value: Value, owner: str) -> Option | None:
        """None where a range that also has named values is given a number."""
        named = None if isinstance(value, int) else find_option(show(value), self.options)
        if named is not None:
            return Option(named, self.options)
        if isinstance(value, int | float) and value in self.options.values():
            return Option(int(value), self.options)
        if self.kind != "enum" and not isinstance(value, str):
            return None
        raise Fault(
            f"Invalid value {quote(value)} for enum parameter '{self.name}' {owner}",
            did_you_mean(show(value), self.options),
            list_options(self.options),
        )

    def _accept_signal(self, signal: Signal, owner: str) -> Signal:
        """For an alias that hands it on to a pattern of its own."""
        for end in (signal.low, signal.high):
            self.accept(Percent(end) if signal.is_percent else end, owner)
        return signal._replace(is_percent=True) if self.kind == "percent" else signal

    def _accept_modulation(self, value: Modulation, owner: str) -> Modulation:
        if self.kind == "generic" or value.gain != 1:
            return value
        if self.kind not in ("range", "float", "percent"):
            raise Fault(f"Parameter '{self.name}' cannot take {value.name}() {owner}")
        for point in value.points:
            self._check_range(point, owner)
        gain = 1.27 if self.kind == "percent" else 1
        return value._replace(span=value.span or (self.minimum, self.maximum), gain=gain)


PROGRAM = Parameter("program", "range")


def _program_of(name: str, subject: str) -> int:
    """A General MIDI instrument, by the name that Alda gives it."""
    from mmd_live.alda.instruments import PROGRAMS

    key, programs = name.lower().replace("_", "-"), {k: n for k, n in PROGRAMS.items() if n < 128}
    if key not in programs:
        hint = "It takes a number in [0-127], or an instrument such as violin."
        raise Fault(f"Invalid value {subject}", did_you_mean(key, programs), hint)
    return programs[key]


def read_parameter(text: str) -> Parameter:
    """A declaration such as `{bpm:40-300=120}` or `{mode=clean:0,lead:1}`."""
    head, *tails = (part.strip() for part in text[1:-1].split("="))
    name, *types = (part.strip() for part in head.split(":"))
    parameter = Parameter(name)
    for part in types:
        parameter = _with_type(parameter, part)
    for tail in sorted(tails, key=lambda tail: ":" not in tail):
        if ":" in tail:
            parameter = _with_options(parameter, tail)
        elif not tail:
            raise Fault(f"Parameter '{name}' has no default after '='")
        else:
            word = tail.strip("\"'“”")
            default = word if parameter.kind == "text" else read_literal(word)
            parameter.accept(default, "as its default")
            parameter = parameter._replace(default=default)
    return parameter


def _with_type(parameter: Parameter, text: str) -> Parameter:
    if text.lower() in _TYPES:
        return Parameter(parameter.name, *_TYPES[text.lower()])
    match = re.fullmatch(rf"({_BOUND}) *- *({_BOUND})", text)
    if match is None:
        hint = "Give a range such as 0-7, or one of: note, channel, velocity, percent, bool, text."
        message = f"Unknown type {quote(text)} for parameter '{parameter.name}'"
        raise Fault(message, did_you_mean(text, _TYPES), hint)
    low, high = map(to_number, match.groups())
    if low > high:
        raise Fault(f"The range {text} of parameter '{parameter.name}' runs backwards")
    kind = parameter.kind
    if kind in ("generic", "range"):
        kind = "float" if "." in text else "range"
    return parameter._replace(kind=kind, minimum=low, maximum=high)


def _with_options(parameter: Parameter, text: str) -> Parameter:
    options: dict[str, int] = {}
    for entry in text.split(","):
        name, _, digits = (part.strip() for part in entry.partition(":"))
        value = read_literal(digits)
        if not isinstance(value, int) or len(name.split()) != 1:
            message = f"Invalid option {quote(entry.strip())} for parameter '{parameter.name}'"
            raise Fault(message, "Write each as name:number, as in {mode=clean:0,lead:1}.")
        if name in options:
            raise Fault(f"Parameter '{parameter.name}' has two options named '{name}'")
        options[name] = value
    if parameter.kind != "generic":
        return parameter._replace(options=options)
    values = options.values()
    return Parameter(parameter.name, "enum", min(values), max(values), None, options)
