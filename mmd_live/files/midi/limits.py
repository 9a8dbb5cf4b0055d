"""How large a MIDI file may be: large enough for whatever an export writes."""

from mmd_live.limits import MAX_BEATS, MAX_EVENTS

MAX_MIDI_BYTES = 500_000_000
# A note is two messages, and a song's loops may make as many events as the song.
MAX_MESSAGES = 4 * MAX_EVENTS + 200_000
# A tempo too slow for a file is written with four times the beats.
MAX_FILE_BEATS = 4 * MAX_BEATS
