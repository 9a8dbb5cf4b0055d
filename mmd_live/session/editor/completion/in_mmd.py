"""Completion in MIDI Markdown."""

import re
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from mmd_live.mmd import COMMANDS, DIRECTIVES, FUNCTIONS, Command, Parameter
from mmd_live.mmd.parsing.directives import directive_of
from mmd_live.mmd.vocabulary import words
from mmd_live.mmd.vocabulary.commands import SPELLINGS
from mmd_live.mmd.vocabulary.values import show
from mmd_live.mmd.vocabulary.words import BUILT_IN_NAMES, SCALES
from mmd_live.music.messages import CONTROLLER_NAMES
from mmd_live.session.editor.completion import paths
from mmd_live.session.editor.completion.items import Candidate, Offer, ending, labelled, offer
from mmd_live.session.editor.completion.site import Bracket, OpenCall, Site, description_of

if TYPE_CHECKING:
    from mmd_live.session.session import Session

_QUOTED = re.compile(
    r"\s*+(?:(@import\s++)|@port\s++|@(?:live|track)\b.*\bport *= *|(-? *sysex_file\s++))"
    r'("?)([^"]*)',
    re.IGNORECASE,
)
_HEADER_WORDS = {
    "@loop": ("times", "at", "every"),
    "@sweep": ("from", "to", "every"),
    "@live": ("every", "port="),
    "@track": ("channel=", "port="),
}
# The bare words that a function takes, by the number of the argument.
_FUNCTION_WORDS: dict[Bracket, Iterable[str]] = {
    Bracket("scale(", 1): SCALES,
    Bracket("ramp(", 2): words.SHAPES,
    Bracket("curve(", 2): words.SHAPES,
    Bracket("wave(", 0): words.WAVES,
    Bracket("envelope(", 0): words.ENVELOPES,
}
_TYPES = ("note", "channel", "velocity", "percent", "bool", "int", "float")


def complete_mmd(session: "Session", site: Site, after: str) -> Offer:
    if match := _QUOTED.fullmatch(site.line):
        return _quoted(session, match, after)
    brackets = site.brackets()
    if brackets is None or Bracket('"') in brackets:
        return Offer()
    keyword, word = directive_of(site.line), ending(site.line)
    if keyword and site.line.lstrip().lower() == keyword:
        return offer(f"@{word}", directives())
    if brackets:
        return _in_brackets(site, brackets[-1], keyword)
    if call := site.call():
        return _in_call(site, call, keyword)
    words_before = len(site.line.removesuffix(word).split())
    if keyword in ("@if", "@elif") or (keyword == "@define" and words_before > 1):
        return offer(word, [*_names(site), *_functions()])
    if words_before == 1 and keyword in ("@define", "@live"):
        return offer(word, _defines(site) if keyword == "@define" else loops(session, site))
    is_naming = words_before == 1 and keyword != "@sweep"
    return offer(word, labelled("keyword", () if is_naming else _HEADER_WORDS.get(keyword, ())))


def directives() -> list[Candidate]:
    return [(name, "directive", directive.help) for name, directive in DIRECTIVES.items()]


def aliases(site: Site) -> list[Candidate]:
    return [
        *((name, "alias", description_of(it)) for name, it in site.written["alias"].items()),
        *[(name, "alias", it.description) for name, it in site.definitions.aliases.items()],
    ]


def commands(wanted: str) -> list[Candidate]:
    """Synonyms only show once they are being typed."""
    synonyms = [(name, it.name) for it in COMMANDS.values() for name in it.synonyms if wanted]
    return [
        *((name, "command", command.help) for name, command in COMMANDS.items()),
        *((name, "command", f"The same as {usual}.") for name, usual in synonyms),
    ]


def loops(session: "Session", site: Site) -> Iterator[Candidate]:
    for name, live in session.state.loops.items():
        yield name, "loop", ("playing", "muted")[live.is_muted] if live.is_running else "stopped"
    yield from labelled("loop", site.written["live"])


def _quoted(session: "Session", match: re.Match[str], after: str) -> Offer:
    """A file or a port, with the quotes that it still lacks."""
    is_import, is_sysex, quote, typed = match.groups()
    candidates: Iterable[Candidate]
    if is_import:
        candidates = paths.importable(typed, session.directory)
    elif is_sysex:
        candidates = paths.files(typed, session.directory, (".syx",))
    else:
        candidates = labelled("port", session.output_names)
    opening = "" if quote else '"'
    closing = "" if '"' in after else '"'
    items = (
        item._replace(text=opening + item.text + closing * (item.kind != "folder"))
        for item in offer(typed, candidates).items
    )
    return Offer(typed, tuple(items))


def _in_brackets(site: Site, bracket: Bracket, keyword: str) -> Offer:
    if words := _FUNCTION_WORDS.get(bracket._replace(opener=bracket.opener.lower())):
        return offer(ending(site.line, r"\w-"), labelled("value", words))
    word = ending(site.line)
    before = site.line.removesuffix(word)
    if keyword in ("@alias", "@on") and bracket.opener == "{":
        if before.endswith(":") and "=" not in before.rpartition("{")[2]:
            return offer(word, labelled("keyword", _TYPES))
        if "${" not in before[before.rfind("{") - 1 :]:
            return Offer()  # A new parameter is being named.
    variables = [(name, "parameter", declaration) for name, declaration in site.variables()]
    if not word and variables and before.endswith("{") and not before.endswith("${"):
        return offer(word, variables)
    return offer(word, [*_names(site), *_functions()])


def _in_call(site: Site, call: OpenCall, keyword: str) -> Offer:
    if call.place < 0 and keyword == "@on":
        triggers = (name for name, it in SPELLINGS.items() if it.form in ("channel", "note"))
        return offer(call.word, ((name, "command", SPELLINGS[name].help) for name in triggers))
    if call.place < 0:
        starters = [] if site.line.strip() else directives()
        return offer(call.word, [*aliases(site), *commands(call.word), *starters])
    if call.callee is None or call.place >= len(call.callee.parameters):
        return Offer()
    parameter = call.callee.parameters[call.place]
    if call.callee is COMMANDS["cc"] and parameter.name == "controller":
        names = ((str(number), "value", name) for number, name in CONTROLLER_NAMES.items())
        return offer(call.word, names)
    is_text = isinstance(call.callee, Command) and parameter.kind == "text"
    # One letter is more likely the start of a note than of a function.
    functions = _functions() if len(call.word) > 1 and not is_text else []
    values = offer(call.word, _values(parameter))
    starting = [each for each in functions if each[0].startswith(call.word)]
    return values if values.items else offer(call.word, starting)


def _values(parameter: Parameter) -> list[Candidate]:
    options = {"on": 127, "off": 0} if parameter.kind == "bool" else parameter.options
    return [(name, "value", f"{parameter.name} = {value}") for name, value in options.items()]


def _names(site: Site) -> Iterator[Candidate]:
    yield from ((name, "parameter", declaration) for name, declaration in site.variables())
    yield from _defines(site)
    yield from labelled("define", BUILT_IN_NAMES, "built in")


def _defines(site: Site) -> Iterator[Candidate]:
    yield from ((name, "define", it.rest.strip()) for name, it in site.written["define"].items())
    yield from ((name, "define", show(it)) for name, it in site.definitions.defines.items())


def _functions() -> list[Candidate]:
    return [(f"{name}(", "function", function.help) for name, function in FUNCTIONS.items()]
