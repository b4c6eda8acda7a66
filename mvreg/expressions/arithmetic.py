"""R's operators on its values, with recycling, and with names and dimensions kept."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from operator import add, eq, ge, gt, le, lt, mul, ne, sub, truediv
from typing import Any, TypeGuard

import numpy as np

from mvreg.errors import DataError
from mvreg.expressions import operators
from mvreg.expressions.atomic import Array, RValue, Tally, Whole, is_whole, matrix, vector, with_undefined
from mvreg.expressions.budget import Budget
from mvreg.expressions.joining import frame_as_matrix
from mvreg.expressions.structures import Frame, as_array, plain
from mvreg.expressions.values import Factor, Numbers, Text, Value

_CLOSED = ("+", "-", "*", "%%", "%/%")  # whole numbers stay whole under these
_NUMERIC = (*_CLOSED, "/", "^")
_QUICK: dict[str, Callable[..., Any]] = {"+": add, "-": sub, "*": mul, "/": truediv, "^": pow}
_QUICK |= {"==": eq, "!=": ne, "<": lt, ">": gt, "<=": le, ">=": ge}
_MOST_OPERATIONS = 2e10  # multiplications in one product or factorisation


def unary(operator: str, operand: RValue) -> RValue:
    if isinstance(operand := plain(operand), Frame) and operator != "!":
        return by_column(operand, lambda column: as_array(unary(operator, column)))
    x = cells(operand)
    entries = operators.unary(operator, x.entries)
    if operator == "!":
        return x.as_truths(entries)
    if x.mode == "logical" and operator == "+":
        entries = Tally(entries.stored, "integer")
    return x.holding(Whole(entries.stored) if isinstance(x.entries, Whole) else entries)


def binary(operator: str, left: RValue, right: RValue, budget: Budget) -> RValue:
    if _is_single(left) and _is_single(right):  # a loop does this at every turn
        entries = _quickly(operator, left.entries, right.entries)
        if entries is not None:
            return Array(entries, (1,), (None,))
    left = plain(left)
    right = plain(right)
    if operator == "%*%":
        return product(cells(left), cells(right), budget)
    if operator not in operators.OPERATORS:
        raise DataError(f"mvreg lacks the operator {operator}")
    if operator in (":", "%in%"):
        return vector(_unshaped(operator, as_array(left).entries, as_array(right).entries, budget))
    if isinstance(left, Frame) or isinstance(right, Frame):
        return _on_frames(operator, left, right, budget)
    a = as_array(left)
    b = as_array(right)
    if not a.is_vector and not b.is_vector and a.shape != b.shape:
        raise DataError("the matrices differ in size")
    first, second = recycled([a, b])
    if (entries := _quickly(operator, first, second)) is None:
        entries = _on_entries(operator, first, second, budget)
    result = shaped_like([a, b], entries)
    return result if operator in _NUMERIC else result.as_truths(entries)


def _is_single(x: RValue) -> TypeGuard[Array]:
    """Whether `x` is one entry, with no attribute."""
    return type(x) is Array and (x.shape, x.dimnames, x.form, x.attributes) == ((1,), (None,), "plain", ())


def _quickly(operator: str, left: Value, right: Value) -> Numbers | None:
    """The result for plain doubles, which need none of the care that dates, text and long integers do."""
    if operator not in _QUICK or not (isinstance(left, Numbers) and isinstance(right, Numbers)):
        return None
    a = left.stored
    b = right.stored
    if a.dtype != float or b.dtype != float or "date" in (left.kind, right.kind):
        return None
    if left.exact is not None or right.exact is not None:
        return None
    result = _QUICK[operator](a, b)
    if operator not in _NUMERIC:
        return Numbers(np.where(np.isnan(a) | np.isnan(b), np.nan, result), "logical")
    result = with_undefined(result, a, b)
    return _typed(result, left, right) if operator in _CLOSED else Numbers(result)


def _on_entries(operator: str, left: Value, right: Value, budget: Budget) -> Numbers:
    result = operators.binary(operator, left, right, budget)
    if operator == "%/%" and result.kind == "integer":  # no integer is infinite
        return replace(result, stored=np.where(np.isinf(result.stored), np.nan, result.stored))
    if operator not in _NUMERIC or result.kind != "double" or result.exact is not None:
        return result
    assert isinstance(left, Numbers) and isinstance(right, Numbers)
    numbers = with_undefined(result.stored, left.stored, right.stored)
    return _typed(numbers, left, right) if operator in _CLOSED else Numbers(numbers)


def _typed(numbers: np.ndarray, left: Numbers, right: Numbers) -> Numbers:
    if left.kind != "double" and right.kind != "double":
        is_tally = isinstance(left, Tally) or isinstance(right, Tally)
        return (Tally if is_tally else Numbers)(numbers, "double" if left.kind == "date" else "integer")
    return Whole(numbers) if is_whole(left) and is_whole(right) else Numbers(numbers)


def _unshaped(operator: str, left: Value, right: Value, budget: Budget) -> Value:
    if operator == ":" and isinstance(left, Factor) and isinstance(right, Factor) and len(left) == len(right):
        budget.spend_on_text(len(left.levels) * len(right.levels), max(map(len, left.levels + right.levels)))
        codes = np.where(left.missing() | right.missing(), -1, left.codes * len(right.levels) + right.codes)
        return Factor(codes, tuple(f"{first}:{second}" for first in left.levels for second in right.levels))
    if operator == "%in%" and isinstance(right, Text):  # R compares them as text
        left = vector(left).text
    return operators.binary(operator, left, right, budget)


def _on_frames(operator: str, left: RValue, right: RValue, budget: Budget) -> RValue:
    """Arithmetic on a data frame gives a data frame, and a comparison gives a matrix."""
    frame = left if isinstance(left, Frame) else right
    assert isinstance(frame, Frame)

    def columns(side: RValue) -> Sequence[Array]:
        if isinstance(side, Frame):
            if side.shape != frame.shape:
                raise DataError("the data frames differ in size")
            return side.items
        spread = Array(as_array(side).recycled(frame.n_rows * len(frame)), frame.shape, (None, None))
        return [spread.column(index) for index in range(len(frame))]

    results = (as_array(binary(operator, a, b, budget)) for a, b in zip(columns(left), columns(right)))
    doubles = (one.holding(Numbers(one.flat)) if isinstance(one.entries, Whole) else one for one in results)
    result = replace(frame, items=tuple(doubles), is_tibble=False)
    return result if operator in _NUMERIC else frame_as_matrix(result)


def recycled(arrays: Sequence[Array]) -> list[Value]:
    """The entries of each array, repeated to the length of the longest. A single entry stays single."""
    lengths = [len(one) for one in arrays]
    length = max(lengths) if all(lengths) else 0
    return [one.entries if size == 1 else one.recycled(length) for one, size in zip(arrays, lengths)]


def shaped_like(operands: Sequence[Array], entries: Value) -> Array:
    """`entries`, with the dimensions and names of the first operand of their length that has any."""
    if all(one.dimnames == (None,) and one.form == "plain" and not one.attributes for one in operands):
        return vector(entries)
    alike = [one for one in operands if len(one) == len(entries)]
    alike = [one for one in alike if not one.is_vector] or alike
    if not alike:
        return vector(entries)
    result = next((one for one in alike if any(one.dimnames)), alike[0]).holding(entries)
    result.attributes = next((one.attributes for one in alike if one.attributes), ())
    if any(one.form == "table" for one in alike):
        result.form = "table"
    return result


def cells(value: RValue) -> Array:
    """`value` as a vector or a matrix, also if it is a data frame."""
    return frame_as_matrix(value) if isinstance(value := plain(value), Frame) else as_array(value)


def by_column(frame: Frame, change: Callable[[Array], Array]) -> Frame:
    return replace(frame, items=tuple(map(change, frame.items)))


def product(a: Array, b: Array, budget: Budget) -> Array:
    """`a %*% b`. A vector is a row or a column, whichever fits."""
    if not a.is_matrix:
        a = Array(a.entries, (1, len(a)) if len(a) == b.shape[0] else (len(a), 1), (None, None))
    if not b.is_matrix:
        b = Array(b.entries, (len(b), 1) if len(b) == a.shape[1] else (1, len(b)), (None, None))
    if a.shape[1] != b.shape[0]:
        raise DataError("the matrices do not conform")
    budget.check(a.shape[0], b.shape[1])
    check_work(len(a) * b.shape[1])
    return matrix(a.numbers @ b.numbers, a.dimnames[0], b.dimnames[1])


def check_work(operations: float) -> None:
    if operations > _MOST_OPERATIONS:
        raise DataError(f"it takes more than {_MOST_OPERATIONS:,.0f} multiplications")
