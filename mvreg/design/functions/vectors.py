"""Functions that join values end to end, or side by side."""

from __future__ import annotations

import numpy as np

from mvreg.design import operators
from mvreg.design.functions.table import Arguments, function
from mvreg.design.values import Numbers, Text, Value, describe, strings, text_of
from mvreg.errors import DataError
from mvreg.formulas.deparse import bare_text
from mvreg.formulas.tree import Name


@function("c", "...")
def _concatenate(given: Arguments) -> Value:
    values = given.values()
    numeric = [value for value in values if isinstance(value, Numbers)]
    if len(numeric) == len(values):
        kinds = {value.kind for value in numeric}
        joined = np.concatenate([value.data.ravel(order="F") for value in numeric])
        return Numbers(joined, kinds.pop() if len(kinds) == 1 else "double")
    parts = [string for value in values for string in strings(value)]
    known = np.array([string is not None for string in parts], dtype=bool)
    return text_of(
        np.where(known, known.cumsum() - 1, -1), [string for string in parts if string is not None]
    )


@function("cbind", "...")
def _bind_columns(given: Arguments) -> Value:
    """A matrix whose columns are named as in R. One that R leaves blank is named by its expression."""
    values = given.values()
    n_rows = operators.common_length(values)
    columns, names = [], list[str]()
    for (name, node), value in zip(given.rest, values):
        label = name or bare_text(node)
        if isinstance(value, Text):
            raise DataError(f"'{label}' is {describe(value)}, and a matrix holds numbers")
        width = value.matrix.shape[1]
        numbered = [label] if width == 1 else [f"{label}{place + 1}" for place in range(width)]
        names += value.names if value.names and (width > 1 or isinstance(node, Name)) else numbered
        columns.append(np.broadcast_to(value.matrix, (n_rows, width)).T)
    return Numbers(np.concatenate(columns).T, names=tuple(names))
