"""Sums, means, quantiles and covariances."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from math import isfinite
from typing import Any

import numpy as np
import pandas as pd

from mvreg.arrays import FloatArray
from mvreg.errors import DataError
from mvreg.expressions import operators
from mvreg.expressions.arithmetic import cells, product
from mvreg.expressions.atomic import (
    UNDEFINED,
    Array,
    Tally,
    doubles,
    is_undefined,
    logicals,
    matrix,
    tallies,
    vector,
    with_undefined,
)
from mvreg.expressions.functions.sorting import sort_key
from mvreg.expressions.functions.table import function
from mvreg.expressions.given import Given
from mvreg.expressions.joining import joined
from mvreg.expressions.values import Factor, Numbers
from mvreg.number_text import number_text

_USES = ("everything", "complete.obs", "pairwise.complete.obs")


def pooled(given: Given) -> Array:
    """All the entries of `x`, or of `...`."""
    if "finite" in dict(given.rest):
        raise DataError("mvreg lacks its argument 'finite'")
    parts = [cells(value).entries for _, value in given.rest_values()]
    parts = parts or [given.array("x", logicals([])).entries]
    if any(isinstance(part, Factor) and not (part.ordered and len(parts) == 1) for part in parts):
        raise DataError("it needs numbers, and was given a factor")
    return vector(parts[0] if len(parts) == 1 else joined(parts))


def _sample(given: Given) -> Array:
    """The pooled entries, without the missing ones if `na.rm` is true."""
    x = pooled(given)
    return x.taking(np.flatnonzero(~x.entries.missing())) if given.flag("na.rm") else x


def _like(x: Array, numbers: Any) -> Array:
    """Some averages of `x`, which are dates if it is."""
    if isinstance(x.entries, Numbers) and x.mode == "date":
        return vector(replace(x.entries, stored=np.array(numbers, dtype=float, ndmin=1)))
    return doubles(numbers)


def _summary(result: Any, numbers: FloatArray) -> float:
    """`result`, which is NA if one of the `numbers` is, and else NaN if it is no number."""
    if result == result:
        return float(result)
    return np.nan if (np.isnan(numbers) & ~is_undefined(numbers)).any() else UNDEFINED


@function("sum", "... na.rm", "summary", overridable=False)
@function("prod", "... na.rm", "summary")
def _total(given: Given) -> Array:
    """R adds in extended precision, which shows where a sum should be exactly zero."""
    x = _sample(given)
    total = (np.sum if given.name == "sum" else np.prod)(x.flat, dtype=np.longdouble)
    if given.name == "sum" and x.mode in ("integer", "logical"):
        return tallies(total)
    return doubles(_summary(total, x.flat))


@function("min max", "... na.rm", "summary", overridable=False)
@function("range", "... na.rm", "summary")
def _extremes(given: Given) -> Array:
    x = _sample(given)
    ends = {"min": [0], "max": [1], "range": [0, 1]}[given.name]
    if not len(x):
        return doubles(np.array([np.inf, -np.inf])[ends])
    keys = sort_key(x.entries)
    if x.mode == "double" and np.isnan(keys).any():
        return doubles([_summary(np.nan, x.flat)] * len(ends))
    extremes = x.taking(np.array([keys.argmin(), keys.argmax()])[ends])  # NumPy finds a missing one first
    if not isinstance(x.entries, Numbers) or x.mode == "date" or x.entries.long_integers is not None:
        return extremes
    return (doubles if x.mode == "double" else tallies)(extremes.flat)


@function("mean", "x trim na.rm", "summary", overridable=False)
def _trimmed_mean(given: Given) -> Array:
    if given.value("x") is None:
        return doubles(np.nan)
    sample = _sample(given)
    x = sample.flat
    if (trim := given.number("trim", 0)) > 0 and not np.isnan(x).any():
        cut = min(int(len(x) * min(trim, 1)), (len(x) - 1) // 2)
        x = np.sort(x)[cut : len(x) - cut]
    return _like(sample, _summary(x.sum(dtype=np.longdouble) / len(x) if len(x) else np.nan, x))


def _median(x: FloatArray) -> float:
    return float(np.median(x)) if len(x) and not np.isnan(x).any() else np.nan


@function("median", "x na.rm", "summary", overridable=False)
def _middle(given: Given) -> Array:
    x = _sample(given)
    if operators.numbers(x.entries).long_integers is not None and not x.entries.missing().any():
        return _quantiles(x, np.array([0.5]))
    if x.mode in ("integer", "logical") and len(x) % 2:  # it is then one of the entries
        return vector(Tally(np.array([_median(x.flat)]), operators.numbers(x.entries).kind))
    return _like(x, _median(x.flat))


@function("sd", "x na.rm", "summary", overridable=False)
@function("IQR", "x na.rm", "summary")
@function("mad", "x center constant na.rm", "summary")
def _spread(given: Given) -> Array:
    x = _sample(given).flat
    if given.name == "IQR":
        return doubles(np.diff(_quantiles(doubles(x), np.array([0.25, 0.75])).flat))
    if given.name == "mad":
        center = given.number("center", _median(x))
        return doubles(given.number("constant", 1.4826) * _median(np.abs(x - center)))
    return doubles(_summary(np.std(x, ddof=1), x) if len(x) > 1 and not np.isnan(x).any() else np.nan)


@function("quantile", "x probs na.rm names", "summary", overridable=False)
def _quantile(given: Given) -> Array:
    shares = given.numbers("probs") if "probs" in given else np.linspace(0, 1, 5)
    if ((shares < 0) | (shares > 1)).any():
        raise DataError("'probs' must lie between 0 and 1")
    names = tuple(f"{number_text(float(f'{100 * share:.7g}'))}%" for share in shares.tolist())
    return vector(_quantiles(_sample(given), shares).entries, names if given.flag("names", True) else None)


def _quantiles(x: Array, shares: FloatArray) -> Array:
    """R's type 7. Between two long integers a quantile is a fraction, which compares exactly."""
    if np.isnan(x.flat).any():
        raise DataError("its argument has missing values. Add na.rm = TRUE")
    if not len(x):
        return doubles(shares * np.nan)
    long_integers = operators.numbers(x.entries).long_integers
    rising = np.sort(x.flat if long_integers is None else long_integers)
    positions = shares * (len(x) - 1)
    below, above = (rising[end(positions).astype(np.intp)] for end in (np.floor, np.ceil))
    weights = positions % 1
    if long_integers is None:
        between = (1 - weights) * below + weights * above
        return _like(x, np.where((weights > 0) & (below != above), between, below))
    exact = np.array(list(map(_between, below.tolist(), above.tolist(), weights.tolist())), dtype=object)
    return vector(Numbers(exact.astype(float), exact=exact))


def _between(below: float, above: float, weight: float) -> float | Fraction:
    if below == above or not isfinite(above - below):
        return below
    return Fraction(below) + Fraction(above - below) * Fraction(weight)


@function("weighted.mean", "x w na.rm", "summary")
def _weighted_mean(given: Given) -> Array:
    x = given.array("x").flat
    weights = given.array("w").flat if "w" in given else np.ones(len(x))
    if len(weights) != len(x):
        raise DataError("'x' and 'w' must have the same length")
    kept = (weights != 0) & ~(np.isnan(x) & given.flag("na.rm"))
    return doubles(_summary((x * weights)[kept].sum() / weights[kept].sum(), (x + weights)[kept]))


@function("any all", "... na.rm", "summary")
def _any_or_all(given: Given) -> Array:
    x = _sample(given).flat
    is_decided = (np.abs(x) > 0).any() if given.name == "any" else (x == 0).any()
    return logicals(np.nan if not is_decided and np.isnan(x).any() else is_decided == (given.name == "any"))


@function("colSums colMeans", "x na.rm", "summary")
@function("rowSums rowMeans", "x na.rm", "each")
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


@function("cov cor", "x y use method", "summary")
@function("var", "x y na.rm use", "summary", overridable=False)
def _covariance(given: Given) -> Array:
    x = cells(given.value("x"))
    y = cells(given.value("y")) if "y" in given else x
    is_cor = given.name == "cor"
    if x.shape[0] != y.shape[0] or (given.name != "var" and "y" not in given and not x.is_matrix):
        raise DataError("it needs a matrix, or 'x' and 'y' with as many rows")
    a = x.as_column().numbers
    b = a if y is x else y.as_column().numbers
    use = "complete.obs" if given.flag("na.rm") and "use" not in given else given.option("use", _USES)
    complete = ~(np.isnan(a).any(axis=1) | np.isnan(b).any(axis=1))
    is_ranked = given.name != "var" and given.option("method", ("pearson", "spearman")) == "spearman"
    given.budget.check(a.shape[1], b.shape[1])

    def of(a: FloatArray, b: FloatArray) -> FloatArray:
        if len(a) < 2:
            return np.full((a.shape[1], b.shape[1]), np.nan)
        left = _standardised(a, is_cor=is_cor, is_ranked=is_ranked)
        right = left if b is a else _standardised(b, is_cor=is_cor, is_ranked=is_ranked)
        products = product(matrix(left.T), matrix(right), given.budget).numbers
        return np.where(np.isnan(products), np.nan, np.clip(products, -1, 1) if is_cor else products)

    def of_pair(u: FloatArray, v: FloatArray) -> float:
        both = ~np.isnan(u + v)
        return of(u[both, None], v[both, None]).item()

    if use == "everything" or complete.all():
        result = of(a, b)
    elif use == "complete.obs":
        result = of(a[complete], b[complete])
    else:
        given.budget.check(a.shape[1] * b.shape[1], 100)
        result = np.array([[of_pair(u, v) for v in b.T] for u in a.T])
    if is_cor and "y" not in given and use != "pairwise.complete.obs":
        np.fill_diagonal(result, 1)
    names = (one.as_column().dimnames[1] for one in (x, y))
    return matrix(result, *names) if x.is_matrix or y.is_matrix else doubles(result.item())


def _standardised(x: FloatArray, *, is_cor: bool, is_ranked: bool) -> FloatArray:
    x = pd.DataFrame(x).rank().to_numpy() if is_ranked else x
    centred = x - (x.sum(axis=0, dtype=np.longdouble) / len(x)).astype(float)
    return np.asarray(centred / (np.linalg.norm(centred, axis=0) if is_cor else np.sqrt(len(x) - 1)))
