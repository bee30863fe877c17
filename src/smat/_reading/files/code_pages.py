"""Guesses the code page of bytes that are not UTF-8.

A list of parts has few words, too few for statistics. So each code page is judged by the share of
its characters that are common in its language, and by the words of this field.
"""

from __future__ import annotations

import re
from collections.abc import Callable

_WESTERN = "cp1252"  # This default has the degree sign and dashes. Digits are alike in all.
_LOOKED_AT = 1 << 16  # bytes
_WORDS = re.compile(
    "конденс|катушк|дроссел|индукт|номинал|частот|电容|电感|电阻|贴片|频率|電容|電感|電阻|頻率"
    "|コンデンサ|インダクタ|コイル|周波数|커패시터|캐패시터|콘덴서|인덕터|코일|주파수",
    re.IGNORECASE,
)
_SYMBOLS = "°µμ±²×Ωω℃–—‘’“”«»№、。，（）：ー・"
_ADVANTAGE = 0.2  # Another code page must beat the Western one's score by this much.


def _is_western(text: str, at: int) -> bool:
    """Return whether the character at `at` is a letter beside an ASCII one, as accents are."""
    neighbours = text[max(0, at - 1) : at] + text[at + 1 : at + 2]
    return text[at].isalpha() and any(letter.isascii() for letter in neighbours)


def _is_cyrillic(text: str, at: int) -> bool:
    """Return whether the character at `at` is a Cyrillic letter in a plausible word.

    It must stand beside another such letter, and not be a capital after a small one.
    """

    def is_letter(letter: str) -> bool:
        return "А" <= letter <= "я" or letter in ("ё", "і", "ї", "є")

    before, after = text[max(0, at - 1) : at], text[at + 1 : at + 2]
    is_in_a_word = is_letter(text[at]) and (is_letter(before) or is_letter(after))
    return is_in_a_word and not (text[at].isupper() and before.islower() and is_letter(before))


def _led_by(codec: str, *leads: tuple[int, int]) -> Callable[[str, int], bool]:
    """Return a test of whether a character's first byte in `codec` is in one of these ranges.

    Each East Asian code page keeps its common characters under a few first bytes.
    """

    def is_common(text: str, at: int) -> bool:
        code = text[at].encode(codec, "replace")
        return len(code) == 2 and any(first <= code[0] <= last for first, last in leads)

    return is_common


# On a tie, the first wins.
_IS_COMMON = {
    _WESTERN: _is_western,
    "cp932": _led_by("cp932", (0x82, 0x83), (0x88, 0x97)),
    "cp949": _led_by("euc_kr", (0xB0, 0xC8)),
    "gbk": _led_by("gb2312", (0xB0, 0xD7)),
    "cp950": _led_by("cp950", (0xA4, 0xC6)),
    "cp1251": _is_cyrillic,
    "cp866": _is_cyrillic,
    "koi8_r": _is_cyrillic,
}


def code_page_of(raw: bytes) -> str:
    """Return the name of the codec that most plausibly decodes these bytes."""
    lines = [line for line in raw[:_LOOKED_AT].split(b"\n") if not line.isascii()]
    sample = b"\n".join(lines[:40])
    # Western text seldom has three such bytes in a row, and a word of any other has.
    if not re.search(rb"[\x80-\xff]{3}|(?:[\x81-\xfe][\x40-\x7e\x80-\xfe]){2}[\x80-\xff]?", sample):
        return _WESTERN
    return max(_IS_COMMON, key=lambda codec: _score(sample, codec))


def _score(sample: bytes, codec: str) -> float:
    """Score how much `sample` looks like real text when it is decoded with `codec`."""
    text = sample.decode(codec, "replace")
    non_ascii = [at for at, letter in enumerate(text) if not letter.isascii()]
    common = sum(text[at] in _SYMBOLS or _IS_COMMON[codec](text, at) for at in non_ascii)
    score = common / max(len(non_ascii), 1) + bool(_WORDS.search(text))
    if _IS_COMMON[codec] is _is_cyrillic:  # These three differ in which letters are the small ones.
        score += 0.1 * (sum(text[at].islower() for at in non_ascii) / len(non_ascii) - 0.6)
    return score + _ADVANTAGE * (codec == _WESTERN)


def decoded_name(raw: bytes) -> str:
    """Decode a file's name from a zip or a disk that does not state its encoding."""
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode(code_page_of(raw), "replace")
