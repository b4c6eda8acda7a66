"""Rows in groups, and the functions of base R that count or sum up each group."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from math import prod

import numpy as np
import pandas as pd

from mvreg.arrays import IntArray
from mvreg.errors import DataError
from mvreg.expressions.atomic import Array, RValue, is_undefined, logicals, vector, with_undefined
from mvreg.expressions.functions.sorting import sort_key
from mvreg.expressions.joining import factor_of, joined, matrix_columns, refuse_nan_level
from mvreg.expressions.structures import Frame, RFormula, RList, as_array, plain
from mvreg.expressions.values import Factor, Kind, Numbers, Value
from mvreg.formulas.terms import Formula
from mvreg.language.deparse import bare_text, deparse
from mvreg.language.tree import Name
from mvreg.replaying.invocation import Invocation, page_function

Columns = list[tuple[str, Array]]


def group_numbers(keys: Sequence[Value], n_rows: int, *, sort: bool = True) -> IntArray:
    """Number each row's combination of the keys: in rising order, with NA last, or else as they are met."""
    if not keys:
        return np.zeros(n_rows, np.intp)
    columns = []
    for key in map(sort_key, keys):
        is_nan = is_undefined(key)  # NaN and NA are different groups
        columns += [key, ~is_nan] if is_nan.any() else [key]
    table = pd.DataFrame(dict(enumerate(columns)), index=range(n_rows))
    return table.groupby(list(table), sort=sort, dropna=False).ngroup().to_numpy(np.intp)


def group_rows(keys: Sequence[Value], n_rows: int, *, sort: bool = True) -> list[IntArray]:
    """The rows of each group. Without keys there is one group, even of no rows."""
    numbers = group_numbers(keys, n_rows, sort=sort)
    if keys and not n_rows:
        return []
    return np.split(np.argsort(numbers, kind="stable"), np.bincount(numbers).cumsum()[:-1])


def first_rows(groups: Sequence[IntArray]) -> IntArray:
    return np.array([rows[0] if len(rows) else -1 for rows in groups], np.intp)


def complete_rows(columns: Sequence[Array]) -> IntArray:
    if len({column.shape[0] for column in columns}) != 1:
        raise DataError("it needs columns of one length")
    gaps = (one.entries.missing().reshape(one.as_column().shape, order="F").any(axis=1) for one in columns)
    return np.flatnonzero(~np.logical_or.reduce(list(gaps)))


@page_function("complete.cases", "...")
def _complete_cases(given: Invocation) -> Array:
    values = [plain(value) for _, value in given.rest_values()]
    columns = [
        as_array(one) for value in values for one in (value.items if isinstance(value, RList) else [value])
    ]
    return logicals(np.isin(np.arange(columns[0].shape[0] if columns else 0), complete_rows(columns)))


def _counts(given: Invocation, factors: Sequence[tuple[str, Factor]], weights: Array | None = None) -> Array:
    shape = tuple(len(factor.levels) for _, factor in factors)
    given.budget.check(prod(shape))
    rows = complete_rows([vector(factor) for _, factor in factors])
    cells = (
        np.ravel_multi_index([factor.codes[rows] for _, factor in factors], shape, order="F")
        if len(rows)
        else rows
    )
    sums = np.bincount(cells, None if weights is None else weights.flat[rows], prod(shape)).astype(float)
    kind: Kind = "double" if weights is not None and weights.mode == "double" else "integer"
    levels = tuple(factor.level_names for _, factor in factors)
    return Array(Numbers(sums, kind), shape, levels, tuple(title for title, _ in factors), "table")


@page_function("table", "... exclude useNA dnn")
def _table(given: Invocation) -> Array:
    given.refuse("exclude")
    values = [plain(promise.force()) for _, promise in given.rest]
    titles = [tag or (one.node.name if isinstance(one.node, Name) else "") for tag, one in given.rest]
    if len(values) == 1 and isinstance(values[0], RList):
        titles, values = list(values[0].names or [""] * len(values[0])), list(values[0].items)
    if "dnn" in given:
        titles = list(given.strings("dnn"))
    use_na = given.option("useNA", ("no", "ifany", "always"))
    factors = [factor_of(as_array(value).entries) for value in values]
    for index, factor in enumerate(factors):
        if use_na == "always" or (use_na == "ifany" and factor.missing().any()):
            refuse_nan_level(as_array(values[index]))
            known = factor.without_missing_level()
            codes = np.where(known.missing(), len(known.levels), known.codes)
            factors[index] = Factor(codes, (*known.levels, "<NA>"))
    return _counts(given, list(zip(titles, factors, strict=True)))


@page_function("prop.table proportions", "x margin")
def _proportions(given: Invocation) -> Array:
    x = given.array("x")
    kept = (given.array("margin").flat - 1).tolist() if "margin" in given else []
    if not set(kept) <= set(range(len(x.shape))):
        raise DataError("the table has no such margin")
    totals = x.numbers.sum(
        axis=tuple(axis for axis in range(len(x.shape)) if axis not in kept), keepdims=True
    )
    return x.holding(Numbers(with_undefined(x.numbers / totals, totals).ravel(order="F")))


def _formula_columns(given: Invocation, formula: RValue, data: RValue) -> tuple[Columns, Columns]:
    """The variables on the two sides of a formula, on the complete rows of the subset."""
    if not isinstance(formula, RFormula) or not isinstance(data := plain(data) or RList(()), RList):
        raise DataError("it needs a formula and a data frame")
    parsed = Formula.parse(deparse(formula.node))
    right = parsed.with_columns(data.names or ()).expanded.variables.values()
    left = [] if parsed.response is None else [parsed.response]
    if left == [Name(".")]:
        left = [Name(name) for name in data.names or () if Name(name) not in right]
    columns = [
        (bare_text(node), as_array(given.evaluated(node, formula.environment, data)))
        for node in (*left, *right)
    ]
    rows = complete_rows([column for _, column in columns])
    if given.has("subset"):
        chosen = as_array(given.masked(given.promise("subset"), data))
        if chosen.mode != "logical":
            raise DataError("mvreg needs a condition for the subset")
        rows = rows[chosen.flat[rows] == 1]
    columns = [(name, column.taking_rows(rows)) for name, column in columns]
    return columns[: len(left)], columns[len(left) :]


@page_function("xtabs", "formula data subset")
def _xtabs(given: Invocation) -> Array:
    left, right = _formula_columns(
        given, given.value("formula"), given.value("data") if "data" in given else None
    )
    if len(left) > 1 or (left and left[0][1].is_matrix):
        raise DataError("mvreg needs one column on the left of the formula")
    return _counts(
        given, [(name, factor_of(column.entries)) for name, column in right], left[0][1] if left else None
    )


@page_function("aggregate", "x by FUN ... formula data subset na.action simplify drop")
def _aggregate(given: Invocation) -> Frame:
    given.refuse("na.action", "simplify", "drop")
    # R matches the arguments of the method that the first one chooses, so their places vary.
    named = [name for name in ("formula", "x", "data", "by", "FUN") if given.has(name)]
    if len(named) < 2:
        raise DataError("it needs the data, their groups and a function")
    function = given.function(named.pop())
    first, second = (*map(given.plain, named), None)[:2]
    if isinstance(first, RFormula) or isinstance(second, RFormula):
        formula, data = (first, second) if isinstance(first, RFormula) else (second, first)
        values, keys = _formula_columns(given, formula, data)
        values = [
            one for name, x in values for one in (matrix_columns(x, "V") if x.is_matrix else [(name, x)])
        ]
    elif isinstance(second, RList):
        keys = [
            (name or f"Group.{at}", as_array(key)) for at, (name, key) in enumerate(second.named_items(), 1)
        ]
        if isinstance(first, Frame):
            values = list(zip(first.names, first.items))
        else:
            values = matrix_columns(x, "V") if (x := as_array(first)).is_matrix else [("x", x)]
    else:
        raise DataError("'by' must be a list")
    n_rows = len(values[0][1])
    if not n_rows or any(len(column) != n_rows for _, column in (*keys, *values)):
        raise DataError("it needs some rows, and columns of one length")
    # The first key varies fastest.
    groups = group_rows([key.entries for _, key in reversed(keys)], n_rows)
    groups = [
        rows for rows in groups if not any(key.entries.taking(rows[:1]).missing().any() for _, key in keys)
    ]
    if not groups:
        raise DataError("every row has a missing key")
    columns = [vector(key.entries.taking(first_rows(groups))) for _, key in keys]
    for _, column in values:
        parts = (vector(column.entries.taking(rows)) for rows in groups)
        columns.append(
            _simplified([as_array(given.apply(function, part, more=given.rest)) for part in parts])
        )
    return Frame(tuple(columns), tuple(name for name, _ in (*keys, *values)), len(groups))


def _simplified(results: Sequence[Array]) -> Array:
    """A column with each group's result, or a matrix if those have several entries."""
    width, *others = {len(result) for result in results}
    if others or not width:
        raise DataError("the function must give results of one length")
    column = vector(joined([result.entries for result in results]))
    if width == 1:
        return column
    return replace(column, shape=(width, len(results)), dimnames=(results[0].names, None)).transposed()
