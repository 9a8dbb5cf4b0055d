"""The messages that a port could not take at once, in the order in which it should get them.

Clock goes first. Then the live lane, with notes and knobs. Last the bulk lane, with dumps and long
bursts. No message overtakes another on the same subject.
"""

from collections import deque

from mmd_live.engine.ports.pacing.lane import Lane
from mmd_live.engine.ports.pacing.pipe import BURST
from mmd_live.engine.ports.pacing.thinning import thinned
from mmd_live.engine.reports import Sent
from mmd_live.music.gestures import rest_for
from mmd_live.music.messages import (
    ALL_SOUND_OFF,
    CLOCK,
    CONTROL_CHANGE,
    POLY_PRESSURE,
    PROGRAM_CHANGE,
    SONG_POSITION,
    SYSEX,
    TIME_CODE,
    is_note_on,
)

# A note waits this many seconds for the patch or the program that was written just before it.
_NOTE_PATIENCE = 0.5
# A lane is overloaded when a stream of bursts has put it this many seconds behind. Once that is
# known, it is kept closer. Sysex, which cannot be thinned without loss, is borne much longer.
_MOST_LIVE, _MOST_BULK, _MOST_ONCE_OVERLOADED, _MOST_SYSEX = 0.5, 2.0, 0.25, 60.0
_BURSTS_IN_A_STREAM = 8


class Backlog:
    """`is_overloaded`: messages have been left out, so that it does not grow without end."""

    def __init__(self) -> None:
        self.clock: deque[Sent] = deque()
        self.live, self.bulk = Lane(), Lane()
        self.is_overloaded = False
        self._thinned_to = {self.live: 0, self.bulk: 0}

    def add(self, message: Sent, rate: float, is_pausing: bool) -> None:
        """`is_pausing`: the port is in its pause after a sysex."""
        data, live, bulk = message.data, self.live, self.bulk
        if data[0] >= CLOCK or data[0] in (TIME_CODE, SONG_POSITION):
            self.clock.append(message)
            return
        follows = bulk.ends_at(message.time)
        if follows and data[0] >= POLY_PRESSURE:
            bulk.add(message, bulk.bursts[-1])
            return
        home = bulk.home_of(data)
        if is_note_on(data):
            is_near = follows and bulk.size <= _NOTE_PATIENCE * rate
            lane = bulk if is_near and (not home or home is bulk.bursts[-1]) else live
        elif data[0] < POLY_PRESSURE:
            if home:  # A note's end goes straight after its start, before any later dump.
                bulk.add(message, home)
                return
            lane = live
        elif data[0] == SYSEX or home or (is_pausing and not bulk.sysex_count):
            lane = bulk
        else:
            lane = live if live.size < BURST * rate or _lets_go(data) else bulk
        if len(lane.bursts) >= _BURSTS_IN_A_STREAM and not lane.ends_at(message.time):
            self._thin_if_overloaded(lane, message.time, rate)
        lane.add(message)

    def stop(self) -> int:
        """Drop the notes and the sysex, and return the count of those. Settings still arrive."""
        dumps = self.bulk.sysex_count
        kept = thinned([*self.live.take_all(), *self.bulk.take_all()], most_sysex=0)
        self.live.add_burst([each for each in kept if _lets_go(each.data)])
        self.bulk.add_burst([each for each in kept if not _lets_go(each.data)])
        return dumps

    def drop_note_ons(self) -> None:
        for lane in (self.live, self.bulk):
            lane.add_burst([each for each in lane.take_all() if not is_note_on(each.data)])

    def _thin_if_overloaded(self, lane: Lane, now: float, rate: float) -> None:
        """One burst arrives whole however long it is, so the first is left alone."""
        seconds = _MOST_LIVE if lane is self.live else _MOST_BULK
        most_sysex = _MOST_SYSEX * rate
        if self.is_overloaded:
            seconds, most_sysex = _MOST_ONCE_OVERLOADED, _MOST_BULK * rate
        # What a thinning left must double before the next, which keeps their cost in proportion.
        most = max(seconds * rate, 2 * self._thinned_to[lane])
        size = lane.size - lane.bursts[0].size
        is_too_long = min(size, lane.size - lane.sysex_size) > most
        has_too_much_sysex = min(size, lane.sysex_size) > most_sysex
        if now - lane.bursts[0][0].time > seconds and (is_too_long or has_too_much_sysex):
            waiting = lane.take_all(but_first_burst=True)
            kept = thinned(waiting, _MOST_BULK * rate / 2)
            lane.add_burst(kept)
            self._thinned_to[lane] = sum(len(m.data) for m in kept if m.data[0] != SYSEX)
            self.is_overloaded |= len(kept) < len(waiting)


def _lets_go(data: bytes) -> bool:
    """Whether it may be what ends a note or a gesture."""
    if data[0] & 0xF0 == CONTROL_CHANGE:
        return data[1] >= ALL_SOUND_OFF or bool(rest_for(data[:2], data[:2] + b"\x7f"))
    return data[0] & 0xF0 not in (PROGRAM_CHANGE, SYSEX)
