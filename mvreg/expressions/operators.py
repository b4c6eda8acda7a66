"""R's arithmetic, comparisons and logic, on values."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mvreg.arrays import FloatArray
from mvreg.errors import DataError
from mvreg.expressions.collation import collation_key
from mvreg.expressions.columns import read_dates
from mvreg.expressions.values import Factor, Numbers, Text, Value, as_text, describe, logical, read_numbers

_MAX_SEQUENCE = 10_000_000
_ARITHMETIC = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "%%": np.mod,
    "%/%": np.floor_divide,
}
_COMPARISONS = {
    "==": np.equal,
    "!=": np.not_equal,
    "<": np.less,
    ">": np.greater,
    "<=": np.less_equal,
    ">=": np.greater_equal,
}
OPERATORS = (*_ARITHMETIC, *_COMPARISONS, "&", "|", "%in%", ":")


def numbers(value: Value) -> Numbers:
    if isinstance(value, Text):
        raise DataError(f"it needs numbers, and was given {describe(value)}")
    return value


def common_length(values: Sequence[Value]) -> int:
    """The length of `values`, of which some may be scalars. R would recycle others too, which hides slips."""
    lengths = sorted({len(value) for value in values} - {1})
    if len(lengths) > 1:
        raise DataError(f"its parts have different lengths, {lengths[0]:,} and {lengths[-1]:,}")
    return lengths[0] if lengths else 1


def conformed(values: Sequence[Value]) -> tuple[list[FloatArray], tuple[str, ...] | None]:
    """The arrays of numeric `values`, shaped to broadcast, and the column names of the result."""
    common_length(values)
    operands = [numbers(value) for value in values]
    matrices = [operand for operand in operands if operand.is_matrix]
    if len({matrix.width for matrix in matrices} - {1}) > 1:
        raise DataError("its matrices have different numbers of columns")
    names = max(matrices, key=lambda matrix: matrix.width).names if matrices else None
    return [operand.matrix if matrices else operand.data for operand in operands], names


def unary(operator: str, value: Value) -> Numbers:
    operand = numbers(value)
    if operator == "!":
        return logical(operand.data == 0, np.isnan(operand.data))
    return Numbers(-operand.data if operator == "-" else operand.data, names=operand.names)


def binary(operator: str, left: Value, right: Value, n_rows: int) -> Numbers:
    if operator == "%in%":
        return _is_in(left, right)
    if operator == ":":
        return _sequence(left, right, max(n_rows, _MAX_SEQUENCE))
    if operator in _COMPARISONS and (isinstance(left, Text) or isinstance(right, Text)):
        left, right = _ranked(left, right, needs_order=operator not in ("==", "!="))
    (a, b), names = conformed([left, right])
    if operator in _ARITHMETIC:
        return Numbers(_ARITHMETIC[operator](a, b), names=names)
    unknown = np.isnan(a) | np.isnan(b)
    if operator == "&":  # FALSE & NA is FALSE, and TRUE | NA is TRUE
        false = (a == 0) | (b == 0)
        return logical(~false, unknown & ~false)
    if operator == "|":
        true = (np.abs(a) > 0) | (np.abs(b) > 0)
        return logical(true, unknown & ~true)
    return logical(_COMPARISONS[operator](a, b), unknown)


def _ranked(left: Value, right: Value, *, needs_order: bool) -> tuple[Numbers, Numbers]:
    """Numbers that compare as the two values do, one of which at least is text."""
    if any(isinstance(side, Numbers) and side.kind == "date" for side in (left, right)):
        return as_dates(left), as_dates(right)
    if needs_order and not any(isinstance(side, Factor) for side in (left, right)):
        if isinstance(left, Numbers) or isinstance(right, Numbers):
            raise DataError("it compares text with a number. Use as.numeric() on the text")
    elif needs_order and not all(side.ordered for side in (left, right) if isinstance(side, Factor)):
        raise DataError("a factor's levels can be compared by size only if it is ordered")
    factor = next((side for side in (left, right) if isinstance(side, Factor)), None)
    a = as_text(left)
    b = as_text(right)
    order = list({*a.levels, *b.levels})
    if needs_order:
        order = (
            list(factor.with_known_positions().levels)
            if factor is not None
            else sorted(order, key=collation_key)
        )
    ranks = {level: float(rank) for rank, level in enumerate(order)}
    if strangers := [level for level in (*a.levels, *b.levels) if level not in ranks]:
        raise DataError(f"'{strangers[0]}' is not a level of the ordered factor")
    first, second = (Numbers(text.spread([ranks[level] for level in text.levels])) for text in (a, b))
    return first, second


def as_dates(value: Value) -> Numbers:
    if isinstance(value, Numbers):
        return value
    days = read_dates(value.levels)
    if np.isnan(days).any():
        raise DataError(f"'{value.levels[np.isnan(days).argmax()]}' is not a date such as 2024-12-31")
    return Numbers(value.spread(days), "date")


def _is_in(left: Value, right: Value) -> Numbers:
    if isinstance(left, Numbers):
        if isinstance(right, Text):
            right = (
                as_dates(right) if left.kind == "date" else Numbers(right.spread(read_numbers(right.levels)))
            )
        found = np.isin(left.data, right.data)
        is_missing = np.isnan(left.data)
    else:
        wanted = set(as_text(right).used())
        found = left.spread([level in wanted for level in left.levels]) == 1
        is_missing = left.missing()
    return logical(found | is_missing if right.missing().any() else found)


def _sequence(left: Value, right: Value, limit: int) -> Numbers:
    ends = np.concatenate([numbers(left).data.ravel(), numbers(right).data.ravel()])
    if len(ends) != 2 or np.isnan(ends).any():
        raise DataError("inside a call, ':' makes a sequence between two numbers. To multiply, use '*'")
    start, stop = ends.tolist()
    if not abs(stop - start) < limit:
        raise DataError(f"the sequence is longer than {limit:,}, which is the limit")
    steps = np.arange(int(abs(stop - start) + 1e-10) + 1, dtype=float)
    return Numbers(
        start + steps if stop >= start else start - steps, "integer" if start % 1 == 0 else "double"
    )
