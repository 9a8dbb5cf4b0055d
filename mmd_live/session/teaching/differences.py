"""How an answer differs from its goal, in sentences."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from mmd_live.music import messages as wire
from mmd_live.music.notation import count_of
from mmd_live.music.pitch import note_name
from mmd_live.music.time import Signature
from mmd_live.session.input.monitor import describe
from mmd_live.session.teaching import words
from mmd_live.session.teaching.actions import Action, Aspect
from mmd_live.session.teaching.anatomy import kind_name
from mmd_live.session.teaching.goal import Goal, Wanted
from mmd_live.session.teaching.pairing import Pairs, pairings

_BANK_SELECT = (0, 32)
_PARAMETER_SELECT = (98, 99, 100, 101)
_DATA_ENTRY = (6, 38)


class Difference(NamedTuple):
    """Differences of one kind of action with the same `complaint` are told as one."""

    action: Action
    complaint: str
    detail: str = ""


def differences(goal: Goal, actions: Sequence[Action], signature: Signature) -> list[str]:
    """The shortest account, earliest difference first. Empty if the goal is met."""
    is_timed = any(it.time for it in (*actions, *(want.example for want in goal.wanted)))
    accounts = []
    for pairs in pairings(goal.wanted, actions):
        groups: dict[tuple[int, str], list[Difference]] = {}
        for it in sorted(_compare(goal, actions, pairs, signature), key=lambda it: it.action.time):
            groups.setdefault((it.action.kind, it.complaint), []).append(it)
        accounts.append([_sentence(it, signature, is_timed) for it in groups.values()])
    return min(accounts, key=len)


def _compare(
    goal: Goal, actions: Sequence[Action], pairs: Pairs, signature: Signature
) -> Iterator[Difference]:
    for index, number in sorted(pairs.items()):
        action, want = actions[index], goal.wanted[number]
        misses = want.misses(action)
        if "controller" in misses:
            misses.pop("value", None)  # Another controller's value says nothing about this one.
        for aspect, miss in misses.items():
            yield Difference(action, *_complaint(aspect, miss, action, want, signature))
    met = set(pairs.values())
    for number, want in enumerate(goal.wanted):
        if number not in met:
            known = {it: want.example.aspects[it] for it in want.bounds if _is_exact(want, it)}
            where = f" from channel {known['channel']}" if "channel" in known else ""
            yield Difference(Action(want.example.data, known), f"is missing{where}")
    for index, action in enumerate(actions):
        if index not in pairs and (action.kind == wire.NOTE_ON or not goal.allows_other_messages):
            yield Difference(action, "is not in the goal")
    for (index, number), (later, its_number) in combinations(sorted(pairs.items()), 2):
        if its_number < number and _prepares(actions[later], actions[index]):
            detail = f"it must be written above the {_name(actions[index])}"
            yield Difference(actions[later], "comes too late to count", detail)


def _is_exact(want: Wanted, aspect: Aspect) -> bool:
    low, high = want.bounds[aspect]
    return low == high


def _prepares(first: Action, second: Action) -> bool:
    """Whether the order of two actions matters, although they happen at one instant."""
    if first.time != second.time or first.aspects.get("channel") != second.aspects.get("channel"):
        return False
    controller = first.aspects.get("controller")
    return (
        (first.kind == wire.PROGRAM_CHANGE and second.kind == wire.NOTE_ON)
        or (controller in _BANK_SELECT and second.kind == wire.PROGRAM_CHANGE)
        or (controller in _PARAMETER_SELECT and second.aspects.get("controller") in _DATA_ENTRY)
    )


def _complaint(
    aspect: Aspect, miss: int, action: Action, want: Wanted, signature: Signature
) -> tuple[str, str]:
    if aspect == "bytes":
        return "has the wrong bytes", f"it should be {describe(want.example.data)[0]}"
    value, (low, high) = action.aspects[aspect], want.bounds[aspect]
    goal = str(low) if low == high else f"from {low} to {high}"
    match aspect:
        case "pitch" if want.example.aspects["channel"] == wire.DRUM_CHANNEL and low == high:
            return "is the wrong drum", f"it should be the {words.key(low, wire.DRUM_CHANNEL)}"
        case "pitch":
            span = f"from {note_name(low)} to {note_name(high)}"
            goal = words.spellings(low) if low == high else span
            size = words.interval(abs(miss))
            return f"is {size} too {'high' if miss > 0 else 'low'}", f"it should be {goal}"
        case "channel":
            return "is on the wrong channel", f"its channel is {value}, and should be {goal}"
        case "time":
            complaint = f"comes {words.beats(abs(miss))} too {'late' if miss > 0 else 'early'}"
            return complaint, f"it belongs at {words.place(low, signature)}"
        case "length" if not value:
            return "never ends", f"it should last {words.beats(high)}"
        case "length":
            detail = f"it sounds for {words.beats(value)}, and should last {words.beats(high)}"
            return f"is too {'long' if miss > 0 else 'short'}", detail
        case "velocity":
            detail = f"its velocity is {value}, and should be {goal}"
            return f"is too {'loud' if miss > 0 else 'soft'}", detail
        case "program":
            goal += f" ({words.instrument(low)})" * (low == high)
            detail = f"its program is {value} ({words.instrument(value)}), and should be {goal}"
            return "has the wrong instrument", detail
        case "controller":
            goal = words.controller(low) if low == high else goal
            return "has the wrong number", f"the controller should be {goal}"
    detail = f"its value is {value}, and should be {goal}"
    return f"is too {'high' if miss > 0 else 'low'}", detail


def _sentence(group: list[Difference], signature: Signature, is_timed: bool) -> str:
    action, complaint, detail = group[0]
    where = f" at {words.place(action.time, signature)}" if is_timed else ""
    sentence = f"The {_name(action)}{where} {complaint}{': ' * bool(detail)}{detail}."
    if len(group) > 1:
        others = "more note" if action.kind == wire.NOTE_ON else "more message"
        sentence += f"\nThe same goes for {count_of(len(group) - 1, others)}."
    return sentence


def _name(action: Action) -> str:
    """It names only the aspects that the action has: a missing one may leave some open."""
    aspects = action.aspects
    if "bytes" in aspects:
        return describe(action.data)[0]
    if "controller" in aspects:
        return f"change of controller {words.controller(aspects['controller'])}"
    if action.kind != wire.NOTE_ON:
        return kind_name(action.kind)
    return words.key(aspects["pitch"], aspects.get("channel")) if "pitch" in aspects else "note"
