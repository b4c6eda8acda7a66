"""Functions that sort, rank, find and match the entries of a vector."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mvreg.arrays import BoolArray, IntArray
from mvreg.errors import DataError
from mvreg.expressions import operators
from mvreg.expressions.atomic import (
    Array,
    RValue,
    doubles,
    integers,
    is_undefined,
    names_at,
    tallies,
    vector,
)
from mvreg.expressions.extraction import selection
from mvreg.expressions.functions.table import function
from mvreg.expressions.given import Given
from mvreg.expressions.joining import as_characters, factor_of, joined, without_contrasts
from mvreg.expressions.structures import Frame, as_array
from mvreg.expressions.values import Numbers, Text, Value, describe, logical


def sort_key(entries: Value) -> Any:
    """Numbers that sort as the entries do, with NaN where one is missing."""
    if isinstance(entries, Numbers) and entries.long_integers is None:
        return entries.data
    factor = factor_of(entries).with_known_positions()
    return factor.spread(np.arange(len(factor.levels), dtype=float))


def ordering(keys: Sequence[Value], *, decreasing: bool = False) -> IntArray:
    """The positions that sort by the first key, then the second, and so on. Missing values come last."""
    if len(set(map(len, keys))) != 1:
        raise DataError("it needs vectors of one length")
    return np.asarray(np.lexsort([-sort_key(key) if decreasing else sort_key(key) for key in reversed(keys)]))


@function("order", "... decreasing", "order")
def _order(given: Given) -> Array:
    if any(tag for tag, _ in given.rest):
        raise DataError("mvreg takes only vectors, and decreasing=")
    keys = [one.entries for one in given.rest_arrays()]
    return integers(ordering(keys, decreasing=given.flag("decreasing")) + 1)


@function("sort", "x decreasing", "order")
def _sort(given: Given) -> RValue:
    x = given.array("x")
    indices = ordering([x.entries], decreasing=given.flag("decreasing"))
    return selection(given.value("x"), [integers(indices[~x.entries.missing()[indices]] + 1)], given.budget)


@function("rank", "x na.last ties.method", "order")
def _rank(given: Given) -> Array:
    """As in R, missing values are ranked last, in the order in which they come."""
    x = given.array("x")
    method = given.option("ties.method", ("average", "first", "last", "min", "max"))
    missing = x.entries.missing()
    indices = np.flatnonzero(~missing)[:: -1 if method == "last" else 1]
    ranks = np.full(len(x), np.nan)
    ranks[indices] = pd.Series(sort_key(x.entries)[indices]).rank(method=method.replace("last", "first"))
    match given.option("na.last", ("TRUE", "FALSE", "keep")):
        case "TRUE":
            ranks[missing] = np.arange(len(indices), len(x)) + 1
        case "FALSE":
            ranks += missing.sum()
            ranks[missing] = np.arange(missing.sum()) + 1
    return (doubles if method == "average" else tallies)(ranks, x.names)


@function("which", "x", "order")
def _which(given: Given) -> Array:
    if (x := given.array("x")).mode != "logical":
        raise DataError(f"it needs a condition, and was given {describe(x.entries)}")
    found = np.flatnonzero(x.flat == 1)
    return integers(found + 1, names_at(x.names, found))


@function("which.max which.min", "x", "summary")
def _position_of_extreme(given: Given) -> Array:
    x = given.array("x")
    extreme = np.fmax if given.name == "which.max" else np.fmin
    keys = sort_key(operators.numbers(x.entries))
    found = np.flatnonzero(keys == extreme.reduce(keys, initial=np.nan))[:1]
    return integers(found + 1, names_at(x.names, found) or None)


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


def _rows_or_entries(given: Given) -> RValue:
    """R compares the rows of a matrix, but the cells of a table."""
    x = given.plain("x")
    return vector(x.entries) if isinstance(x, Array) and x.form == "table" else x


@function("duplicated", "x", "order")
def _duplicated(given: Given) -> Array:
    repeats = logical(_repeats(x := _rows_or_entries(given)))
    if not isinstance(x, Array) or x.is_vector:
        return vector(repeats)
    if len(x) == len(repeats):
        return x.as_truths(repeats)
    return Array(repeats, x.shape[:1], x.dimnames[:1], form="array")


@function("unique", "x", "summary")
def _unique(given: Given) -> RValue:
    if (x := _rows_or_entries(given)) is None:
        return None
    firsts = np.flatnonzero(~_repeats(x))
    if isinstance(x, Frame) or (x := as_array(x)).is_matrix:
        return x.taking_rows(firsts)
    if x.form == "array":  # as `tapply` gives, which keeps its names
        return replace(x.taking(firsts), titles=x.titles, form="array")
    return vector(without_contrasts(x.entries).taking(firsts))


@function("match", "x table", "each")
def _match(given: Given) -> Array:
    """As for `%in%`, a formula keeps the table with its fit."""
    size = len(table := given.setting("table"))
    parts = [as_characters(one.entries) for one in (table, given.array("x"))]
    if short := [one.stored.dtype for one in parts if isinstance(one, Numbers) and one.is_short]:
        parts = [Numbers(one.stored.astype(min(short))) if isinstance(one, Numbers) else one for one in parts]
    _, firsts, inverse = np.unique(_codes(joined(parts)), return_index=True, return_inverse=True)
    found = firsts[inverse][size:]
    return integers(np.where(found < size, found + 1, np.nan))
