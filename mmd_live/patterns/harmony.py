"""Transforms of pitch: scale degrees, arpeggios, inversions and voice leading."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from math import lcm
from operator import itemgetter
from typing import Any, Protocol, Self, TypeVar

from mmd_live.patterns.building import keep_if, spread, stack
from mmd_live.patterns.chords import MOST_NOTES
from mmd_live.patterns.pattern import Hap, Pattern, Repeats, size_of_pair
from mmd_live.patterns.transforms import subdivide

Pitches = tuple[int, ...]

# The order in which to play a chord of so many notes.
ARPEGGIOS: dict[str, Callable[[int], list[int]]] = {
    "up": lambda count: [*range(count)],
    "down": lambda count: [*reversed(range(count))],
    "updown": lambda count: [*range(count), *range(count - 2, 0, -1)],
    "downup": lambda count: [*reversed(range(count)), *range(1, count - 1)],
}
_ARPEGGIO_LENGTHS = lcm(*range(1, 2 * MOST_NOTES + 1))
# A progression that takes longer to repeat is voiced in pieces of this many cycles.
_LONGEST_PROGRESSION = 32


class Pitched(Protocol):
    """A value that may be a note. What has no pitch passes through these transforms unchanged."""

    @property
    def pitch(self) -> int | None: ...

    @property
    def is_bass(self) -> bool:
        """Whether it stays where it is when its chord is inverted."""

    def at_pitch(self, pitch: int) -> Self: ...


Note = TypeVar("Note", bound=Pitched)


def degree_of(root: int, intervals: Sequence[int], degree: int) -> int:
    """The note of a scale, in which the root is degree 0."""
    octave, step = divmod(degree, len(intervals))
    return root + 12 * octave + intervals[step]


def arp(pattern: Pattern[Note], indices: Pattern[int]) -> Pattern[Note]:
    """The notes that `indices` picks from each chord. 0 is the lowest; past the top they wrap."""
    chords = _chords(pattern)

    def query(begin: int, end: int, origin: int, unit: int) -> list[Hap[Note]]:
        return [
            (start, stop, a, b, notes[index % len(notes)])
            for _, _, first, last, notes in chords.query(begin, end, origin, unit)
            for start, stop, a, b, index in indices.query(first, last, origin, unit)
        ]

    return _with_unpitched(Pattern(query, size_of_pair(chords.size, indices.size)), pattern)


def arp_in_order(pattern: Pattern[Note], order: str) -> Pattern[Note]:
    """Each chord's notes share its time, in one of the `ARPEGGIOS`."""

    def split(notes: list[Note]) -> list[Note]:
        return [notes[index] for index in ARPEGGIOS[order](len(notes))]

    return _with_unpitched(subdivide(_chords(pattern), split, 2, _ARPEGGIO_LENGTHS), pattern)


def invert(pattern: Pattern[Note], times: int) -> Pattern[Note]:
    """The lowest note goes up an octave, so many times. Below zero, the highest goes down."""
    inverted = spread(_chords(pattern), lambda notes: _inverted(notes, times), 1)
    return _with_unpitched(inverted, pattern)


def voice(pattern: Pattern[Note]) -> Pattern[Note]:
    """Each chord in the inversion that moves the voices least over the whole progression."""
    chords = _chords(pattern)
    length = min(pattern.size.period, _LONGEST_PROGRESSION)
    grid = chords.size.grid

    @lru_cache(maxsize=4)
    def voicings(round_number: int) -> dict[tuple[int, Pitches], int]:
        haps = chords.query(
            round_number * length * grid, (round_number + 1) * length * grid, 0, grid
        )
        played = sorted({(hap[0], _upper_voices(hap[4])) for hap in haps})
        return dict(zip(played, _smoothest(tuple(it for _, it in played)), strict=True))

    def query(begin: int, end: int, origin: int, unit: int) -> list[Hap[Note]]:
        haps = []
        for start, stop, first, last, notes in chords.query(begin, end, origin, unit):
            time = (start - origin) * grid // unit
            times = voicings(time // (length * grid)).get((time, _upper_voices(notes)), 0)
            haps += [(start, stop, first, last, it) for it in _inverted(notes, times)]
        return haps

    # One query may have to look through the whole progression.
    size = chords.size._replace(density=chords.size.density * length)
    if length < size.period or size.repeats is not Repeats.ALWAYS:
        size = size._replace(repeats=Repeats.NEVER)
    return _with_unpitched(Pattern(query, size), pattern)


def _chords(pattern: Pattern[Note]) -> Pattern[list[Note]]:
    """Notes that start and stop together, lowest first."""

    def query(begin: int, end: int, origin: int, unit: int) -> list[Hap[list[Note]]]:
        groups: dict[tuple[int, int, int, int], list[Note]] = {}
        for hap in pattern.query(begin, end, origin, unit):
            if hap[4].pitch is not None:
                groups.setdefault(hap[:4], []).append(hap[4])
        return [(*times, sorted(notes, key=_pitch)) for times, notes in groups.items()]

    return Pattern(query, pattern.size)


def _with_unpitched(notes: Pattern[Note], source: Pattern[Note]) -> Pattern[Note]:
    return stack([keep_if(source, lambda value, *_: value.pitch is None), notes])


def _pitch(note: Pitched) -> int:
    return note.pitch or 0


def _upper_voices(notes: list[Note]) -> Pitches:
    return tuple(_pitch(note) for note in notes if not note.is_bass)


def _inverted(notes: list[Note], times: int) -> list[Note]:
    """A slash chord's bass stays below the rest."""
    upper = [note for note in notes if not note.is_bass]
    pitches = _inversion(_upper_voices(notes), times)
    moved = [note.at_pitch(pitch) for note, pitch in zip(upper, pitches, strict=True)]
    for bass in (note for note in notes if note.is_bass):
        excess = _pitch(bass) - min(pitches, default=128)
        moved.insert(0, bass.at_pitch(_pitch(bass) - 12 * max(0, excess // 12 + 1)))
    return moved


def _inversion(pitches: Pitches, times: int) -> Pitches:
    """Each voice keeps its place in the tuple."""
    octaves, lifted = divmod(times, len(pitches) or 1)
    return tuple(it + 12 * (octaves + (index < lifted)) for index, it in enumerate(pitches))


@lru_cache(maxsize=256)
def _smoothest(chords: tuple[Pitches, ...]) -> tuple[int, ...]:
    """How often to invert each chord. The first stays as it is, and the last leads back to it."""
    if not chords:
        return ()
    home = sorted(chords[0])
    # For each way to play the latest chord: the movement so far, and the inversions that led there.
    routes: list[tuple[float, Any, list[int]]] = [(0, (0, None), home)]
    for chord in chords[1:]:
        nearest = round((_mean(home) - _mean(chord)) * len(chord) / 12)
        options = [
            (times, sorted(_inversion(chord, times))) for times in range(nearest - 1, nearest + 2)
        ]
        routes = [
            min(
                (
                    (cost + _movement(before, notes), (times, trail), notes)
                    for cost, trail, before in routes
                ),
                key=itemgetter(0),
            )
            for times, notes in options
        ]
    _, trail, _ = min(routes, key=lambda route: route[0] + _movement(route[2], home))
    inversions = []
    while trail:
        times, trail = trail
        inversions.append(times)
    return tuple(reversed(inversions))


def _mean(pitches: Sequence[int]) -> float:
    return sum(pitches) / (len(pitches) or 1)


def _movement(before: Sequence[int], after: Sequence[int]) -> int:
    """Semitones from each voice of the larger chord to its like in the other."""
    small, large = sorted((before, after), key=len)
    if len(small) == len(large):
        return sum(abs(a - b) for a, b in zip(small, large, strict=True))
    return sum(min((abs(a - b) for a in small), default=0) for b in large)
