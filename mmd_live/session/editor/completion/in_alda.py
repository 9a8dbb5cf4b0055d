"""Completion in Alda."""

import re
from collections.abc import Iterator

from mmd_live.alda import ATTRIBUTES, INSTRUMENTS
from mmd_live.alda.text import without_comments
from mmd_live.mmd import DIRECTIVES
from mmd_live.session.editor.completion.items import Candidate, Offer, ending, labelled, offer
from mmd_live.session.editor.completion.site import Site

NAME_CHARACTERS = r"\w!.+-"
_VARIABLE = re.compile(r"(?<![\w-])([A-Za-z]{2}[\w-]*+)[^\S\n]*+=")
_NICKNAME = re.compile(r'"([\w-]++)"\s*+:')
_MARKER = re.compile(r"%([\w-]++)")


def complete_alda(site: Site) -> Offer:
    line = site.line
    if without_comments(line) != line or line.count('"') % 2:
        return Offer()
    word = ending(line, NAME_CHARACTERS)
    before = line.removesuffix(word)
    score = without_comments(site.above[site.blocks[-1].end :] if site.is_embedded else site.above)
    score += f"\n{before}"
    if before.endswith("@"):
        end = [("@end", "directive", DIRECTIVES["@end"].help)] * site.is_embedded
        markers = labelled("value", (f"@{name}" for name in _MARKER.findall(score)), "marker")
        return offer(f"@{word}", [*end, *markers])
    if before.count("(") > before.count(")"):
        is_name = before.endswith("(") and not before.endswith("'(")
        attributes = ((name, "attribute", text) for name, text in ATTRIBUTES.items())
        return offer(word, attributes) if is_name else Offer()
    # A name starts with two letters. Anything else is a note, a rest or an octave.
    if word and not word[:2].isalpha():
        return Offer()
    return offer(word, _names(site, score, word))


def _names(site: Site, score: str, word: str) -> Iterator[Candidate]:
    state = site.definitions.alda
    variables = (*_VARIABLE.findall(score), *(state.variables if state else ()))
    yield from labelled("variable", variables, "variable")
    parts = (*_NICKNAME.findall(score), *(state.part_names if state else ()))
    yield from labelled("part", parts, "part")
    for name, description in INSTRUMENTS.items():
        if word.lower().startswith("mi") or not name.startswith("midi-"):
            yield name, "instrument", description
