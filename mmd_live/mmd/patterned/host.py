"""What playing a pattern needs from the evaluator. Times are ticks of the clip being written."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from fractions import Fraction
from typing import NamedTuple, Protocol

from mmd_live.errors import MmdLiveError, Position
from mmd_live.mmd.meaning.aliases import Alias
from mmd_live.mmd.meaning.scope import Scope
from mmd_live.mmd.parsing.syntax import Body, Statement
from mmd_live.mmd.vocabulary.commands import Command
from mmd_live.mmd.vocabulary.values import Duration
from mmd_live.music.events import Event, Events

Callee = Alias | Command


class Cycle(NamedTuple):
    """A pattern's cycle `number` starts at `tick`. The number is whole if it starts in phase."""

    tick: int
    length: int
    number: Fraction | int


class Take(NamedTuple):
    """What some lines wrote: their events, the tick where they end, and where they left the cursor.

    `has_patterns` says that they would write something else in another cycle.
    """

    events: Events
    end: int
    cursor: int
    has_patterns: bool


class PatternHost(Protocol):
    """The evaluation that a pattern is played in."""

    @property
    def scope(self) -> Scope: ...

    @property
    def seed(self) -> int:
        """The same in every cell and loop of the song."""

    @property
    def tempo(self) -> float: ...

    @property
    def checks_ahead(self) -> bool:
        """Whether a wrong step of a later cycle is to be found now."""

    @property
    def channel(self) -> int:
        """For a note that names none."""

    @property
    def velocity(self) -> int:
        """For a note that names none."""

    @property
    def track(self) -> int: ...

    def find(self, name: str) -> Callee | None: ...

    def line_of(self, statement: Statement) -> Position:
        """Where the cell's own line is: the statement's, or that of the alias call it is in."""

    def located(self, error: MmdLiveError, position: Position) -> MmdLiveError: ...

    def spend(self, steps: int) -> None: ...

    def note_progress(self, share: float) -> None:
        """How much of a very dense cycle is done."""

    def expect(self, events: int) -> None:
        """Refuse now, if so many more would pass the limit."""

    def cycle(self, fills_it: bool) -> Cycle:
        """The one that starts at the cursor. `fills_it` if the statement will last that long."""

    def song_tick(self, tick: int) -> int:
        """How far a tick is from bar 1 of the song, had every bar been as long as its own."""

    def ticks_of(self, duration: Duration, tick: int) -> int: ...

    def take(self, body: Body, cycle: Cycle | None = None) -> Take:
        """Run lines from the start of a cycle, or as they stand, and hold back their messages."""

    def rehearse(self, body: Body, cycle: Cycle) -> Take:
        """As `take`, but on a copy of all that the lines might change."""

    def telling(self, statement: Statement) -> AbstractContextManager[None]:
        """In the trace, the messages that are placed meanwhile replace those that are taken."""

    def place(self, events: Sequence[Event], end: int) -> None:
        """Write a statement's events. It counts as over at `end`, even if notes ring on."""

    def move(self, tick: int) -> None:
        """Put the cursor there."""
