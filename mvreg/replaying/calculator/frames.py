"""Data frames: making them, and choosing their rows."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from mvreg.arrays import IntArray
from mvreg.errors import DataError
from mvreg.expressions.subscripts import existing
from mvreg.expressions.values import Text, as_factor, describe, strings
from mvreg.language.deparse import bare_text
from mvreg.language.tree import Argument, Keyword
from mvreg.replaying.arrays import Array, Names, column_of, is_frame, made_unique
from mvreg.replaying.calculator.table import Given, function

Columns = list[tuple[str, Array]]


@function("data.frame", "... row.names check.names stringsAsFactors")
def _data_frame(given: Given) -> pd.DataFrame:
    parts = [(argument, given.context.value(argument.value)) for argument in given.rest]
    columns = columns_of(parts)
    if given.flag("check.names", True):
        columns = list(zip(made_unique(_syntactic(name) for name, _ in columns), (one for _, one in columns)))
    if given.flag("stringsAsFactors"):
        columns = [
            (name, one.holding(as_factor(one.entries)) if isinstance(one.entries, Text) else one)
            for name, one in columns
        ]
    frame = frame_of(columns, given)
    if "row.names" in given:
        labels = strings(given.array("row.names").entries)
        if len(set(labels)) != len(frame) or len(labels) != len(frame):
            raise DataError("'row.names' must have a different name for each row")
        return frame.set_axis(labels)
    is_numbered = given.nodes.get("row.names") == Keyword("NULL")
    return frame.set_axis(pd.RangeIndex(1, len(frame) + 1)) if is_numbered else frame


@function("as.data.frame", "x")
def _as_data_frame(given: Given) -> pd.DataFrame:
    x = given.thing("x")
    if is_frame(x):
        return pd.DataFrame(x)
    matrix = Array.of(x)
    if not matrix.is_matrix:
        raise DataError("it needs a matrix")
    return frame_of(list(_columns_of_matrix(matrix, "V")), given)


def columns_of(parts: Sequence[tuple[Argument, Any]]) -> Columns:
    """The columns that `data.frame` makes of its arguments, each with the names of its rows."""
    columns: Columns = []
    for (tag, node), thing in parts:
        if is_frame(thing):
            own = [(str(name), Array.of(column)) for name, column in thing.items()]
        elif (array := Array.of(thing)).is_matrix:
            own = list(_columns_of_matrix(array, "" if tag else "X"))
            if len(own) == 1 and array.names[1] is None:
                own = [(tag or bare_text(node), own[0][1])]
                tag = None
        else:
            columns += [(tag or bare_text(node), array)] if thing is not None else []
            continue
        columns += [(f"{tag}.{name}" if tag and len(own) > 1 else name, column) for name, column in own]
    return columns


def _columns_of_matrix(matrix: Array, prefix: str) -> Iterator[tuple[str, Array]]:
    n_rows, n_columns = matrix.shape
    rows, names = matrix.names
    for place in range(n_columns):
        name = f"{prefix}{place + 1}" if names is None or not names[place] else str(names[place])
        yield name, Array.vector(matrix.entries.taking(slice(place * n_rows, (place + 1) * n_rows)), rows)


def frame_of(columns: Columns, given: Given) -> pd.DataFrame:
    """Short columns are recycled. The rows get the first names that are more than their numbers."""
    n_rows = max((len(column) for _, column in columns), default=0)
    given.context.budget.check(n_rows, len(columns))
    numbers = pd.RangeIndex(1, n_rows + 1)
    candidates: Iterator[Names] = (column.names[0] for _, column in columns if len(column) == n_rows)
    labels = (one for one in candidates if one is not None and one.is_unique and not one.equals(numbers))
    arrays = {place: column_of(column.recycled(n_rows).entries) for place, (_, column) in enumerate(columns)}
    return pd.DataFrame(arrays, next(labels, numbers)).set_axis([name for name, _ in columns], axis=1)


def _syntactic(name: str) -> str:
    """R's `make.names`."""
    return re.sub(r"[^\w.]", ".", name if re.match(r"[^\W\d_]|\.(?!\d)", name) else f"X{name}")


def rows_of(frame: pd.DataFrame, places: IntArray) -> pd.DataFrame:
    rows = frame.iloc[places]
    return rows if rows.index.is_unique else rows.set_axis(made_unique(rows.index))


@function("with", "data expr")
def _with(given: Given) -> Any:
    with given.context.workspace.within(given.thing("data")):
        return given.thing("expr")


@function("subset", "x subset select")
def _subset(given: Given) -> Any:
    x = given.thing("x")
    workspace = given.context.workspace
    if not is_frame(x):
        vector = Array.of(x)
        if vector.is_matrix:
            raise DataError("it needs a vector or a data frame")
        return vector.taking(_where(given, len(vector)))
    if "subset" in given:
        with workspace.within(x):
            x = x.iloc[_where(given, len(x))]
    if "select" in given:
        with workspace.within({name: place for place, name in enumerate(x.columns, 1)}):
            x = x.iloc[:, existing(given.array("select").entries, x.shape[1], x.columns, "column")]
    return x


def _where(given: Given, length: int) -> IntArray:
    condition = given.array("subset")
    if describe(condition.entries) != "logical":
        raise DataError("'subset' must be logical")
    return np.flatnonzero(condition.recycled(length).numbers == 1)


@function("na.omit", "object")
def _without_missing(given: Given) -> pd.DataFrame:
    if not is_frame(frame := given.thing("object")):
        raise DataError("it needs a data frame")
    return frame.dropna()


@function("head tail", "x n")
def _end(given: Given) -> Any:
    x = given.thing("x")
    if isinstance(x, pd.DataFrame):
        return x.iloc[_end_places(given, len(x))]
    array = Array.of(x)
    places = _end_places(given, array.shape[0])
    if not array.is_matrix:
        return array.taking(places)
    return Array.matrix(array.numbers[places], pd.Index([f"[{place + 1},]" for place in places]))


def _end_places(given: Given, length: int) -> IntArray:
    n = given.whole_number("n", 6)
    size = min(n, length) if n >= 0 else max(length + n, 0)
    return np.arange(size) + (length - size if given.name == "tail" else 0)
