"""One spelling for text that looks the same, so that a file's names and levels match those that are typed."""

from __future__ import annotations

import unicodedata


def tidied(cell: str) -> str:
    """Without the spaces around it, and with each accented letter spelt one way."""
    return cell.strip() if cell.isascii() else unicodedata.normalize("NFC", cell.strip())
