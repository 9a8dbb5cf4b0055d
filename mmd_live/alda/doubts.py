"""What is valid Alda, but seldom does what its writer meant. Each kind gets one notice."""

import re
from collections.abc import Iterator

from mmd_live.alda import tree
from mmd_live.alda.attributes import Attribute
from mmd_live.alda.places import ScorePlace, offset_of, place_in
from mmd_live.alda.text import without_comments

Doubt = tuple[ScorePlace, str]

# A longer score was written by a program, whose slips show in its first lines.
_MOST_CHARACTERS = 20_000
_NOT_A_NAME = r"(?<![\w%@'+-].)"
_NO_OCTAVE = "In Alda, the {0} after a note is its length. For an octave, write o{0} before it."
_DOUBTS = (
    (
        rf"[a-gA-G]{_NOT_A_NAME}([0-9]+\.*)#(?![^\s0-9/~])",
        "This # starts a comment, so the rest of the line is not played. "
        "A sharp comes before the length, as in c#{0}.",
    ),
    (rf"[A-G]{_NOT_A_NAME}[-+#b]?([357])(?![\w.])", _NO_OCTAVE),
    (
        rf"[a-g]{_NOT_A_NAME}[-+#b]?([1-9]00|[1-9]000|[27]50)(?![\w.])",
        "This note is one {0}th of a whole note. For milliseconds, write {0}ms.",
    ),
    (rf"[a-g]{_NOT_A_NAME}[-+#b]?4 +[a-g][-+#b]?([57])(?![\w.])", _NO_OCTAVE),
    (
        rf"([a-g]){_NOT_A_NAME} +- +[a-g]",
        "This - makes the {0} flat. Notes are separated by spaces alone, and a rest is r.",
    ),
    (
        r"\((?:track-)?(?:vol|volume|quant|quantize|quantization|pan|panning)!? +0\.([0-9]+)",
        "This is a percentage, so 0.{0} is almost none. It runs from 0 to 100.",
    ),
    (
        r'\(key-sig(?:nature)?!? +"([ABDEG])b"',
        "This string makes only {0} flat. For the key, write '({0} flat major).",
    ),
    (
        r'\(key-sig(?:nature)?!? +"([abd-gABD-G])"',
        "This string lists sharps and flats, and has none. For the key, write '({0} major).",
    ),
)
_VALUE_ALONE = r"\(\s*(note-length|duration|ms|pitch|midi-note|list)\s"


def doubts_in_text(text: str) -> Iterator[Doubt]:
    end = text.find("\n", _MOST_CHARACTERS) + 1 or len(text)
    for pattern, advice in _DOUBTS:
        for match in re.finditer(pattern, text[:end]):
            start = match.start()
            line_start = text.rfind("\n", 0, start) + 1
            before = text[max(line_start, start - 1000) : start] + "."
            if without_comments(before) == before:
                yield place_in(text, start), advice.format(match[1])
                break


def doubts_in_score(score: tree.Body, text: str) -> Iterator[Doubt]:
    """Only the top level is looked at, where nothing can give these a meaning."""
    idle = (node for node in score if type(node) is tree.Sequence and not node.body)
    for node in idle:
        if match := re.compile(_VALUE_ALONE).match(text, offset_of(node.at)):
            advice = "To set the length, write (set-note-length 8); to play, (note (midi-note 60))."
            yield node.at, f"({match[1]} …) does nothing by itself. {advice}"
            break
    for ending in (node for node in score if type(node) is tree.Ending):
        yield ending.at, "This is an ending with no repeat, so it is never played: [c d'1 e'2]*2."
        break


def doubts_before_parts(opening: tree.Body) -> Iterator[Doubt]:
    """`opening` is what stands before the first part, when no part plays it."""
    for node in opening:
        if isinstance(node, Attribute) and not node.is_global:
            advice = "Put it after a part's name, or add ! for all parts, as in (tempo! 90)."
            yield node.at, f"This comes before any part, so it changes nothing. {advice}"
            break
