"""Say what is wrong with a line that the grammar refuses, and what to write."""

import re

from lark import UnexpectedInput, UnexpectedToken

from mmd_live.errors import did_you_mean
from mmd_live.mmd.parsing.advice import advice_for
from mmd_live.mmd.parsing.directives import DIRECTIVES, directive_of
from mmd_live.mmd.parsing.literals import MARK_HINT
from mmd_live.mmd.vocabulary.values import Fault, quote

_CLOSERS = {"RBRACE": "}", "RPAR": ")", "RSQB": "]"}
_SYNONYMS = {
    "@repeat": "@loop",
    "@for": "@loop",
    "@elseif": "@elif",
    "@elsif": "@elif",
    "@include": "@import",
    "@def": "@define",
    "@set": "@define",
    "@let": "@define",
    "@macro": "@alias",
}
_BY_HAND = "% lines run at once. For a loop, write @live NAME from [5.1.0] to [9.1.0]."
# What to write, by how the line looks. `¦` stands where the grammar stopped; the first fit counts.
_ADVICE = (
    (r"^ *-?-?¦-+$", "Front matter must come before everything but comments."),
    (r"¦\^", "Write ** for a power, or xor(a, b) for an exclusive or."),
    (r"&¦&|\|¦\||¦!(?!=)", "Write and, or and not as words."),
    (r"^ *@(el)?if.*[&|].*¦[=!<>]", "Write and, or and not as words."),
    (r"^ *@(el)?if.*¦=", "Compare with ==."),
    (r"¦\$[A-Za-z]", "Write a variable with braces: ${NAME}."),
    (r"^ *¦\|", "A transform goes on the line of its statement, or after its @end."),
    (r"\| *¦$", "A transform's name follows the bar, as in | rev."),
    (r"^[^@]*\] *¦(%|@live)", _BY_HAND),
    (r"^[^@]*\] *¦@", "Put the mark on a line of its own, above the directive."),
    (r"^ *@else +¦if", "Write @elif."),
    (
        r"^ *@(loop|if|elif|else|live|on|scene)\b.*¦(:|\{ *\}?|\{ .*\})$",
        "Leave it out: the block runs to its @end.",
    ),
    (r"^ *@live +(\w+) +¦\"", 'A loop has a name before its statement: @live beat drums "bd sd".'),
    (r"^ *@(section|group|port) .*¦", "Put the name in quotes."),
    (r"^ *@(if|elif) .*[<>].*¦[<>]", "Join two comparisons with and."),
    (
        r"^ *¦(>>>|\$ |\d+\. |\* )|^\w+¦> ",
        "Leave out the prompt or bullet that was copied with it.",
    ),
    (r"¦(channel|port) +\S", 'An option has an equals sign: channel=3, port="NAME".'),
    (r"checksum\(¦", "Its kind comes first, with no quotes: checksum(roland, 40 01 30 {v})."),
    (r"\{[^}]*\b\d¦[a-f]\b", "In braces, hex has 0x before it: 0x7F."),
    (r"^ *@alda .*¦", "The score goes on the lines below, up to @end."),
    (r"^ *@import +¦", 'Put the name in quotes: @import "helix".'),
    (r"\w \([^)]*¦,", "A function's bracket follows its name at once: random(0, 127)."),
    (r"\w\([^)]*\w ¦\w", "Separate a function's arguments with commas."),
    (r"^[^@]*¦[,:]", "Separate arguments with spaces or dots, and write fractions with a point."),
)


def explain(error: UnexpectedInput, text: str) -> Fault:
    keyword = directive_of(text)
    if keyword and keyword not in DIRECTIVES:
        meant = "@end" if keyword.startswith("@end") else _SYNONYMS.get(keyword, keyword)
        hint = advice_for(text) or did_you_mean(meant, DIRECTIVES)
        hint = hint or f"Directives: {' '.join(DIRECTIVES)}"
        return Fault(f"Unknown directive {quote(keyword)}", hint, column=text.index("@") + 1)
    is_token = isinstance(error, UnexpectedToken)
    if isinstance(error, UnexpectedToken) and error.token.type == "$END":
        accepted, column = error.accepts or (), len(text) + 1
        closer = next((sign for name, sign in _CLOSERS.items() if name in accepted), "")
        problem = f"missing '{closer}'" if closer else "the line ends too soon"
    else:
        problem, column = _problem(text[error.column - 1 :], is_token), error.column
    marked = f"{text[: column - 1]}¦{text[column - 1 :]}"
    hints = (advice for look, advice in _ADVICE if re.search(look, marked[:2000], re.I))
    usage = f"Usage: {DIRECTIVES[keyword].usage}" if keyword else ""
    if not keyword and "¦[" in marked:
        usage = f"{MARK_HINT} Only a step may be computed: [+${{GAP}}]."
    return Fault(
        f"Invalid syntax: {problem}", advice_for(text) or next(hints, usage), column=column
    )


def _problem(rest: str, is_token: bool) -> str:
    word = rest.split(" ")[0]
    if word[:1] in "\"'“„‘" and not is_token:
        return "this quote is never closed"
    if word[:1] == "[" and "]" not in rest:
        return "missing ']'"
    return f"unexpected {quote(word)}" + ("" if word[:1].isascii() else f" (U+{ord(word[0]):04X})")
