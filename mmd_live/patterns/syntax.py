"""Parse the notation into a tree, and say what is wrong with text that is none."""

import re
from functools import cache, lru_cache
from pathlib import Path

from lark import Lark, Token, Tree, UnexpectedInput, UnexpectedToken

from mmd_live.limits import MAX_NESTING
from mmd_live.parsing import load_parser
from mmd_live.patterns.errors import PatternError, too_nested

_CLOSERS = {"[": "]", "<": ">", "{": "}", "(": ")"}
_EUCLID_HINT = "Round brackets make a Euclidean rhythm: c4(3,8). Group steps with [ ]."
_HINTS = {
    "(": _EUCLID_HINT,
    ")": _EUCLID_HINT,
    "*": "It goes between a step and a number: c4*2.",
    "/": "It goes between a step and a number: c4/2.",
    "@": "It follows a step: c4@3.",
    "!": "It follows a step: c4!3.",
    "?": "It follows a step: c4?0.3.",
    "_": "It lengthens the step before it. A rest is ~.",
    "%": "It follows braces: {c e g}%4.",
    ".": "A rest is ~. A dot with spaces round it parts groups: c e . g.",
    ":": "A step is one word: a drum has no sample number, and a chord is written Cm7.",
    "'": "A chord is one word, such as Cm7, and its command is chord.",
    ",": "It stands between steps that play together: [c, e, g].",
    "|": "It stands between choices: [c | e]. A transform goes after the closing quote.",
    "$": "Write a define with braces: ${NAME}.",
}


@lru_cache(maxsize=512)
def parse(text: str) -> Tree[Token]:
    _check_brackets(text)
    try:
        return _parser().parse(text)
    except UnexpectedInput as error:
        raise _explain(error, text) from None


@cache
def _parser() -> Lark:
    return load_parser(Path(__file__).with_name("notation.lark"))


def _check_brackets(text: str) -> None:
    """The parser would notice a missing bracket only at the end, far from its cause."""
    opened: list[re.Match[str]] = []
    for bracket in re.finditer(r"[\[\]<>{}()]", text):
        sign, offset = bracket[0], bracket.start()
        if sign in _CLOSERS:
            opened.append(bracket)
            if len(opened) > MAX_NESTING:
                raise too_nested().at(offset)
        elif not opened:
            opener = next(key for key, closer in _CLOSERS.items() if closer == sign)
            hint = f"Remove it, or put '{opener}' before it."
            raise PatternError(f"This '{sign}' closes nothing", hint, offset=offset)
        elif sign != _CLOSERS[opened[-1][0]]:
            if any(_CLOSERS[outer[0]] == sign for outer in opened):
                break
            message = f"This '{sign}' does not close '{opened[-1][0]}'"
            raise PatternError(message, f"Write '{_CLOSERS[opened[-1][0]]}'.", offset=offset)
        else:
            opened.pop()
    if opened:
        sign, offset = opened[-1][0], opened[-1].start()
        hint = f"Add the missing '{_CLOSERS[sign]}'."
        raise PatternError(f"This '{sign}' is never closed", hint, offset=offset)


def _explain(error: UnexpectedInput, text: str) -> PatternError:
    is_at_end = isinstance(error, UnexpectedToken) and error.token.type == "$END"
    offset = len(text) if is_at_end else error.pos_in_stream or 0
    before, sign = text[:offset].rstrip(), text[offset : offset + 1]
    if not before and not sign:
        return PatternError("The pattern has no steps", "For silence, write ~.", offset=0)
    if before and _CLOSERS.get(before[-1]) == sign:
        hint = _HINTS.get(sign, "For silence, write ~.")
        return PatternError("These brackets are empty", hint, offset=len(before) - 1)
    if before[-1:] in tuple("*/%,|.") and sign in ("", *_CLOSERS.values()):
        message = f"Something must follow this '{before[-1]}'"
        return PatternError(message, _HINTS[before[-1]], offset=len(before) - 1)
    if before.count("(") > before.count(")"):
        hint = "Write the hits, the steps and perhaps a rotation: c4(3,8) or c4(3,8,2)."
    else:
        hint = _HINTS.get(sign, "Steps are words, numbers and ~, with spaces between them.")
    return PatternError(f"Unexpected '{sign}' in the pattern", hint, offset=offset)
