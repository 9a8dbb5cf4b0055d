"""The bare words that mean something in an expression: constants, shapes, waves and scales."""

import math
from collections.abc import Callable

from mmd_live.music.pitch import note_number

Shape = Callable[[float], float]

CONSTANTS = {"PI": math.pi, "E": math.e}
LOOP_NAMES = ("LOOP_INDEX", "LOOP_ITERATION", "LOOP_COUNT")
BUILT_IN_NAMES = (*CONSTANTS, *LOOP_NAMES)

SHAPES: dict[str, Shape] = {
    "linear": lambda t: t,
    "exponential": lambda t: t * t,
    "logarithmic": math.sqrt,
    "ease-in": lambda t: t**3,
    "ease-out": lambda t: 1 - (1 - t) ** 3,
    "ease-in-out": lambda t: t * t * (3 - 2 * t),
}
# One period, from -1 to 1.
WAVES: dict[str, Shape] = {
    "sine": lambda t: math.sin(math.tau * t),
    "triangle": lambda t: 1 - abs((4 * t + 1) % 4 - 2),
    "square": lambda t: 1 if t < 0.5 else -1,
    "sawtooth": lambda t: 2 * t - 1,
}
ENVELOPES = {
    "adsr": ("attack", "decay", "sustain", "release"),
    "ar": ("attack", "release"),
    "ad": ("attack", "decay"),
}
SCALES = {
    "major": (0, 2, 4, 5, 7, 9, 11),
    "minor": (0, 2, 3, 5, 7, 8, 10),
    "ionian": (0, 2, 4, 5, 7, 9, 11),
    "dorian": (0, 2, 3, 5, 7, 9, 10),
    "phrygian": (0, 1, 3, 5, 7, 8, 10),
    "lydian": (0, 2, 4, 6, 7, 9, 11),
    "mixolydian": (0, 2, 4, 5, 7, 9, 10),
    "aeolian": (0, 2, 3, 5, 7, 8, 10),
    "locrian": (0, 1, 3, 5, 6, 8, 10),
    "harmonic-minor": (0, 2, 3, 5, 7, 8, 11),
    "melodic-minor": (0, 2, 3, 5, 7, 9, 11),
    "pentatonic": (0, 2, 4, 7, 9),
    "major-pentatonic": (0, 2, 4, 7, 9),
    "minor-pentatonic": (0, 3, 5, 7, 10),
    "blues": (0, 3, 5, 6, 7, 10),
    "whole-tone": (0, 2, 4, 6, 8, 10),
    "chromatic": tuple(range(12)),
}


def is_built_in(word: str) -> bool:
    """Whether it is one of these words, or a note."""
    key = word.lower().replace("_", "-")
    is_listed = any(key in table for table in (SHAPES, WAVES, ENVELOPES, SCALES))
    return is_listed or word in BUILT_IN_NAMES or note_number(word) is not None
