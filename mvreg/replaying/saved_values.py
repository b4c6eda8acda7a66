"""R's values from the files that `save` and `saveRDS` write, with the types and attributes that they had."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from mvreg.errors import DataError
from mvreg.expressions.atomic import UNDEFINED, Array, Form, Names, RValue, texts, vector
from mvreg.expressions.budget import Budget
from mvreg.expressions.columns import to_value
from mvreg.expressions.operators import numbers
from mvreg.expressions.structures import Frame, RList
from mvreg.expressions.values import ContrastChoice, Factor, Numbers
from mvreg.reading import r_columns
from mvreg.reading.options import ReadOptions
from mvreg.reading.r_frames import is_frame, reporting_errors, row_names
from mvreg.reading.r_objects import RObject
from mvreg.reading.sources import Source

_NA_BITS = 1954  # the low half of the NaN that R uses for NA
_PLAIN_CLASSES = {"factor", "ordered", "Date", "AsIs", "table", "xtabs", "matrix", "array", "list", "numeric"}


def saved_value(saved: RObject, source: Source, budget: Budget) -> RValue:
    with reporting_errors(source, ReadOptions()):
        return _value(saved, budget)


def _value(saved: RObject, budget: Budget) -> RValue:
    classes = saved.attribute("class")
    if saved.type == "NILVALUE":
        return None
    if is_frame(saved):
        return _frame(saved, budget)
    if not set(classes) <= _PLAIN_CLASSES or not (saved.type == "VEC" or r_columns.is_vector(saved)):
        raise DataError(f"mvreg has no values of R's class '{classes[0]}'." if classes else "it is not data.")
    if saved.type == "VEC":
        return RList(tuple(_value(one, budget) for one in saved.elements()), _names(saved.attribute("names")))
    return _array(saved, budget)


def _names(words: list[str | None]) -> Names:
    return tuple("NA" if word is None else str(word) for word in words) or None


def _array(saved: RObject, budget: Budget) -> Array:
    budget.check(saved.length)
    is_text = saved.type == "STR"
    entries = texts(saved.elements()).entries if is_text else to_value(r_columns.values_of(saved), "")
    if isinstance(entries, Factor) and (contrasts := r_columns.contrasts_of(saved)) is not None:
        matrix = None if isinstance(contrasts, str) else numbers(to_value(contrasts, "contrasts"))
        choice = ContrastChoice(matrix=matrix, how_many=matrix.width) if matrix else ContrastChoice(contrasts)
        entries = replace(entries, contrasts=choice)
    if saved.type == "REAL" and not saved.attribute("class"):
        stored = np.ma.getdata(saved.elements()).astype(float)
        is_nan = np.isnan(stored) & (stored.view(np.uint64).astype(np.uint32) != _NA_BITS)
        entries = Numbers(np.where(is_nan, UNDEFINED, numbers(entries).data))
    if not (shape := tuple(map(int, saved.attribute("dim")))):
        return vector(entries, _names(saved.attribute("names")))
    dimnames = tuple(_names(one.elements()) for one in saved.attribute("dimnames")) or (None,) * len(shape)
    titles = _names(saved.attributes["dimnames"].attribute("names")) if any(dimnames) else None
    has_odd_names = any(names and len(names) != size for names, size in zip(dimnames, shape))
    if np.prod(shape) != len(entries) or has_odd_names:
        raise ValueError("the dimensions do not fit the entries")
    form: Form = "table" if "table" in saved.attribute("class") else "array" if len(shape) == 1 else "plain"
    return Array(entries, shape, dimnames, titles, form)


def _frame(saved: RObject, budget: Budget) -> Frame:
    names = _names(saved.attribute("names")) or ()
    if odd := [name for name, one in zip(names, saved.elements()) if not r_columns.is_vector(one)]:
        raise DataError(f"mvreg has no columns that are lists, as '{odd[0]}' is.")
    arrays = (_array(one, budget) for one in saved.elements())
    columns = tuple(one if one.is_matrix else vector(one.entries) for one in arrays)
    rows = row_names(saved)
    if len(names) != len(columns) or any(column.shape[0] != len(rows) for column in columns):
        raise ValueError("a column's length is not the table's")
    labels = None if isinstance(rows, pd.RangeIndex) else _names(list(rows))
    classes = saved.attribute("class")
    if "rowwise_df" in classes or ("grouped_df" in classes and "groups" not in saved.attributes):
        raise DataError("mvreg cannot read the groups of this table.")
    keys = saved.attributes["groups"].attribute("names") if "grouped_df" in classes else []
    groups = tuple(key for key in keys if key in names)
    return Frame(columns, names, len(rows), labels, "tbl_df" in classes, groups)
