"""One spelling for text that looks the same, so that a file's names and levels match those that are typed."""

from __future__ import annotations

import unicodedata
from datetime import date


def tidied(cell: str) -> str:
    """Without the spaces around it, and with each accented letter spelt one way."""
    return cell.strip() if cell.isascii() else unicodedata.normalize("NFC", cell.strip())


def as_text(value: object) -> str:
    """A value that a file stores with its type, for use as a name or a level."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))  # workbooks and statistics packages store whole numbers as doubles too
    return value.isoformat() if isinstance(value, date) else str(value)
