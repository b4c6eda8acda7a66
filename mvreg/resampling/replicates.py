"""The coefficients of bootstrap resamples.

Each is found as a change from the fit's own, in the coordinates of Q. There the cross-products of a resample
are near the identity, so solving with them loses no digits.
"""

from __future__ import annotations

from math import sqrt

import numpy as np

from mvreg.arrays import FloatArray
from mvreg.inference.basis import Basis
from mvreg.inference.leverage import leverages
from mvreg.resampling.batches import in_batches
from mvreg.solve.whitening import Whitening

_LOST_RANK = 1e-11  # the least root of a resample's Q'Q, below which it is only rounding


def case_changes(basis: Basis, total: int, rng: np.random.Generator) -> FloatArray:
    """R(B* - B̂) for resamples of whole rows, by resample, column and response. NaN where rank is lost."""
    n = basis.fit.n
    rank = basis.fit.rank

    def draw(size: int) -> FloatArray:
        picks = rng.integers(n, size=(size, n)) + n * np.arange(size)[:, None]
        counts = np.bincount(picks.ravel(), minlength=size * n).reshape(size, 1, n).astype(float)
        products = np.zeros((size, rank, rank + basis.fit.n_responses))
        for part, q in basis.blocks():
            products += (counts[:, :, part] * q.T) @ np.hstack([q, basis.residuals[part]])
        gram, moments = np.split(products, [rank], axis=2)
        is_lost = np.linalg.eigvalsh(gram)[:, 0] < _LOST_RANK
        gram[is_lost] = np.eye(rank)
        return np.where(is_lost[:, None, None], np.nan, np.linalg.solve(gram, moments))

    return in_batches("Boot", total, (n + basis.fit.n_responses) * (rank + 2), draw)


def residual_changes(basis: Basis, total: int, rng: np.random.Generator) -> FloatArray:
    """R(B* - B̂) for resamples of whole rows of residuals, added to the fitted values."""
    one_minus_hat = _one_minus_hat(basis)
    has_residual = one_minus_hat[:, 0] > 0
    pool = basis.residuals[has_residual] / np.sqrt(one_minus_hat[has_residual])
    pool -= pool.mean(axis=0)

    def draw(size: int) -> FloatArray:
        return basis.coordinates(pool[rng.integers(len(pool), size=(size, basis.fit.n))])

    return in_batches("Boot", total, basis.fit.n * (basis.fit.n_responses + 1), draw)


def _one_minus_hat(basis: Basis) -> FloatArray:
    whitening = Whitening(basis.fit.solution)
    return 1 - np.concatenate([leverages(whitening, q) for _, q in basis.blocks()])[:, None]


def accelerations(basis: Basis) -> FloatArray:
    """Efron's a, by column and response: a sixth of the skewness of the jackknife's changes, over √n.

    Deleting a row changes the coefficients by G x ê/(1 - h). A row of leverage one cannot be deleted.
    """
    solution = basis.fit.solution
    one_minus_hat = _one_minus_hat(basis)
    n = np.count_nonzero(one_minus_hat)
    with np.errstate(all="ignore"):
        sizes = np.where(one_minus_hat > 0, basis.residuals / one_minus_hat / np.sqrt(basis.fit.variances), 0)
        moments = np.zeros((3, *solution.coefficients.shape))
        for part, q in basis.blocks():
            directions = q @ solution.inverse.T / solution.unscaled_errors
            moments += [(directions**power).T @ sizes[part] ** power / n for power in (1, 2, 3)]
        mean, square, cube = moments
        skewness = (cube - 3 * mean * square + 2 * mean**3) / (square - mean**2) ** 1.5
    return np.nan_to_num(skewness, posinf=0, neginf=0) / (6 * sqrt(n))
