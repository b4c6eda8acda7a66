"""Sums, means, quantiles and covariances, and the arithmetic that formulas lack."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mvreg.arrays import FloatArray
from mvreg.errors import DataError
from mvreg.expressions.arithmetic import by_column, cells, product
from mvreg.expressions.atomic import (
    UNDEFINED,
    Array,
    RValue,
    doubles,
    integers,
    is_undefined,
    logicals,
    matrix,
    tallies,
    vector,
    with_undefined,
)
from mvreg.expressions.functions.sorting import sort_key
from mvreg.expressions.given import Given, r_function
from mvreg.expressions.joining import joined
from mvreg.expressions.structures import Frame, as_array
from mvreg.expressions.values import Factor, Numbers, Value
from mvreg.number_text import number_text


def _known(given: Given, entries: Value) -> Value:
    return entries.taking(np.flatnonzero(~entries.missing())) if given.flag("na.rm") else entries


def _pooled(given: Given) -> Array:
    """All the entries of `...`, without the missing ones if `na.rm` is true."""
    if "finite" in dict(given.rest):
        raise DataError("mvreg lacks its argument 'finite'")
    parts = [cells(value).entries for _, value in given.rest_values()]
    if any(isinstance(part, Factor) for part in parts):
        raise DataError("it needs numbers, and was given a factor")
    return vector(_known(given, parts[0] if len(parts) == 1 else joined(parts)))


def _sample(given: Given) -> FloatArray:
    return vector(_known(given, given.array("x").entries)).flat


@r_function("sum", "... na.rm")
@r_function("prod", "... na.rm", rows="summary")
def _total(given: Given) -> Array:
    """R adds in extended precision, which shows where a sum should be exactly zero."""
    x = _pooled(given)
    total = (np.sum if given.name == "sum" else np.prod)(x.flat, dtype=np.longdouble)
    if given.name == "sum" and x.mode in ("integer", "logical"):
        return tallies(total)
    return doubles(_summary(total, x.flat))


def _summary(result: Any, numbers: FloatArray) -> float:
    """`result`, which is NA if one of the `numbers` is, and else NaN if it is no number."""
    if result == result:
        return float(result)
    return np.nan if (np.isnan(numbers) & ~is_undefined(numbers)).any() else UNDEFINED


@r_function("min max", "... na.rm")
@r_function("range", "... na.rm", rows="summary")
def _extremes(given: Given) -> Array:
    x = _pooled(given)
    ends = {"min": [0], "max": [1], "range": [0, 1]}[given.name]
    if not len(x):
        return doubles(np.array([np.inf, -np.inf])[ends])
    keys = sort_key(x.entries) if x.mode == "character" else x.flat
    extremes = x.taking(np.array([keys.argmin(), keys.argmax()])[ends])  # NumPy finds a missing one first
    if x.mode == "double" and np.isnan(keys).any():
        return doubles([_summary(np.nan, keys)] * len(ends))
    if (
        not isinstance(extremes.entries, Numbers)
        or x.mode == "date"
        or extremes.entries.long_integers is not None
    ):
        return extremes
    return (doubles if x.mode == "double" else tallies)(extremes.flat)


@r_function("any all", "... na.rm", rows="summary")
def _any_or_all(given: Given) -> Array:
    x = _pooled(given).flat
    is_decided = (np.abs(x) > 0).any() if given.name == "any" else (x == 0).any()
    return logicals(np.nan if not is_decided and np.isnan(x).any() else is_decided == (given.name == "any"))


def _mean(x: FloatArray) -> float:
    return _summary(x.sum(dtype=np.longdouble) / len(x) if len(x) else np.nan, x)


@r_function("mean", "x trim na.rm")
def _trimmed_mean(given: Given) -> Array:
    if given.value("x") is None:
        return doubles(np.nan)
    x = _sample(given)
    if (trim := given.number("trim", 0)) > 0 and not np.isnan(x).any():
        cut = min(int(len(x) * trim), (len(x) - 1) // 2)
        x = np.sort(x)[cut : len(x) - cut]
    entries = given.array("x").entries
    if isinstance(entries, Numbers) and entries.kind == "date":
        return vector(replace(entries, stored=np.array([_mean(x)])))
    return doubles(_mean(x))


def _median(x: FloatArray) -> float:
    return float(np.median(x)) if len(x) and not np.isnan(x).any() else np.nan


_SPREADS: dict[str, Callable[[FloatArray], float]] = {
    "median": _median,
    "sd": lambda x: _summary(np.std(x, ddof=1), x) if len(x) > 1 and not np.isnan(x).any() else np.nan,
    "mad": lambda x: 1.4826 * _median(np.abs(x - _median(x))),
    "IQR": lambda x: float(np.diff(_quantiles(x, np.array([0.25, 0.75])))[0]),
}


@r_function("median sd", "x na.rm")
@r_function("mad IQR", "x na.rm", rows="summary")
def _spread(given: Given) -> Array:
    x = _sample(given)
    mode = given.array("x").mode if given.name == "median" and len(x) % 2 else "double"
    return {"integer": tallies, "logical": logicals}.get(mode, doubles)(_SPREADS[given.name](x))


@r_function("weighted.mean", "x w na.rm", rows="summary")
def _weighted_mean(given: Given) -> Array:
    x = given.array("x").flat
    weights = given.array("w").flat if "w" in given else np.ones(len(x))
    if len(weights) != len(x):
        raise DataError("'x' and 'w' must have the same length")
    kept = (weights != 0) & ~(np.isnan(x) & given.flag("na.rm"))
    return doubles(_summary((x * weights)[kept].sum() / weights[kept].sum(), (x + weights)[kept]))


def _quantiles(x: FloatArray, shares: FloatArray) -> FloatArray:
    if np.isnan(x).any():
        raise DataError("its argument has missing values. Add na.rm = TRUE")
    if not ((shares >= 0) & (shares <= 1)).all():
        raise DataError("'probs' must lie between 0 and 1")
    if not np.isfinite(x).all():
        raise DataError("mvreg needs finite numbers here")
    return np.asarray(np.quantile(x, shares)) if len(x) else shares * np.nan


@r_function("quantile", "x probs na.rm names")
def _quantile(given: Given) -> Array:
    shares = given.array("probs").flat if "probs" in given else np.linspace(0, 1, 5)
    names = tuple(f"{number_text(float(f'{100 * share:.7g}'))}%" for share in shares.tolist())
    return doubles(_quantiles(_sample(given), shares), names if given.flag("names", True) else None)


@r_function("which.max which.min", "x", rows="summary")
def _position_of_extreme(given: Given) -> Array:
    x = given.array("x")
    known = np.flatnonzero(~np.isnan(x.flat))
    best = (
        known[[(np.argmax if given.name == "which.max" else np.argmin)(x.flat[known])]]
        if len(known)
        else known
    )
    return integers(best + 1, x.taking(best).names or None)


@r_function("cumprod cummax cummin", "x", rows="order")
def _running(given: Given) -> Array:
    x = given.array("x")
    step = {"cumprod": np.multiply, "cummax": np.maximum, "cummin": np.minimum}[given.name]
    return (doubles if given.name == "cumprod" or x.mode == "double" else integers)(
        step.accumulate(x.flat), x.names
    )


@r_function("colSums colMeans", "x na.rm", rows="summary")
@r_function("rowSums rowMeans", "x na.rm", rows="each")
def _margins(given: Given) -> Array:
    x = cells(given.value("x"))
    if not x.is_matrix:
        raise DataError("it needs a matrix or a data frame")
    axis = int(given.name.startswith("row"))
    is_counted = ~np.isnan(x.numbers) if given.flag("na.rm") else np.ones(x.shape, dtype=bool)
    totals = x.numbers.sum(axis=axis, where=is_counted, dtype=np.longdouble).astype(float)
    if given.name.endswith("Means"):
        totals = with_undefined(totals / is_counted.sum(axis=axis), totals)
    return doubles(totals, x.dimnames[1 - axis])


@r_function("cov cor", "x y use method", rows="summary")
@r_function("var", "x y na.rm use")
def _covariance(given: Given) -> Array:
    x = cells(given.value("x"))
    y = cells(given.value("y")) if "y" in given else x
    is_cor = given.name == "cor"
    if x.shape[0] != y.shape[0] or (given.name != "var" and y is x and not x.is_matrix):
        raise DataError("it needs a matrix, or 'x' and 'y' with as many rows")
    a, b = (one.as_column().numbers for one in (x, y))
    use = (
        "complete.obs"
        if given.flag("na.rm")
        else given.option("use", ("everything", "complete.obs", "pairwise.complete.obs"))
    )
    complete = ~(np.isnan(a).any(axis=1) | np.isnan(b).any(axis=1))
    is_ranked = given.name != "var" and given.option("method", ("pearson", "spearman")) == "spearman"
    given.budget.check(a.shape[1], b.shape[1])

    def of(a: FloatArray, b: FloatArray) -> FloatArray:
        if len(a) < 2:
            return np.full((a.shape[1], b.shape[1]), np.nan)
        left, right = (_standardised(one, is_cor=is_cor, is_ranked=is_ranked) for one in (a, b))
        products = product(matrix(left.T), matrix(right), given.budget).numbers
        return np.where(np.isnan(products), np.nan, np.clip(products, -1, 1) if is_cor else products)

    if use == "everything" or complete.all():
        result = of(a, b)
    elif use == "complete.obs":
        result = of(a[complete], b[complete])
    else:
        given.budget.check(a.shape[1] * b.shape[1], 100)
        result = np.array(
            [[of(*(w[~np.isnan(u + v), None] for w in (u, v))).item() for v in b.T] for u in a.T]
        )
    if is_cor and y is x and use != "pairwise.complete.obs":
        np.fill_diagonal(result, 1)
    names = (one.as_column().dimnames[1] for one in (x, y))
    return matrix(result, *names) if x.is_matrix or y.is_matrix else doubles(result.item())


def _standardised(x: FloatArray, *, is_cor: bool, is_ranked: bool) -> FloatArray:
    x = pd.DataFrame(x).rank().to_numpy() if is_ranked else x
    centred = x - (x.sum(axis=0, dtype=np.longdouble) / len(x)).astype(float)
    return np.asarray(centred / (np.linalg.norm(centred, axis=0) if is_cor else np.sqrt(len(x) - 1)))


@r_function("signif", "x digits", rows="each")
def _significant(given: Given) -> RValue:
    """A number is scaled before it is rounded, so 0.15 counts as a tie, as it does in R."""
    digits = int(np.clip(given.number("digits", 6), 1, 22))

    def of(x: Array) -> Array:
        decimals = digits - 1 - np.floor(np.log10(np.abs(x.flat)))
        unit = 10.0 ** np.abs(decimals)
        rounded = np.where(decimals >= 0, np.rint(x.flat * unit) / unit, np.rint(x.flat / unit) * unit)
        return x.holding(Numbers(np.where(np.isfinite(rounded) & (digits < 17), rounded, x.flat)))

    x = given.plain("x")
    return by_column(x, of) if isinstance(x, Frame) else of(as_array(x))
