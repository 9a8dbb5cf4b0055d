"""Turns the notes of a performance into a clip: ticks, channels and wire messages."""

import re
from array import array
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from math import gcd
from operator import itemgetter
from struct import Struct

from mmd_live.alda.channels import Channels
from mmd_live.alda.lengths import MINUTE
from mmd_live.alda.mistakes import ScorePlace
from mmd_live.alda.parts import DRUMS, Part
from mmd_live.alda.performance import Performance, Strike, too_long
from mmd_live.errors import Source
from mmd_live.limits import MAX_BEATS
from mmd_live.music.clip import Clip, Meta, Track
from mmd_live.music.events import NO_COLUMNS, Columns, Events, time_order
from mmd_live.music.messages import CONTROL_CHANGE, NOTE_ON, PAN, PROGRAM_CHANGE, VOLUME
from mmd_live.music.time import BEAT, TempoChange

_LAST_TICK = MAX_BEATS * BEAT
_WORD = re.compile(r"[\w#+.~-]+")
_THREE_BYTES = Struct("3B")
# A channel's program, volume and pan.
_Sound = tuple[int | None, int | None, int | None]


class TickMap:
    """Score time to ticks. In integers throughout, so that whole beats come out exact."""

    def __init__(self, tempo: float, changes: list[tuple[int, float]]) -> None:
        self._times: list[int] = []
        self._lines = [_line(0, 0, tempo)]
        self.tempos = []
        for time, bpm in changes:
            ticks = self.ticks(time)
            self.tempos.append(TempoChange(ticks, bpm))
            self._times.append(time)
            self._lines.append(_line(time, ticks, bpm))

    def ticks(self, time: int) -> int:
        offset, numerator, denominator = self._lines[bisect_right(self._times, time)]
        return (time * numerator + offset) // denominator


def _line(time: int, ticks: int, tempo: float) -> tuple[int, int, int]:
    """The straight line through this time and tick: an offset that also rounds, and its slope."""
    beats, minutes = tempo.as_integer_ratio()
    # In lowest terms, since long integers are slow to divide.
    common = gcd(beats * BEAT, minutes * MINUTE)
    numerator, denominator = beats * BEAT // common, minutes * MINUTE // common
    return ticks * denominator - time * numerator + denominator // 2, numerator, denominator


def render(
    performance: Performance,
    parts: Sequence[Part],
    ticks: TickMap,
    source: Source,
    only_channel: int | None,
    with_columns: bool,
) -> Clip:
    """The clip of a score that has been performed. `only_channel` gets the bare notes."""
    strikes = performance.strikes
    if ticks.ticks(max(performance.end, max(map(itemgetter(1), strikes), default=0))) > _LAST_TICK:
        raise too_long(performance.end_at)
    playing = sorted(set(map(itemgetter(3), strikes)))
    channels = Channels(parts, set(playing), claimed_channels(strikes))
    numbers = {track: number for number, track in enumerate(playing)}
    programs = [part.program for part in parts]
    sounds: list[_Sound] = [(None, None, None)] * 16
    events, tick_at, lines_before = Events(), ticks.ticks, source.first_line - 1
    add, assign, note_on = events.add, channels.assign, _THREE_BYTES.pack
    starts = array("q", map(tick_at, map(itemgetter(0), strikes)))
    for index in time_order(starts):
        start, (_, stop, pitch, track, settings, at) = starts[index], strikes[index]
        length, line, number = tick_at(stop) - start or 1, at.line + lines_before, numbers[track]
        if only_channel is None:
            channel = assign(track, settings.channel, start, start + length, at)
            sound = programs[track], settings.track_volume, settings.panning
            if sound != sounds[channel]:
                for data in _sound_changes(channel, sounds[channel], sound):
                    add(start, data, 0, line, number)
                sounds[channel] = sound
        else:
            channel = only_channel - 1
        columns = _columns(source.text, at) if with_columns else NO_COLUMNS
        data = note_on(NOTE_ON | channel, pitch, settings.volume)
        add(start, data, length, line, number, columns)
    length = max(ticks.ticks(performance.end), events.end)
    tracks = tuple(Track(parts[track].name) for track in playing) or (Track(),)
    places = sorted(performance.placed_markers, key=itemgetter(0))
    markers = tuple(Meta(ticks.ticks(time), "marker", name) for time, name in places)
    return Clip(events, length, tuple(ticks.tempos), metas=markers, tracks=tracks)


def _columns(text: str, at: ScorePlace) -> Columns:
    word = _WORD.match(text, at.offset)
    return at.column, at.column + (len(word[0]) if word else 1)


def claimed_channels(strikes: list[Strike]) -> set[int | None]:
    return {settings.channel for _, _, _, _, settings, _ in strikes}


def _sound_changes(channel: int, old: _Sound, new: tuple[int, int, int]) -> Iterator[bytes]:
    program, volume, pan = new
    if program != old[0] and channel != DRUMS:
        yield bytes((PROGRAM_CHANGE | channel, program))
    if volume != old[1]:
        yield bytes((CONTROL_CHANGE | channel, VOLUME, volume))
    if pan != old[2]:
        yield bytes((CONTROL_CHANGE | channel, PAN, pan))
