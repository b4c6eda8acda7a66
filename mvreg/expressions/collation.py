"""The order in which R sorts text in an English locale, without asking the machine's locale.

Like the Unicode collation algorithm, it compares letters first, then accents, then case. It is exact for
punctuation, digits and the Latin alphabet; other scripts follow in the order of their code points.
"""

from __future__ import annotations

import unicodedata

_SYMBOLS = "\t\n\r _-‐–—,;:!¡?¿.·'‘’\"“”«»()[]{}§@*/\\&#%`´^°©®+±÷×<=>|~−≤≥¢$£¥€"
_ACCENTS = "\u0301\u0300\u0306\u0302\u030c\u030a\u0308\u030b\u0303\u0307\u0338\u0327\u0328\u0304\u0335"
_RANKS = {ord(symbol): rank for rank, symbol in enumerate(_SYMBOLS + "0123456789")}
_ACCENT_RANKS = {accent: rank for rank, accent in enumerate(_ACCENTS, 1)}
# Letters that Unicode does not decompose, though they sort as if it did.
_SPELLINGS = {"ß": "ss\u036f", "æ": "ae\u036f", "œ": "oe\u036f", "ð": "d\u036f"}
_SPELLINGS |= {"ø": "o\u0338", "ł": "l\u0335", "đ": "d\u0335"}
_SPELL = str.maketrans(_SPELLINGS | {k.upper(): v.upper() for k, v in _SPELLINGS.items() if k != "ß"})


def collation_key(text: str) -> tuple[str, tuple[int, ...], str, str]:
    """A key that sorts `aarau, Basel, bern, Évian, Zug` in that order."""
    letters = text
    accents = []
    if not text.isascii():
        parts = unicodedata.normalize("NFKD", text.translate(_SPELL))
        letters = "".join(part for part in parts if not unicodedata.combining(part))
        accents = [_ACCENT_RANKS.get(part, ord(part)) if unicodedata.combining(part) else 0 for part in parts]
    return letters.lower().translate(_RANKS), tuple(accents) if any(accents) else (), letters.swapcase(), text
