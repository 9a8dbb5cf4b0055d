"""A part while it is being played: its settings and where it is in time."""

from copy import copy
from functools import lru_cache
from typing import Any, NamedTuple

from mmd_live.alda.attributes import Attribute, PartSettings, checked_tempo
from mmd_live.alda.float_clock import FloatClock
from mmd_live.alda.instruments import PERCUSSION, PROGRAMS
from mmd_live.alda.lengths import FRACTION_BITS, ONE, Length, beat_time
from mmd_live.alda.limits import MAX_NUMBER
from mmd_live.alda.mistakes import ScoreError
from mmd_live.music.messages import DRUM_CHANNEL

# Alda counts channels from 0.
DRUMS = DRUM_CHANNEL - 1


class Part(NamedTuple):
    """What lasts of a part from one cell to the next.

    `instrument` is spelled as it was written. `alias` is the part's own name or, with
    `in_group`, the name of the group that made it. `home` is the channel we gave it.
    """

    instrument: str
    alias: str = ""
    in_group: bool = False
    settings: PartSettings = PartSettings()
    home: int | None = None

    @property
    def name(self) -> str:
        return f"{self.alias}.{self.instrument}" if self.in_group else self.alias or self.instrument

    @property
    def program(self) -> int:
        return PROGRAMS[self.instrument]


class Musician:
    """Plays a part, or one voice of it. `track` is the part's index in the ensemble."""

    def __init__(self, part: Part, track: int, session_tempo: float) -> None:
        self.part = part
        self.track = track
        self.settings = part.settings
        # It changes with most notes, so it is kept apart from `settings` until `as_part`.
        self.length = part.settings.length
        self.time = 0
        # Global attributes that lie after `previous_time`, up to `time`, are due.
        self.previous_time = -ONE
        self.globals_seen = 0
        # The kind of the latest attribute since the last note; it outranks a global that is due.
        self.latest_kind = ""
        # For each field, how many global attributes had been written when it was last set.
        self.set_after: dict[str, int] = {}
        # What the enclosing crams multiply every length by.
        self.scale = ONE
        self.floats = FloatClock(part.settings.tempo)
        self._tempo = part.settings.tempo or session_tempo
        self._beat = beat_time(self._tempo)
        self._spans: dict[str, tuple[int, float]] = {}

    def as_part(self) -> Part:
        return self.part._replace(settings=self.settings._replace(length=self.length))

    def new_voice(self) -> "Musician":
        voice = copy(self)
        voice.latest_kind, voice.set_after = "", dict(self.set_after)
        voice.floats = copy(self.floats)
        return voice

    def unscaled(self, length: Length) -> int:
        return (length.beats * self._beat >> FRACTION_BITS) + length.ms

    def take(self, length: Length | None) -> tuple[int, float]:
        """The time that a note takes. Its length becomes the default for those after it."""
        length = self.length = length or self.length
        spans = self._spans.get(length.text)
        if spans is None:
            spans = self._spans[length.text] = self.unscaled(length), self.floats.unscaled(length)
        if self.scale == ONE and self.floats.scale == 1:
            return spans
        return spans[0] * self.scale >> FRACTION_BITS, spans[1] * self.floats.scale

    def move_to(self, time: int, float_time: float) -> None:
        self.previous_time, self.time = self.time, time
        self.floats.previous_time, self.floats.time = self.floats.time, float_time

    def advance(self, span: int, float_span: float) -> None:
        floats = self.floats
        self.previous_time, floats.previous_time = self.time, floats.time
        self.time += span
        floats.time += float_span

    def change(self, attribute: Attribute, moves_session: bool = False) -> None:
        """`moves_session` says that a tempo is the session's too, so the part still follows."""
        kind, field, value, at, _ = attribute
        if field == "tempo":
            self._change_tempo(attribute)
            follows = moves_session and (kind == "tempo" or self.settings.tempo is None)
            value = None if follows else self._tempo
        elif kind in ("up", "down"):
            value += self.settings.octave
        elif field == "channel" and value == DRUMS:
            if self.part.program != PERCUSSION:
                hint = "Alda counts channels from 0, so this is channel 10 on your gear."
                raise ScoreError(f"MIDI channel {DRUMS} is only for percussion", at, hint)
            return
        if field == "octave" and abs(value) > MAX_NUMBER:
            raise ScoreError(f"Octave {value} is out of range", at)
        if field == "length":
            self.length = value
        elif field != "tuning":
            self.settings = _with(self.settings, field, value)

    def _change_tempo(self, attribute: Attribute) -> None:
        self._tempo = tempo_after(attribute, self._tempo, MAX_NUMBER)
        self._beat, self._spans = beat_time(self._tempo), {}
        self.floats.tempo = _changed_tempo(attribute, self.floats.tempo)


@lru_cache(maxsize=512)
def _with(settings: PartSettings, field: str, value: Any) -> PartSettings:
    """Each note holds its settings, and a melody comes back to the same few octaves."""
    return settings._replace(**{field: value})


def tempo_after(attribute: Attribute, tempo: float, highest: float) -> float:
    try:
        return checked_tempo(_changed_tempo(attribute, tempo), highest)
    except ScoreError as error:
        raise error.placed(attribute.at) from None


def _changed_tempo(attribute: Attribute, tempo: float) -> float:
    return float(tempo * attribute.value if attribute.kind == "modulation" else attribute.value)
