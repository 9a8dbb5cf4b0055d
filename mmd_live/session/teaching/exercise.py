"""`%expect`: finds the student's answer, and gives the verdict on it."""

import re
from collections.abc import Iterator, Sequence
from textwrap import wrap
from typing import NamedTuple

from mmd_live.engine.playback.timeline import Meter
from mmd_live.errors import MmdLiveError, did_you_mean
from mmd_live.mmd import Context
from mmd_live.music.clip import Clip, Event, make_clip
from mmd_live.music.notation import count_of, format_length, format_tempo
from mmd_live.music.time import TempoMap, round_up
from mmd_live.session.commands.arguments import Arguments
from mmd_live.session.outputs import Verdict, respelt
from mmd_live.session.planning.plan import Plan
from mmd_live.session.state import CycleSlot
from mmd_live.session.teaching import words
from mmd_live.session.teaching.actions import read_actions
from mmd_live.session.teaching.differences import differences
from mmd_live.session.teaching.goal import MAX_GOAL_EVENTS, Goal, read_goal
from mmd_live.session.teaching.snippet import Snippet, read_snippet

_MOST_DIFFERENCES = 4
_WIDTH = 78
# An answer may spend two events on each note, and is compared while it is not far longer still.
_MOST_EVENTS = 3 * MAX_GOAL_EVENTS
_ARROW = re.compile(r'(?:"[^"]*"|[^"])*?(?<!\S)(=>)(?!\S)')
_LOOP = re.compile(r"@live\s+(\S+)", re.IGNORECASE)
_CODE = re.compile(r"^[^\S\n]*(?!#|//|%|\.[a-z])\S", re.MULTILINE)


class _Answer(NamedTuple):
    """`context` has the tempo and signature at which the clips start."""

    name: str
    clips: Sequence[Clip]
    context: Context


def check(plan: Plan, call: Arguments) -> Verdict:
    """A mistake in the goal is an error. A mistake in the answer is part of the verdict."""
    verdict = _judge(plan, call)
    music = None if _is_about_own_cell(plan, call) else plan.state.last_music
    text = respelt(verdict.text, {**(music.spellings if music else {}), **plan.spellings})
    return verdict._replace(text=re.sub(r"(\w+)\s+\(also\s+called\s+\1\)", r"\1", text))


def _judge(plan: Plan, call: Arguments) -> Verdict:
    language = plan.language
    arrow = _ARROW.match(call.text)
    subject = read_snippet(call, 0, arrow.start(1), language) if arrow else None
    if subject and not subject.text:
        raise call.misuse("%expect needs a line or a loop before =>.")
    snippet = read_snippet(call, arrow.end(1) if arrow else 0, None, language)

    if plan.world.has_failed and not _is_about_own_cell(plan, call):
        return Verdict("✗ Not yet: your cell failed, so there is nothing to check.", False)
    if loops := _loops_meant(plan, call, subject):
        name = f"the loop {' with '.join(loops)}"
        return _verdict(name, _loop_faults(plan, loops, read_goal(snippet, plan.context)))
    answer = _Answer(subject.text, (), plan.context) if subject else _played(plan, call)
    goal = read_goal(snippet, answer.context)
    if subject:
        try:
            clip = subject.compile(plan.state.definitions, plan.context)[0]
        except MmdLiveError as error:
            return _verdict(answer.name, [_failure(error)])
        answer = answer._replace(clips=[clip])
    return _verdict(answer.name, _faults(goal, answer))


def _is_about_own_cell(plan: Plan, call: Arguments) -> bool:
    """A cell with only comments and % lines is about the last one that played."""
    return bool(plan.clips or (call.position and _CODE.search(call.position.source.text)))


def _loops_meant(plan: Plan, call: Arguments, subject: Snippet | None) -> list[str]:
    """A cell that starts loops is judged by them."""
    if subject:
        match = _LOOP.fullmatch(subject.text)
        return [match[1]] if match else []
    if _is_about_own_cell(plan, call) or not plan.undo.done:
        return sorted(plan.written_loops)
    before = plan.undo.done[-1].before.loops
    running = plan.state.running.items()
    return [name for name, it in running if name not in before or before[name].loop is not it.loop]


def _played(plan: Plan, call: Arguments) -> _Answer:
    music, context = plan.state.last_music, plan.context
    if _is_about_own_cell(plan, call) or music is None:
        return _Answer("this cell", plan.clips, context)
    context = context._replace(tempo=music.tempo, signature=music.signature)
    return _Answer("the last cell that played", music.clips, context)


def _faults(goal: Goal, answer: _Answer) -> list[str]:
    total = sum(len(clip.events) for clip in answer.clips)
    if goal.wanted and not total:
        return ["It sends nothing."]
    if total > _MOST_EVENTS:
        return [f"It has {total:,} events, and the goal has only {len(goal.wanted)}."]
    events = make_clip(event for clip in answer.clips for event in clip.events).events
    found = differences(goal, read_actions(events), answer.context.signature)
    return [*_tempo_faults(goal.clip, answer), *found]


def _tempo_faults(goal: Clip, answer: _Answer) -> Iterator[str]:
    """Tempo and metre count only where the goal sets them."""
    _, clips, context = answer
    tempos = TempoMap(context.tempo, (change for clip in clips for change in clip.tempos))
    signatures = sorted((it for clip in clips for it in clip.signatures), key=lambda it: it.time)
    for time, bpm in goal.tempos:
        actual, wanted = format_tempo(tempos.tempo_at(time)), format_tempo(bpm)
        if actual != wanted:
            where = words.place(time, context.signature)
            yield f"The tempo at {where} is {actual}, and should be {wanted}."
    for time, signature in goal.signatures:
        metre = [context.signature, *(it.signature for it in signatures if it.time <= time)][-1]
        if metre != signature:
            yield f"The time signature is {metre}, and should be {signature}."


def _loop_faults(plan: Plan, names: list[str], goal: Goal) -> list[str]:
    """The goal repeats as a loop would. Two rounds show that the answer keeps step with it."""
    loops, signature = plan.state.loops, plan.signature
    for name in names:
        if name not in loops:
            return [f"No loop is called '{name}' yet. {did_you_mean(name, loops)}".rstrip()]
    last_start = goal.clip.events[-1].time if goal.clip.events else 0
    span = round_up(max(goal.clip.length, last_start + 1), signature.bar_ticks)
    try:
        for name in names:
            if (length := _cycle(plan, name, 0).length) > span:
                lengths = format_length(length, signature), format_length(span, signature)
                return ["It repeats every {}, and the goal every {}.".format(*lengths)]
        for rounds in (1, 2):
            wanted = [want.later(span * n) for n in range(rounds) for want in goal.wanted]
            events = [it for name in names for it in _unrolled(plan, name, span * rounds)]
            answer = _Answer("", [Clip(tuple(events))], plan.context)
            if faults := _faults(goal._replace(wanted=wanted), answer):
                return faults
    except MmdLiveError as error:
        return [_failure(error)]
    return []


def _cycle(plan: Plan, name: str, index: int, start: int = 0) -> Clip:
    return plan.state.cycle(name, CycleSlot(index, start, Meter(plan.signature)), plan.tempo)


def _unrolled(plan: Plan, name: str, end: int) -> list[Event]:
    """The loop's events from its first cycle on, until `end` or until there are too many."""
    events: list[Event] = []
    start = 0
    for index in range(_MOST_EVENTS):
        if start >= end or len(events) > _MOST_EVENTS:
            break
        cycle = _cycle(plan, name, index, start)
        events += [it._replace(time=start + it.time) for it in cycle.events]
        start += cycle.length
    return [event for event in events if event.time < end]


def _failure(error: MmdLiveError) -> str:
    return "\n".join([f"It cannot be played: {error.message}", *error.hints[:2]])


def _verdict(name: str, faults: list[str]) -> Verdict:
    if not faults:
        return Verdict(f"✓ Well done: {name} matches the goal.", True)
    lines = [_bullet(fault) for fault in faults[:_MOST_DIFFERENCES]]
    if (more := len(faults) - _MOST_DIFFERENCES) > 0:
        lines.append(f"… and {count_of(more, 'more difference')}.")
    return Verdict("\n".join([f"✗ Not yet: {name} differs from the goal.", *lines]), False)


def _bullet(fault: str) -> str:
    """A notebook would break a long line in the middle of a word."""
    rows = [row for line in fault.split("\n") for row in wrap(line, _WIDTH, max_lines=3)]
    return "- " + "\n  ".join(rows)
