"""Notices for lines that are valid, but that seldom mean what they say.

Each check gives its doubt about a line, or "".
"""

import re
from collections.abc import Callable
from itertools import islice
from typing import Any, NamedTuple

from mmd_live.mmd.parsing import syntax
from mmd_live.mmd.parsing.syntax import Argument, Body, Call, Literal, Pair, Quoted, Statement
from mmd_live.mmd.vocabulary.commands import SPELLINGS
from mmd_live.mmd.vocabulary.values import Duration, Percent, Ratio, Value, show
from mmd_live.music.pitch import note_number

# A longer text was written by a program, whose slips show in its first lines.
_MOST_STATEMENTS, _FIRST_STATEMENTS = 2000, 200
_BEATS = {"b": 1, "bars": 4, "t": 1 / 480, "s": 2, "ms": 1 / 500}
_NOTE_VALUES = (4, 8, 16, 32)
_OWN_CHANNELS = "Alda's parts keep their own channels. To choose one, write @alda channel=N."


class _Surroundings(NamedTuple):
    """A statement, the one before it, the names defined so far and the track's options."""

    statement: Statement
    previous: Statement | None
    defined: set[str]
    track: syntax.Options

    @property
    def text(self) -> str:
        return self.statement.position.excerpt()


_Check = Callable[[Any, _Surroundings], str]


def find_doubts(body: Body) -> list[str]:
    """Each kind of doubt once, with the first place that raises it."""
    doubts: dict[_Check, str] = {}
    defined: set[str] = set()
    track: syntax.Options = {}
    previous = None
    most = _MOST_STATEMENTS if len(body) <= _MOST_STATEMENTS else _FIRST_STATEMENTS
    for statement in islice(syntax.statements(body), most):
        node = statement.node
        command = SPELLINGS.get(node.name.lower()) if type(node) is Call else None
        if type(node) is Call and not node.arguments:
            command = None
        around = _Surroundings(statement, previous, defined, track)
        for check in _CHECKS.get(type(node), ()) + _CHECKS.get(command and command.name, ()):
            if check not in doubts and (doubt := check(node, around)):
                doubts[check] = f"{statement.position}: {doubt}"
        if type(node) is syntax.Assign:
            defined.add(node.name)
        elif type(node) is syntax.Route and node.name is not None:
            track = node.options
        previous = statement
    return list(doubts.values())


def _value(node: Argument) -> Value | None:
    """What is written, if nothing is computed."""
    node = node.whole if isinstance(node, Pair) else node
    return node.value if isinstance(node, Literal) else None


def _is_note_name(node: Argument) -> bool:
    return isinstance(value := _value(node), str) and note_number(value) is not None


def _is_fraction(value: Value | None) -> bool:
    return isinstance(value, float) and not value.is_integer()


def _second_note(call: Call, _: _Surroundings) -> str:
    names = [str(_value(it)) for it in call.arguments if _is_note_name(it)]
    if len(names) < 2:
        return ""
    return f'{names[1]} is read as the velocity. For a chord, write "{",".join(names)}".'


def _duration_without_unit(call: Call, _: _Surroundings) -> str:
    match call.arguments[-2:]:
        case (pitch, Literal(value=1 | 2 | 4 | 8 as number)) if _is_note_name(pitch):
            return f"{number} is the velocity. A duration has a unit: {number}b."
    return ""


def _velocity_under_one(call: Call, _: _Surroundings) -> str:
    match call.arguments[-3:]:
        case (pitch, velocity, _) if _is_note_name(pitch):
            if isinstance(value := _value(velocity), float) and 0 < value < 1:
                return f"{show(value)} is the velocity, which runs to 127. Write {value:.0%}."
    return ""


def _ticks_for_triplets(call: Call, _: _Surroundings) -> str:
    match _value(call.arguments[-1]):
        case Duration(amount=int(ticks), unit="t") if ticks in _NOTE_VALUES:
            return f"{ticks}t is {ticks} ticks. For a triplet, write 1/{ticks * 3 // 2}."
    return ""


def _call_above(around: _Surroundings) -> Call | None:
    """The call on the line before, if all its arguments are written out."""
    previous = around.previous
    if previous and previous.line == around.statement.line - 1 and type(previous.node) is Call:
        return previous.node if None not in map(_value, previous.node.arguments) else None
    return None


def _struck_twice(call: Call, around: _Surroundings) -> str:
    is_twice = _call_above(around) == call
    return "This note starts with the one above. A mark, [+1b], moves time on." * is_twice


def _ended_at_once(call: Call, around: _Surroundings) -> str:
    above = _call_above(around)
    if above is None or above.name.lower() not in ("note", "note_on"):
        return ""
    on, off = ([_value(it) for it in each.arguments[:2]] for each in (above, call))
    is_same = on == off or (on[:1] == off[:1] and not isinstance(on[0], int))
    return "This ends the note above as it starts. A mark, [+1b], moves time on." * is_same


def _share_for_value(call: Call, _: _Surroundings) -> str:
    value, command = _value(call.arguments[-1]), SPELLINGS[call.name.lower()]
    is_whole = type(call.arguments[-1]) is not Pair or len(call.arguments) == len(
        command.parameters
    )
    if not (is_whole and isinstance(value, float) and 0 < abs(value) < 1):
        return ""
    advice = f"For a share, write {abs(value):.0%}."
    advice = "A bend runs from -8192 to 8191." if command.name == "pb" else advice
    return f"{show(value)} is rounded to {round(value)}. {advice}"


def _percent_for_bend(call: Call, _: _Surroundings) -> str:
    is_share = isinstance(value := _value(call.arguments[-1]), Percent) and value.amount < 100
    return "As a bend, 0% is all the way down and 50% is the centre." * is_share


def _two_bytes_for_one(call: Call, _: _Surroundings) -> str:
    """Manuals write a bank and program, or an NRPN's MSB and LSB, with a dot between."""
    command = SPELLINGS[call.name.lower()]
    if len(call.arguments) != len(command.parameters) or isinstance(call.arguments[0], Pair):
        return ""
    match call.arguments[1]:
        case Pair(whole=whole, halves=(high, low)) if _is_fraction(whole.value):
            advice = f"For an MSB and an LSB, write ${{{high.text} * 128 + {low.text}}}."
            advice = "A bank is set by cc 0 and cc 32." if command.name == "pc" else advice
            return f"{whole.text} is rounded to a whole number. {advice}"
    return ""


def _step_without_unit(call: Call, _: _Surroundings) -> str:
    match call.arguments[-2:]:
        case (Quoted(), Literal(value=int(number))) if number in _NOTE_VALUES:
            return f"{number} is the velocity. For the length of a step, write 1/{number}."
    return ""


def _relative_tempo(call: Call, _: _Surroundings) -> str:
    match call.arguments[0]:
        case Literal(text=text) if text[0] == "+":
            return f"This sets the tempo to {text[1:]}. It does not add to it."
    return ""


def _name_without_braces(call: Call, around: _Surroundings) -> str:
    for word in call.arguments if around.defined else ():
        if (name := _value(word)) in around.defined and _is_note_name(word):
            return f"{name} is read as a note. For the value of that name, write ${{{name}}}."
    return ""


def _motion_in_other_units(call: Call, _: _Surroundings) -> str:
    match call.arguments[-1:]:
        case (syntax.Apply(name="wave" | "envelope", keywords=keywords),):
            for name, node in keywords:
                if not isinstance(number := _value(node), int | float):
                    continue
                if name == "depth" and 0 < number < 1:
                    return f"The depth is in percent. For that share, write depth={number * 100:g}."
                if name in ("attack", "decay", "release") and number >= 50:
                    return f"The {name} is in seconds. For {number} ms, write {number / 1000:g}."
    return ""


def _constant_for_note(call: Call, around: _Surroundings) -> str:
    for node in call.arguments:
        if isinstance(node, syntax.Apply) and node.name in ("choose", "cycle", "random"):
            names = {it.name for it in node.arguments if isinstance(it, syntax.Name)}
            if "E" in names - around.defined:
                return "A bare E is the number 2.718. Give the note its octave: E4."
    return ""


def _comment_that_divides(node: syntax.Assign, _: _Surroundings) -> str:
    first = node.value
    while isinstance(first, syntax.Chain) and isinstance(first.first, syntax.Chain):
        first = first.first
    if node.local or not (isinstance(first, syntax.Chain) and first.links[0][1] == "//"):
        return ""
    is_plain = not any(isinstance(it, syntax.Name | syntax.Apply) for it in syntax.walk(node.value))
    return "This // divides. For a comment, write #." * is_plain


def _trigger_without_channel(node: syntax.On, _: _Surroundings) -> str:
    match node.trigger.name.lower(), node.trigger.arguments:
        case "cc", (Literal(text=text), syntax.Slot(inner=syntax.Name(name="v" | "val" | "value"))):
            return f"{text} is the channel. For controller {text}, write: @on cc 1.{text} {{v}}"
    return ""


def _hash_in_text(call: Call, around: _Surroundings) -> str:
    is_cut = not isinstance(call.arguments[0], Quoted) and re.search(r"\w *#\d", around.text)
    return "# starts a comment. To keep it, put the text in quotes." if is_cut else ""


def _hours_for_bars(mark: syntax.ClockMark, around: _Surroundings) -> str:
    if mark.seconds >= 3600 and (found := re.search(r"\[(\d+):(\d):(\d+)\]", around.text)):
        return f"{found[0]} is hours, minutes and seconds. For bars: [{'.'.join(found.groups())}]."
    return ""


def _bars_for_minutes(mark: syntax.BarMark, around: _Surroundings) -> str:
    if mark.ticks >= 100 and (found := re.search(r"\[(0\d)\.(\d\d\.\d{3})\]", around.text)):
        clock = ":".join(found.groups())
        return f"{found[0]} is a bar, a beat and ticks. For clock time: [{clock}]."
    return ""


def _ticks_for_sixteenths(mark: syntax.BarMark, _: _Surroundings) -> str:
    if mark.relative or not 2 <= mark.ticks <= 4:
        return ""
    return f"A mark's last number is ticks. For sixteenth {mark.ticks}: {(mark.ticks - 1) * 120}."


def _overlapping_passes(loop: syntax.Repeat, _: _Surroundings) -> str:
    if loop.interval or _value(loop.times) == 1 or any(map(_may_fill_a_bar, loop.body)):
        return ""
    start = "The passes of this loop start 1b apart"
    if any(isinstance(it.node, syntax.Alda) for it in loop.body):
        return f"{start}, so longer scores overlap. Add the score's length, as in: every 1bar"
    if (beats := _beats_in(loop.body)) > 1:
        advice = f"To have them follow each other, add: every {show(beats)}b"
        return f"{start}, so they overlap. {advice}"
    return ""


def _may_fill_a_bar(statement: Statement) -> bool:
    """A pass that holds a pattern lasts a bar."""
    node = statement.node
    if not isinstance(node, Call):
        return isinstance(node, syntax.Transformed)
    form = getattr(SPELLINGS.get(node.name.lower()), "form", "")
    is_quoted = Quoted in map(type, node.arguments)
    return form in ("chord", "drums") or (is_quoted and form not in ("steps", "meta"))


def _beats_in(body: Body) -> float:
    """How far the plain marks and rows of a body reach, in 4/4 at 120 BPM."""
    beats = reach = 0.0
    for statement in body:
        match statement.node:
            case syntax.StepMark(step=Literal(value=step)):
                beats += _beats_of(step)
            case syntax.BarMark(relative=False) as mark:
                beats = 4 * mark.bars + mark.beats
                reach = max(reach, 4 * (mark.bars + 1) if beats else 0)
            case Call(name="steps", arguments=arguments):
                rows = (it.value for it in arguments if isinstance(it, Quoted))
                step = max(map(_beats_of, map(_value, arguments)), default=0) or 0.25
                reach = max(reach, beats + step * len(re.sub("[ |]", "", next(rows, ""))))
    return round(max(beats, reach), 6)


def _beats_of(value: Value | None) -> float:
    if isinstance(value, Duration):
        return value.amount * _BEATS[value.unit]
    return 4 * value if isinstance(value, Ratio) else 0


def _unused_parameter(alias: syntax.AliasBlock, _: _Surroundings) -> str:
    lines = alias.text.partition("\n")[2]
    used = set(re.findall(r"\w+", lines))
    unused = (it.name for it in alias.parameters if lines and it.name not in used)
    name = next(unused, "")
    return name and f"Alias '{alias.name}' never uses its parameter {{{name}}}."


def _alternative_without_comparison(node: syntax.Conditional, _: _Surroundings) -> str:
    for branch in node.branches:
        match branch.condition:
            case syntax.Chain(first=syntax.Chain(), links=((_, "or", Literal() | Quoted()), *_)):
                return "A bare value after or is compared with nothing. Write X == 1 or X == 2."
    return ""


def _alda_in_a_track(node: syntax.Alda, around: _Surroundings) -> str:
    return _OWN_CHANNELS * ("channel" in around.track and "channel" not in node.options)


def _alda_in_a_loop(loop: syntax.Live, _: _Surroundings) -> str:
    scores = (it.node for it in loop.body if isinstance(it.node, syntax.Alda))
    return _OWN_CHANNELS * ("channel" in loop.options and any(not it.options for it in scores))


# By the kind of node, and for a call by its command too.
_CHECKS: dict[type | str | None, tuple[_Check, ...]] = {
    Call: (_name_without_braces, _motion_in_other_units, _constant_for_note),
    syntax.Assign: (_comment_that_divides,),
    syntax.On: (_trigger_without_channel,),
    "note_on": (
        _second_note,
        _duration_without_unit,
        _velocity_under_one,
        _ticks_for_triplets,
        _struck_twice,
    ),
    "note_off": (_ended_at_once,),
    **dict.fromkeys(("cc", "cp", "pp"), (_share_for_value,)),
    "pb": (_share_for_value, _percent_for_bend),
    **dict.fromkeys(("pc", "nrpn", "rpn"), (_two_bytes_for_one,)),
    "steps": (_step_without_unit,),
    "tempo": (_relative_tempo,),
    **{it.name: (_hash_in_text,) for it in SPELLINGS.values() if it.form == "meta"},
    syntax.ClockMark: (_hours_for_bars,),
    syntax.BarMark: (_bars_for_minutes, _ticks_for_sixteenths),
    syntax.Repeat: (_overlapping_passes,),
    syntax.AliasBlock: (_unused_parameter,),
    syntax.Conditional: (_alternative_without_comparison,),
    syntax.Alda: (_alda_in_a_track,),
    syntax.Live: (_alda_in_a_loop,),
}
