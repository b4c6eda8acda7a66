"""Rows in groups, and the functions of base R that split, count or sum up by group."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from math import prod

import numpy as np
import pandas as pd

from mvreg.arrays import BoolArray, IntArray
from mvreg.errors import DataError
from mvreg.expressions.atomic import PART_SIZE, Array, RValue, integers, is_undefined, vector, with_undefined
from mvreg.expressions.extraction import selection
from mvreg.expressions.functions.sorting import ordering, sort_key
from mvreg.expressions.joining import factor_of, matrix_columns, refuse_nan_level, undated
from mvreg.expressions.structures import Frame, RFormula, RList, as_array, plain
from mvreg.expressions.values import Factor, Kind, Numbers, without_levels
from mvreg.formulas.terms import Formula
from mvreg.language.deparse import bare_text, deparse
from mvreg.language.tree import Name
from mvreg.replaying.environments import Builtin
from mvreg.replaying.functions.applying import simplified
from mvreg.replaying.invocation import Invocation, page_function

Columns = list[tuple[str, Array]]


def group_numbers(keys: Iterable[Array], n_rows: int, *, sort: bool = True) -> IntArray:
    """Number each row's combination of the keys: in rising order, with NA last, or else as they are met."""
    columns = []
    for key in (sort_key(one.entries) for one in keys):
        is_nan = is_undefined(key)  # NaN and NA are different groups
        columns += [key, ~is_nan] if is_nan.any() else [key]
    if not columns:
        return np.zeros(n_rows, np.intp)
    table = pd.DataFrame(dict(enumerate(columns)), index=range(n_rows))
    return table.groupby(list(table), sort=sort, dropna=False).ngroup().to_numpy(np.intp)


def group_rows(numbers: IntArray, n_groups: int = 0) -> list[IntArray]:
    """The rows of each group, given the number of each row's. A row whose number is -1 is in none."""
    ends = np.bincount(numbers + 1, minlength=n_groups + 1).cumsum()
    return np.split(np.argsort(numbers, kind="stable"), ends)[1:-1]


def first_rows(numbers: IntArray) -> IntArray:
    """The first row of each group."""
    return np.unique(numbers, return_index=True)[1]


def is_complete(columns: Sequence[Array]) -> BoolArray:
    """Whether each row of some vectors and matrices is free of missing values."""
    if len({column.shape[0] for column in columns}) != 1:
        raise DataError("it needs columns of one length")
    gaps = [one.entries.missing().reshape(one.as_column().shape, order="F") for one in columns]
    return np.asarray(~np.hstack(gaps).any(axis=1))


def columns_in(value: RValue) -> list[Array]:
    """The parts of a list, or else the one vector."""
    return list(map(as_array, value.items if isinstance(value := plain(value), RList) else [value]))


def _cell_numbers(given: Invocation, factors: Sequence[Factor], cell_size: int = 1) -> tuple[IntArray, int]:
    """Each row's cell in the table of the factors, whose first varies fastest, and the number of cells."""
    is_known = is_complete(list(map(vector, factors)))
    given.budget.check(prod(len(factor.levels) for factor in factors), cell_size)
    numbers, n_cells = np.zeros(len(is_known), np.intp), 1
    for factor in factors:
        numbers += n_cells * factor.codes.astype(np.intp)
        n_cells *= len(factor.levels)
    return np.where(is_known, numbers, -1), n_cells


def _cell_rows(given: Invocation, keys: Sequence[Array], length: int) -> tuple[list[Factor], list[IntArray]]:
    """The keys as factors, and the rows in each cell of their table."""
    for key in keys:
        refuse_nan_level(key)
    if {len(key) for key in keys} != {length}:
        raise DataError("the groups must be as long as the data")
    factors = [factor_of(key.entries) for key in keys]
    return factors, group_rows(*_cell_numbers(given, factors, PART_SIZE))


@page_function("split", "x f drop")
def _split(given: Invocation) -> RList:
    x = given.plain("x")
    length = x.n_rows if isinstance(x, Frame) else len(x if isinstance(x, RList) else as_array(x))
    keys = [vector(key.recycled(length)) for key in columns_in(given.value("f"))]
    factors, groups = _cell_rows(given, keys, length)
    names = factors[0].level_names
    for factor in factors[1:]:
        names = tuple(f"{first}.{level}" for level in factor.levels for first in names)
    kept = [(name, rows) for name, rows in zip(names, groups) if len(rows) or not given.flag("drop")]
    parts = (
        x.taking_rows(rows) if isinstance(x, Frame) else selection(x, [integers(rows + 1)], given.budget)
        for _, rows in kept
    )
    return RList(tuple(parts), tuple(name for name, _ in kept))


@page_function("tapply", "X INDEX FUN ...")
def _over_groups(given: Invocation) -> RValue:
    by, x = given.plain("INDEX"), given.array("X")  # in this order, since both may draw random numbers
    function = given.function("FUN")
    factors, groups = _cell_rows(given, columns_in(by), len(x))
    filled = {cell: rows for cell, rows in enumerate(groups) if len(rows)}
    results = {cell: given.apply(function, x.taking(rows), more=given.rest) for cell, rows in filled.items()}
    table = simplified(given, list(results.values())) if results else as_array(None)
    levels = tuple(factor.level_names for factor in factors)
    if table is None or table.shape[0] > 1:
        if len(factors) > 1:
            raise DataError("R would make a matrix of lists, which mvreg lacks")
        return RList(tuple(map(results.get, range(len(groups)))), levels[0])
    picks = np.full(len(groups), -1)
    picks[list(results)] = np.arange(len(results))
    entries = vector(undated(without_levels(table.entries))).taking(picks).entries
    titles = by.names if isinstance(by, RList) else None
    dimnames = tuple(names or None for names in levels)
    return Array(entries, tuple(map(len, levels)), dimnames, titles, "array" if len(levels) == 1 else "plain")


@page_function("reorder", "x X FUN ... decreasing")
def _reorder(given: Invocation) -> Array:
    x = given.array("x")
    factor = replace(factor_of(x.entries), contrasts=None)
    arguments = given.value("X"), vector(factor), given.function("FUN", "mean")
    scores = as_array(given.apply(Builtin("tapply"), *arguments, more=given.rest))
    order = ordering([scores.entries], decreasing=given.flag("decreasing"))
    factor = factor.with_levels([factor.levels[index] for index in order]).without_missing_level()
    return replace(vector(factor, x.names), attributes=(("scores", scores),))


def _counts(given: Invocation, keys: Columns, weights: Array | None = None) -> Array:
    factors = [factor_of(key.entries) for _, key in keys]
    cells, n_cells = _cell_numbers(given, factors)
    sums = np.bincount(cells + 1, None if weights is None else weights.flat, n_cells + 1)[1:].astype(float)
    kind: Kind = "double" if weights is not None and weights.mode == "double" else "integer"
    levels = tuple(factor.level_names for factor in factors)
    titles = tuple(name for name, _ in keys)
    return Array(Numbers(sums, kind), tuple(map(len, levels)), levels, titles, "table")


@page_function("table", "... exclude useNA dnn")
def _table(given: Invocation) -> Array:
    given.refuse("exclude")
    values = [plain(value) for _, value in given.rest_values()]
    titles = [tag or one.variable for tag, one in given.rest]
    if getattr(given.call, "pipe", "").startswith("%"):
        titles[0] = "."
    if len(values) == 1 and isinstance(parts := values[0], RList):
        values = list(parts.items)
        numbered = [f"{titles[0]}.{number + 1}" for number in range(len(parts))]
        titles = list(parts.names or (numbered if len(parts) > 1 else titles))
    use_na = given.option("useNA", ("no", "ifany", "always"))
    keys = []
    for title, key in zip(given.strings("dnn", titles), map(as_array, values), strict=True):
        if use_na == "always" or (use_na == "ifany" and key.entries.missing().any()):
            refuse_nan_level(key)
            known = factor_of(key.entries).without_missing_level()
            codes = np.where(known.missing(), len(known.levels), known.codes)
            key = vector(Factor(codes, (*known.levels, "<NA>")))
        keys.append((title, key))
    return _counts(given, keys)


@page_function("prop.table proportions", "x margin")
def _proportions(given: Invocation) -> Array:
    x = given.array("x")
    axes, kept = set(range(len(x.shape))), set(given.array("margin", integers([])).flat - 1)
    if not kept <= axes:
        raise DataError("the table has no such margin")
    totals = x.numbers.sum(axis=tuple(axes - kept), keepdims=True)
    return x.holding(Numbers(with_undefined(x.numbers / totals, totals).ravel(order="F")))


def _formula_columns(given: Invocation, formula: RValue, data: RValue) -> tuple[Columns, Columns]:
    """The variables on the two sides of a formula, on the complete rows of the subset."""
    data = RList(()) if data is None else plain(data)
    if not isinstance(formula, RFormula) or not isinstance(data, RList):
        raise DataError("it needs a formula and a data frame")
    parsed = Formula.parse(deparse(formula.node))
    right = parsed.with_columns(data.names or ()).expanded.variables.values()
    left = [] if parsed.response is None else [parsed.response]
    if left == [Name(".")]:
        left = [Name(name) for name in data.names or () if Name(name) not in right]
    variables = [as_array(given.evaluated(node, formula.environment, data)) for node in (*left, *right)]
    rows = np.flatnonzero(is_complete(variables))
    if given.has("subset"):
        chosen = as_array(given.masked(given.promise("subset"), data))
        if chosen.mode != "logical":
            raise DataError("mvreg needs a condition for the subset")
        rows = rows[chosen.flat[rows] == 1]
    columns = [(bare_text(node), one.taking_rows(rows)) for node, one in zip((*left, *right), variables)]
    return columns[: len(left)], columns[len(left) :]


@page_function("xtabs", "formula data subset")
def _xtabs(given: Invocation) -> Array:
    data = given.value("data") if given.has("data") else None
    left, right = _formula_columns(given, given.value("formula"), data)
    if len(left) > 1 or (left and left[0][1].is_matrix):
        raise DataError("mvreg needs one column on the left of the formula")
    return _counts(given, right, left[0][1] if left else None)


def _values_and_keys(given: Invocation, first: RValue, second: RValue = None) -> tuple[Columns, Columns]:
    """What `aggregate` sums up and what it groups by, from a formula and its data or from data and a list."""
    if isinstance(second, RFormula):
        first, second = second, first
    if isinstance(first, RFormula):
        values, keys = _formula_columns(given, first, second)
    elif isinstance(second, RList):
        numbered = enumerate(second.named_items(), 1)
        keys = [(name or f"Group.{number}", as_array(key)) for number, (name, key) in numbered]
        if isinstance(first, Frame):
            return first.columns, keys
        values = [("x", as_array(first))]
    else:
        raise DataError("'by' must be a list")
    spread = (matrix_columns(x, "V") if x.is_matrix else [(name, x)] for name, x in values)
    return [column for columns in spread for column in columns], keys


@page_function("aggregate", "x by FUN ... formula data subset na.action simplify drop")
def _aggregate(given: Invocation) -> Frame:
    given.refuse("na.action", "simplify", "drop")
    # R matches the arguments of the method that the first one chooses, so their places vary.
    named = [name for name in ("formula", "x", "data", "by", "FUN") if given.has(name)]
    if len(named) < 2:
        raise DataError("it needs the data, their groups and a function")
    function = given.function(named.pop())
    values, keys = _values_and_keys(given, *map(given.plain, named[:2]))
    n_rows = len(values[0][1])
    if any(len(column) != n_rows for _, column in (*keys, *values)):
        raise DataError("it needs columns of one length")
    by = [vector(key.entries) for _, key in reversed(keys)]  # the first key varies fastest
    is_known = is_complete([integers(np.zeros(n_rows)), *by])
    groups = [rows for rows in group_rows(group_numbers(by, n_rows)) if is_known[rows[0]]]
    if not groups:
        raise DataError("it needs some rows without a missing key")
    firsts = np.array([rows[0] for rows in groups])
    columns = [(name, vector(key.entries.taking(firsts))) for name, key in keys]
    for name, x in values:
        results = [given.apply(function, vector(x.entries.taking(rows)), more=given.rest) for rows in groups]
        if (table := simplified(given, results)) is None:
            raise DataError("the function must give vectors of one length")
        columns.append((name, vector(table.entries) if table.shape[0] == 1 else table.transposed()))
    return Frame.of(columns, len(groups))
