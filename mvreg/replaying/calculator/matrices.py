"""Matrices: making them, and the algebra of a course in regression."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from mvreg.arrays import FloatArray
from mvreg.errors import DataError
from mvreg.expressions.budget import Budget
from mvreg.expressions.functions.vectors import concatenated
from mvreg.expressions.values import Factor, Numbers, Value, strings
from mvreg.language.tree import Argument, Name
from mvreg.replaying.arrays import Array, Names, is_frame
from mvreg.replaying.calculator.frames import columns_of, frame_of
from mvreg.replaying.calculator.table import Given, function

EIGENVECTOR_SIGNS = "the sign of an eigenvector is arbitrary"
_MOST_OPERATIONS = 2e10  # multiplications in one product or factorisation


@function("matrix", "data nrow ncol byrow dimnames")
def _matrix(given: Given) -> Array:
    data = given.array("data")
    n_columns = given.size("ncol") if "ncol" in given else None
    n_rows = given.size("nrow", max(-(-len(data) // (n_columns or 1)), 1))
    n_columns = n_columns or max(-(-len(data) // n_rows), 1)
    given.context.budget.check(n_rows * n_columns)
    entries = _without_levels(data.recycled(n_rows * n_columns).entries)
    if given.flag("byrow"):
        entries = Array(entries, (n_columns, n_rows), (None, None)).transposed().entries
    shape = (n_rows, n_columns)
    return Array(entries, shape, _dimension_names(given, shape) if "dimnames" in given else (None, None))


def _dimension_names(given: Given, shape: tuple[int, int]) -> tuple[Names, ...]:
    pair = given.thing("dimnames")
    if type(pair) is not dict or len(pair) != 2:
        raise DataError("'dimnames' must be a list of two parts")
    names = tuple(None if one is None else pd.Index(strings(Array.of(one).entries)) for one in pair.values())
    if any(one is not None and len(one) != size for one, size in zip(names, shape)):
        raise DataError("'dimnames' must have a name for each row and column")
    return names


def _without_levels(entries: Value) -> Value:
    if isinstance(entries, Factor):
        raise DataError("a matrix cannot hold a factor")
    return entries


@function("as.matrix", "x")
def _as_matrix(given: Given) -> Array:
    x = given.array("x").as_column()
    return x.holding(_without_levels(x.entries))


@function("t", "x")
def _transpose(given: Given) -> Array:
    return given.array("x").transposed()


@function("cbind rbind", "...")
def _bind(given: Given) -> Any:
    parts = [(argument, given.context.value(argument.value)) for argument in given.rest]
    parts = [(argument, thing) for argument, thing in parts if thing is not None]
    if any(is_frame(thing) for _, thing in parts):
        if given.name == "cbind":
            return frame_of(columns_of(parts), given)
        return _stacked_frames([thing for _, thing in parts], given.context.budget)
    arrays = [(argument, Array.of(thing)) for argument, thing in parts]
    if given.name == "cbind":
        return _side_by_side(arrays, given.context.budget)
    turned = [(argument, one.transposed() if one.is_matrix else one) for argument, one in arrays]
    return _side_by_side(turned, given.context.budget).transposed()


def _side_by_side(parts: list[tuple[Argument, Array]], budget: Budget) -> Array:
    heights = {one.shape[0] for _, one in parts if one.is_matrix}
    if not parts or len(heights) > 1:
        raise DataError("it needs vectors, or matrices that fit together")
    n_rows = heights.pop() if heights else max(len(one) for _, one in parts)
    names = [name for argument, one in parts for name in _bound_names(argument, one)]
    budget.check(n_rows, len(names))
    columns = [one.entries if one.is_matrix else one.recycled(n_rows).entries for _, one in parts]
    codes = [
        Numbers(one.spread(np.arange(len(one.levels)) + 1.0)) if isinstance(one, Factor) else one
        for one in columns
    ]
    labels = (one.names[0] for _, one in parts if one.shape[0] == n_rows and one.names[0] is not None)
    return Array(
        concatenated(codes),
        (n_rows, len(names)),
        (next(labels, None), pd.Index(names) if any(names) else None),
    )


def _bound_names(argument: Argument, part: Array) -> list[str]:
    if part.is_matrix:
        return [""] * part.shape[1] if part.names[1] is None else list(map(str, part.names[1]))
    return [argument.name or (argument.value.name if isinstance(argument.value, Name) else "")]


def _stacked_frames(frames: list[Any], budget: Budget) -> pd.DataFrame:
    first = frames[0]
    if not all(is_frame(one) and one.columns.equals(first.columns) for one in frames):
        raise DataError("it needs data frames with the same columns")
    budget.check(sum(map(len, frames)), first.shape[1])
    whole = pd.concat(frames)
    if any(
        (old.kind, old == "category") != (new.kind, new == "category") and old.kind not in "iu"
        for old, new in zip(first.dtypes, whole.dtypes)
    ):
        raise DataError("it needs columns of the same types and levels")
    if all(one.index.equals(pd.RangeIndex(1, len(one) + 1)) for one in frames):
        return whole.set_axis(pd.RangeIndex(1, len(whole) + 1))
    if not whole.index.is_unique:
        raise DataError("the frames have row names in common")
    return whole


def product(a: Array, b: Array, budget: Budget) -> Array:
    """`a %*% b`. A vector is a row or a column, whichever fits."""
    if not a.is_matrix:
        a = a.transposed() if len(a) == b.shape[0] else a.as_column()
        a = Array(a.entries, a.shape, (None, None))
    if not b.is_matrix:
        b = b.as_column() if len(b) == a.shape[1] else b.transposed()
        b = Array(b.entries, b.shape, (None, None))
    if a.shape[1] != b.shape[0]:
        raise DataError("the matrices do not conform")
    budget.check(a.shape[0], b.shape[1])
    budget.check(a.shape[0] * b.shape[1] if min(a.shape[0], b.shape[1]) > a.shape[1] else 0)
    _check_work(len(a) * b.shape[1])
    return Array.matrix(a.numbers @ b.numbers, a.names[0], b.names[1])


def _check_work(operations: float) -> None:
    if operations > _MOST_OPERATIONS:
        raise DataError(f"it takes more than {_MOST_OPERATIONS:,.0f} multiplications")


@function("crossprod tcrossprod", "x y")
def _cross_product(given: Given) -> Array:
    x = given.array("x").as_column()
    y = given.array("y").as_column() if "y" in given else x
    pair = (x.transposed(), y) if given.name == "crossprod" else (x, y.transposed())
    return product(*pair, given.context.budget)


def _square(given: Given, parameter: str) -> FloatArray:
    numbers = given.array(parameter).as_column().numbers
    if numbers.shape[0] != numbers.shape[1] or not numbers.size or not np.isfinite(numbers).all():
        raise DataError("it needs a square matrix of finite numbers")
    _check_work(10 * len(numbers) ** 3)
    return numbers


@function("solve", "a b")
def _solve(given: Given) -> Array:
    a = _square(given, "a")
    rows, columns = given.array("a").as_column().names
    if not np.linalg.cond(a, 1) < 1 / np.finfo(float).eps:
        raise DataError("the matrix is singular")
    if "b" not in given:
        return Array.matrix(np.linalg.inv(a), columns, rows)
    b = given.array("b")
    if b.shape[0] != len(a):
        raise DataError("the matrices do not conform")
    solution = np.linalg.solve(a, b.numbers)
    return (
        Array.matrix(solution, columns, b.names[1])
        if b.is_matrix
        else Array.vector(Numbers(solution), columns)
    )


@function("det", "x")
def _determinant(given: Given) -> float:
    return float(np.linalg.det(_square(given, "x")))


@function("diag", "x nrow")
def _diagonal(given: Given) -> Array:
    x = given.array("x")
    if x.is_matrix:
        given.refuse("nrow")
        rows, columns = x.names
        is_named = rows is not None and columns is not None and rows.equals(columns)
        return Array.vector(Numbers(x.numbers.diagonal().copy()), rows if is_named else None)
    is_identity = len(x) == 1 and "nrow" not in given
    size = given.size("x") if is_identity else given.size("nrow", len(x))
    given.context.budget.check(size * size)
    return Array.matrix(np.eye(size) if is_identity else np.diag(x.recycled(size).numbers))


@function("eigen", "x symmetric only.values")
def _eigen(given: Given) -> dict[str, Any]:
    from scipy.linalg import eigh

    x = _square(given, "x")
    if given.flag("symmetric", np.abs(x - x.T).sum() <= 100 * np.finfo(float).eps * np.abs(x).sum()):
        values, vectors = eigh(x)
        order = np.arange(len(x))[::-1]
    else:
        values, vectors = np.linalg.eig(x)
        order = np.argsort(-np.abs(values), kind="stable")
    if np.iscomplexobj(values):
        raise DataError("the eigenvalues are complex")
    given.context.caveats.add(EIGENVECTOR_SIGNS)
    return {"values": values[order], "vectors": None if given.flag("only.values") else vectors[:, order]}
