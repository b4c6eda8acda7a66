"""Why a name in a formula is not a variable, and what was probably meant."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from mvreg.design.tables import DataTable
from mvreg.errors import FormulaError, listing, suggestion
from mvreg.expressions.columns import is_data
from mvreg.expressions.objects import kind_of
from mvreg.language.deparse import name_text
from mvreg.language.tree import Name

# Cyrillic and Greek letters, and dashes, that pass for ASCII.
_LOOKALIKES = str.maketrans(
    "\u0430\u0435\u043e\u0440\u0441\u0443\u0445\u0456\u0410\u0412\u0415\u041a\u041c\u041d\u041e\u0420\u0421\u0422"
    "\u0425\u03bf\u0391\u0392\u0395\u0397\u039a\u039c\u039d\u039f\u03a1\u03a4\u03a5\u03a7\u2010\u2013\u2212",
    "aeopcyxiABEKMHOPCTXoABEHKMNOPTYX---",
)


def unknown_variable(node: Name, table: DataTable, scope: Mapping[str, Any]) -> FormulaError:
    name = node.name
    if name == ".":
        return node.span.error(
            "'.' stands for the other columns, so it cannot be inside a call or the response."
        )
    hint = column_hint(name, table)
    if name in scope:
        found = scope[name]
        advice = f" To call it, write {name_text(name)}(...)." if callable(found) else ""
        advice = " Make it a list or an array." if isinstance(found, Iterable) else advice
        return node.span.error(
            f"'{name}' is not a column of the data, and in the calling scope it is {kind_of(found)}, "
            f"which cannot be a variable.{advice}{hint}"
        )
    in_scope = [other for other, thing in scope.items() if isinstance(other, str) and is_data(thing)]
    places = "the data or the calling scope" if scope else "the data"
    return node.span.error(f"no variable '{name}' in {places}.{hint or suggestion(name, in_scope)}")


def column_hint(name: str, table: DataTable) -> str:
    """A sentence, with a space before it, on the column that `name` was meant for, or nothing."""
    if table.labels is not None and name in table.labels.names:
        return " It is the data's index: use data.reset_index()."
    columns = table.contents.columns if isinstance(table.contents, pd.DataFrame) else None
    if isinstance(columns, pd.MultiIndex):
        holding = [str(column) for column in columns if name in map(str, column)]
        where = f", and it is part of {listing(holding, 3)}" if holding else ""
        return (
            f" The columns' names have {columns.nlevels} levels{where}. "
            "Join them, as with data.columns = ['_'.join(map(str, name)) for name in data.columns]."
        )
    appearance = _appearance(name)
    for column in table.keys:
        if _appearance(column) == appearance:
            return (
                f" A column only looks the same: it is {column!a}, and this is {name!a}. Rename the column."
            )
    return suggestion(name, table.keys)


def _appearance(name: str) -> str:
    """`name` without what the eye misses: outer blanks, invisible marks, and twins from other scripts."""
    letters = unicodedata.normalize("NFKC", name).translate(_LOOKALIKES)
    return " ".join("".join(one for one in letters if unicodedata.category(one) != "Cf").split())
