"""R's values to Python's, and back.

| in R | in Python |
| --- | --- |
| one value with no name | a number or a string |
| a vector | an array, or a list if it was typed out; a `Vector`, if it has names |
| a matrix | an array; a `Table`, if it has names |
| a data frame | a DataFrame |
| a list | a dict, with its position from 1 as the key of a part that has no name of its own |
| a formula | its text |
"""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from mvreg.arrays import listed
from mvreg.errors import DataError
from mvreg.expressions.atomic import Array, Literals, Names, PandasNames, RValue, is_whole, to_array, vector
from mvreg.expressions.columns import is_data, to_column, to_value
from mvreg.expressions.dates import clock_times
from mvreg.expressions.joining import frame_as_matrix, spread_matrices
from mvreg.expressions.structures import Frame, Result, RFormula, RList
from mvreg.expressions.values import ContrastChoice, Durations, Factor, Numbers, Text, Value, strings
from mvreg.language.deparse import deparse
from mvreg.number_text import LARGEST_EXACT
from mvreg.printing.frames import new_table, new_vector
from mvreg.replaying.environments import Builtin

_FIRST_POSITION = re.compile(r" *\[,?1,?\]")  # how R labels rows and columns that have no names
_ROW_NUMBER = re.compile(r"[1-9][0-9]{0,17}")
_CONTRASTS = "contrasts in R"  # the key, in a DataFrame's `attrs`, of what `contrasts<-` has set


class Foreign(tuple[str, ...]):
    """The levels of a column that R has no type for, such as one of lists. They cannot be read.

    So the other columns of its data frame can be used, and its `cells` go along with their rows.
    """

    cells: Any
    reason: str

    def __getitem__(self, _: object = None) -> NoReturn:
        raise DataError(self.reason)

    __iter__ = __getitem__


def foreign(column: pd.Series, error: DataError) -> Text:
    levels = Foreign()
    levels.cells, levels.reason = column.array, str(error)
    return Text(np.where(column.isna(), -1, np.arange(len(column))), levels)


def from_data(item: Any, name: str) -> Array | Frame:
    """R's value for a table, a column or an array. A DataFrame is a data frame, and a 2-D array a matrix."""
    if isinstance(item, pd.DataFrame):
        return frame_from(item, name)
    if not is_data(item):
        raise DataError(f"R has no counterpart of {name}")
    if isinstance(item, np.ndarray) and item.ndim > 1:
        return Array(to_value(item.ravel(order="F"), name), item.shape, (None,) * item.ndim)
    if isinstance(item, pd.Series):
        return vector(to_value(item, name), names_from(item.index))
    return to_array(to_value(item, name))


def frame_from(frame: pd.DataFrame, name: str = "the data") -> Frame:
    labels = tuple(names_from(frame.columns) or map(str, frame.columns))
    contrasts = frame.attrs.get(_CONTRASTS, {})
    columns = tuple(
        vector(_entries(column, f"{name}${label}", contrasts.get(label)))
        for label, (_, column) in zip(labels, frame.items())
    )
    numbers = pd.RangeIndex(1, len(frame) + 1)
    is_numbered = frame.index.equals(numbers) or frame.index.equals(numbers - 1)
    value = Frame(columns, labels, len(frame), None if is_numbered else names_from(frame.index))
    if type(frame) is pd.DataFrame:
        value.origin = frame.set_axis(numbers) if is_numbered and not frame.index.equals(numbers) else frame
    return value


def _entries(column: pd.Series, name: str, contrasts: Any) -> Value:
    """A column of a DataFrame, with any `contrasts` that `_from_frame` has noted for it."""
    try:
        entries = to_value(column, name)
    except DataError as error:
        return foreign(column, error)
    if not (contrasts and isinstance(entries, Factor) and entries.levels == contrasts[0]):
        return entries
    _, coding, rows, names, how_many = contrasts
    matrix = rows and Numbers(np.array(rows), names=names)
    return replace(entries, contrasts=ContrastChoice(coding, matrix, how_many=how_many))


def matrix_from(table: pd.DataFrame) -> Array:
    if (cells := table.to_numpy()).dtype == float:
        entries: Value = Numbers(cells.ravel(order="F"))
    else:
        entries = frame_as_matrix(frame_from(table)).entries
    return Array(entries, table.shape, (names_from(table.index), names_from(table.columns)))


def names_from(labels: pd.Index) -> Names:
    """Python's own numbering from 0 is no names, and nor are R's labels of positions."""
    if not len(labels) or (isinstance(labels, pd.RangeIndex) and labels.start == 0):
        return None
    names = PandasNames(map(str, listed(labels)))
    names.origin = labels
    return None if _FIRST_POSITION.fullmatch(names[0]) else names


def to_python(value: RValue) -> Any:
    """Python's form of one of R's values. A result of mvreg's is itself, and so is a page's function."""
    if isinstance(value, Array):
        return _from_array(value)
    if isinstance(value, Frame):
        if value.origin is None:
            value.origin = _from_frame(value)
        return value.origin
    if isinstance(value, RList):
        return as_dict(value, to_python)
    if isinstance(value, RFormula):
        return deparse(value.node)
    return value.report if isinstance(value, Result) else value.name if isinstance(value, Builtin) else value


def as_dict(value: RList, convert: Callable[[RValue], Any]) -> dict[str | int, Any]:
    parts: dict[str | int, Any] = {}
    for number, (name, part) in enumerate(value.named_items(), 1):
        parts[name if name and name not in parts else number] = convert(part)
    return parts


def column_of(entries: Value) -> Any:
    """A new array from which `to_value` gives `entries` back, with their kind."""
    if isinstance(entries, Factor):
        return to_column(entries)
    if isinstance(entries, Text) and isinstance(entries.levels, Foreign):
        return entries.levels.cells.take(entries.codes, allow_fill=True)
    if isinstance(entries, Text):  # without one string, only a dtype can say that it is text
        words = np.array(strings(entries), dtype=object)
        return pd.array(words, dtype="string") if entries.missing().all() else words
    if entries.kind == "date":
        times = clock_times(entries.data)
        return (times if entries.zone is None else times.tz_localize("UTC").tz_convert(entries.zone)).array
    if isinstance(entries, Durations):
        return pd.to_timedelta(entries.data, unit="D").round("us").array
    if entries.stored.dtype.kind in "iub" or not is_whole(entries):
        return entries.stored.copy() if entries.exact is None else to_column(entries)
    if (np.abs(entries.data) < LARGEST_EXACT).all() and entries.exact is None:
        return entries.data.astype(bool if entries.kind == "logical" else np.int64)
    if entries.kind == "double" or (np.abs(entries.data) >= LARGEST_EXACT).any():
        return to_column(entries)
    return pd.array(entries.data, dtype="Float64").astype("Int64" if entries.kind == "integer" else "boolean")


def index_of(names: Names, n_rows: int) -> pd.Index:
    """Row labels. Those that are all row numbers are integers."""
    if names is None:
        return pd.RangeIndex(1, n_rows + 1)
    if isinstance(names, PandasNames):
        return names.origin if names.chosen is None else names.origin[names.chosen]
    return pd.Index(list(map(int, names)) if all(map(_ROW_NUMBER.fullmatch, names)) else list(names))


def _from_array(x: Array) -> Any:
    column = column_of(x.entries)
    labels = [names and list(names) for names in x.dimnames]
    for axis, names in enumerate(x.dimnames):
        if names and x.form == "plain" and (axis == 0 or isinstance(names, PandasNames)):
            labels[axis] = index_of(names, 0)
    if len(x.shape) == 1:
        if x.names:
            return new_vector(column, labels[0])
        if isinstance(x, Literals):
            return column.tolist()
        return column.item() if len(x) == 1 and isinstance(column, np.ndarray) else column
    if isinstance(x.entries, Numbers) and x.entries.missing().any():
        column = x.flat.copy()
    cells = np.asarray(column).reshape(x.shape, order="F")
    if not x.is_matrix or not any(x.dimnames):
        return cells
    rows = labels[0] if x.dimnames[0] else [f"[{number},]" for number in range(1, x.shape[0] + 1)]
    columns = labels[1] if x.dimnames[1] else [f"[,{number}]" for number in range(1, x.shape[1] + 1)]
    return new_table(cells, rows, columns)


def _from_frame(frame: Frame) -> pd.DataFrame:
    columns = spread_matrices(frame)
    arrays = [column_of(column.entries) for _, column in columns]
    names = [name for name, _ in columns]
    index = index_of(frame.row_names, frame.n_rows)
    is_unique = len(set(names)) == len(names)
    table = pd.DataFrame(dict(zip(names, arrays) if is_unique else enumerate(arrays)), index, copy=False)
    for name, column in columns:
        if isinstance(column.entries, Factor) and (choice := column.entries.contrasts):
            matrix = (choice.matrix.matrix.tolist(), choice.matrix.names) if choice.matrix else (None, None)
            noted = (column.entries.levels, choice.name, *matrix, choice.how_many)  # pandas compares these
            table.attrs.setdefault(_CONTRASTS, {})[name] = noted
    return table if is_unique else table.set_axis(names, axis="columns")
