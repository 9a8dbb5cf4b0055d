"""Fitting a clip's fine ticks to the coarse ones of a file."""

from mmd_live.music.clip import Clip
from mmd_live.music.messages import NOTE_OFF, NOTE_ON, note_key
from mmd_live.music.time import BEAT, DEFAULT_TEMPO, TempoChange, TempoMap

MAX_PPQ = 0x7FFF
_TOLERANCE_SECONDS = 0.001


def to_file_ticks(time: int, ppq: int) -> int:
    return (time * ppq + BEAT // 2) // BEAT


def fit(clip: Clip, ppq: int) -> tuple[int, list[int]]:
    """Double `ppq` until no event moves by over 1 ms. Gives it, and the tick of each event."""
    while True:
        ticks, is_stretched = _place(clip, ppq)
        is_sure = not is_stretched and _is_fine_enough(clip, ppq)
        if is_sure or ppq * 2 > MAX_PPQ or _is_close(clip, ticks, ppq):
            return ppq, ticks
        ppq *= 2


def _place(clip: Clip, ppq: int) -> tuple[list[int], bool]:
    """Round each event to a tick, in order, and say if a note was stretched to last one."""
    ticks = []
    started: dict[int, tuple[int, int]] = {}
    tick, previous, is_stretched = 0, 0, False
    for time, data, *_ in clip.events:
        if time != previous:
            tick, previous = max(tick, to_file_ticks(time, ppq)), time
        kind = data[0] & 0xF0
        if kind == NOTE_ON:
            started[note_key(data)] = time, tick
        elif kind == NOTE_OFF:
            start_time, start_tick = started.pop(note_key(data), (time, tick))
            if start_tick == tick and start_time < time:
                tick, is_stretched = tick + 1, True
        ticks.append(tick)
    return ticks, is_stretched


def _is_fine_enough(clip: Clip, ppq: int) -> bool:
    """Whether rounding alone cannot move anything too far, which saves checking each event."""
    slowest = min((change.bpm for change in clip.tempos), default=DEFAULT_TEMPO)
    are_tempos_on_ticks = all(change.time * ppq % BEAT == 0 for change in clip.tempos)
    return are_tempos_on_ticks and 60 / (slowest * ppq) / 2 <= _TOLERANCE_SECONDS


def _is_close(clip: Clip, ticks: list[int], ppq: int) -> bool:
    moves = {(event[0], tick) for event, tick in zip(clip.events, ticks, strict=True)}
    # A tempo change that moves to a tick shifts everything after it, so compare in seconds.
    exact = TempoMap(changes=clip.tempos)
    rounded = TempoMap(
        changes=(TempoChange(to_file_ticks(t, ppq) * BEAT // ppq, bpm) for t, bpm in clip.tempos)
    )
    return all(
        abs(exact.seconds_at(time) - rounded.seconds_at(tick * BEAT // ppq)) <= _TOLERANCE_SECONDS
        for time, tick in moves
    )
