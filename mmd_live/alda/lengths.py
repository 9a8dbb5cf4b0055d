"""Note lengths, and the time that they add up to.

Parts may each have their own tempo, so a score keeps time in milliseconds. They are fixed-point
integers, so fine that a million rounding errors add up to far less than one tick.
"""

import re
from typing import NamedTuple

from mmd_live.alda.limits import MAX_DIGITS
from mmd_live.alda.mistakes import ScoreError, quoted

FRACTION_BITS = 96
ONE = 1 << FRACTION_BITS
MINUTE = 60_000 * ONE
_NOISE_BITS = 56
_COMPONENT = r"([0-9]+)(?:\.([0-9]+))?(ms|s|\.*)"


class Length(NamedTuple):
    """Fixed-point beats plus milliseconds. `text` spells it, as in `4.~200ms`.

    `components` are its tied parts, as floating-point beats and milliseconds.
    """

    beats: int
    ms: int
    text: str
    components: tuple[tuple[float, float], ...]


QUARTER = Length(ONE, 0, "4", ((1.0, 0.0),))


def read_length(text: str) -> Length:
    beats = ms = 0
    components = []
    for component in text.split("~"):
        match = re.fullmatch(_COMPONENT, component)
        if match is None:
            raise ScoreError(
                f"{quoted(text)} is not a note length", None, 'Write 4, "4." or "2~8".'
            )
        whole, decimals, unit = match.groups("")
        digits, scale = read_integer(whole + decimals), 10 ** len(decimals)
        if not digits:
            hint = "4 is a quarter note, 1 a whole note and 0.5 twice that."
            raise ScoreError("A note length must be above zero", None, hint)
        if unit.endswith("s"):
            factor = 1 if unit == "ms" else 1000
            ms += digits * ONE * factor // scale
            components.append((0.0, digits / scale * factor))
        else:
            plain = 4 * ONE * scale // digits
            beats += 2 * plain - (plain >> len(unit))
            components.append((4 / (digits / scale) * (2 - 0.5 ** len(unit)), 0.0))
    return Length(beats, ms, text, tuple(components))


def read_integer(digits: str) -> int:
    if len(digits) > MAX_DIGITS:
        raise ScoreError(f"This number is too long: the limit is {MAX_DIGITS} digits")
    return int(digits)


def beat_time(tempo: float) -> int:
    """How long one beat lasts."""
    numerator, denominator = tempo.as_integer_ratio()
    return MINUTE * denominator // numerator


def instant(time: int) -> int:
    """A time without its rounding errors, fit for comparing with another."""
    return (time + (1 << _NOISE_BITS - 1)) >> _NOISE_BITS
