"""Means, covariances, and the distributions of a course in regression."""

from __future__ import annotations

from typing import Any

import numpy as np

from mvreg.errors import DataError
from mvreg.expressions.values import Numbers
from mvreg.replaying.arrays import Array
from mvreg.replaying.calculator.matrices import product
from mvreg.replaying.calculator.table import Given, function

# SciPy's names for each distribution and its noncentral form, with R's parameters.
_DISTRIBUTIONS = {"t": ("t", "nct", "df"), "f": ("f", "ncf", "df1 df2"), "chisq": ("chi2", "ncx2", "df")}


@function("colMeans rowMeans", "x na.rm")
def _means(given: Given) -> Array:
    x = given.array("x")
    if not x.is_matrix:
        raise DataError("it needs a matrix or a data frame")
    x = x if given.name == "colMeans" else x.transposed()
    is_counted = ~np.isnan(x.numbers) if given.flag("na.rm") else np.ones(x.shape, dtype=bool)
    return Array.vector(Numbers(x.numbers.sum(axis=0, where=is_counted) / is_counted.sum(axis=0)), x.names[1])


@function("cov cor", "x y")
@function("var", "x y na.rm")
def _covariance(given: Given) -> Any:
    x = given.array("x")
    if given.name == "var" and given.flag("na.rm") and "y" not in given and not x.is_matrix:
        x = x.taking(np.flatnonzero(~x.entries.missing()))
    y = given.array("y") if "y" in given else x
    if x.entries.missing().any() or y.entries.missing().any():
        raise DataError("its argument has missing values")
    if x.shape[0] != y.shape[0] or x.shape[0] < 2:
        raise DataError("it needs two or more rows, and as many in 'y' as in 'x'")
    left, right = (_standardised(one, to_unit_length=given.name == "cor") for one in (x, y))
    result = product(left.transposed(), right, given.context.budget)
    return result if x.is_matrix or y.is_matrix else result.numbers.item()


def _standardised(x: Array, *, to_unit_length: bool) -> Array:
    matrix = x.as_column()
    centred = matrix.numbers - matrix.numbers.mean(axis=0)
    scale = np.linalg.norm(centred, axis=0) if to_unit_length else np.sqrt(len(centred) - 1)
    return Array.matrix(centred / scale, None, matrix.names[1])


@function("pnorm", "q mean sd lower.tail")
@function("qnorm", "p mean sd lower.tail")
def _normal(given: Given) -> Array:
    defaults = {"mean": 0.0, "sd": 1.0}
    return _tail(
        given, "norm", [given.array(one) if one in given else Array.of(defaults[one]) for one in defaults]
    )


def _sampling_distribution(given: Given) -> Array:
    central, noncentral, parameters = _DISTRIBUTIONS[given.name[1:]]
    arrays = [given.array(parameter) for parameter in parameters.split()]
    if "ncp" in given:
        return _tail(given, noncentral, [*arrays, given.array("ncp")])
    return _tail(given, central, arrays)


for _name, (_, _, _parameters) in _DISTRIBUTIONS.items():
    function(f"p{_name}", f"q {_parameters} ncp lower.tail")(_sampling_distribution)
    function(f"q{_name}", f"p {_parameters} ncp lower.tail")(_sampling_distribution)


def _tail(given: Given, distribution: str, parameters: list[Array]) -> Array:
    from scipy import stats

    is_quantile = given.name.startswith("q")
    arrays = [given.array("p" if is_quantile else "q"), *parameters]
    if distribution in ("f", "ncf") and any(np.isinf(one.numbers).any() for one in parameters):
        raise DataError("it needs finite degrees of freedom")
    longest = max(arrays, key=len)
    method = (("sf", "cdf"), ("isf", "ppf"))[is_quantile][given.flag("lower.tail", True)]
    numbers = (one.recycled(len(longest)).numbers.ravel(order="F") for one in arrays)
    return longest.holding(Numbers(getattr(getattr(stats, distribution), method)(*numbers)))
