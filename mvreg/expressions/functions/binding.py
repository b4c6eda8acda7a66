"""Functions that join values end to end, or side by side."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from mvreg.errors import DataError
from mvreg.expressions import operators
from mvreg.expressions.functions.table import Arguments, function
from mvreg.expressions.precision import joined_exactly
from mvreg.expressions.subscripts import flattened
from mvreg.expressions.values import Factor, Numbers, Text, Value, as_text, describe, text_of
from mvreg.language.deparse import bare_text
from mvreg.language.tree import Argument, Name


@function("c", "...")
def _concatenate(given: Arguments) -> Value:
    values = [flattened(value) for value in given.values()]
    if len(values) > 1:
        given.note_row_order()
    given.evaluator.budget.check(sum(map(len, values)))
    return concatenated(values)


def concatenated(values: Sequence[Value]) -> Value:
    """Vectors end to end. As in R, numbers beside text become text."""
    numeric = [value for value in values if isinstance(value, Numbers)]
    if len(numeric) == len(values):
        return joined_numbers(numeric)
    texts = [as_text(value) for value in values]
    starts = accumulate((len(text.levels) for text in texts), initial=0)
    codes = [np.where(text.missing(), -1, text.codes + start) for text, start in zip(texts, starts)]
    joined = text_of(np.concatenate(codes), [level for text in texts for level in text.levels])
    if all(isinstance(value, Factor) for value in values):
        return Factor(joined.codes, joined.levels)
    return joined


def joined_numbers(parts: Sequence[Numbers]) -> Numbers:
    """Vectors end to end."""
    if len(parts) == 1:
        return parts[0]
    # A bare NA takes the kind of its neighbours, as in `c(NA, day[-n])`.
    known = [part for part in parts if part.kind != "logical" or not part.missing().all()] or parts
    kinds = {part.kind for part in known}
    dtype = np.result_type(*(part.stored.dtype if part.is_short else float for part in known))
    return Numbers(
        np.concatenate([part.stored for part in parts]).astype(dtype),
        kinds.pop() if len(kinds) == 1 else "double",
        zone=known[0].zone,
        exact=joined_exactly(parts),
    )


@function("as.matrix", "x")
def _as_matrix(given: Arguments) -> Value:
    x = given.numbers("x")
    return x if x.is_matrix or x.kind == "logical" else Numbers(x.matrix)


@function("cbind", "...")
def _bind_columns(given: Arguments) -> Value:
    """A matrix whose columns are named as in R. One that R leaves blank is named by its expression."""
    values = given.values()
    names = [name for argument, value in zip(given.rest, values) for name in _column_names(argument, value)]
    n_rows = operators.common_length(values)
    given.evaluator.budget.check(n_rows, len(names))
    bound = np.empty((n_rows, len(names)), order="F")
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
    return [label] if value.width == 1 else [f"{label}{index + 1}" for index in range(value.width)]
