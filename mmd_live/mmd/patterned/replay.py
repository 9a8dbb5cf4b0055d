"""Play other cycles of a pattern of notes that has been read, checked and built already."""

from fractions import Fraction
from typing import NamedTuple

from mmd_live.mmd.patterned.calls import PatternedCall
from mmd_live.mmd.patterned.effects import Hits
from mmd_live.mmd.patterned.hits import write
from mmd_live.mmd.patterned.window import Window
from mmd_live.music.events import Events
from mmd_live.patterns.pattern import Repeats


class Replay(NamedTuple):
    """A statement as it was played in `window`."""

    call: PatternedCall
    hits: Hits
    window: Window

    @property
    def period(self) -> int:
        """The ticks after which its notes come round again, or 0 if they never do."""
        repeats = self.call.is_steady and self.hits.size.repeats is not Repeats.NEVER
        return self.hits.size.period * self.window.cycle.length * repeats

    def events_from(self, song_tick: int) -> Events:
        """Of the cycle that starts there."""
        host, cycle = self.window.host, self.window.cycle
        number, rest = divmod(song_tick, cycle.length)
        cycle = cycle._replace(number=Fraction(song_tick, cycle.length) if rest else number)
        # That evaluation is over, and a pattern's cycle has a limit of its own.
        return notes_in(Window(host, cycle, is_charged=False), self.call, self.hits)


def notes_in(window: Window, call: PatternedCall, hits: Hits) -> Events:
    events, cycle, messages = Events(), window.cycle, call.messages
    for start, stop, hit in window.onsets(hits):
        write(events, hit, messages(hit, start, stop, window), start, stop, cycle)
    return events
