"""Turns the notes of a performance into a clip: ticks, channels and wire messages."""

import re
from array import array
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from math import gcd
from operator import itemgetter
from struct import Struct

from mmd_live.alda.channels import Channels
from mmd_live.alda.lengths import MINUTE
from mmd_live.alda.parts import DRUMS, Part
from mmd_live.alda.performance import NOTES_BETWEEN_REPORTS, Performance, too_long
from mmd_live.alda.places import ScorePlace, column_of, line_of, offset_of
from mmd_live.errors import Source
from mmd_live.limits import MAX_BEATS
from mmd_live.music.clip import Clip, Meta, Track
from mmd_live.music.events import MOST_LIT, NO_COLUMNS, Columns, Events, time_order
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
    report: Callable[[int], None],
) -> Clip:
    """The clip of a score that has been performed. `only_channel` gets the bare notes.

    `report` is told now and then how many notes are done.
    """
    strikes = performance.strikes
    if ticks.ticks(max(performance.end, strikes.last_stop)) > _LAST_TICK:
        raise too_long(performance.end_at)
    starts, stops = (array("q", map(ticks.ticks, it)) for it in (strikes.starts(), strikes.stops()))
    playing = sorted(set(strikes.tracks))
    channels = Channels(parts, set(playing), strikes.claimed_channels)
    numbers = {track: number for number, track in enumerate(playing)}
    programs = [part.program for part in parts]
    sounds: list[_Sound] = [(None, None, None)] * 16
    events, lines_before = Events(), source.first_line - 1
    add, assign, note_on = events.add, channels.assign, _THREE_BYTES.pack
    for count, index in enumerate(time_order(starts), 1):
        if not count % NOTES_BETWEEN_REPORTS:
            report(count)
        track, settings, at = strikes.tracks[index], strikes.settings[index], strikes.places[index]
        start, line, number = starts[index], line_of(at) + lines_before, numbers[track]
        length = stops[index] - start or 1
        if only_channel is None:
            channel = assign(track, settings.channel, start, start + length, at)
            sound = programs[track], settings.track_volume, settings.panning
            if sound != sounds[channel]:
                for data in _sound_changes(channel, sounds[channel], sound):
                    add(start, data, 0, line, number)
                sounds[channel] = sound
        else:
            channel = only_channel - 1
        columns = _columns(source.text, at) if with_columns and count <= MOST_LIT else NO_COLUMNS
        data = note_on(NOTE_ON | channel, strikes.pitches[index], settings.volume)
        add(start, data, length, line, number, columns)
    length = max(ticks.ticks(performance.end), events.end)
    tracks = tuple(Track(parts[track].name) for track in playing) or (Track(),)
    places = sorted(performance.placed_markers, key=itemgetter(0))
    markers = tuple(Meta(ticks.ticks(time), "marker", name) for time, name in places)
    return Clip(events, length, tuple(ticks.tempos), metas=markers, tracks=tracks)


def _columns(text: str, at: ScorePlace) -> Columns:
    word, column = _WORD.match(text, offset_of(at)), column_of(at, text)
    return column, column + (len(word[0]) if word else 1)


def _sound_changes(channel: int, old: _Sound, new: tuple[int, int, int]) -> Iterator[bytes]:
    program, volume, pan = new
    if program != old[0] and channel != DRUMS:
        yield bytes((PROGRAM_CHANGE | channel, program))
    if volume != old[1]:
        yield bytes((CONTROL_CHANGE | channel, VOLUME, volume))
    if pan != old[2]:
        yield bytes((CONTROL_CHANGE | channel, PAN, pan))
