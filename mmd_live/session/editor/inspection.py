"""Help on what is at the cursor: a page for Shift-Tab, and one line for as you type."""

import re
from typing import NamedTuple

from mmd_live.errors import printable
from mmd_live.mmd import DIRECTIVES, FUNCTIONS, Alias
from mmd_live.mmd.parsing.directives import directive_of
from mmd_live.mmd.patterned.table import TRANSFORMS
from mmd_live.session.commands.table import find_command
from mmd_live.session.editor import topics
from mmd_live.session.editor.completion.items import ending
from mmd_live.session.editor.completion.site import Bracket, OpenCall, OpenTransform, Site
from mmd_live.session.editor.pattern_topics import (
    about_notation,
    about_sign,
    about_transform,
    about_transforms,
)
from mmd_live.session.editor.surroundings import Surroundings

_REST_OF_NAME = re.compile(r"[@%.]{0,2}\w*")
_REST_OF_ALDA_NAME = re.compile(r"[\w!-]*")
_OPERATOR = re.compile(r"[-+*/%&|<>=] ?$")
_OPEN_ATTRIBUTE = re.compile(r"(?<!')\(([\w!-]++)(?:[^()]|\([^()]*+\)?)*+$")


class Hint(NamedTuple):
    """A signature in three pieces, of which `current` is the argument at the cursor."""

    before: str
    current: str = ""
    after: str = ""
    description: str = ""


def inspect(session: Surroundings, text: str, cursor: int) -> str | None:
    """Plain text on the name at the cursor, or else on the call that the cursor is in."""
    cursor = max(0, min(cursor, len(text)))
    site = Site(session.state, text[:cursor])
    is_alda = site.language == "alda" and not site.percent_line
    rest = (_REST_OF_ALDA_NAME if is_alda else _REST_OF_NAME).match(text, cursor)
    if rest and rest[0] and not (rest[0][0] in "@%." and site.line.strip()):
        cursor = rest.end()
        site = Site(session.state, text[:cursor])
    if site.percent_line:
        _, name, argument = site.percent_line
        alias = site.definitions.aliases.get(ending(argument or ""))
        page = (
            topics.about_callee(alias)
            if alias
            else topics.about_percent_command(find_command(name))
        )
    elif site.language == "alda":
        page = _inspect_alda(site)
    else:
        page = _inspect_mmd(site, is_called=text.startswith("(", cursor))
    return page and printable(page)


def hint(session: Surroundings, text: str, cursor: int) -> Hint | None:
    """The signature line. Names and descriptions in it are users' text, and stay text."""
    found = _hint(Site(session.state, text[:cursor]))
    return found and Hint(*(printable(piece).replace("\n", " ") for piece in found))


def _hint(site: Site) -> Hint | None:
    if site.percent_line:
        command = find_command(site.percent_line.name)
        return command and Hint(
            f"%{command.name} {command.usage}".rstrip(), "", "", command.summary
        )
    if site.language == "alda":
        page = _inspect_alda(site)
        return Hint(page.rpartition("\n")[2]) if page else None
    brackets = site.brackets()
    if brackets is None:
        return None
    if bracket := _innermost_function(brackets):
        return _function_hint(bracket)
    if transform := site.transform():
        return _transform_hint(transform)
    if (call := site.call()) and (call_hint := _call_hint(call)):
        if not _is_in_pattern(call, brackets):
            return call_hint
        options = " ".join(call.parameter.options) if call.parameter else ""
        return call_hint._replace(description=about_sign(_last_sign(site.line), options))
    directive = DIRECTIVES.get(directive_of(site.line))
    return directive and Hint(directive.usage, description=directive.help)


def _inspect_mmd(site: Site, is_called: bool) -> str | None:
    brackets, word, call = site.brackets(), ending(site.line), site.call()
    if brackets is None:
        return None
    keyword = directive_of(site.line)
    if is_called and (page := topics.about_function(word)):
        return page
    if (brackets or keyword) and (page := topics.about_define(word, site.definitions)):
        return page
    if bracket := _innermost_function(brackets):
        return topics.about_function(bracket.opener[:-1])
    if brackets and brackets[-1] != Bracket('"') and _OPERATOR.search(site.line):
        return topics.about_operators()
    if transform := site.transform():
        name = transform.spec.name if transform.spec else ""
        is_argument = transform.spec and not transform.spec.takes_transform
        return (
            about_transform(name if is_argument else word)
            or about_transform(name)
            or about_transforms()
        )
    if call and call.callee and _is_in_pattern(call, brackets):
        return f"{topics.about_callee(call.callee)}\n\n{about_notation()}"
    if call and call.callee:
        return topics.about_callee(call.callee)
    if keyword == "@alias" and (alias := site.definitions.aliases.get(word)):
        return topics.about_callee(alias)
    return topics.about_directive(keyword)


def _inspect_alda(site: Site) -> str | None:
    if attribute := _OPEN_ATTRIBUTE.search(site.line):
        return topics.about_attribute(attribute[1])
    return topics.about_alda_name(ending(site.line.removesuffix(":"), r"\w.+-"), site.definitions)


def _innermost_function(brackets: list[Bracket]) -> Bracket | None:
    return next((it for it in reversed(brackets) if it.opener[:-1].lower() in FUNCTIONS), None)


def _is_in_pattern(call: OpenCall, brackets: list[Bracket]) -> bool:
    is_text = call.parameter is None or call.parameter.kind == "text"
    return brackets == [Bracket('"')] and not is_text


def _last_sign(line: str) -> str:
    """The sign of the notation that the cursor is just after, or whose numbers it is in."""
    match = re.search(r"(\$)\{\w*$|(\()[\d, -]*$|(\S)[\d.]*? ?$", line[-40:])
    return (match[1] or match[2] or match[3]) if match else ""


def _transform_hint(transform: OpenTransform) -> Hint:
    spec, place, word = transform
    if place < 0 or (spec and spec.takes_transform and word.lower() in TRANSFORMS):
        spec, place = TRANSFORMS.get(word.lower()), -1
    if spec is None:
        return Hint("| ", "TRANSFORM", description=" ".join(TRANSFORMS))
    name, *words = spec.usage.split()
    if not 0 <= place < len(words):
        return Hint(f"| {spec.usage}", description=spec.help)
    before = " ".join(["|", name, *words[:place], ""])
    return Hint(before, words[place], " ".join(["", *words[place + 1 :]]), spec.help)


def _function_hint(bracket: Bracket) -> Hint:
    function = FUNCTIONS[bracket.opener[:-1].lower()]
    usage = function.usage
    spans = [it.span() for it in re.compile(r"[^][(), ]+").finditer(usage, len(bracket.opener))]
    place = min(bracket.commas, len(spans) - 1) if "…" in usage else bracket.commas
    start, end = spans[place] if place < len(spans) else (len(usage), len(usage))
    return Hint(usage[:start], usage[start:end], usage[end:], function.help)


def _call_hint(call: OpenCall) -> Hint | None:
    callee = call.callee
    if callee is None:
        return None
    name = callee.name if isinstance(callee, Alias) else call.name
    if isinstance(callee, Alias):
        words, description = [*map(str, callee.parameters)], callee.description
    else:
        words, description = callee.usage.split()[1:], callee.help
    if not 0 <= call.place < len(words):
        return Hint(" ".join([name, *words]), description=description)
    if not isinstance(callee, Alias) and call.parameter and call.parameter.kind != "text":
        description = topics.accepted_by(call.parameter)
    before = " ".join([name, *words[: call.place], ""])
    return Hint(before, words[call.place], " ".join(["", *words[call.place + 1 :]]), description)
