"""`[ ]` on vectors, matrices and data frames. Unlike a formula's, it keeps their names."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from mvreg.arrays import IntArray
from mvreg.errors import DataError
from mvreg.expressions.budget import Budget
from mvreg.expressions.subscripts import existing, positions
from mvreg.expressions.values import Value, describe
from mvreg.replaying.arrays import Array, Names, is_frame, names_at
from mvreg.replaying.calculator.frames import rows_of


def subscripted(owner: Any, subscripts: Sequence[Array | None], budget: Budget, *, drop: bool) -> Any:
    """`owner[subscripts]`, in which None is one that is left out."""
    if any(one is not None and one.is_matrix and describe(one.entries) != "logical" for one in subscripts):
        raise DataError("a matrix cannot be a subscript")
    chosen = [None if one is None else one.entries for one in subscripts]
    if is_frame(owner):
        return _of_frame(owner, chosen, budget, drop=drop)
    if type(owner) is dict and len(chosen) == 1:
        keys = list(owner)
        return {
            keys[place]: owner[keys[place]] for place in _places(chosen[0], len(keys), pd.Index(keys), "part")
        }
    array = Array.of(owner)
    if len(chosen) == 2 and array.is_matrix:
        return _of_matrix(array, chosen[0], chosen[1], budget, drop=drop).thing()
    if len(chosen) != 1:
        raise DataError("it has the wrong number of subscripts")
    if chosen[0] is None:
        return owner
    places = positions(chosen[0], len(array), array.entry_names)
    return array.taking(np.where(places == len(array), -1, places)).thing()


def _places(subscript: Value | None, size: int, names: Names, noun: str) -> IntArray:
    return np.arange(size) if subscript is None else existing(subscript, size, names, noun)


def _of_frame(frame: pd.DataFrame, subscripts: Sequence[Value | None], budget: Budget, *, drop: bool) -> Any:
    if len(subscripts) not in (1, 2):
        raise DataError("it has the wrong number of subscripts")
    columns = _places(subscripts[-1], frame.shape[1], frame.columns, "column")
    rows = _places(subscripts[0] if len(subscripts) == 2 else None, len(frame), frame.index, "row")
    budget.check(len(rows), len(columns))
    part = rows_of(frame.iloc[:, columns], rows)
    return column(part, 0) if drop and len(subscripts) == 2 and len(columns) == 1 else part


def column(frame: pd.DataFrame, place: int) -> Any:
    """A column of a data frame. As in R, it has no names."""
    return Array.vector(Array.of(frame.iloc[:, place]).entries).thing()


def _of_matrix(
    matrix: Array, rows: Value | None, columns: Value | None, budget: Budget, *, drop: bool
) -> Array:
    across = _places(rows, matrix.shape[0], matrix.names[0], "row")
    along = _places(columns, matrix.shape[1], matrix.names[1], "column")
    budget.check(len(across), len(along))
    entries = matrix.entries.taking((across[:, None] + matrix.shape[0] * along).ravel(order="F"))
    names = (names_at(matrix.names[0], across), names_at(matrix.names[1], along))
    if not drop or 1 not in (len(across), len(along)):
        return Array(entries, (len(across), len(along)), names)
    if len(entries) == 1:  # it keeps a name only if there is no choice of one
        known = [one for one in names if one is not None]
        return Array.vector(entries, known[0] if len(known) == 1 else None)
    return Array.vector(entries, names[len(across) == 1])
