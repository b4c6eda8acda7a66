"""The column that a name was meant for, where none has that name."""

from __future__ import annotations

import unicodedata
from collections.abc import Collection

import pandas as pd

from mvreg.errors import listing, suggestion

# Cyrillic and Greek letters, and dashes, that pass for ASCII.
_LOOKALIKES = str.maketrans(
    "\u0430\u0435\u043e\u0440\u0441\u0443\u0445\u0456\u0410\u0412\u0415\u041a\u041c\u041d\u041e\u0420\u0421\u0422"
    "\u0425\u03bf\u0391\u0392\u0395\u0397\u039a\u039c\u039d\u039f\u03a1\u03a4\u03a5\u03a7\u2010\u2013\u2212",
    "aeopcyxiABEKMHOPCTXoABEHKMNOPTYX---",
)


def nearest_column(name: str, columns: Collection[object]) -> str:
    """A sentence, with a space before it, on the one of `columns` that was probably meant, or nothing."""
    if isinstance(columns, pd.MultiIndex):
        holding = [str(column) for column in columns if name in map(str, column)]
        where = f", and it is part of {listing(holding, 3)}" if holding else ""
        return (
            f" The columns' names have {columns.nlevels} levels{where}. "
            "Join them, as with data.columns = ['_'.join(map(str, name)) for name in data.columns]."
        )
    appearance = _appearance(name)
    for column in map(str, columns):
        if _appearance(column) == appearance:
            return (
                f" A column only looks the same: it is {column!a}, and this is {name!a}. Rename the column."
            )
    return suggestion(name, map(str, columns))


def _appearance(name: str) -> str:
    """`name` without what the eye misses: outer blanks, invisible marks, and twins from other scripts."""
    letters = unicodedata.normalize("NFKC", name).translate(_LOOKALIKES)
    return " ".join("".join(one for one in letters if unicodedata.category(one) != "Cf").split())
