"""One view of the tables that users bring: pandas, Polars, Arrow and dicts."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mvreg.errors import DataError
from mvreg.expressions.columns import is_data, is_scalar, is_table
from mvreg.expressions.libraries import library_of

__all__ = ["DataTable", "frozen", "head_of", "is_table", "to_table"]

_COPY_ON_WRITE = int(pd.__version__.partition(".")[0]) >= 3


@dataclass(frozen=True)
class DataTable:
    """Columns by name. `labels` is None where the table has no row labels of its own."""

    contents: Any
    keys: Mapping[str, object]
    n_rows: int | None
    labels: pd.Index | None = None
    is_borrowed: bool = False  # whether its memory may be an array that the user can still write to

    def __contains__(self, name: str) -> bool:
        return name in self.keys

    def column(self, name: str) -> Any:
        key = self.keys[name]
        if key is None:
            raise DataError(f"the data have more than one column named '{name}'.")
        return (
            _frame_column(self.contents, key)
            if isinstance(self.contents, pd.DataFrame)
            else self.contents[key]
        )


def _frame_column(frame: pd.DataFrame, place: object) -> Any:
    # A Series takes ten times as long to make as pandas' own shortcut, which tells with thousands of columns.
    array = frame._get_column_array(place) if hasattr(frame, "_get_column_array") else None
    if not isinstance(array, np.ndarray) or array.dtype == object:
        return frame[frame.columns[place]]
    view = array.view()
    view.flags.writeable = False
    return view


def frozen(thing: Any) -> Any:
    """`thing`, safe from later changes to the original."""
    if isinstance(thing, (pd.DataFrame, pd.Series)):
        return thing.copy(deep=not _COPY_ON_WRITE)
    if isinstance(thing, np.ndarray):
        return thing.copy(order="F")
    if isinstance(thing, (list, tuple)):
        return [frozen(one) for one in thing] if thing and not is_scalar(thing[0]) else list(thing)
    if isinstance(thing, pd.api.extensions.ExtensionArray):
        return thing.copy()
    return thing.clone() if library_of(thing) == "polars" else thing


def to_table(data: Any, role: str = "data") -> DataTable:
    """A snapshot of `data`: later changes to the original do not reach it."""
    if data is None:
        return DataTable({}, {}, None)
    if isinstance(data, pd.DataFrame):
        data = frozen(data)
        return DataTable(data, _keys(data.columns.tolist(), range(data.shape[1])), len(data), data.index)
    if isinstance(data, Mapping):
        return _from_mapping(data, role)
    if isinstance(data, np.ndarray) and data.dtype.names:
        return _from_mapping({name: data[name] for name in data.dtype.names}, role)
    if type(data).__name__ == "LazyFrame":
        raise DataError(f"{role} is a LazyFrame. Call .collect() on it first.")
    if is_table(data):
        names = data.column_names if library_of(data) == "pyarrow" else data.columns
        return DataTable(frozen(data), _keys(names, names), len(data))
    advice = " Read a file with read_table(path)." if isinstance(data, (str, os.PathLike)) else ""
    advice = " Fit a Dask frame with biglm()." if library_of(data).startswith("dask") else advice
    raise DataError(f"{role} must be a data frame or a dict of columns, not a {type(data).__name__}.{advice}")


def head_of(table: DataTable, n_rows: int) -> DataTable:
    """The first `n_rows` rows of `table`."""
    contents = table.contents

    def head(rows: Any) -> Any:
        return (rows.iloc if hasattr(rows, "iloc") else rows)[:n_rows]

    return to_table(
        {name: head(one) for name, one in contents.items()} if isinstance(contents, dict) else head(contents)
    )


def _keys(labels: Iterable[Any], keys: Iterable[Any]) -> dict[str, object]:
    """By name, the key that fetches each column: None, if two columns share the name."""
    found: dict[str, object] = {}
    for name, key in zip(map(str, labels), keys):
        found[name] = None if name in found else key
    return found


def _from_mapping(data: Mapping[Any, Any], role: str) -> DataTable:
    for name, column in data.items():
        if isinstance(column, dict) or not (is_data(column) or column is None):
            raise DataError(f"'{name}' in {role} must be a column, not a {type(column).__name__}.")
    lengths = {name: len(column) for name, column in data.items() if not is_scalar(column)}
    first, n_rows = next(iter(lengths.items()), (None, 1))
    for name, length in lengths.items():
        if length != n_rows:
            raise DataError(
                f"the columns of {role} differ in length: '{first}' has {n_rows}, '{name}' has {length}."
            )
    columns = {
        name: frozen(column) if name in lengths else [column] * n_rows for name, column in data.items()
    }
    labelled = (column.index for column in columns.values() if isinstance(column, (pd.Series, pd.DataFrame)))
    return DataTable(columns, _keys(columns, columns), n_rows, next(labelled, None))
