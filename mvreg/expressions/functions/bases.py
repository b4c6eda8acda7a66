"""Functions that learn a basis from a column: scaling, polynomials and splines."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from itertools import combinations_with_replacement
from math import comb
from typing import Any

import numpy as np

from mvreg.arrays import FloatArray
from mvreg.errors import DataError, warn
from mvreg.expressions.arithmetic import cells
from mvreg.expressions.atomic import Array, doubles, integers, matrix, numbered, texts, vector
from mvreg.expressions.functions.table import function
from mvreg.expressions.given import Given
from mvreg.expressions.state import Moments
from mvreg.expressions.structures import RList, as_array
from mvreg.settings import current

_MAX_SIZE = 1_000  # of a polynomial's degree and a spline's columns, whose cost grows as its square


def _check_width(given: Given, n_rows: int, n_columns: int) -> None:
    if n_columns > current().max_columns:
        raise DataError(f"it has {n_columns:,} columns, and the limit is {current().max_columns:,}")
    given.budget.check(n_rows, n_columns)


def _finite_columns(x: Array) -> FloatArray:
    if np.isinf(x.flat).any():
        raise DataError("its argument has an infinite value")
    return x.as_column().numbers


def _finite_column(given: Given) -> FloatArray:
    return _finite_columns(vector(given.column(given.promise("x"))))[:, 0]


def _basis(columns: FloatArray) -> Array:
    return matrix(columns, None, numbered(columns.shape[1]))


@function("scale", "x center scale", "learns", overridable=False)
def _scale(given: Given) -> Array:
    x = cells(given.value("x"))
    columns = _finite_columns(x)

    def chosen(parameter: str, learnt: Callable[[], list[float]]) -> FloatArray | None:
        """A number for each column, unless the argument is FALSE."""
        if parameter not in given or given.setting(parameter).mode == "logical":
            return np.array(learnt()) if given.flag(parameter, True) else None
        if len(given.setting(parameter)) != columns.shape[1]:
            raise DataError(f"'{parameter}' needs one number for each column")
        return given.numbers(parameter)

    centers = chosen("center", lambda: [one.mean for one in given.moments(columns)])
    origins = np.zeros(columns.shape[1]) if centers is None else centers
    spreads = chosen("scale", lambda: list(map(Moments.spread_about, given.moments(columns), origins)))
    if spreads is not None and (spreads == 0).any():
        raise DataError("its argument does not vary")
    scaled = matrix((columns - origins) / (1 if spreads is None else spreads), *x.as_column().dimnames)
    if given.in_formula:  # where a scaled column is a column like any other
        return x.holding(scaled.entries)
    used = {"scaled:center": centers, "scaled:scale": spreads}
    own = {name: doubles(one, scaled.dimnames[1]) for name, one in used.items() if one is not None}
    return replace(scaled, attributes=tuple((dict(x.attributes) | own).items()))


@function("poly", "x ... degree raw", "learns", overridable=False)
@function("polym", "x ... degree raw", "learns")
def _poly(given: Given) -> Array:
    others = [promise for _, promise in given.rest]
    if any(tag for tag, _ in given.rest):
        raise DataError("mvreg takes only variables, degree= and raw=")
    degree = given.whole_number("degree", 1)
    if given.name == "poly" and len(others) == 1 and "degree" not in given and given.is_one_number(others[0]):
        wanted = given.fixed(others.pop()).flat
        if len(wanted) != 1 or wanted[0] % 1 != 0:
            raise DataError("'degree' must be one whole number")
        degree = int(wanted[0])
    if not 1 <= degree <= _MAX_SIZE:
        raise DataError(f"'degree' must be from 1 to {_MAX_SIZE:,}")
    arrays = [as_array(promise.force()) for promise in (given.promise("x"), *others)]
    if len({one.shape[0] for one in arrays}) > 1:
        raise DataError("its arguments have different lengths")
    columns = [column for one in arrays for column in _finite_columns(one).T]
    n_columns = min(comb(len(columns) + degree, degree) - 1, 10**18)
    _check_width(given, arrays[0].shape[0], n_columns)
    given.budget.spend(n_columns * len(columns))
    if is_raw := given.flag("raw"):
        bases = [np.power.outer(column, np.arange(1.0, degree + 1)) for column in columns]
    else:
        bases = [_orthogonal(given, index, column, degree) for index, column in enumerate(columns)]
    if len(bases) > 1:
        return _crossed(bases, degree)
    if given.in_formula or given.name != "poly" or arrays[0].is_matrix:
        return _basis(bases[0])
    coefs = [] if is_raw else [("coefs", _recurrence(columns[0], bases[0]))]
    attributes = (*coefs, ("degree", integers(np.arange(degree) + 1)), ("class", texts(["poly", "matrix"])))
    return replace(_basis(bases[0]), attributes=attributes)


def _recurrence(x: FloatArray, basis: FloatArray) -> RList:
    """The constants of the three-term recurrence of orthonormal polynomials, as R prints them."""
    q = np.column_stack([np.full(len(x), len(x) ** -0.5), basis])
    squared_norms = np.cumprod([1, len(x), *(x @ (q[:, :-1] * q[:, 1:])) ** 2])
    return RList((doubles(x @ q[:, :-1] ** 2), doubles(squared_norms)), ("alpha", "norm2"))


def _orthogonal(given: Given, index: int, x: FloatArray, degree: int) -> FloatArray:
    from formulaic.transforms import poly

    def learn() -> tuple[float, float, dict[str, Any]]:
        if np.isnan(x).any():
            raise DataError("its argument has missing values. Drop those rows first, or use raw = TRUE")
        if (distinct := len(np.unique(x))) <= degree:
            raise DataError(f"'degree' must be less than the number of distinct values, which is {distinct}")
        # The basis is the same on any scale, and on this one its norms cannot overflow.
        center = float(x.mean())
        spread = float(np.ptp(x)) / 4
        recurrence = dict[str, Any]()
        basis = np.asarray(poly((x - center) / spread, degree, _state=recurrence))
        if not np.abs(basis.T @ basis - np.eye(degree)).max() < 1e-6:
            raise DataError("'degree' is too high for the polynomials to be computed accurately")
        return center, spread, recurrence

    center, spread, recurrence = given.recall(f"polynomials {index}", learn, "Use raw = TRUE.")
    return np.asarray(poly((x - center) / spread, degree, _state=recurrence))


def _crossed(bases: list[FloatArray], degree: int) -> Array:
    """The products of total degree up to `degree`, named and ordered as in R: `1.0`, `2.0`, `0.1`, ..."""
    chosen = combinations_with_replacement(range(len(bases) + 1), degree)
    powers = sorted(tuple(picks.count(index) for index in reversed(range(len(bases)))) for picks in chosen)
    degrees = [reverse[::-1] for reverse in powers[1:]]
    columns = [np.prod([basis[:, k - 1] for basis, k in zip(bases, row) if k], axis=0) for row in degrees]
    return matrix(np.column_stack(columns), None, tuple(".".join(map(str, row)) for row in degrees))


def _knots(given: Given, x: FloatArray, degree: int, fixed_columns: int) -> FloatArray:
    """The whole sequence of knots. The basis has `fixed_columns` columns, and one for each inner knot."""
    if "Boundary.knots" in given:
        boundary = np.sort(given.numbers("Boundary.knots"))
    else:
        (moments,) = given.moments(x[:, None])
        boundary = np.array([moments.low, moments.high])
    if len(boundary) != 2 or not np.isfinite(boundary).all() or boundary[0] == boundary[1]:
        raise DataError("it needs two different boundary knots")
    inner = np.sort(given.numbers("knots")) if "knots" in given else np.empty(0)
    n_inner = len(inner) if "knots" in given else given.whole_number("df", fixed_columns) - fixed_columns
    if n_inner + fixed_columns > _MAX_SIZE:
        raise DataError(f"a spline may have {_MAX_SIZE:,} columns, and this has more")
    _check_width(given, len(x), n_inner + fixed_columns)
    if n_inner < 0:
        warn(f"'df' is too small in {given.text}, so {fixed_columns} is used.")
    if n_inner > len(inner):
        inside = x[(boundary[0] <= x) & (x <= boundary[1])]
        inside = inside if len(inside) else boundary
        shares = np.linspace(0, 1, n_inner + 2)[1:-1]
        inner = given.recall("knots", lambda: np.quantile(inside, shares), "Give knots= instead of df=.")
    if ((inner < boundary[0]) | (inner > boundary[1])).any():
        raise DataError(f"its knots must lie within the boundary, {boundary[0]:g} to {boundary[1]:g}")
    return np.concatenate([np.repeat(boundary[0], degree + 1), inner, np.repeat(boundary[1], degree + 1)])


def _b_splines(knots: FloatArray, degree: int) -> Any:
    """Every B-spline on `knots`, as one function of x. Beyond the boundary, its end pieces go on."""
    from scipy.interpolate import BSpline

    return BSpline(knots, np.eye(len(knots) - degree - 1), degree)


@function("bs", "x df knots degree intercept Boundary.knots", "learns", overridable=False)
def _basis_spline(given: Given) -> Array:
    x = _finite_column(given)
    degree = given.whole_number("degree", 3)
    intercept = given.flag("intercept")
    if not 1 <= degree <= 50:
        raise DataError("'degree' must be from 1 to 50")
    knots = _knots(given, x, degree, degree + intercept)
    if ((x < knots[0]) | (x > knots[-1])).any():
        warn(f"some values in {given.text} lie beyond the boundary knots, and are extrapolated.")
    return _basis(_b_splines(knots, degree)(x)[:, 0 if intercept else 1 :])


@function("ns", "x df knots intercept Boundary.knots", "learns", overridable=False)
def _natural_spline(given: Given) -> Array:
    """The cubic splines whose second derivative is zero at the boundary, and which go on as lines."""
    x = _finite_column(given)
    intercept = given.flag("intercept")
    knots = _knots(given, x, 3, 1 + intercept)
    if knots[4] == knots[0] or knots[-5] == knots[-1]:
        raise DataError("an inner knot falls on the boundary. Use fewer knots")
    splines = _b_splines(knots, 3)
    first = 0 if intercept else 1
    nearest = np.clip(x, knots[0], knots[-1])
    basis = splines(nearest) + (x - nearest)[:, None] * splines(nearest, 1)
    q, _ = np.linalg.qr(splines(knots[[0, -1]], 2)[:, first:].T, mode="complete")
    return _basis(basis[:, first:] @ q[:, 2:])
