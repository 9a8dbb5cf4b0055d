"""Works out which of a student's actions was meant for which part of the goal."""

from collections.abc import Sequence

from mmd_live.music.messages import NOTE_ON
from mmd_live.session.teaching.actions import Action, Aspect
from mmd_live.session.teaching.goal import Wanted

# From an index into the actions to an index into what is wanted.
Pairs = dict[int, int]


def closest_pairs(wanted: Sequence[Wanted], actions: Sequence[Action]) -> Pairs:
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


def with_notes_in_order(pairs: Pairs, wanted: Sequence[Wanted], actions: Sequence[Action]) -> Pairs:
    """First note with first, and so on. It explains a phrase that is transposed as a whole."""
    ours, theirs = _notes([want.example for want in wanted]), _notes(actions)
    if len(ours) != len(theirs):
        return pairs
    return pairs | dict(zip(theirs, ours, strict=True))


def _distance(misses: dict[Aspect, int]) -> tuple[int, int, int]:
    return len(misses), abs(misses.get("pitch", 0)), abs(misses.get("time", 0))


def _notes(actions: Sequence[Action]) -> list[int]:
    notes = [(it.time, it.data[1], n) for n, it in enumerate(actions) if it.kind == NOTE_ON]
    return [index for _, _, index in sorted(notes)]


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
