"""The steps that a line takes on its way to messages."""

from collections.abc import Iterator, Sequence
from itertools import islice

from mmd_live.mmd import Definitions, Parameter, TraceEntry
from mmd_live.mmd.vocabulary.values import show
from mmd_live.music import messages as wire
from mmd_live.music.clip import Clip
from mmd_live.music.notation import format_duration
from mmd_live.music.pitch import note_name
from mmd_live.session.input.monitor import describe
from mmd_live.session.teaching import words

_MOST_LINES = 40
_MOST_PARTS = 8
_MOST_NOTES = 12
_WIDEST_QUOTE = 70


def mmd_steps(steps: Sequence[TraceEntry], definitions: Definitions) -> Iterator[str]:
    """Nothing, if the line is only commands: their messages say it all."""
    if all(step.kind == "message" for step in steps):
        return
    lines = ("  " * step.depth + line for step in steps for line in _describe(step, definitions))
    yield from islice(lines, _MOST_LINES)
    if next(lines, None):
        yield "… and so on"


def alda_steps(clip: Clip) -> Iterator[str]:
    programs: dict[int | None, int] = {}
    parts: dict[tuple[int | None, int | None], list[int]] = {}
    for event in clip.events:
        channel = wire.channel_of(event.data)
        if event.data[0] & 0xF0 == wire.PROGRAM_CHANGE:
            programs[channel] = event.data[1]
        elif wire.is_note_on(event.data):
            parts.setdefault((channel, programs.get(channel)), []).append(event.data[1])
    for (channel, program), keys in list(parts.items())[:_MOST_PARTS]:
        name = "percussion" if program is None else words.instrument(program)
        notes = " ".join(map(note_name, keys[:_MOST_NOTES])) + " …" * (len(keys) > _MOST_NOTES)
        yield f"The {name} has channel {channel}, and plays {notes}"
    if parts:
        yield "Before its first note, a part sets up its channel."
        yield "Unless a slur or (quant) says otherwise, a note sounds for 90% of its length."


def shortened(text: str) -> str:
    return text if len(text) <= _WIDEST_QUOTE else f"{text[: _WIDEST_QUOTE - 1]}…"


def _describe(step: TraceEntry, definitions: Definitions) -> Iterator[str]:
    written = step.position.excerpt().partition("\n")[0].strip().removeprefix("-").strip()
    if step.kind == "call":
        alias = definitions.aliases[step.text]
        yield shortened(f"{alias.name} is an alias: {alias.description}".rstrip(": "))
        for parameter in alias.parameters:
            yield f"  {parameter.name} = {_argument(parameter, step.values[parameter.name])}"
    elif step.kind == "value":
        # A one-line alias computes its value on the line that defines it.
        where = "" if written.startswith("@alias") else f"{shortened(written)}  →  "
        yield f"{where}{step.text} = {shortened(step.values[step.text])}"
    elif step.kind == "branch":
        why = "no test before it holds" if step.text.lower().startswith("@else") else "true"
        yield f"{shortened(step.text)}  →  {why}, so this branch is taken"
    elif step.event:
        command = describe(step.event.data)[0]
        command += f" {format_duration(step.event.length)}" if step.event.length else ""
        is_template = not written.startswith("@") and written != command
        yield f"{shortened(written)}  →  {command}" if is_template else f"it sends {command}"


def _argument(parameter: Parameter, value: str) -> str:
    remarks = [name for name, number in parameter.options.items() if str(number) == value][-1:]
    if parameter.kind == "note" and value.isdecimal():
        remarks.append(note_name(int(value)))
    elif parameter.kind == "bool":
        remarks.append("off" if value == "0" else "on")
    elif parameter.kind == "percent":
        remarks.append("a percentage of 127")
    if parameter.default is not None and show(parameter.accept(parameter.default, "")) == value:
        remarks.append("its default")
    return shortened(value) + (f" ({', '.join(remarks)})" if remarks else "")
