"""The lasso by scikit-learn's coordinate descent, on the triangle in place of the rows."""

from __future__ import annotations

import warnings
from functools import reduce
from math import sqrt

import numpy as np

from mvreg.arrays import FloatArray
from mvreg.errors import MvregError, import_extra, warn
from mvreg.fit import Fit, weighted_rows
from mvreg.printing.progress import progress
from mvreg.selection.ridge_path import RidgePath
from mvreg.selection.standardised import Standardised, residual_squares, total_weight
from mvreg.solve.gram import fold
from mvreg.solve.triangle import Triangle

_GRID_POINTS = 100
_GAP, _TUNING_GAP = 1e-13, 1e-8  # the duality gaps asked of the solver, as shares of the total sum of squares
_SLACK = 1e-4  # how far from optimal a solution may be, as a share of λ, before it is called unconverged


def largest_lambda(problem: Standardised) -> float:
    """The least λ at which every slope is zero."""
    return float(np.linalg.norm(problem.x.T @ problem.y, axis=1).max(initial=0)) / problem.n


def lambda_grid(problem: Standardised) -> FloatArray:
    ratio = 1e-4 if problem.n > problem.x.shape[1] + 1 else 1e-2  # as glmnet's
    return (largest_lambda(problem) or 1.0) * np.geomspace(1, ratio, _GRID_POINTS)


def lasso_slopes(
    problem: Standardised, lambdas: FloatArray, max_iter: int, *, exact: bool = True
) -> FloatArray:
    """The slopes at each of the falling `lambdas`. With many responses, each row of them is penalised by its norm."""
    solvers, top = import_extra("sklearn.linear_model", "lasso"), largest_lambda(problem)
    slopes = np.zeros((len(lambdas), problem.x.shape[1], problem.y.shape[1]))
    active = (lambdas > 0) & (lambdas < top)
    if active.any():
        # The solver divides by its own number of rows. Units of the largest λ keep its tolerances relative.
        rescale = sqrt(len(problem.x) / problem.n)
        x, y = rescale * problem.x, rescale * problem.y / top
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # convergence is judged below, by the conditions for an optimum
            _, found, _ = solvers.lasso_path(
                x,
                y[:, 0] if y.shape[1] == 1 else y,
                alphas=lambdas[active] / top,
                precompute=False,
                tol=_GAP if exact else _TUNING_GAP,
                max_iter=max_iter,
            )
        slopes[active] = top * found.reshape(y.shape[1], x.shape[1], -1).T
    if exact:
        _check_optimal(problem, lambdas[active], slopes[active], max_iter)
    if not lambdas.all():
        slopes[lambdas == 0] = RidgePath(problem).slopes(np.zeros(1))
    return slopes


def _check_optimal(problem: Standardised, lambdas: FloatArray, slopes: FloatArray, max_iter: int) -> None:
    """At the optimum, x'(y - xβ)/n is λ times the direction of each slope that is not zero, and no longer elsewhere."""
    pull = problem.x.T @ (problem.y - problem.x @ slopes) / problem.n / lambdas[:, None, None]
    sizes = np.linalg.norm(slopes, axis=2, keepdims=True)
    errors = np.linalg.norm(pull - slopes / np.where(sizes > 0, sizes, 1), axis=2) - (sizes[:, :, 0] == 0)
    allowed = _SLACK + 1e-12 * largest_lambda(problem) / lambdas
    if (failed := errors.max(axis=1, initial=0) > allowed).any():
        warn(
            f"the lasso did not converge in {max_iter:,} iterations at lambda {lambdas[failed][0]:.4g}, "
            "so its coefficients are inexact. Raise max_iter or lambda_."
        )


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
    weights, errors = np.array([total_weight(rows) for rows in folds]), []
    with progress("lasso", "folds", len(folds)) as advance:
        for place, held_out in enumerate(triangles):
            training = reduce(Triangle.merge, triangles[:place] + triangles[place + 1 :])
            n, weight = len(frame) - len(folds[place]), weights.sum() - weights[place]
            problem = Standardised.of(training, n, weight, intercept=fit.design.intercept)
            coefficients = problem.on_original_scale(lasso_slopes(problem, lambdas, max_iter, exact=False))
            errors.append(residual_squares(held_out, coefficients).sum(axis=1) / weights[place])
            advance(1)
    means = np.average(errors, axis=0, weights=weights)
    return means, np.sqrt(np.average(np.square(errors - means), axis=0, weights=weights) / (len(folds) - 1))
