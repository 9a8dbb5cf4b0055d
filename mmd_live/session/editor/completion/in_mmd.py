"""Completion in MIDI Markdown."""

import re
from collections.abc import Iterable, Iterator

from mmd_live.mmd import COMMANDS, DIRECTIVES, FUNCTIONS, Command
from mmd_live.mmd.meaning.sysex import CHECKSUMS
from mmd_live.mmd.parsing.directives import directive_of
from mmd_live.mmd.vocabulary import words
from mmd_live.mmd.vocabulary.commands import SPELLINGS
from mmd_live.mmd.vocabulary.values import show
from mmd_live.mmd.vocabulary.words import BUILT_IN_NAMES, SCALES
from mmd_live.session.editor.completion import paths, values
from mmd_live.session.editor.completion.items import Candidate, Offer, ending, labelled, offer
from mmd_live.session.editor.completion.site import (
    Bracket,
    OpenCall,
    OpenTransform,
    Site,
    description_of,
)
from mmd_live.session.editor.surroundings import Surroundings

_QUOTED = re.compile(
    r"\s*+(?:(@import\s++)|@port\s++|@(?:live|track|import|scene|on)\b.*\bport *= *"
    r"|(-? *sysex_file\s++))"
    r'("?)([^"]*)',
    re.IGNORECASE,
)
_HEADER_WORDS = {
    "@loop": ("times", "at", "every"),
    "@sweep": ("from", "to", "every"),
    "@live": ("every", "from", "to", "channel=", "port="),
    "@scene": ("channel=", "port="),
    "@import": ("channel=", "port=", "as"),
    "@alda": ("channel=",),
    "@track": ("channel=", "port="),
}
# The bare words that a function takes, by the number of the argument.
_FUNCTION_WORDS: dict[Bracket, Iterable[str]] = {
    Bracket("scale(", 1): SCALES,
    Bracket("ramp(", 2): words.SHAPES,
    Bracket("curve(", 2): words.SHAPES,
    Bracket("checksum(", 0): CHECKSUMS,
    Bracket("wave(", 0): words.WAVES,
    Bracket("envelope(", 0): words.ENVELOPES,
}
_TRIGGERS = ("channel", "note", "sysex")
_IN_SYSEX = ("checksum(", "ascii(")
_WORD = r"\w#-"
_TYPES = ("note", "channel", "velocity", "percent", "bool", "int", "float")


def complete_mmd(session: Surroundings, site: Site, after: str) -> Offer:
    match = _QUOTED.fullmatch(site.line)
    # After `port=Drums` without quotes, the line goes on.
    if match and (match[3] or match[1] or match[2] or " " not in match[4] or "=" not in site.line):
        return _quoted(session, match, after)
    brackets = site.brackets()
    if brackets is None:
        return Offer()
    if Bracket('"') in brackets:
        return _in_quotes(site) if len(brackets) == 1 else Offer()
    keyword, word = directive_of(site.line), ending(site.line)
    if keyword and site.line.lstrip().lower() == keyword:
        return offer(f"@{word}", directives())
    if brackets:
        return _in_brackets(site, brackets[-1], keyword)
    if transform := site.transform():
        return _in_transform(transform, ending(site.line, _WORD))
    if site.is_after_loop_header():
        keywords = [
            it for it in _HEADER_WORDS[keyword] if it not in site.line.removesuffix(word).split()
        ]
        return offer(word, [*labelled("keyword", keywords), *aliases(site), *commands(word)])
    if call := site.call():
        return _in_call(site, call, keyword)
    words_before = len(site.line.removesuffix(word).split())
    if keyword in ("@if", "@elif") or (keyword == "@define" and words_before > 1):
        return offer(word, [*_names(site), *_functions()])
    if words_before == 1 and keyword in ("@define", "@live", "@scene"):
        known = {
            "@define": defines(site),
            "@live": loops(session, site),
            "@scene": scenes(session, site),
        }
        return offer(word, known[keyword])
    is_naming = words_before == 1 and keyword not in ("@sweep", "@alda")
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


def loops(session: Surroundings, site: Site) -> Iterator[Candidate]:
    for name, live in session.state.loops.items():
        yield name, "loop", ("playing", "muted")[live.is_muted] if live.is_running else "stopped"
    yield from labelled("loop", site.written["live"])


def scenes(session: Surroundings, site: Site) -> Iterator[Candidate]:
    for name in session.state.scenes:
        yield name, "scene", "playing" * (name == session.state.scene)
    yield from labelled("scene", site.written["scene"])


def defines(site: Site) -> Iterator[Candidate]:
    yield from ((name, "define", it.rest.strip()) for name, it in site.written["define"].items())
    yield from ((name, "define", show(it)) for name, it in site.definitions.defines.items())


def _in_quotes(site: Site) -> Offer:
    """The steps of a pattern, or the name in a `${…}`."""
    word = ending(site.line)
    if site.line.removesuffix(word).endswith("${"):
        return offer(word, _names(site))
    word = ending(site.line, _WORD).lstrip("-")
    if site.line.removesuffix(word)[-1:] in "*/@!?%(":
        return Offer()  # A number is wanted.
    if transform := site.transform():
        return offer(word, _transform_values(transform))
    call = site.call()
    if call and (parameter := call.parameter):
        return offer(word, values.of_parameter(parameter, isinstance(call.callee, Command), word))
    return Offer()


def _in_transform(transform: OpenTransform, word: str) -> Offer:
    spec, place, _ = transform
    wants_transform = (
        spec and spec.takes_transform and place >= len(spec.parameters) - len(spec.defaults)
    )
    if place < 0 or wants_transform:
        return offer(word, values.transforms())
    return _or_function(offer(word, _transform_values(transform)))


def _transform_values(transform: OpenTransform) -> list[Candidate]:
    spec, place, _ = transform
    if spec is None or not 0 <= place < len(spec.parameters):
        return []
    return values.of_transform(spec.name, spec.parameters[place])


def _or_function(found: Offer) -> Offer:
    # One letter is more likely the start of a note than of a function.
    if found.items or len(found.typed) < 2:
        return found
    return offer(found.typed, (it for it in _functions() if it[0].startswith(found.typed)))


def _quoted(session: Surroundings, match: re.Match[str], after: str) -> Offer:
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
        triggers = (name for name, it in SPELLINGS.items() if it.form in _TRIGGERS)
        return offer(call.word, ((name, "command", SPELLINGS[name].help) for name in triggers))
    if call.place < 0:
        starters = [] if site.line.strip() else directives()
        return offer(call.word, [*aliases(site), *commands(call.word), *starters])
    if call.callee is COMMANDS["sysex"]:
        is_byte = re.fullmatch(r"[\da-fA-F]*", call.word)
        return offer(call.word, (it for it in _functions() if it[0] in _IN_SYSEX and not is_byte))
    parameter, is_built_in = call.parameter, isinstance(call.callee, Command)
    if parameter is None:
        # A last word that is no parameter, such as null.
        last = call.callee.usage.split()[call.place + 1 :] if call.callee and is_built_in else []
        return offer(call.word, labelled("keyword", (it.strip("[]") for it in last)))
    found = offer(call.word, values.of_parameter(parameter, is_built_in, call.word))
    return found if is_built_in and parameter.kind == "text" else _or_function(found)


def _names(site: Site) -> Iterator[Candidate]:
    yield from ((name, "parameter", declaration) for name, declaration in site.variables())
    yield from defines(site)
    yield from labelled("define", BUILT_IN_NAMES, "built in")


def _functions() -> list[Candidate]:
    return [(f"{name}(", "function", function.help) for name, function in FUNCTIONS.items()]
