"""Fitting a clip's fine ticks to the coarse ones of a file."""

from array import array
from collections.abc import Sequence
from math import gcd
from operator import eq

from mmd_live.music.clip import Clip
from mmd_live.music.events import Events
from mmd_live.music.messages import NOTE_OFF, NOTE_ON, note_key
from mmd_live.music.stretches import in_stretches
from mmd_live.music.time import BEAT, DEFAULT_TEMPO, TempoChange, TempoMap

MAX_PPQ = 0x7FFF
_TOLERANCE_SECONDS = 0.001


def to_file_ticks(time: int, ppq: int) -> int:
    return _rounded([time], ppq)[0]


def fit(clip: Clip, ppq: int) -> tuple[int, Sequence[int]]:
    """Double `ppq` until no event moves by over 1 ms. Gives it, and the tick of each event."""
    events = Events.of(clip.events)
    while True:
        ticks, has_merged = _on_grid(events.times, ppq)
        is_stretched = has_merged and _stretch_notes(events, ticks)
        is_sure = not is_stretched and _is_fine_enough(clip, ppq)
        if is_sure or ppq * 2 > MAX_PPQ or _is_close(clip, events.times, ticks, ppq):
            return ppq, ticks
        ppq *= 2


def _rounded(times: list[int], ppq: int) -> list[int]:
    """In lowest terms, since long integers take twice as long to divide."""
    theirs, ours = ppq // gcd(ppq, BEAT), BEAT // gcd(ppq, BEAT)
    half = ours // 2
    return [(time * theirs + half) // ours for time in times]


def _on_grid(times: Sequence[int], ppq: int) -> "tuple[array[int], bool]":
    """The file's ticks, and whether two different times have come to share one."""
    ticks, has_merged = array("Q"), False  # Unsigned ones are quicker to fill.
    for stretch in in_stretches(times, overlap=1):
        rounded = _rounded(stretch, ppq)
        has_merged = has_merged or _repeats_in(rounded) > _repeats_in(stretch)
        del ticks[-1:]
        ticks.fromlist(rounded)
    return ticks, has_merged


def _repeats_in(times: list[int]) -> int:
    return int(sum(map(eq, times, times[1:])))


def _stretch_notes(events: Events, ticks: "array[int]") -> bool:
    """Make each note that has a length last a tick, keeping the order. Says if one had to be."""
    started: dict[int, tuple[int, int]] = {}
    tick, is_stretched = 0, False
    for index, (time, data) in enumerate(zip(events.times, events.data, strict=True)):
        tick = max(tick, ticks[index])
        kind = data[0] & 0xF0
        if kind == NOTE_ON:
            started[note_key(data)] = time, tick
        elif kind == NOTE_OFF:
            start_time, start_tick = started.pop(note_key(data), (time, tick))
            if start_tick == tick and start_time < time:
                tick, is_stretched = tick + 1, True
        ticks[index] = tick
    return is_stretched


def _is_fine_enough(clip: Clip, ppq: int) -> bool:
    """Whether rounding alone cannot move anything too far, which saves checking each event."""
    slowest = min((change.bpm for change in clip.tempos), default=DEFAULT_TEMPO)
    are_tempos_on_ticks = all(change.time * ppq % BEAT == 0 for change in clip.tempos)
    return are_tempos_on_ticks and 60 / (slowest * ppq) / 2 <= _TOLERANCE_SECONDS


def _is_close(clip: Clip, times: Sequence[int], ticks: Sequence[int], ppq: int) -> bool:
    # A tempo change that moves to a tick shifts everything after it, so compare in seconds.
    moved = [TempoChange(to_file_ticks(t, ppq) * BEAT // ppq, bpm) for t, bpm in clip.tempos]
    exact, rounded = TempoMap(changes=clip.tempos), TempoMap(changes=moved)
    has_moved = tuple(moved) != tuple(clip.tempos)
    return all(
        abs(exact.seconds_at(time) - rounded.seconds_at(tick * BEAT // ppq)) <= _TOLERANCE_SECONDS
        for time, tick in zip(times, ticks, strict=True)
        if has_moved or time * ppq != tick * BEAT
    )
