"""What an argument or an expression can be worth, and how each is read and written."""

import re
from collections.abc import Callable, Mapping
from typing import NamedTuple, Self

from mmd_live.errors import MmdLiveError
from mmd_live.limits import MAX_EVENTS, MAX_NESTING
from mmd_live.music.pitch import note_number

MAX_NUMBER = 10**18
TRUTHS = {"true": 127, "on": 127, "yes": 127, "false": 0, "off": 0, "no": 0}
UNITS = "ms|s|bars?|b|t"
BARS_BEATS_TICKS = r"([0-9]{1,18})\.([0-9]{1,18})\.([0-9]{1,18})"

_QUANTITY = re.compile(
    rf"([+-]?(?:\d+(?:\.\d+)?|\.\d+)(?:e[+-]?\d+)?)(?:({UNITS}|%)|/(\d+))?|0x([\da-f]+)",
    re.I | re.A,
)


class Fault(MmdLiveError):
    """An error that knows at most its column. Whoever runs the statement adds the line."""

    def __init__(self, message: str, *hints: str, column: int = 0) -> None:
        super().__init__(message, None, *hints)
        self.column = column

    def at(self, column: int) -> Self:
        """The innermost column is the most telling, so the first one given stays."""
        self.column = self.column or column
        return self


class ComputationFault(Fault):
    """An expression has no value."""


def too_many_events() -> Fault:
    hint = "Use fewer repeats, or @live for music that goes on."
    return Fault(f"Too many events: the limit is {MAX_EVENTS:,} a cell", hint)


def too_deep() -> Fault:
    return Fault(f"Nested too deeply: the limit is {MAX_NESTING}")


class Duration(NamedTuple):
    """`unit` is ms, s, b, t or bars. An interval such as `1.2.0` adds `beats` and `ticks`."""

    amount: float
    unit: str
    beats: int = 0
    ticks: int = 0


class Percent(NamedTuple):
    amount: float


class Ratio(float):
    """A quotient of whole numbers: a number, but also a note value or a time signature."""

    numerator: int
    denominator: int

    def __new__(cls, numerator: int, denominator: int) -> Self:
        if not denominator:
            raise ComputationFault("Division by zero")
        ratio = super().__new__(cls, numerator / denominator)
        ratio.numerator, ratio.denominator = numerator, denominator
        return ratio


class Option(int):
    """The value of an enum or bool parameter, which a condition may compare with a name."""

    options: Mapping[str, int]

    def __new__(cls, value: int, options: Mapping[str, int]) -> Self:
        option = super().__new__(cls, value)
        option.options = options
        return option


class Scaled(int):
    """A percentage already turned into 0-127, which a nested alias must not scale again."""


class FourteenBit(float):
    """Drawn from a range that only an unsigned 14-bit value fits: as a bend, it is raw."""


class Modulation(NamedTuple):
    """A value that moves: `level(seconds, whole length, lowest, highest)`.

    `points` are the values that the user wrote, to be checked against the target's range.
    `span` and `gain` come from the alias parameter that it passed through, if any.
    """

    name: str
    level: Callable[[float, float, float, float], float]
    points: tuple[float, ...] = ()
    seconds: float | None = None
    span: tuple[float, float] | None = None
    gain: float = 1


class Signal(NamedTuple):
    """A value that is a function of the song position, such as `sine(20, 110, 4bars)`.

    With `is_percent`, its numbers are percentages. Only a walk has a `step`.
    """

    name: str
    low: float
    high: float
    period: Duration
    step: float = 0
    is_percent: bool = False


Value = int | float | str | Duration | Percent | Modulation | Signal


def read_literal(text: str) -> Value:
    """A number, duration, note value or percentage; any other word stays as it is."""
    if text.isdigit() and text.isascii() and len(text) < 18:
        return int(text)
    match = _QUANTITY.fullmatch(text)
    if match is None:
        return text
    digits, unit, denominator, hexadecimal = match.groups()
    if hexadecimal:
        return bounded(int(hexadecimal, 16))
    amount = bounded(float(digits))
    if digits.lstrip("+-").isdigit():
        amount = int(digits) if len(digits) < 40 else int(amount)
    return with_unit(amount, unit or (f"/{denominator}" if denominator else ""))


def with_unit(amount: float, unit: str) -> Value:
    if not unit:
        return amount
    if unit == "%":
        return Percent(amount)
    if unit[0] == "/":
        denominator = int(bounded(float(unit[1:])))
        if amount != int(amount):
            raise Fault(f"{show(amount)}{unit} is no note value", "Write whole numbers: 3/16.")
        return Ratio(int(amount), denominator)
    unit = unit.lower()
    return Duration(amount, "bars" if unit == "bar" else unit)


def bounded(number: float) -> float:
    if not -MAX_NUMBER <= number <= MAX_NUMBER:
        raise ComputationFault("Number too large: the limit is 10 ** 18")
    return number


def settle(value: Value) -> Value:
    """Quoted text such as "2b" stands for what it spells."""
    return read_literal(value.strip()) if isinstance(value, str) else value


def scale_percent(amount: float) -> Scaled:
    if not 0 <= amount <= 100:
        raise Fault(f"{show(amount)}% is out of range [0-100]")
    return Scaled(round(amount * 127 / 100))


def to_number(value: Value) -> float:
    """Note names count as their numbers, and percentages as 0-127."""
    if isinstance(value, int | float):
        return value
    value = settle(value)
    if isinstance(value, int | float):
        return value
    if isinstance(value, Percent):
        return scale_percent(value.amount)
    if isinstance(value, str) and (pitch := note_number(value)) is not None:
        return pitch
    hint = ""
    if isinstance(value, Signal) or (isinstance(value, str) and " " in value):
        hint = "To calculate with a pattern or a signal, use a transform: | add 12."
    raise ComputationFault(f"Type mismatch: expected a number, got {quote(value)}", hint)


def to_whole(value: Value, operation: str) -> int:
    number = to_number(value)
    if number != int(number):
        message = f"{operation} works on whole numbers, got {show_plain(number)}"
        raise ComputationFault(message, "Use round(), or // to divide.")
    return int(number)


def to_duration(value: Value) -> Duration:
    value = settle(value)
    if isinstance(value, Duration):
        return value
    if isinstance(value, Ratio):
        return Duration(4 * value, "b")
    if isinstance(value, str) and (span := re.fullmatch(BARS_BEATS_TICKS, value)):
        bars, beats, ticks = map(int, span.groups())
        return Duration(bars, "bars", beats, ticks)
    hint = "Write a number with its unit: 500ms, 0.5s, 1b, 240t, 2bars, or a note value like 1/16."
    raise Fault(f"Expected a duration, got {quote(value)}", hint)


def find_option(name: str, options: Mapping[str, int]) -> int | None:
    if name in options:
        return options[name]
    folded = name.lower()
    return next((value for key, value in options.items() if key.lower() == folded), None)


def list_options(options: Mapping[str, int]) -> str:
    names = list(options)
    more = f" and {len(names) - 12} more; Tab lists them all" if len(names) > 16 else ""
    return f"Valid options: {', '.join(names[:12] if more else names)}{more}"


def show(value: Value) -> str:
    """The value as a user would write it."""
    if isinstance(value, Ratio):
        return f"{value.numerator}/{value.denominator}"
    if isinstance(value, float):
        text = repr(value)
        return (f"{value:.30f}".rstrip("0") if "e" in text else text.removesuffix("0")).rstrip(".")
    if isinstance(value, Duration):
        return show(value.amount) + value.unit
    if isinstance(value, Percent):
        return f"{show(value.amount)}%"
    if isinstance(value, Modulation):
        return f"{value.name}(…)"
    if isinstance(value, Signal):
        numbers = (value.low, value.high, value.step)[: 3 if value.name == "walk" else 2]
        amount, unit, beats, ticks = value.period
        period = f'"{amount}.{beats}.{ticks}"' if beats or ticks else show(Duration(amount, unit))
        shown = (show(number) + "%" * value.is_percent for number in numbers)
        return f"{value.name}({', '.join(shown)}, {period})"
    return str(value)


def show_plain(value: Value) -> str:
    """For text that is not read back as MMD, where 120/2 should be 60."""
    return show(float(value) if isinstance(value, Ratio) else value)


def quote(value: Value) -> str:
    """The value for an error message, cut short if it is long."""
    text = show(value)
    return f"'{text[:60]}…'" if len(text) > 60 else f"'{text}'"


def write_string(text: str) -> str:
    """In quotes. Any placeholders in it are filled in when it is read."""
    return '"' + text.replace('"', '\\"') + '"'


def write_value(value: Value) -> str:
    """An expression that gives this very value again: u"…" for text that quotes would change."""
    if not isinstance(value, str):
        return show(value)
    if value.isprintable() and not re.search(r'\{\w+\}|\\("|$)', value):
        return write_string(value)
    coded = (it if it.isprintable() and it not in '"\\' else _code_of(it) for it in value)
    return f'u"{"".join(coded)}"'


def _code_of(character: str) -> str:
    return f"\\u{ord(character):04x}" if character <= "\uffff" else character
