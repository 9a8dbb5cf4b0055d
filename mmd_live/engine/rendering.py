"""What the player sends for one clip, with no clock, port or session."""

from array import array
from itertools import compress
from math import inf
from operator import add

from mmd_live.engine import requests as ask
from mmd_live.engine.playback.packed import pack
from mmd_live.engine.playback.player import Player
from mmd_live.engine.record import Record
from mmd_live.music.clip import Clip
from mmd_live.music.events import Events
from mmd_live.music.messages import (
    CONTROL_CHANGE,
    NOTE_ON,
    PAN,
    PROGRAM_CHANGE,
    VOLUME,
    is_note_off,
    note_off_for,
)


def render_clip(clip: Clip) -> Clip:
    """The clip as it is heard: its note-offs are events, and all are in the order of sending."""
    events = Events.of(clip.events)
    return _with_ends(clip, events) if _notes_keep_apart(events) else played(clip)


def played(clip: Clip) -> Clip:
    """Through the player, which can take any clip."""
    player, record = Player(0.0, ""), Record()
    for request in (ask.Play(pack(clip)), ask.EndHeldNotes()):
        player.apply(request)
        deadline: float | None = 0.0
        while deadline is not None:
            sent, deadline = player.step(inf)
            record.add(sent)
    return record.to_clip()


def _notes_keep_apart(events: Events) -> bool:
    """Whether the player would have nothing to settle: no pitch is struck while it sounds."""
    ends: dict[bytes, int] = {}
    for time, data, length in zip(events.times, events.data, events.lengths, strict=True):
        if length > 0 and ends.get(pitch := data[:2], 0) <= time:
            ends[pitch] = time + length
        elif not (data[0] & 0xF0 == PROGRAM_CHANGE or _is_level(data)):
            return False
    return not events.extras


def _is_level(data: bytes) -> bool:
    return data[0] & 0xF0 == CONTROL_CHANGE and data[1] in (VOLUME, PAN)


def _with_ends(clip: Clip, events: Events) -> Clip:
    """As `played`, in half the time. The tempos, markers and tracks still come from that."""
    firsts = sorted(map(events.tracks.index, set(events.tracks)))
    frame = played(clip._replace(events=events.picked(firsts)))
    heard = (it.track for it in frame.events if not is_note_off(it.data))
    numbers = dict(zip(map(events.tracks.__getitem__, firsts), heard, strict=True))
    offs = {data: note_off_for(data) for data in set(events.data) if data[0] & 0xF0 == NOTE_ON}
    # At one instant the ends go first, in the order of their notes.
    both, lengths = Events(), events.lengths
    both.times.extend(compress(map(add, events.times, lengths), lengths))
    both.data.extend(map(offs.__getitem__, compress(events.data, lengths)))
    both.lines.extend(compress(events.lines, lengths))
    both.tracks.extend(compress(events.tracks, lengths))
    both.extend(events)
    both.tracks = array("I", [numbers[track] for track in both.tracks])
    both.lengths = array("q", [0]) * len(both)
    both = both.in_time_order()
    return frame._replace(events=both, length=both.times[-1] if both else 0)
