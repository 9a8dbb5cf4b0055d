"""Works out which of a student's actions was meant for which part of the goal."""

from collections.abc import Iterator, Sequence

from mmd_live.music.messages import NOTE_ON
from mmd_live.session.teaching.actions import Action, Aspect
from mmd_live.session.teaching.goal import Wanted

# From an index into the actions to an index into what is wanted.
Pairs = dict[int, int]

_ORDERS: tuple[tuple[Aspect, ...], ...] = (
    ("time", "pitch"),
    ("program", "channel", "time", "pitch"),
)


def pairings(wanted: Sequence[Wanted], actions: Sequence[Action]) -> Iterator[Pairs]:
    """Notes taken in order explain a phrase that is transposed, or a part that comes in late."""
    closest = _closest_pairs(wanted, actions)
    yield closest
    for order in _ORDERS:
        ours, theirs = _notes([want.example for want in wanted], order), _notes(actions, order)
        if len(ours) == len(theirs):
            yield closest | dict(zip(theirs, ours, strict=True))


def _closest_pairs(wanted: Sequence[Wanted], actions: Sequence[Action]) -> Pairs:
    """As many exact pairs as there can be, and then the nearest misses."""
    pairs = _exact_pairs(wanted, actions)
    met = set(pairs.values())
    candidates = [
        (_distance(misses), goal, index)
        for goal, want in enumerate(wanted)
        if goal not in met
        for index, action in enumerate(actions)
        if index not in pairs and action.kind == want.example.kind
        for misses in [want.misses(action)]
        # Another note at another time is no attempt at this one.
        if not ("time" in misses and ("pitch" in misses or "controller" in misses))
    ]
    for _, goal, index in sorted(candidates):
        if goal not in met and index not in pairs:
            pairs[index] = goal
            met.add(goal)
    return pairs


def _distance(misses: dict[Aspect, int]) -> tuple[int, int, int]:
    return len(misses), abs(misses.get("pitch", 0)), abs(misses.get("time", 0))


def _notes(actions: Sequence[Action], order: tuple[Aspect, ...]) -> list[int]:
    notes = (index for index, action in enumerate(actions) if action.kind == NOTE_ON)
    return sorted(notes, key=lambda index: [actions[index].aspects[aspect] for aspect in order])


def _exact_pairs(wanted: Sequence[Wanted], actions: Sequence[Action]) -> Pairs:
    """An open goal such as `note 1.*` gives up its note if a stricter one needs it."""
    fits = [
        [n for n, it in enumerate(actions) if it.kind == want.example.kind and not want.misses(it)]
        for want in wanted
    ]
    pairs: Pairs = {}

    def seat(goal: int, tried: set[int]) -> bool:
        for index in sorted(fits[goal], key=pairs.__contains__):
            if index not in tried:
                tried.add(index)
                if index not in pairs or seat(pairs[index], tried):
                    pairs[index] = goal
                    return True
        return False

    for goal in range(len(wanted)):
        seat(goal, set())
    return pairs
