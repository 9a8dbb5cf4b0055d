"""Limits that only Alda needs, beside those in `mmd_live.limits`."""

from mmd_live.limits import MAX_EVENTS

# Whatever a score does, sounding or not: a note, an octave change, one pass of a repeat.
MAX_STEPS = 4 * MAX_EVENTS
MAX_PARTS = 1000
MAX_VOICES = 100
# A global attribute counts once where it is written and once for each part that meets it.
MAX_GLOBAL_CHANGES = 100_000
MAX_NUMBER = 10**9
MAX_DIGITS = 50
