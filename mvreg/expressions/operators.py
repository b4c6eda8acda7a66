"""R's arithmetic, comparisons and logic, on values."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import tzinfo
from functools import reduce

import numpy as np

from mvreg.arrays import FloatArray
from mvreg.errors import DataError
from mvreg.expressions.budget import Budget
from mvreg.expressions.collation import collation_key
from mvreg.expressions.dates import localized, read_dates
from mvreg.expressions.precision import (
    comparable,
    from_integers,
    in_precision_of,
    is_among,
    numbers_of,
    whole_numbers,
)
from mvreg.expressions.values import Factor, Kind, Numbers, Text, Value, as_text, describe, logical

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
_EXACT = ("+", "-", "%%", "%/%")  # on long integers, where the last digits are all that is left
OPERATORS = (*_ARITHMETIC, *_COMPARISONS, "&", "|", "%in%", ":")


def numbers(value: Value) -> Numbers:
    if isinstance(value, Text):
        raise DataError(f"it needs numbers, and was given {describe(value)}")
    return value


def common_length(sizes: Iterable[int]) -> int:
    """The one of `sizes` that is not a scalar's. R would recycle others too, which hides slips."""
    lengths = sorted(set(sizes) - {1})
    if len(lengths) > 1:
        raise DataError(f"its parts have different lengths, {lengths[0]:,} and {lengths[-1]:,}")
    return lengths[0] if lengths else 1


def check_widths(widths: Iterable[int]) -> None:
    if len(set(widths) - {1}) > 1:
        raise DataError("its matrices have different numbers of columns")


def conformed(values: Sequence[Value]) -> tuple[list[FloatArray], tuple[str, ...] | None]:
    """The arrays of numeric `values`, shaped to broadcast, and the column names of the result."""
    common_length(map(len, values))
    operands = [numbers(value) for value in values]
    matrices = [operand for operand in operands if operand.is_matrix]
    check_widths(matrix.width for matrix in matrices)
    names = max(matrices, key=lambda matrix: matrix.width).names if matrices else None
    return [operand.matrix if matrices else operand.data for operand in operands], names


def kind_of_arithmetic(operands: Sequence[Numbers]) -> Kind:
    """As in R, integers and logicals give integers, whose levels are spelt 100000 and not 1e+05."""
    return "integer" if all(one.kind in ("integer", "logical") for one in operands) else "double"


def unary(operator: str, value: Value) -> Numbers:
    operand = numbers(value)
    if operator == "!":
        return logical(operand.data == 0, np.isnan(operand.data), operand.names)
    if operator == "+":
        return operand if operand.kind != "logical" else Numbers(operand.data, names=operand.names)
    negated = Numbers(-operand.data, kind_of_arithmetic([operand]), operand.names)
    return in_precision_of(negated, [operand], np.negative)


def binary(operator: str, left: Value, right: Value, budget: Budget) -> Numbers:
    if operator == "%in%":
        return _is_in(left, right)
    if operator == ":":
        return sequence(left, right, budget)
    left, right = in_one_zone(left, right, reading_text=operator in _COMPARISONS)
    if operator in _COMPARISONS and (isinstance(left, Text) or isinstance(right, Text)):
        left, right = _ranked(left, right, needs_order=operator not in ("==", "!="))
    first = numbers(left)
    second = numbers(right)
    if len(first) != len(second) and first.width != second.width:
        budget.check(common_length([len(first), len(second)]), max(first.width, second.width))
    (a, b), names = conformed([first, second])
    if operator in _ARITHMETIC:
        kind = "double" if operator in ("/", "^") else kind_of_arithmetic([first, second])
        result = Numbers(_ARITHMETIC[operator](a, b), kind, names)
        is_dated = "date" in (first.kind, second.kind)
        return (_dated if is_dated else _exactly)(operator, first, second, result)
    unknown = np.isnan(a) | np.isnan(b)
    if operator == "&":  # FALSE & NA is FALSE, and TRUE | NA is TRUE
        false = (a == 0) | (b == 0)
        return logical(~false, unknown & ~false, names)
    if operator == "|":
        true = (np.abs(a) > 0) | (np.abs(b) > 0)
        return logical(true, unknown & ~true, names)
    x, y = comparable(first, second)
    return logical(_COMPARISONS[operator](x.reshape(a.shape), y.reshape(b.shape)), unknown, names)


def _dated(operator: str, left: Numbers, right: Numbers, result: Numbers) -> Numbers:
    """`result`, marked as a date if it is a date plus or minus some days."""
    date, days = (left, right) if left.kind == "date" else (right, left)
    is_moved = days.kind != "date" and (operator == "+" or (operator == "-" and date is left))
    return replace(result, kind="date", zone=date.zone) if is_moved and not result.is_matrix else result


def _exactly(operator: str, left: Numbers, right: Numbers, result: Numbers) -> Numbers:
    """`result`, computed again in integers if doubles lost the last digits of an operand."""
    if operator not in _EXACT or (left.long_integers is None and right.long_integers is None):
        return result
    a = whole_numbers(left)
    b = whole_numbers(right)
    if a is None or b is None or not np.isfinite(result.data[~(left.missing() | right.missing())]).all():
        return result
    divisor = np.where(b == 0, 1, b) if operator.startswith("%") else b  # only in rows that are missing
    return from_integers(_ARITHMETIC[operator](a, divisor), result.missing())


def in_one_zone(left: Value, right: Value, *, reading_text: bool = True) -> tuple[Value, Value]:
    """The two values, where a date without a zone, or text, is read in the zone of the date beside it."""
    dates = [side for side in (left, right) if isinstance(side, Numbers) and side.kind == "date"]
    if not dates or (not reading_text and (isinstance(left, Text) or isinstance(right, Text))):
        return left, right
    zone = next((date.zone for date in dates if date.zone is not None), None)
    return as_dates(left, zone), as_dates(right, zone)


def _ranked(left: Value, right: Value, *, needs_order: bool) -> tuple[Numbers, Numbers]:
    """Numbers that compare as the two values do, one of which at least is text."""
    if needs_order and not any(isinstance(side, Factor) for side in (left, right)):
        if isinstance(left, Numbers) or isinstance(right, Numbers):
            raise DataError("it compares text with a number. Use as.numeric() on the text")
    elif needs_order and not all(side.ordered for side in (left, right) if isinstance(side, Factor)):
        raise DataError("a factor's levels can be compared by size only if it is ordered")
    factor = next((side for side in (left, right) if isinstance(side, Factor)), None)
    a, b = (
        replace(side, levels=side.level_names) if isinstance(side, Factor) else as_text(side)
        for side in (left, right)
    )
    order = list({*a.levels, *b.levels})
    if needs_order:
        order = (
            sorted(order, key=collation_key)
            if factor is None
            else list(factor.with_known_positions().level_names)
        )
    ranks = {level: float(rank) for rank, level in enumerate(order)}
    if unknown := [level for level in (*a.levels, *b.levels) if level not in ranks]:
        raise DataError(f"'{unknown[0]}' is not a level of the ordered factor")
    first, second = (Numbers(text.spread([ranks[level] for level in text.levels])) for text in (a, b))
    return first, second


def as_dates(value: Value, zone: tzinfo | None = None) -> Numbers:
    """`value` as moments, reading in `zone` whatever has no zone of its own. Plain numbers are kept."""
    if isinstance(value, Numbers):
        if value.kind != "date" or value.zone is not None or zone is None:
            return value
        return Numbers(localized(value.data, zone), "date", zone=zone)
    days = read_dates(value.levels, zone)
    if np.isnan(days).any():
        raise DataError(f"'{value.levels[np.isnan(days).argmax()]}' is not a date such as 2024-12-31")
    return Numbers(value.spread(days), "date", zone=zone)


def _is_in(left: Value, right: Value) -> Numbers:
    if describe(left) == "logical" and isinstance(right, Text):
        left = as_text(left)
    if isinstance(left, Numbers):
        left, right = in_one_zone(left, right)
    if isinstance(left, Numbers):
        right = numbers_of(right) if isinstance(right, Text) else right
        found = is_among(left, right)
        is_missing = np.isnan(left.data)
    else:
        left = left.without_missing_level() if isinstance(left, Factor) else left
        right = right.without_missing_level() if isinstance(right, Factor) else right
        wanted = set(as_text(right).used())
        found = left.spread([level in wanted for level in left.levels]) == 1
        is_missing = left.missing()
    return logical(found | is_missing if right.missing().any() else found)


def sequence(left: Value, right: Value, budget: Budget) -> Numbers:
    """`left:right`."""
    first = numbers(left)
    last = numbers(right)
    if first.stored.size != 1 or last.stored.size != 1 or first.missing()[0] or last.missing()[0]:
        raise DataError("inside a call, ':' makes a sequence between two numbers. To multiply, use '*'")
    start = first.as_seen.item()
    stop = last.as_seen.item()
    budget.check(abs(stop - start) + 1)
    steps = np.arange(int(abs(stop - start) + 1e-10) + 1) * (1 if stop >= start else -1)
    if isinstance(start, int):
        return from_integers(start + steps.astype(object), np.zeros(len(steps), dtype=bool))
    return Numbers(start + steps, "integer" if start % 1 == 0 else "double")


def has_new_nans(result: FloatArray, *operands: FloatArray) -> bool:
    """Whether `result` is NaN where no operand is."""
    lost = np.isnan(result)
    return bool(lost.any() and (lost & ~reduce(np.logical_or, map(np.isnan, operands))).any())
