"""One view of the tables that users bring: pandas, Polars, Arrow and dicts."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mvreg.design.columns import is_data, is_scalar, library_of
from mvreg.errors import DataError

_COPY_ON_WRITE = int(pd.__version__.partition(".")[0]) >= 3
_TWICE = object()  # stands for the key of a name that two columns share


@dataclass(frozen=True)
class Table:
    """Columns by name. `labels` is None where the table has no row labels of its own."""

    contents: Any
    keys: Mapping[str, object]
    n_rows: int | None
    labels: pd.Index | None = None

    def __contains__(self, name: str) -> bool:
        return name in self.keys

    def column(self, name: str) -> Any:
        key = self.keys[name]
        if key is _TWICE:
            raise DataError(f"the data have more than one column named '{name}'.")
        return self.contents[key]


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


def is_table(thing: object) -> bool:
    is_foreign = library_of(thing) in ("polars", "pyarrow") and hasattr(thing, "schema")
    return isinstance(thing, (pd.DataFrame, Mapping)) or is_foreign


def to_table(data: Any, role: str = "data") -> Table:
    """A snapshot of `data`: later changes to the original do not reach it."""
    if data is None:
        return Table({}, {}, None)
    if isinstance(data, pd.DataFrame):
        data = frozen(data)
        return Table(data, _keys(data.columns.tolist()), len(data), data.index)
    if isinstance(data, Mapping):
        return _from_mapping(data, role)
    if isinstance(data, np.ndarray) and data.dtype.names:
        return _from_mapping({name: data[name] for name in data.dtype.names}, role)
    if type(data).__name__ == "LazyFrame":
        raise DataError(f"{role} is a LazyFrame. Call .collect() on it first.")
    if is_table(data):
        names = data.column_names if library_of(data) == "pyarrow" else data.columns
        return Table(frozen(data), _keys(names), len(data))
    advice = " Read a file with read_table(path)." if isinstance(data, (str, os.PathLike)) else ""
    advice = " Fit a Dask frame with biglm()." if library_of(data).startswith("dask") else advice
    raise DataError(f"{role} must be a data frame or a dict of columns, not a {type(data).__name__}.{advice}")


def head_of(table: Table, n_rows: int) -> Table:
    """The first `n_rows` rows of `table`."""
    contents = table.contents

    def head(rows: Any) -> Any:
        return (rows.iloc if hasattr(rows, "iloc") else rows)[:n_rows]

    return to_table(
        {name: head(one) for name, one in contents.items()} if isinstance(contents, dict) else head(contents)
    )


def _keys(labels: list[Any]) -> dict[str, object]:
    keys: dict[str, object] = {}
    for label in labels:
        name = str(label)
        keys[name] = _TWICE if name in keys else label
    return keys


def _from_mapping(data: Mapping[Any, Any], role: str) -> Table:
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
    return Table(columns, _keys(list(columns)), n_rows, next(labelled, None))
