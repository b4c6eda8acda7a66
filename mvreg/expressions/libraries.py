"""The columns and tables of Polars and Arrow, in pandas and NumPy. Neither library is imported here."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from mvreg.categories import Categories
from mvreg.errors import DataError


def library_of(value: object) -> str:
    return type(value).__module__.partition(".")[0]


def to_pandas(value: Any) -> Any:
    """A column or a table in pandas, with its integers whole and its dates in their zone."""
    if library_of(value) == "pyarrow":
        is_complete = getattr(value, "null_count", None) == 0  # then its numbers need no copy
        return value.to_pandas(types_mapper=None if is_complete else _nullable_integers)
    if library_of(value) != "polars":
        return value
    if hasattr(value, "columns"):  # Polars' own converter would need pyarrow
        return pd.DataFrame({column.name: _polars_column(column) for column in value})
    return _polars_column(value)


def to_matrix_or_column(value: Any, name: str) -> Any:
    """As `to_pandas`, but a Polars column of structs or of arrays is a matrix."""
    if not hasattr(value, "__len__") or not hasattr(value, "to_pandas"):
        raise DataError(f"'{name}' must be a column or a matrix, and this {type(value).__name__} is neither.")
    match type(getattr(value, "dtype", None)).__name__:
        case "Struct":
            return to_pandas(value.struct.unnest())
        case "Array" if not value.dtype.inner.is_nested():
            columns = (value.arr.get(index) for index in range(value.dtype.size))
            frame = pd.DataFrame(dict(enumerate(map(_polars_column, columns))))
            return frame.set_axis(range(value.dtype.size), axis="columns")
    return to_pandas(value)


def arrow_column(table: Any, name: str) -> Any:
    """A column of an Arrow table. A dictionary's levels have one order, whichever chunk comes first."""
    column = table[name]
    if not hasattr(column.type, "index_type"):
        return column
    # Arrow has one type for both of Polars' kinds of category, so Polars notes which it was.
    origins = [key for key in table.schema.field(name).metadata or () if key.startswith(b"_PL_")]
    chunks = getattr(column, "chunks", [column])
    is_ordered = column.type.ordered and not origins
    levels = Categories.of_all(chunk.dictionary.to_pylist() for chunk in chunks).order(
        name, ordered=is_ordered
    )
    if levels is None or any(key.startswith(b"_PL_CATEGORICAL") for key in origins):
        return column.cast(column.type.value_type)
    known = [level for level in levels if level is not None]
    return pd.Categorical(column.to_pandas().array.set_categories(known), ordered=is_ordered)


def _nullable_integers(arrow_type: Any) -> Any:
    """Without this, one missing value would turn a column of integers into doubles."""
    name = str(arrow_type)
    is_integer = name.removeprefix("u") in ("int8", "int16", "int32", "int64")
    return (
        pd.api.types.pandas_dtype(name.replace("uint", "UInt").replace("int", "Int")) if is_integer else None
    )


def _polars_column(column: Any) -> pd.Series:
    dtype = column.dtype
    kind = type(dtype).__name__
    if kind == "Enum":
        return pd.Series(pd.Categorical(column.to_numpy(), dtype.categories.to_list()))
    if dtype.is_nested() or kind in ("Int128", "UInt128"):
        return pd.Series(column.to_list(), dtype=object)
    if dtype.is_integer() and column.null_count():
        integers = np.array(column.fill_null(0).to_numpy())
        return pd.Series(pd.arrays.IntegerArray(integers, np.array(column.is_null().to_numpy())))
    series = pd.Series(column.to_numpy(), copy=False)
    zone = getattr(dtype, "time_zone", None)
    return series.dt.tz_localize("UTC").dt.tz_convert(zone) if zone else series
