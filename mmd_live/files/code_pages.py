"""Telling which code page a text that is not UTF-8 was saved in. No file says so itself."""

import re
from contextlib import suppress

WESTERN = "cp1252"
CODE_PAGE_NAMES = {WESTERN: "Windows-1252", "cp1251": "Windows-1251", "cp932": "Shift JIS"}

_SAMPLE_BYTES = 20_000
_KANA = "[ぁ-ヶ]"
_KANJI_WORD = "(?<![A-Za-z])[一-龥]{2}"
_COMMONEST_CYRILLIC = "оеаинтсрвлі"


def guess_code_page(data: bytes) -> str:
    """The likeliest codec. Western text has its accents one or two at a time, among ASCII."""
    sample = b"\n".join(re.findall(rb"[!-~]?(?:[\x80-\xff][!-~]{0,2})+", data))[:_SAMPLE_BYTES]
    if _is_japanese(sample.rpartition(b"\n")[0] if len(sample) == _SAMPLE_BYTES else sample):
        return "cp932"
    return "cp1251" if _is_cyrillic(sample) else WESTERN


def _is_japanese(sample: bytes) -> bool:
    with suppress(UnicodeDecodeError):
        text = sample.decode("cp932")
        # The everyday kanji start with bytes that are punctuation in the other code pages.
        words = (word.encode("cp932") for word in re.findall(_KANJI_WORD, text))
        return bool(re.search(_KANA, text)) or any(max(word[::2]) < 0xA0 for word in words)
    return False


def _is_cyrillic(sample: bytes) -> bool:
    text = sample.decode("cp1251", "replace").lower()
    letters = re.findall("[а-яёіїєґ]", text)
    in_words = "".join(re.findall("(?<![a-z])[а-яёіїєґ]{2,}(?![a-z])", text))
    common = sum(map(in_words.count, _COMMONEST_CYRILLIC))
    return len(in_words) > max(2, len(letters) // 2) and common * 4 >= len(in_words)
