"""Python's columns, arrays and scalars to values, and back."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from mvreg.arrays import FloatArray
from mvreg.errors import DataError
from mvreg.expressions.values import Factor, Kind, Numbers, Text, Value, text_of
from mvreg.language.deparse import number_text

_NUMBER_KINDS: dict[str, Kind] = {"f": "double", "i": "integer", "u": "integer", "b": "logical"}
_INFERRED_KINDS: dict[str, Kind] = {
    "integer": "integer",
    "integer-na": "integer",
    "floating": "double",
    "mixed-integer-float": "double",
    "decimal": "double",
    "boolean": "logical",
    "empty": "logical",  # as R's bare NA
}
_SCALARS = (Real, Decimal, str, np.generic, datetime.date, datetime.time, datetime.timedelta, pd.Period)
_DAY = np.timedelta64(1, "D")


def library_of(thing: object) -> str:
    return type(thing).__module__.partition(".")[0]


def is_scalar(thing: object) -> bool:
    is_point = isinstance(thing, np.ndarray) and thing.ndim == 0
    return thing is None or thing is pd.NA or is_point or isinstance(thing, _SCALARS)


def is_data(thing: object) -> bool:
    """Whether `thing` could be a variable, as a function or a module could not."""
    containers = (list, tuple, range, dict, np.ndarray, pd.Series, pd.DataFrame, pd.Index)
    is_column = isinstance(thing, (*containers, pd.api.extensions.ExtensionArray))
    return thing is not None and (is_column or is_scalar(thing) or library_of(thing) in ("polars", "pyarrow"))


def to_value(thing: Any, name: str) -> Value:
    """`thing` as a value. A column of NumPy numbers is not copied."""
    if type(thing) is np.ndarray and thing.ndim == 1 and thing.dtype.kind in _NUMBER_KINDS:
        return Numbers(thing, _NUMBER_KINDS[thing.dtype.kind])
    if isinstance(thing, pd.Series):
        return _from_series(thing, name)
    if isinstance(thing, pd.DataFrame):
        return _from_frame(thing, name)
    if is_scalar(thing):
        return _from_series(pd.Series([thing[()] if isinstance(thing, np.ndarray) else thing]), name)
    if library_of(thing) in ("polars", "pyarrow"):
        return to_value(to_pandas(thing), name)
    if isinstance(thing, (list, tuple)) and thing and isinstance(thing[0], (list, tuple, np.ndarray)):
        return _from_frame(pd.DataFrame(thing), name)
    if isinstance(thing, np.ndarray) and thing.ndim == 2:
        return _from_frame(pd.DataFrame(thing, copy=False), name)
    if isinstance(thing, dict) or not is_data(thing) or getattr(thing, "ndim", 1) != 1:
        raise DataError(f"'{name}' must be a column or a matrix, and this {type(thing).__name__} is neither.")
    return _from_series(pd.Series(thing, copy=False), name)


def to_column(value: Value) -> Any:
    """`value` as an array that pandas can hold."""
    if isinstance(value, Text):
        ordered = isinstance(value, Factor) and value.ordered
        return pd.Categorical.from_codes(value.codes, value.levels, ordered=ordered)
    if value.kind == "logical" and not value.missing().any():
        return value.data.astype(bool)
    return value.data.copy()


def to_pandas(thing: Any) -> Any:
    """A column or table of Arrow or Polars in pandas. Polars' own converter would need pyarrow."""
    if library_of(thing) != "polars":
        return thing.to_pandas() if library_of(thing) == "pyarrow" else thing
    if hasattr(thing, "columns"):
        return pd.DataFrame({column.name: to_pandas(column) for column in thing})
    if type(thing.dtype).__name__ == "Enum":
        return pd.Series(pd.Categorical(thing.to_numpy(), thing.dtype.categories.to_list()))
    column = pd.Series(thing.to_numpy(), copy=False)
    return column.astype("Int64") if thing.dtype.is_integer() and thing.null_count() else column


def _from_frame(frame: pd.DataFrame, name: str) -> Numbers:
    if not frame.shape[1]:
        raise DataError(f"the matrix '{name}' has no columns.")
    names = None if isinstance(frame.columns, pd.RangeIndex) else tuple(map(str, frame.columns))
    if all(isinstance(dtype, np.dtype) and dtype.kind in _NUMBER_KINDS for dtype in set(frame.dtypes)):
        return Numbers(frame.to_numpy(dtype=float), names=names)
    columns = []
    for label, column in frame.items():
        value = _from_series(column, f"{name}${label}")
        if not isinstance(value, Numbers):
            raise DataError(f"the matrix '{name}' must hold numbers, and its column '{label}' does not.")
        columns.append(value.data)
    return Numbers(np.column_stack(columns), names=names)


def _from_series(column: pd.Series, name: str) -> Value:
    dtype = column.dtype
    if dtype.kind in _NUMBER_KINDS:
        data = column.values if isinstance(dtype, np.dtype) else column.to_numpy(dtype=float, na_value=np.nan)
        return Numbers(data, _NUMBER_KINDS[dtype.kind])
    if isinstance(dtype, pd.CategoricalDtype):
        categories = dtype.categories
        text = text_of(column.array.codes.astype(np.intp), [_spell(level) for level in categories.tolist()])
        return Factor(
            text.codes, text.levels, bool(dtype.ordered), from_numbers=categories.dtype.kind in "iuf"
        )
    if isinstance(dtype, pd.ArrowDtype) and hasattr(dtype.pyarrow_dtype, "index_type"):
        return _from_series(column.array.__arrow_array__().to_pandas(), name)
    if isinstance(dtype, pd.PeriodDtype):
        return _from_dates(column.dt.to_timestamp())
    if dtype.kind == "M":
        return _from_dates(column)
    if dtype.kind == "m":
        return _from_durations(column)
    if isinstance(dtype, pd.StringDtype):
        codes, distinct = column.array.factorize()
        return Text(codes, tuple(distinct.tolist()))
    return _from_objects(column.astype(object), name)


def _from_objects(column: pd.Series, name: str) -> Value:
    try:
        codes, distinct = pd.factorize(column.to_numpy())
    except TypeError:
        raise DataError(f"'{name}' holds lists or other containers, not numbers or text.") from None
    inferred = pd.api.types.infer_dtype(distinct)
    if inferred == "string":
        return Text(codes, tuple(distinct.tolist()))
    if inferred in _INFERRED_KINDS or all(isinstance(one, (Real, Decimal)) for one in distinct):
        try:
            numbers = np.append(distinct.astype(float), np.nan)[codes]
        except OverflowError:
            raise DataError(f"'{name}' holds a number that is too large for a double.") from None
        return Numbers(numbers, _INFERRED_KINDS.get(inferred, "double"))
    if inferred in ("date", "datetime", "datetime64"):
        return _from_dates(column)
    if inferred == "period":
        return _from_series(pd.Series(pd.PeriodIndex(column)), name)
    if inferred in ("timedelta", "timedelta64", "time"):
        return _from_durations(column.map(str, na_action="ignore") if inferred == "time" else column)
    if inferred == "complex":
        raise DataError(f"'{name}' holds complex numbers.")
    return text_of(codes, [_spell(one) for one in distinct])


def _from_dates(column: pd.Series) -> Numbers:
    if isinstance(column.dtype, pd.ArrowDtype):
        column = column.astype(object)
    moments = pd.to_datetime(column, utc=True).dt.tz_localize(None).to_numpy()
    return Numbers((moments - np.datetime64(0, "s")) / _DAY, "date")


def _from_durations(column: pd.Series) -> Numbers:
    if isinstance(column.dtype, pd.ArrowDtype):
        column = column.astype(object)
    return Numbers(pd.to_timedelta(column).to_numpy() / _DAY)


def read_dates(texts: Sequence[str]) -> FloatArray:
    """The day that each string spells in ISO 8601, or NaN."""
    dates = pd.to_datetime(pd.Series(texts, dtype=object), format="ISO8601", errors="coerce", utc=True)
    return _from_dates(dates).data


def _spell(level: object) -> str:
    if isinstance(level, (bool, np.bool_)):
        return "TRUE" if level else "FALSE"
    if isinstance(level, (float, np.floating)):
        return number_text(float(level))
    if isinstance(level, bytes):
        return level.decode(errors="backslashreplace")
    return str(level).removesuffix(" 00:00:00") if isinstance(level, datetime.date) else str(level)
