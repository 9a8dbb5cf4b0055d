"""The meta events of a MIDI file: their type bytes, and keys as sharps or flats."""

import re

META = 0xFF
PORT = 0x21
END_OF_TRACK = 0x2F
TEMPO = 0x51
TIME_SIGNATURE = 0x58
KEY_SIGNATURE = 0x59
TEXT_TYPES = {
    "text": 1,
    "copyright": 2,
    "track_name": 3,
    "instrument_name": 4,
    "lyric": 5,
    "marker": 6,
    "cue_point": 7,
    "device_name": 9,
}
MICROSECONDS_A_MINUTE = 60_000_000

_FIFTHS = "FCGDAEB"
_ACCIDENTALS = {"": 0, "#": 7, "♯": 7, "b": -7, "♭": -7}
_KEY = r"([a-g])([#♯b♭]?)\s*(?:(m|min|minor)|maj|major)?"


def encode_key(name: str) -> bytes | None:
    """The data of a key such as `F#m` or `Bb major`; None if it is no key."""
    match = re.fullmatch(_KEY, name.strip().lower())
    if match is None:
        return None
    letter, accidental, minor = match.groups()
    sharps = _FIFTHS.index(letter.upper()) + _ACCIDENTALS[accidental] - (4 if minor else 1)
    if abs(sharps) > 7:
        # A file holds up to seven sharps or flats, so G# major becomes Ab major.
        sharps += -12 if sharps > 0 else 12
    return bytes((sharps & 0xFF, bool(minor)))


def decode_key(data: bytes) -> str | None:
    """The name of a key, such as `F#m`; None if the data is no key."""
    sharps = int.from_bytes(data[:1], signed=True)
    if len(data) < 2 or abs(sharps) > 7 or data[1] > 1:
        return None
    accidental, letter = divmod(sharps + (4 if data[1] else 1), len(_FIFTHS))
    return _FIFTHS[letter] + ("", "#", "b")[accidental] + "m" * data[1]
