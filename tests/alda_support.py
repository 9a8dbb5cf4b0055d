"""Compiles Alda and reads the result as a synthesizer would hear it."""

from typing import NamedTuple

import pytest

from mmd_live.alda import compile_alda
from mmd_live.errors import MmdLiveError, Source
from mmd_live.music.time import TempoMap


class Heard(NamedTuple):
    start: float
    length: float
    pitch: int
    velocity: int
    program: int | str
    volume: int
    pan: int
    channel: int


def run(text, state=None, tempo=120, **options):
    return compile_alda(Source("score.alda", text), state, tempo=tempo, **options)


def state_after(*cells, **options):
    state = None
    for cell in cells:
        _, state = run(cell, state, **options)
    return state


def heard(clip, tempo=120):
    """The clip's notes, in milliseconds. Fails if one comes before its channel is set up."""
    clock = TempoMap(tempo, clip.tempos)
    programs, controls, notes = {9: "drums"}, {}, []
    for event in clip.events:
        kind, channel, values = event.data[0] & 0xF0, event.data[0] & 0x0F, event.data[1:]
        if kind == 0xC0:
            programs[channel] = values[0]
        elif kind == 0xB0:
            controls[channel, values[0]] = values[1]
        else:
            start, end = (1000 * clock.seconds_at(event.time + add) for add in (0, event.length))
            sound = programs[channel], controls[channel, 7], controls[channel, 10]
            notes.append(Heard(round(start, 3), round(end - start, 3), *values, *sound, channel))
    return notes


def notes(text, state=None, tempo=120, **options):
    return heard(run(text, state, tempo, **options)[0], tempo)


def column(field, text, state=None, **options):
    return [getattr(note, field) for note in notes(text, state, **options)]


def error_of(text, state=None, **options):
    with pytest.raises(MmdLiveError) as caught:
        run(text, state, **options)
    return caught.value
