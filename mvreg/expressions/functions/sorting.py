"""Functions that sort, rank and match the entries of a vector."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from mvreg.arrays import BoolArray, IntArray
from mvreg.errors import DataError
from mvreg.expressions.atomic import Array, RValue, integers, is_undefined, logicals, vector
from mvreg.expressions.extraction import selection
from mvreg.expressions.given import Given, r_function
from mvreg.expressions.joining import as_characters, factor_of, joined
from mvreg.expressions.structures import Frame, as_array
from mvreg.expressions.values import Numbers, Text, Value


def sort_key(entries: Value) -> Any:
    """Numbers that sort as the entries do, with NaN where one is missing."""
    if isinstance(entries, Numbers) and entries.long_integers is None:
        return entries.data
    factor = factor_of(entries)
    return factor.spread(np.arange(len(factor.levels), dtype=float))


def ordering(keys: Sequence[Value], *, decreasing: bool = False) -> IntArray:
    """The positions that sort by the first key, then the second, and so on. Missing values come last."""
    if len(set(map(len, keys))) != 1:
        raise DataError("it needs vectors of one length")
    return np.asarray(np.lexsort([-sort_key(key) if decreasing else sort_key(key) for key in reversed(keys)]))


@r_function("order", "... decreasing", rows="order")
def _order(given: Given) -> Array:
    if any(tag for tag, _ in given.rest):
        raise DataError("mvreg takes only vectors, and decreasing=")
    keys = [as_array(value).entries for _, value in given.rest_values()]
    return integers(ordering(keys, decreasing=given.flag("decreasing")) + 1)


@r_function("sort", "x decreasing", rows="order")
def _sort(given: Given) -> RValue:
    x = given.array("x")
    indices = ordering([x.entries], decreasing=given.flag("decreasing"))
    return selection(given.value("x"), [integers(indices[~x.entries.missing()[indices]] + 1)], given.budget)


def _codes(entries: Value) -> IntArray:
    """A number for each entry, the same for those that are the same."""
    if isinstance(entries, Text):
        return entries.codes
    return np.where(is_undefined(entries.data), -2, pd.factorize(entries.as_seen)[0])


def _repeats(x: RValue) -> BoolArray:
    """Whether each entry of a vector, or row of a matrix or a data frame, has come before."""
    if not isinstance(x, Frame):
        matrix = as_array(x).as_column()
        columns = [matrix.column(index) for index in range(matrix.shape[1])]
    codes = [_codes(column.entries) for column in (x.items if isinstance(x, Frame) else columns)]
    return np.asarray(pd.DataFrame(dict(enumerate(codes))).duplicated().to_numpy())


@r_function("duplicated", "x", rows="order")
def _duplicated(given: Given) -> Array:
    return logicals(_repeats(given.plain("x")))


@r_function("unique", "x", rows="summary")
def _unique(given: Given) -> RValue:
    if (x := given.plain("x")) is None:
        return None
    firsts = np.flatnonzero(~_repeats(x))
    if isinstance(x, Frame) or (x := as_array(x)).is_matrix:
        return x.taking_rows(firsts)
    return vector(x.entries.taking(firsts))


@r_function("match", "x table", rows="order")
def _match(given: Given) -> Array:
    size = len(table := given.array("table"))
    both = vector(joined([as_characters(one.entries) for one in (table, given.array("x"))]))
    _, firsts, inverse = np.unique(_codes(both.entries), return_index=True, return_inverse=True)
    found = firsts[inverse][size:]
    return integers(np.where(found < size, found + 1, np.nan))
