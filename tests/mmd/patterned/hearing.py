"""Expand MMD, and write down what it plays in bars."""

from fractions import Fraction

from mmd_live.mmd import Context, expand_cycle
from mmd_live.music.messages import to_command
from mmd_live.music.time import BEAT
from mmd_support import RecordingHost, run

BAR = 4 * BEAT


def cycles(text, bars=1, first=0, seed=0):
    """(time, event) of the cell's last live loop, from bar `first`, counted from 0."""
    host = RecordingHost()
    definitions = run(text, host=host, song_seed=seed).definitions
    events, start, index = [], first * BAR, 0
    while start < (first + bars) * BAR:
        where = {"position": start, "bar": Fraction(start, BAR), "checks_ahead": not index}
        context = Context(seed=seed, song_seed=seed, **where)
        clip = expand_cycle(host.loops[-1], index, definitions, context)
        events += [(start + event.time, event) for event in clip.events]
        start, index = start + clip.length, index + 1
    return events


def looped(statement, bars=1, setup="", **options):
    return cycles(f"{setup}\n@live p {statement}", bars, **options)


def once(text):
    return [(event.time, event) for event in run(text).clip.events]


def notes(events):
    """`start:end:pitch` of each note."""
    spans = sorted(
        (Fraction(time, BAR), event.data[1], Fraction(time + event.length, BAR))
        for time, event in events
        if event.data[0] & 0xF0 == 0x90
    )
    return " ".join(f"{start}:{end}:{pitch}" for start, pitch, end in spans)


def pitches(events):
    return [event.data[1] for _, event in events if event.data[0] & 0xF0 == 0x90]


def values(events):
    """The last byte of each message: a velocity, or a controller's value."""
    return [event.data[-1] for _, event in events]


def told(events):
    return [f"{Fraction(time, BAR)} {to_command(event.data)}" for time, event in events]
