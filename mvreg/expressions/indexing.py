"""`[ ]` and `[[ ]]` in a formula. The choosing is that of `extraction.py`, as on a page.

A formula adds two things. It reaches into the caller's own frames, dicts, lists and fits, whose columns keep
their row labels. And it refuses, or warns of, a subscript that R would take but that is probably a mistake.
"""

from __future__ import annotations

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from mvreg.arrays import IntArray
from mvreg.errors import DataError, count, warn
from mvreg.expressions import extraction
from mvreg.expressions.atomic import Array, integers, to_array, vector
from mvreg.expressions.budget import Budget
from mvreg.expressions.columns import is_scalar, is_table
from mvreg.expressions.libraries import to_pandas
from mvreg.expressions.objects import as_variable, column_labels, is_fit, member, reached
from mvreg.expressions.subscripts import Labels, existing, flattened, positions
from mvreg.expressions.values import Factor, Numbers, Text, Value, as_factor, describe, strings
from mvreg.language.deparse import deparse
from mvreg.language.tree import Call, Index


def is_list(value: Any) -> bool:
    """Whether `value` is what R calls a list, so that one subscript chooses among its parts, not its rows."""
    return is_table(value) or is_fit(value)


def element(owner: Any, subscript: Value, node: Index, budget: Budget) -> Any:
    """`owner[[subscript]]`."""
    if len(subscript) != 1 or subscript.missing().any():
        raise DataError("[[ ]] chooses exactly one")
    subscript = _as_keys(owner, subscript)
    if is_list(owner) and type(subscript) is Text:
        return member(owner, str(strings(subscript)[0]), node, node.owner)
    if is_fit(owner):
        raise DataError("a fit's components are chosen by name")
    if is_table(owner):
        labels = column_labels(owner)
        at = _one(subscript, len(labels), None, "column")
        return owner.iloc[:, at] if isinstance(owner, pd.DataFrame) else reached(owner[labels[at]], node)
    if isinstance(owner, (list, tuple)):
        return reached(owner[_one(subscript, len(owner), None, "element")], node)
    x = _as_array(owner, node)
    return extraction.element(x, [integers(_one(subscript, len(x), _names(owner), "element") + 1)], budget)


def entries(owner: Any, subscript: Value, node: Index, budget: Budget) -> Any:
    """`owner[subscript]`: some entries of a vector, or some columns of a table."""
    if is_fit(owner):
        raise DataError("a fit's components are chosen with $ or [[ ]]")
    if isinstance(owner, pd.Series):
        _check_numeric_labels(owner.index, subscript, node)
    if isinstance(owner, Mapping):
        keys = list(owner)
        subscript = _as_keys(owner, subscript)
        if not all(map(is_scalar, owner.values())):
            return {keys[index]: owner[keys[index]] for index in _parts(subscript, len(keys), keys, "column")}
        owner = pd.Series(list(owner.values()), list(map(str, keys)))  # it is Python's named vector
    elif is_table(owner):
        return cells(owner, None, subscript, node, budget, drop=False)
    return _of_vector(owner, subscript, node, budget)


def _of_vector(owner: Any, subscript: Value, node: Index, budget: Budget) -> Any:
    x = owner if isinstance(owner, pd.Series) else _as_array(owner, node)
    indices = _rows(subscript, len(x), _names(owner), node)
    if isinstance(x, pd.Series) and (indices >= 0).all():
        return x.iloc[indices]
    budget.check(len(indices))
    x = _as_array(x, node)
    is_lookup_table = len(indices) > len(x)  # whose names need not be spelt out for every row
    return (vector(x.entries) if is_lookup_table else x).taking(indices)


def cells(
    owner: Any,
    rows: Value | None,
    columns: Value | None,
    node: Index,
    budget: Budget,
    *,
    drop: bool,
    by_row: bool = True,
) -> Any:
    """`owner[rows, columns]`. If `drop`, one column is a vector.

    So is one row of a matrix, unless the result goes `by_row` of the data, which may be just one new row.
    """
    if is_table(owner):
        return _of_table(_frame(owner), rows, columns, node, budget, drop=drop)
    x = _as_array(owner, node)
    if isinstance(node.owner, Call) and node.owner.function.endswith("scale"):
        x = x.as_column()  # R's scale gives a matrix, even of one column
    if not x.is_matrix:
        raise DataError("a vector takes one subscript")
    width = x.shape[1]
    across = np.arange(width) if columns is None else _parts(columns, width, x.dimnames[1], "column")
    if not len(across):
        raise DataError("it chooses no column")
    down = None if rows is None else _from_one(_rows(rows, x.shape[0], x.dimnames[0], node))
    is_dropped = drop and (len(across) == 1 or not by_row)
    return extraction.selection(x, [down, _from_one(across)], budget, is_dropped)


def _of_table(
    table: pd.DataFrame, rows: Value | None, columns: Value | None, node: Index, budget: Budget, *, drop: bool
) -> Any:
    if columns is not None:
        across = _parts(columns, table.shape[1], table.columns, "column")
        budget.check(len(table), len(across))
        table = table.iloc[:, across[0] if drop and len(across) == 1 else across]
    if rows is None:
        return table
    if isinstance(table, pd.Series):
        return _of_vector(table, rows, node, budget)
    down = _rows(rows, len(table), table.index, node)
    budget.check(len(down), table.shape[1])
    return _rows_of_frame(table, down)


def _frame(table: Any) -> pd.DataFrame:
    if not isinstance(table, Mapping):
        return to_pandas(table)
    try:
        return pd.DataFrame(dict(table))
    except (ValueError, TypeError):
        raise DataError("a dict takes two subscripts only if it holds columns of one length") from None


def _rows_of_frame(frame: pd.DataFrame, indices: IntArray) -> pd.DataFrame:
    if (indices >= 0).all():
        return frame.iloc[indices]
    labels = np.append(frame.index.to_numpy(dtype=object), "NA")[indices]
    # With a gap, pandas would turn integers into doubles, and logicals into objects.
    columns = (column for _, column in frame.reset_index(drop=True).items())
    holding_gaps = [one.convert_dtypes() if one.dtype.kind in "iub" else one for one in columns]
    rows = pd.concat(holding_gaps, axis="columns") if holding_gaps else pd.DataFrame()
    return rows.reindex(indices).set_axis(labels)


def _as_keys(owner: Any, subscript: Value) -> Value:
    """`subscript` as names, if it holds numbers and `owner` is a dict whose keys are numbers too."""
    if not isinstance(owner, Mapping) or describe(subscript) != "numeric":
        return subscript
    if not all(isinstance(key, Real) for key in owner):
        return subscript
    wanted = as_factor(subscript)
    keys = list(map(str, owner))
    found = zip(wanted.levels, wanted.positions_in(keys))
    return Text(wanted.codes, tuple(keys[index] if index >= 0 else level for level, index in found))


def _as_array(owner: Any, node: Index) -> Array:
    return owner if isinstance(owner, Array) else to_array(as_variable(owner, deparse(node.owner)))


def _names(owner: Any) -> Labels:
    return owner.index if isinstance(owner, pd.Series) else owner.names if isinstance(owner, Array) else None


def _from_one(indices: IntArray) -> Array:
    return integers(np.where(indices < 0, np.nan, indices + 1))


# What a formula refuses, or warns of


def _checked(subscript: Value, size: int) -> Value:
    if not isinstance(subscript, Numbers):
        return subscript
    if subscript.width > 1 and subscript.kind != "logical":
        raise DataError("a matrix cannot be a subscript")
    length = subscript.stored.size
    if subscript.kind != "logical":
        if length and not np.trunc(subscript.data).any():
            raise DataError("positions count from 1, as in R")
    elif length != size and (not length or length > max(size, 1) or size % length):
        raise DataError(f"the condition has {count(length, 'value')}, to choose among {size:,}")
    return flattened(subscript)


def _rows(subscript: Value, size: int, names: Labels, node: Index) -> IntArray:
    """The positions of some rows. As in R, those beyond the end are missing."""
    if type(subscript) is Text:
        return existing(subscript, size, names, "entry")
    indices = positions(_checked(subscript, size), size)
    if isinstance(subscript, Factor) and names is not None and len(names) <= len(subscript.levels):
        _check_levels(subscript, list(map(str, names)), node)
    if not (beyond := indices >= size).any():
        return indices
    warn(f"{deparse(node)} reaches beyond the last of {size:,} values. Those count as missing.")
    return np.where(beyond, -1, indices)


def _parts(subscript: Value, size: int, names: Labels, noun: str) -> IntArray:
    """The positions of some columns or elements, each of which must exist."""
    indices = existing(_checked(subscript, size), size, names, noun)
    if (indices < 0).any():
        raise DataError(f"the choice of {noun}s has a missing value")
    return indices


def _one(subscript: Value, size: int, names: Labels, noun: str) -> int:
    if len(indices := _parts(subscript, size, names, noun)) != 1:
        raise DataError("[[ ]] chooses exactly one")
    return int(indices[0])


def _check_numeric_labels(labels: pd.Index, subscript: Value, node: Index) -> None:
    """Warn where a column of numbers picks by position, as in R, from a Series that has them as labels."""
    if describe(subscript) != "numeric" or labels.dtype.kind not in "iuf" or len(labels) > len(subscript):
        return
    wanted = pd.Index(subscript.data).dropna().unique()  # type: ignore[union-attr]
    if labels.is_unique and wanted.isin(labels).all() and (labels.get_indexer(wanted) + 1 != wanted).any():
        warn(
            f"in {deparse(node)}, numbers choose by position from 1, as in R, and not by the Series' labels. "
            "To choose by label, use its .to_dict()."
        )


def _check_levels(factor: Factor, names: list[str], node: Index) -> None:
    """Warn where choosing by the levels' numbers, as R does, is not choosing by their names."""
    if set(factor.used()) <= set(names) and names != list(factor.levels[: len(names)]):
        warn(
            f"in {deparse(node)}, a factor chooses by the numbers of its levels, as in R, and the names "
            "stand in another order. To choose by name, put it in as.character()."
        )
