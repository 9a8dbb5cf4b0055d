"""Catches a feedback loop: an output that is wired back to the input that is passed to it.

A message that comes again and again proves nothing, since an encoder sends the same value at each
tick. So such a message is held back for a moment. An encoder goes on regardless. A loop falls
silent, and starts again when the message is let go.

A loop with many copies on their way seems to go on too, until they have all come round. So while
the repeats never pause, each hold is twice as long as the last.
"""

from collections import deque
from math import inf
from typing import NamedTuple

from mmd_live.engine.ports.listing import DIN_RATE
from mmd_live.engine.ports.pacing.lane import subject_of
from mmd_live.music.messages import CLOCK, POLY_PRESSURE, SYSEX, TIME_CODE

# So many repeats are suspect: at a steady rate, or in bunches, as several copies go round.
_STEADY_REPEATS, _UNEVEN_REPEATS = 8, 64
_TRIALS = 3
# The longest way round a loop, besides the time that the bytes take, and how much it may vary.
_ROUND_TRIP, _JITTER = 0.12, 0.02
_SHORTEST_SILENCE, _LONGEST_SILENCE = 0.04, 0.3
# No roll is this fast, and no piece of time code comes again so soon.
_FASTEST_ROLL = 0.035
# Clock repeats by nature, but not this fast for this long.
_PULSE_GAP, _PULSE_REPEATS = 0.001, 200
_TRUSTED_FOR = 5.0
_MOST_REMEMBERED = 4096
_MISSED_ECHOES = 16


class _Repeats:
    """Notices a message that keeps coming."""

    def __init__(self) -> None:
        # By message: how often it has come, when it last did, and its shortest and longest gap.
        self._runs: dict[bytes, tuple[int, float, float, float]] = {}
        self._last_notes: dict[int, bytes] = {}

    def period(self, data: bytes, now: float) -> float | None:
        """Count it. Returns its longest gap if it has now come suspiciously often."""
        if len(self._runs) > _MOST_REMEMBERED:
            self._runs.clear()
        count, last, shortest, longest = self._runs.pop(data, (0, -inf, inf, 0.0))
        gap = now - last
        shortest, longest = min(shortest, gap), max(longest, gap)
        limit = _PULSE_GAP if data[0] == CLOCK else _longest_trip(data)
        if data[0] < POLY_PRESSURE:
            # An arpeggio, too, repeats a note steadily, but ends it each time.
            limit = limit if self._last_notes.get(subject_of(data)) == data else _FASTEST_ROLL
            self._last_notes[subject_of(data)] = data
        elif data[0] == TIME_CODE:
            limit = _FASTEST_ROLL
        is_steady = longest - shortest <= max(_JITTER, longest / 4)
        suspect = _STEADY_REPEATS if is_steady else _UNEVEN_REPEATS
        if gap > limit:
            self._runs[data] = 1, now, inf, 0.0
        elif count + 1 < (_PULSE_REPEATS if data[0] == CLOCK else suspect):
            self._runs[data] = count + 1, now, shortest, longest
        else:
            return longest
        return None


class _Trial:
    """All on one subject is held for two silences. The first is for what was on its way."""

    def __init__(self, data: bytes, now: float, silence: float, number: int = 1) -> None:
        self.subject, self.silence, self.number = subject_of(data), silence, number
        self.held = [data]
        self.ends_at = now + 2 * silence


class _Trust(NamedTuple):
    """A subject went on through a `silence`, and has not paused since, as of `heard_at`."""

    since: float
    silence: float
    heard_at: float


class LoopDetector:
    """Watches one input. Once `is_looped`, it drops the echoes and lets the playing through."""

    def __init__(self) -> None:
        self.is_looped = False
        self._repeats = _Repeats()
        self._trusted: dict[int, _Trust] = {}
        self._trial: _Trial | None = None
        self._awaited: deque[tuple[float, bytes]] = deque(maxlen=_MOST_REMEMBERED)
        self._missed = 0

    @property
    def deadline(self) -> float:
        return self._trial.ends_at if self._trial else inf

    def admit(self, data: bytes, now: float) -> list[bytes]:
        """The messages to pass on now."""
        if self.is_looped:
            return [] if self._is_echo(data, now) else [data]
        trial, subject = self._trial, subject_of(data)
        if trial and subject == trial.subject:
            return self._go_on(trial, data, now)
        since, silence, heard_at = self._trusted.get(subject, (-inf, 0.0, now))
        if silence:
            silence = silence if now - heard_at < _LONGEST_SILENCE else 0.0
            self._trusted[subject] = _Trust(since, silence, now)
        period = self._repeats.period(data, now)
        if period is None or trial or now < since + _TRUSTED_FOR or silence > _LONGEST_SILENCE:
            return [data]
        self._trial = _Trial(data, now, max(_SHORTEST_SILENCE, 1.5 * period, 2 * silence))
        return []

    def tend(self, now: float) -> list[bytes]:
        """The messages that are held no longer."""
        if (trial := self._trial) is None or now < trial.ends_at:
            return []
        held, trial.held = trial.held, []
        if held:  # The input fell silent. Now, does it start again?
            trial.ends_at = now + trial.silence
        else:
            self._trial = None
        return held

    def end_trial(self) -> None:
        """What it holds is dropped."""
        self._trial = None

    def await_echo(self, data: bytes, now: float) -> None:
        """While it is looped, call this for each message that goes to the output."""
        self._awaited.append((now + 2 * _longest_trip(data), data))

    def _go_on(self, trial: _Trial, data: bytes, now: float) -> list[bytes]:
        if trial.held:
            trial.held.append(data)
            if now < trial.ends_at - trial.silence:
                return []
            self._trial, self._trusted[trial.subject] = None, _Trust(now, trial.silence, now)
            return trial.held
        if trial.number < _TRIALS:
            self._trial = _Trial(data, now, trial.silence, trial.number + 1)
        else:
            self._trial, self.is_looped, self._missed = None, True, 0
        return []

    def _is_echo(self, data: bytes, now: float) -> bool:
        awaited = self._awaited
        while awaited and awaited[0][0] < now:
            # A loop need not carry clock or sysex.
            self._missed += awaited.popleft()[1][0] < SYSEX
        for index, (_, sent) in enumerate(awaited):
            if sent == data:
                del awaited[index]
                self._missed = 0
                return True
        self.is_looped = self._missed < _MISSED_ECHOES  # If not, the wiring has been mended.
        return False


def _longest_trip(data: bytes) -> float:
    return _ROUND_TRIP + (2 * len(data) / DIN_RATE if data[0] == SYSEX else 0)
