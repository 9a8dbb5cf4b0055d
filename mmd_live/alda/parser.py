"""Text to tree, and what to say when the text fits no rule."""

import re
import unicodedata
from functools import cache
from pathlib import Path

from lark import Lark, UnexpectedInput, UnexpectedToken

from mmd_live.alda.attributes import ATTRIBUTES
from mmd_live.alda.builder import TreeBuilder
from mmd_live.alda.mistakes import ScoreError, quoted
from mmd_live.alda.places import place_in
from mmd_live.alda.text import check_outline
from mmd_live.alda.tree import Body
from mmd_live.parsing import load_parser

# Tried in order on the text that the parser could not take.
_HINTS = (
    (r"//|;", "A comment starts with #."),
    (r"[\w+-]+ *\"[^\"\n]*\"(?! *:)|\"[^\"\n]*\"", 'A named part is written piano "lead":'),
    (r'"', "This quote is not closed on its line."),
    (r"/", "A / joins the notes of a chord, as in c/e/g, or parts, as in violin/viola:"),
    (r"\*", "A repeat is an event, then * and a whole number, as in [c d]*4."),
    (r"'", "An ending is an event, then ' and its passes, as in [c d'1 e'2-3]*3."),
    (r"~", "A ~ ties two lengths, as in c2~8, or slurs a note, as in c4~ d."),
    (r"x[0-9]", "A repeat is written with *, as in [c d]*4."),
    (r"[hH](?![a-z])", "Notes are a to g. The German H is written b, and its B is b-."),
    (r"[0-9.]", "A length follows its note, and a dot follows a number, as in c4. or c+8."),
    (r"- *[a-z_]{2}|\[[0-9]", "This looks like MMD, but it is read as Alda."),
    (r"[-+_]", "An accidental comes straight after the note letter, as in c+4."),
    (r"[%@]", "A marker needs a name, as in %verse and @verse."),
    (r"[oO]", "An octave needs a number, as in o4."),
    (r"[vV]", "A voice is written V1:"),
    (r":(?:\||\s+[a-g].*:\|)", "A repeat is written with *, as in [c d]*2."),
    (r":", "A part is an instrument and a colon, as in piano:"),
    (r"=", "A variable is written riff = c d e, with its name on the same line."),
    (r",[0-9]", "A length has a decimal point, not a comma, as in c1.5s."),
    (r",", "Separate events with spaces."),
    (r"[A-Za-z]", "Notes are a to g, a rest is r, and a name starts with two letters."),
    (r"—", "A word processor may have made this dash out of '--', a double flat."),
)


def parse(text: str) -> Body:
    check_outline(text)
    try:
        body: Body = _parser().parse(text)  # type: ignore[assignment]
    except UnexpectedInput as error:
        raise _explain(error, text) from None
    return body


@cache
def _parser() -> Lark:
    return load_parser(Path(__file__).with_name("grammar.lark"), transformer=TreeBuilder())


def _explain(error: UnexpectedInput, text: str) -> ScoreError:
    at_end = isinstance(error, UnexpectedToken) and error.token.type == "$END"
    offset = len(text.rstrip()) if at_end else error.pos_in_stream or 0
    at, rest = place_in(text, offset), text[offset : offset + 300]
    if text[:offset].rstrip().endswith("/") and not rest.startswith("/"):
        hint = (
            "A quarter note is written c4." if rest[:1].isdigit() else "A chord is written c/e/g."
        )
        return ScoreError("Expected a note or a rest after '/'", at, hint)
    if at_end:
        return ScoreError("The score ends too early", at)
    if isinstance(error, UnexpectedToken) and error.token.type == "PART":
        hint = "Close the bracket first: parts cannot change inside one."
        return ScoreError(f"Unexpected part {quoted(error.token.value)}", at, hint)
    word = "".join(text[max(offset - 40, 0) : offset].lower().split()[-1:])
    if len(word) > 2 and word in ATTRIBUTES:
        return ScoreError(f"'{word}' needs parentheses around it", at, ATTRIBUTES[word])
    around = text[max(offset - 1, 0) : offset + 1]
    rest = around if around == "//" else rest
    hint = next((hint for pattern, hint in _HINTS if re.match(pattern, rest)), "")
    return ScoreError(f"Unexpected {_describe(text[offset])}", at, hint)


def _describe(character: str) -> str:
    if character.isascii() and character.isprintable():
        return f"'{character}'"
    return f"character U+{ord(character):04X} {unicodedata.name(character, '').lower()}".rstrip()
