"""Calls to functions outside the table: NumPy's ufuncs and the caller's own."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from mvreg.arrays import FloatArray
from mvreg.errors import DataError, collecting_warnings, warn
from mvreg.expressions import operators
from mvreg.expressions.columns import to_column, to_value
from mvreg.expressions.context import Context
from mvreg.expressions.functions.table import TABLE
from mvreg.expressions.objects import ACCESSORS
from mvreg.expressions.values import Factor, Numbers, Text, Value, agree, logical, strings
from mvreg.language.deparse import deparse
from mvreg.language.tree import Call
from mvreg.name_hints import pointer


def callers_function(evaluator: Context, call: Call) -> Callable[..., Any] | None:
    """The caller's own function that `call` names: the one that the fit used, if there was a fit."""
    return evaluator.state.functions.get(call.function) or evaluator.source.function(call.function)


def call_foreign(evaluator: Context, call: Call) -> Value:
    if ufunc := _numpy_ufunc(call):
        return _apply_ufunc(ufunc, call, [evaluator.value(argument.value) for argument in call.arguments])
    function = callers_function(evaluator, call)
    if function is None:
        known = (name for name, entry in TABLE.items() if entry.rows)
        hint = pointer("function", call.function, [*known, *ACCESSORS])
        name_span = call.span._replace(end=min(call.span.start + len(call.function), call.span.end))
        raise name_span.error(f"no function '{call.function}' in mvreg's table or the calling scope.{hint}")
    evaluator.state.functions[call.function] = function
    operands = [evaluator.operand(partial(evaluator.value, argument.value)) for argument in call.arguments]
    values = [value for value, _ in operands]
    per_row = [varies for _, varies in operands]
    result = _apply(evaluator, function, call, values, per_row)
    facts = evaluator.state.facts
    key = (deparse(call), "row by row")
    if evaluator.source.is_replay and facts.get(key) is False:
        warn(f"{key[0]} depends on all the rows that it is given, so it is not what it was at the fit.")
    elif key not in facts:
        facts[key] = _works_row_by_row(evaluator, function, call, values, per_row, result)
    return result


def _numpy_ufunc(call: Call) -> np.ufunc | None:
    """The ufunc that `call` names as `np.name`, if it names one."""
    module, _, name = call.function.partition(".")
    if module not in ("np", "numpy") or not name:
        return None
    found = vars(np).get(name)
    if not isinstance(found, np.ufunc):
        raise call.span.error(
            f"'{call.function}' is not a ufunc, and a formula can call no other part of NumPy."
        )
    return found


def _apply(
    evaluator: Context,
    function: Callable[..., Any],
    call: Call,
    values: Sequence[Value],
    per_row: Sequence[bool],
) -> Value:
    if isinstance(function, np.ufunc):
        return _apply_ufunc(function, call, values)
    given = list(zip((argument.name for argument in call.arguments), map(_to_python, values, per_row)))
    positional = [value for name, value in given if name is None]
    try:
        result = function(*positional, **{name: value for name, value in given if name is not None})
    except Exception as error:
        raise DataError(f"it raised {type(error).__name__}: {str(error).rstrip('.')}") from error
    if result is None:
        raise DataError("it returned None")
    if isinstance(result, (pd.Series, pd.DataFrame)):
        result = _in_row_order(result, evaluator.source.labels_for(len(result)), call)
    return to_value(result.copy() if hasattr(result, "copy") else result, deparse(call))


def _in_row_order(result: pd.Series | pd.DataFrame, labels: pd.Index, call: Call) -> Any:
    """`result` in the order of the rows, if its labels show that the function has reordered them.

    The function's columns are numbered from 0, and pandas' `groupby` puts its keys before those numbers. A
    result that comes from elsewhere may have the data's own `labels`.
    """
    found = result.index.get_level_values(-1)
    numbers = pd.RangeIndex(len(result))
    if found.equals(numbers) or result.index.equals(labels):
        return result
    for own, wanted in ((found, numbers), (result.index, labels)):
        if own.is_unique and wanted.is_unique and wanted.isin(own).all():
            warn(
                f"{deparse(call)} returned its rows in another order, so they are matched by row label. "
                "Return its .to_numpy() to match them by position, or put them back in order."
            )
            return result.take(own.get_indexer(wanted))
    return result


def _works_row_by_row(
    evaluator: Context,
    function: Callable[..., Any],
    call: Call,
    values: Sequence[Value],
    per_row: Sequence[bool],
    result: Value,
) -> bool:
    """Whether a caller's function gives the first rows the same values without the others.

    One that centres or ranks does not, and mvreg cannot freeze what it learns as it does for its own.
    """
    n_rows = min(max(map(len, values), default=0) // 2, 500)
    if not n_rows or not any(per_row):
        return True
    fewer = [value.taking(slice(n_rows)) if varies else value for value, varies in zip(values, per_row)]
    try:
        with collecting_warnings():  # the call on all the rows has given them
            return agree(result.taking(slice(n_rows)), _apply(evaluator, function, call, fewer, per_row))
    except DataError:
        return False


def _apply_ufunc(ufunc: np.ufunc, call: Call, values: Sequence[Value]) -> Numbers:
    # One more argument, or a named one, could be `out`, which would write into the user's data.
    has_more = len(values) != ufunc.nin or any(name for name, _ in call.arguments)
    if has_more or ufunc.nout != 1 or ufunc.signature:
        raise call.span.error(
            f"a ufunc is called with its inputs alone ({ufunc.nin} here), and must give one column."
        )
    arrays, names = operators.conformed(values)
    try:
        result = ufunc(*arrays)
    except TypeError:
        raise DataError("it does not take floating-point numbers") from None
    if result.dtype == bool:
        return logical(result)
    return Numbers(noting_nans(call, result.astype(float), *arrays), names=names)


def noting_nans(call: Call, result: FloatArray, *operands: FloatArray) -> FloatArray:
    """`result`, with R's warning if it is NaN where no operand is, since that row will be left out."""
    if operators.has_new_nans(result, *operands):
        warn(f"NaNs produced in {deparse(call)}. Those rows count as missing.")
    return result


def _to_python(value: Value, per_row: bool) -> Any:
    """A scalar, or a copy of a column as a Series: a function cannot change the data."""
    is_scalar = len(value) == 1 and not per_row
    if isinstance(value, Text) and not isinstance(value, Factor):
        texts = strings(value)
        return texts[0] if is_scalar else pd.Series(texts)
    column = to_column(value if isinstance(value, Text) else Numbers(value.data, value.kind))
    if column.ndim == 2:
        return column
    if isinstance(value, Numbers) and is_scalar:
        number = column.item()
        return int(number) if isinstance(number, float) and number.is_integer() else number
    return pd.Series(column)
