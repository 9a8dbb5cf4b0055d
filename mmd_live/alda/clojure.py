"""The Clojure that Alda 1 scores hold: its comments are passed over, its programs explained."""

import re

from mmd_live.alda.mistakes import ScoreError
from mmd_live.alda.places import place_in
from mmd_live.alda.text import outside_comments

_ADVICE = {
    head: advice
    for heads, advice in (
        (
            "def defn defn- defmacro fn let letfn set-variable get-variable",
            "Name a phrase with a variable, as in riff = c8 d e, and write numbers in place.",
        ),
        (
            "for loop doseq dotimes map mapcat apply repeat repeatedly take cycle range concat "
            "reduce iterate reverse interleave partition flatten",
            "Write the notes out, and repeat them as in [c d e]*4. MMD's @loop can compute notes.",
        ),
        (
            "rand rand-int rand-nth shuffle",
            "Write one value in its place. For chance, use random() in MMD.",
        ),
        ("if when cond case", "To vary a repeat, give it endings, as in [c d'1 e'2]*2."),
        ("alda-code", 'Write the notes themselves: c d e for (alda-code "c d e").'),
        ("voice voices end-voices", "Write V1: and V2: before the voices, and V0: after them."),
        ("require use import ns load-file eval schedule println prn print", "Delete it."),
    )
    for head in heads.split()
}
_START = rf"\(\s*+(?:comment|{'|'.join(_ADVICE)})(?![^\s()\[\"])|\(\*+\s++[^\d(+-]"
_STRING_OR_BRACKET = r'"(?:[^"\\]|\\.)*+"|[()]'


def without_clojure(text: str) -> str:
    """Blank out each `(comment …)` and `(* … *)`, keeping every place. A program is refused."""
    if "(" not in text or not re.search(_START, text):
        return text
    kept: list[str] = []
    done = position = 0
    while match := outside_comments(_START).search(text, position):
        start, position = match.span()
        if not match["wanted"]:
            continue
        head = match["wanted"][1:].strip()
        if head in _ADVICE:
            message = f"({head} …) is Clojure, which only Alda 1 could run"
            raise ScoreError(message, place_in(text, start), _ADVICE[head])
        position = _end_of_comment(text, start, is_form=head == "comment")
        kept += text[done:start], re.sub(".", " ", text[start:position])
        done = position
    return "".join(kept) + text[done:]


def _end_of_comment(text: str, start: int, is_form: bool) -> int:
    if is_form:
        depth = 0
        for match in re.compile(_STRING_OR_BRACKET, re.DOTALL).finditer(text, start):
            depth += {"(": 1, ")": -1}.get(match[0], 0)
            if not depth:
                return match.end()
    elif (end := text.find("*)", start + 2)) >= 0:
        return end + 2
    hint = "Start each line of a comment with # instead."
    raise ScoreError("This comment is never closed", place_in(text, start), hint)
