"""The lasso by scikit-learn's coordinate descent, on the triangle in place of the rows."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from functools import reduce
from math import sqrt

import numpy as np

from mvreg.arrays import BoolArray, FloatArray
from mvreg.errors import MvregError, import_extra, warn
from mvreg.fitting.arrays import weighted_rows
from mvreg.fitting.fit import Fit
from mvreg.printing.progress import progress
from mvreg.selection.ridge_path import RidgePath
from mvreg.selection.standardised import Standardised, residual_squares, total_weight
from mvreg.solve.gram import fold
from mvreg.solve.kernels import column_norms
from mvreg.solve.triangle import Triangle

_GRID_POINTS = 100
_GAP, _TUNING_GAP = 1e-13, 1e-8  # the duality gaps asked of the solver, as shares of the total sum of squares
_SLACK = 1e-4  # how much further from optimal a converged solution may be, as a share of λ


def largest_lambda(problem: Standardised) -> float:
    """The least λ at which every slope is zero."""
    return float(np.linalg.norm(problem.x.T @ problem.y, axis=1).max(initial=0)) / problem.n


def lambda_grid(problem: Standardised) -> FloatArray:
    ratio = 1e-4 if problem.n > problem.x.shape[1] + 1 else 1e-2  # as glmnet's
    return (largest_lambda(problem) or 1.0) * np.geomspace(1, ratio, _GRID_POINTS)


def lasso_slopes(problem: Standardised, lambdas: FloatArray, max_iter: int, gap: float = _GAP) -> FloatArray:
    """The slopes at each of the falling `lambdas`. With many responses, each row's norm is penalised."""
    solvers = import_extra("sklearn.linear_model", "lasso")
    top = largest_lambda(problem)
    slopes = np.zeros((len(lambdas), problem.x.shape[1], problem.y.shape[1]))
    active = (lambdas > 0) & (lambdas < top)
    if active.any():
        # The solver divides by its own number of rows. Units of the largest λ keep its tolerances relative.
        rescale = sqrt(len(problem.x) / problem.n)
        x = rescale * problem.x
        y = rescale * problem.y / top
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # convergence is judged by the conditions for an optimum
            _, found, _ = solvers.lasso_path(
                x,
                y[:, 0] if y.shape[1] == 1 else y,
                alphas=lambdas[active] / top,
                precompute=False,
                tol=gap,
                max_iter=max_iter,
            )
        slopes[active] = top * found.reshape(y.shape[1], x.shape[1], -1).T + 0.0  # no negative zeros
    if not lambdas.all():
        slopes[lambdas == 0] = RidgePath(problem).slopes(np.zeros(1))
    return slopes


def checked_slopes(
    problem: Standardised, lambdas: FloatArray, max_iter: int, warm_ups: Sequence[float] = ()
) -> FloatArray:
    """`lasso_slopes`, with a warning if they are not optimal. The solver passes through `warm_ups` first."""
    slopes = lasso_slopes(problem, np.append(warm_ups, lambdas), max_iter)[len(warm_ups) :]
    if (failed := _is_unconverged(problem, lambdas, slopes, _GAP)).any():
        warn(
            f"the lasso did not converge in {max_iter:,} iterations at lambda {lambdas[failed][0]:.4g}, "
            "so its coefficients are inexact. Raise max_iter or lambda_."
        )
    return slopes


def _is_unconverged(problem: Standardised, lambdas: FloatArray, slopes: FloatArray, gap: float) -> BoolArray:
    """At the optimum, x'(y - xβ)/n is λ times each slope's direction, and no longer where a slope is zero."""
    pull = problem.x.T @ (problem.y - problem.x @ slopes) / problem.n
    sizes = np.linalg.norm(slopes, axis=2, keepdims=True)
    directions = slopes / np.where(sizes > 0, sizes, 1)
    penalties = lambdas[:, None, None]
    errors = np.linalg.norm(pull - penalties * directions, axis=2, keepdims=True) - penalties * (sizes == 0)
    allowed = _SLACK * lambdas + sqrt(2 * gap / problem.n) * np.linalg.norm(problem.y)  # what the gap permits
    return (lambdas > 0) & (errors.max(axis=(1, 2), initial=0) > allowed)


def cross_validate(
    fit: Fit, lambdas: FloatArray, n_folds: int, seed: int, max_iter: int
) -> tuple[FloatArray, FloatArray]:
    """The mean squared error of prediction at each λ, summed over the responses, and its standard error.

    The rows are read once, into a triangle for each fold. A training set is the merger of the others.
    """
    frame = fit.frame("lasso").with_weight()
    if len(frame) < 3:
        raise MvregError(
            f"cross-validation needs three or more rows, and there are {len(frame)}. Give lambda_."
        )
    shuffled = np.random.default_rng(seed).permutation(len(frame))
    folds = [frame.taking(np.sort(rows)) for rows in np.array_split(shuffled, min(n_folds, len(frame)))]
    triangles = [fold(weighted_rows(fit.design, rows)) for rows in folds]
    weights = np.array([total_weight(rows) for rows in folds])
    errors = []
    failed = np.zeros(len(lambdas), dtype=bool)
    with progress("lasso", "folds", len(folds)) as advance:
        for place, held_out in enumerate(triangles):
            training = reduce(Triangle.merge, triangles[:place] + triangles[place + 1 :])
            n = len(frame) - len(folds[place])
            weight = weights.sum() - weights[place]
            problem = Standardised.of(training, n, weight, intercept=fit.design.intercept)
            slopes = lasso_slopes(problem, lambdas, max_iter, _TUNING_GAP)
            failed |= _is_unconverged(problem, lambdas, slopes, _TUNING_GAP)
            coefficients = problem.on_original_scale(slopes)
            errors.append(residual_squares(held_out, coefficients).sum(axis=1) / weights[place])
            advance(1)
    means = np.average(errors, axis=0, weights=weights)
    if failed[: means.argmin() + 2].any():  # the far end of the path is slow to converge, and seldom matters
        warn(
            f"cross-validation did not converge in {max_iter:,} iterations at lambda "
            f"{lambdas[failed][0]:.4g}, so it may have chosen the wrong lambda. Raise max_iter."
        )
    shares = weights / weights.sum() / (len(folds) - 1)
    return means, column_norms(np.sqrt(shares)[:, None] * (errors - means))
