"""Functions that join values end to end, or side by side."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mvreg.errors import DataError
from mvreg.expressions import operators
from mvreg.expressions.functions.table import Arguments, function
from mvreg.expressions.values import Numbers, Text, Value, describe, strings, text_of
from mvreg.language.deparse import bare_text
from mvreg.language.tree import Argument, Name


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
    names = [name for argument, value in zip(given.rest, values) for name in _column_names(argument, value)]
    bound = np.empty((operators.common_length(values), len(names)), order="F")
    start = 0
    for part in map(operators.numbers, values):
        bound[:, start : start + part.width] = part.matrix
        start += part.width
    return Numbers(bound, names=tuple(names))


def _column_names(argument: Argument, value: Value) -> Sequence[str]:
    label = argument.name or bare_text(argument.value)
    if isinstance(value, Text):
        raise DataError(f"'{label}' is {describe(value)}, and a matrix holds numbers")
    if value.names and (value.width > 1 or isinstance(argument.value, Name)):
        return value.names
    return [label] if value.width == 1 else [f"{label}{place + 1}" for place in range(value.width)]
