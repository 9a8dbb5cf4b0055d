"""The help texts that `%help NAME` and Shift-Tab share."""

from collections.abc import Iterator, Mapping
from textwrap import indent

from mmd_live.mmd import DIRECTIVES, FUNCTIONS, Alias, Command, Definitions, Parameter
from mmd_live.mmd.patterned.steps import command_for
from mmd_live.mmd.patterned.table import TRANSFORMS
from mmd_live.mmd.vocabulary.commands import ABSENT, SPELLINGS
from mmd_live.mmd.vocabulary.values import show
from mmd_live.session.commands.command import PercentCommand
from mmd_live.session.editor.pattern_topics import (
    about_notation,
    about_signals,
    about_transform,
    about_transforms,
)
from mmd_live.session.outputs import table

_MOST_DEFINITION_LINES = 40
_ACCEPTS = {
    "generic": "any value",
    "note": "a note, such as C4, F#2 or 60",
    "bool": "on or off",
    "duration": "a duration, such as 1b, 1/8, 2bars or 500ms",
    "text": "text",
    "chord": "a symbol, such as C, Am7, F#m7b5, Gsus4 or C/E",
    "enum": "",
}
EXAMPLES = {
    "note_on": "note_on 1.C4 100 1b",
    "note_off": "note_off 1.C4",
    "steps": 'steps 10.C2 "x... x..x" 1/16',
    "drums": 'drums "bd*4, ~ sd, hh*8?"',
    "chord": 'chord 3 "<Cm7 Fm7 Ab Bb7>" | arp up',
    "cc": "cc 1.7.90",
    "pc": "pc 1.5",
    "pb": "pb 1.2000",
    "sysex": "sysex F0 7E 7F 09 01 F7",
    "tempo": "tempo 96",
    "@alias": "@alias tone {ch:channel} {level:0-127=64}\n  cc {ch}.74.{level}\n@end",
    "@define": "@define ROOT C3\nnote_on 1.${ROOT} 100 1b",
    "@import": '@import "devices/general_midi.mmd"',
    "@loop": "@loop 4 times every 1b\n  note_on 1.C4 100 1/8\n@end",
    "@sweep": "@sweep from [1.1.0] to [3.1.0] every 1/16\n  cc 1.74.ramp(0, 127)\n@end",
    "@live": '@live beat drums "bd*4, ~ sd"',
    "@scene": '@scene verse\n  pc 1.4\n  @live beat drums "bd sd"\n@end',
    "@on": "@on cc 1.20 {value}\n  cc 2.74.{value}\n@end",
    "@alda": "@alda\n  piano: c8 d e f g2\n@end",
    "checksum": "sysex F0 41 10 42 12 checksum(roland, 40 00 7F 00) F7",
    "sine": "@live sweep cc 1 74 sine(20, 110, 4bars)",
    "walk": "@live tune note walk(0, 7, 2, 1/8) | scale C minor",
}
_OPERATORS = (
    ("+ - * /", "add, subtract, multiply, divide"),
    ("// %", "divide without the remainder; the remainder"),
    ("**", "to the power of"),
    ("& |", "the bits that are set in both; in either. For the rest there is xor()"),
    ("<< >>", "shift the bits left; right"),
    ("== != < <= > >=", "compare"),
    ("and or not", "join conditions"),
)


def about_callee(callee: Alias | Command) -> str:
    rows = [(parameter.name, accepted_by(parameter)) for parameter in callee.parameters]
    parameters = table(rows, indent="  ")
    if isinstance(callee, Command):
        synonyms = _also(callee.synonyms)
        return _page(f"{callee.usage}\n{callee.help}{synonyms}", parameters, _example(callee.name))
    lines = callee.text.split("\n")
    if len(lines) > _MOST_DEFINITION_LINES:
        lines[_MOST_DEFINITION_LINES:] = ["…"]
    where = f" in {callee.origin.name}, line {callee.position.line}" if callee.origin else ""
    definition = f"Defined{where} as:\n" + indent("\n".join(lines), "  ")
    return _page(f"{callee.signature}\n{callee.description}".rstrip(), parameters, definition)


def accepted_by(parameter: Parameter) -> str:
    bounds = f"{show(parameter.minimum)} to {show(parameter.maximum)}"
    options = ", ".join(f"{name} ({value})" for name, value in parameter.options.items())
    unit = " percent" * (parameter.kind == "percent")
    accepted = _ACCEPTS.get(parameter.kind, bounds + unit)
    if parameter.kind == "note" and (parameter.minimum, parameter.maximum) != (0, 127):
        accepted = f"a note from {bounds}"
    text = ", or ".join(filter(None, (accepted, options)))
    if parameter.default is None:
        return text
    default = "optional" if parameter.default == ABSENT else f"default {show(parameter.default)}"
    return f"{text}; {default}"


def about_directive(name: str) -> str | None:
    directive = DIRECTIVES.get(name := name.lower())
    return directive and _page(f"{directive.usage}\n{directive.help}", _example(name))


def about_function(name: str) -> str | None:
    function = FUNCTIONS.get(name.lower())
    return function and _page(f"{function.usage}\n{function.help}", _example(name.lower()))


def about_operators() -> str:
    return f"In ${{…}}, {{…}} and conditions:\n{table(_OPERATORS, indent='  ')}"


def about_define(name: str, definitions: Definitions) -> str | None:
    return f"{name} = {show(definitions.defines[name])}" if name in definitions.defines else None


def about_percent_command(command: PercentCommand | None) -> str | None:
    if command is None:
        return None
    usage = f"%{command.name} {command.usage}".rstrip()
    return f"{usage}\n{command.summary}{_also(tuple(f'%{it}' for it in command.synonyms))}"


def about_attribute(name: str) -> str | None:
    from mmd_live.alda import ATTRIBUTES

    text = ATTRIBUTES.get(name := name.lower())
    return text and f"({name}), an Alda attribute\n{text}"


def about_alda_name(name: str, definitions: Definitions) -> str | None:
    """A variable, a part or an instrument."""
    from mmd_live.alda import INSTRUMENTS, AldaState

    state = definitions.alda or AldaState()
    if variable := dict(state.definitions).get(name):
        return variable.text
    instrument = next((part.instrument for part in state.parts if part.name == name), name.lower())
    text = INSTRUMENTS.get(instrument)
    return text and f"{name}: an Alda instrument\n{text}"


_FOR_PATTERNS = ("pattern", "notation", "rest", "~", "strudel", "tidal")
_PAGES = {
    "patterns": about_notation,
    "transforms": about_transforms,
    "signals": about_signals,
    "operators": about_operators,
}


def topic_names(definitions: Definitions, commands: Mapping[str, PercentCommand]) -> Iterator[str]:
    from mmd_live.alda import ATTRIBUTES, INSTRUMENTS

    for names in (definitions.aliases, definitions.defines, commands, SPELLINGS):
        yield from names
    yield from (*DIRECTIVES, *FUNCTIONS, *TRANSFORMS, *_PAGES, *ATTRIBUTES, *INSTRUMENTS)


def about(name: str, definitions: Definitions, commands: Mapping[str, PercentCommand]) -> str:
    """All that has this name, or "". A leading `%`, `.`, `@` or `(` picks one meaning."""
    if page := _PAGES.get("patterns" if name.lower() in _FOR_PATTERNS else name.lower()):
        return _page(page(), *(about_callee(it) for it in [definitions.aliases.get(name)] if it))
    if any(name in signs.split() for signs, _ in _OPERATORS):
        return about_operators()
    bare = name.strip("%.@():${}| ")
    callee = definitions.aliases.get(bare) or SPELLINGS.get(bare.lower())
    percent, directive = (
        about_percent_command(commands.get(bare.lower())),
        about_directive(f"@{bare}"),
    )
    attribute = about_attribute(bare)
    by_sign = {"%": percent, ".": percent, "@": directive, "(": attribute}
    if name[:1] in by_sign:
        return by_sign[name[0]] or ""
    return _page(
        callee and about_callee(callee),
        about_define(bare, definitions),
        percent,
        directive,
        about_function(bare),
        about_transform(bare),
        attribute,
        about_alda_name(bare, definitions),
    ) or _about_step(bare)


def _about_step(word: str) -> str:
    """The command that plays a note, a drum or a chord."""
    command = command_for(word)
    return about_callee(SPELLINGS[command]) if command else ""


def _also(synonyms: tuple[str, ...]) -> str:
    return f" Also written {', '.join(synonyms)}." if synonyms else ""


def _example(name: str) -> str:
    return f"For example:\n{indent(EXAMPLES[name], '  ')}" if name in EXAMPLES else ""


def _page(*paragraphs: str | None) -> str:
    return "\n\n".join(filter(None, paragraphs))
