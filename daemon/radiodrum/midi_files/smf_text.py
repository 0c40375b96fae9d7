"""Reads the text of a meta event, for which the standard names no encoding."""

import re
from contextlib import suppress

_HALF_WIDTH_WORD = re.compile("[\uff66-\uff9f]{3}")
_TWO_IN_A_ROW = re.compile("[\u3000-\u9fff\uff01-\uff5e]{2}")
# In Shift-JIS, the kana and the everyday kanji begin with bytes that are no letters in Latin-1.
_EVERYDAY = b"\x81", b"\x99"


def meta_text(message: tuple[int, ...]) -> str:
    """UTF-8 if it can be, Shift-JIS if that gives Japanese, and otherwise Windows' Latin-1."""
    data = bytes(message[2:])
    with suppress(UnicodeDecodeError):
        return data.decode()
    with suppress(UnicodeDecodeError):
        if _is_japanese(text := data.decode("cp932")):
            return text
    return data.decode("cp1252", "replace")


def _is_japanese(text: str) -> bool:
    """An accent or a curly quote before a letter also makes a kanji, but a lone one in a word."""
    if _HALF_WIDTH_WORD.search(text):
        return True
    has_everyday = any(_EVERYDAY[0] <= c.encode("cp932") < _EVERYDAY[1] for c in set(text))
    return has_everyday and bool(_TWO_IN_A_ROW.search(text) or not re.search("[A-Za-z]", text))
