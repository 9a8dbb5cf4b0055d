"""What is known of a score before it is parsed: pasted characters, brackets and sheer size."""

import re
from functools import cache

from mmd_live.alda.limits import MAX_STEPS
from mmd_live.alda.mistakes import ScoreError
from mmd_live.alda.places import START, ScorePlace, column_of, line_of, place_in
from mmd_live.limits import MAX_EVENTS, MAX_FILE_BYTES, MAX_NESTING
from mmd_live.music.stretches import spans_of

_PASTED = {
    **dict.fromkeys("\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\u00ad", ""),
    **dict.fromkeys("\u0085\u2028\u2029", "\n"),
    **dict.fromkeys("“”„‟″", '"'),
    **dict.fromkeys("‘’‚‛′", "'"),
    **dict.fromkeys("‐‑‒–−♭", "-"),
    "♯": "+",
    "♮": "_",
    "…": "...",
}
_CLOSERS = {"[": "]", "{": "}", "(": ")"}
# Sharps, strings and marker names, in which neither `#` nor a bracket has its usual meaning.
_OPAQUE = r"""(?<![^\W\d_])[a-gA-G]#+(?![^\W\d_]{2})|"[^"\n]*"|[%@](?!\))[\w+'().-]+"""


@cache
def outside_comments(wanted: str) -> re.Pattern[str]:
    """A pattern whose group `wanted` matches only where that is music. It starts with a bracket."""
    # The test of one character in front makes the search several times as fast.
    first = r"""(?=[][(){}"%@#]|.#)"""
    return re.compile(rf"{first}(?:(?P<opaque>{_OPAQUE})|#.*|(?P<wanted>{wanted}))")


def clean(text: str) -> str:
    """Undo what word processors, chats and other systems do to text."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if "```" in text:
        text = re.sub(r"(?m)^ *```[a-z]* *$", "", text)
    if not text.isascii():
        for pasted, plain in _PASTED.items():
            text = text.replace(pasted, plain)
    return text


def without_comments(text: str) -> str:
    return outside_comments("(?!)").sub(r"\g<opaque>", text) if "#" in text else text


def is_complete(text: str) -> bool:
    """False while a bracket is open. Text that more lines cannot mend counts as complete."""
    try:
        return _unclosed_bracket(clean(text)) is None
    except ScoreError:
        return True


def check_outline(text: str) -> None:
    """Refuse unbalanced or oversized text, which takes far less time than parsing it."""
    if len(text) > MAX_FILE_BYTES:
        raise ScoreError(
            f"This score is too large: the limit is {MAX_FILE_BYTES // 10**6} MB", START
        )
    if len(text) > MAX_EVENTS:
        _check_size(text)
    if (offset := _unclosed_bracket(text)) is not None:
        opener = text[offset]
        hint = f"Add the '{_CLOSERS[opener]}' that ends it."
        raise ScoreError(f"This '{opener}' is never closed", place_in(text, offset), hint)


def too_many_events(at: ScorePlace) -> ScoreError:
    message = f"Too many events: the limit is {MAX_EVENTS:,} notes and rests"
    return ScoreError(message, at, "To repeat without end, put the score in a @live loop.")


def too_many_steps(at: ScorePlace) -> ScoreError:
    return ScoreError(f"Too many steps: the limit is {MAX_STEPS:,}, silent ones included", at)


def too_deep(at: ScorePlace) -> ScoreError:
    return ScoreError(f"Nesting is too deep: the limit is {MAX_NESTING} levels", at)


def _check_size(text: str) -> None:
    note = r"[a-grA-GR](?<![A-Za-z(].)(?=[bB]?(?![A-Za-z]))"
    notes = steps = 0
    for start, stop in spans_of(text):
        music = re.sub(r"#(?<![a-gA-G]#).*", "", text[start:stop])
        notes += re.subn(note, "", music, count=MAX_EVENTS + 1)[1]
        steps += sum(map(music.count, "<>[]{}()%@:=*"))
        if notes > MAX_EVENTS:
            raise too_many_events(START)
    if steps > MAX_STEPS:
        raise too_many_steps(START)


def _unclosed_bracket(text: str) -> int | None:
    """The offset of the innermost bracket that is still open at the end."""
    opened: list[int] = []
    search = outside_comments(r"[][(){}]").finditer
    for match in (it for span in spans_of(text) for it in search(text, *span)):
        bracket, offset = match["wanted"], match.start()
        if bracket in _CLOSERS:
            opened.append(offset)
            if len(opened) > MAX_NESTING:
                raise too_deep(place_in(text, offset))
        elif bracket and not opened:
            raise ScoreError(f"This '{bracket}' closes nothing", place_in(text, offset))
        elif bracket and bracket != (closer := _CLOSERS[text[start := opened.pop()]]):
            there, here = place_in(text, start), place_in(text, offset)
            is_near = line_of(there) == line_of(here)
            where = f"in column {column_of(there, text)}" if is_near else "on an earlier line"
            raise ScoreError(f"Expected '{closer}' to close the '{text[start]}' {where}", here)
    return opened[-1] if opened else None
