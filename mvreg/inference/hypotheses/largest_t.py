"""The distribution of the largest of several |t| that share an estimate of σ: Tukey's, Dunnett's or any.

Each is first found for normal deviates, on a grid, and then integrated over the distribution of s/σ. One
such preparation serves every p-value of a table and its critical value. SciPy's `studentized_range` and
`multivariate_t` integrate afresh for each value, which takes minutes for a large table.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from math import sqrt
from typing import Any

import numpy as np

from mvreg.arrays import FloatArray
from mvreg.inference.distributions import chi_squared_tail, f_tail, normal_quantile, t_multiplier, t_two_sided
from mvreg.printing.progress import checkpoint

_LIMITS = np.linspace(0, 14, 561)  # of |z|; beyond the last, the chance is below 1e-43 for each deviate
_NODES = np.linspace(-10, 18, 561)  # of the trapezoidal rule over a normal deviate
_NODE_WEIGHTS = np.exp(-(_NODES**2) / 2) / np.exp(-(_NODES**2) / 2).sum()
_LOG2_DIRECTIONS = 18
_BINS = 512


@dataclass(frozen=True)
class LargestT:
    """The largest |t| among `size` statistics. Chances below about 1e-30 have no correct digit."""

    size: int
    df: float
    normal_log_tail: Callable[[FloatArray], FloatArray]  # on the range of `_LIMITS`

    @classmethod
    def of_pairs(cls, n_means: int, df: float) -> LargestT:
        """The largest |t| of all pairs of independent, equally precise means: the studentized range / √2."""
        return cls(n_means * (n_means - 1) // 2, df, _range_log_tail(n_means))

    @classmethod
    def of_root(cls, root: FloatArray, df: float) -> LargestT:
        """The largest |t| of statistics whose correlation, which may be singular, is `root`' `root`."""
        loadings = _common_factor(root)
        tails = _tails_by_directions(root) if loadings is None else _tails_by_factor(loadings)
        return cls(root.shape[1], df, _log_spline(tails, root.shape[1]))

    def tail(self, t: FloatArray) -> FloatArray:
        """The chance that the largest |t| exceeds each |t| given."""
        tails = np.zeros(np.shape(t))
        for scale, weight in zip(*_scale_nodes(self.df)):
            limits = np.abs(t) * scale
            tails += weight * np.exp(self.normal_log_tail(np.minimum(limits, _LIMITS[-1])))
        single = t_two_sided(t, self.df)
        return np.asarray(np.clip(tails, single, np.minimum(self.size * single, 1)))

    def quantile(self, level: float) -> float:
        """The c for which every |t| ≤ c with probability `level`."""
        from scipy.optimize import brentq

        scales, weights = _scale_nodes(self.df)

        def excess(c: float) -> float:
            limits = np.minimum(c * scales, _LIMITS[-1])
            return float(weights @ np.exp(self.normal_log_tail(limits))) - (1 - level)

        bonferroni = t_multiplier(1 - (1 - level) / self.size, self.df)
        return float(brentq(excess, 0, 2 * bonferroni, xtol=1e-12))


@dataclass(frozen=True)
class LargestSignedT:
    """The largest t among several, for one-sided tests. Along a direction, its square is a multiple of F."""

    size: int
    rank: int
    df: float
    reaches: FloatArray
    shares: FloatArray

    @classmethod
    def of_root(cls, root: FloatArray, df: float) -> LargestSignedT:
        """The largest t of statistics whose correlation, which may be singular, is `root`' `root`."""
        is_lone = root.size == 1
        reaches, shares = (np.array([-1.0, 1.0]), np.full(2, 0.5)) if is_lone else _reaches(root, np.asarray)
        return cls(root.shape[1], len(root), df, reaches, shares)

    def tail(self, t: FloatArray) -> FloatArray:
        """The chance that the largest t exceeds each t given."""
        lengths = np.maximum(t[:, None] / self.reaches, 0)
        longer = f_tail(lengths**2 / self.rank, self.rank, min(self.df, 1e12))
        tails = np.where(self.reaches > 0, longer, 1 - longer) @ self.shares
        single = np.where(t > 0, t_two_sided(t, self.df) / 2, 1 - t_two_sided(t, self.df) / 2)
        return np.asarray(np.clip(tails, single, np.minimum(self.size * single, 1)))

    def quantile(self, level: float) -> float:
        """The c for which every t ≤ c with probability `level`."""
        from scipy.optimize import brentq

        reach = 1 + t_multiplier(1 - min(level, 1 - level) / self.size, self.df)
        return float(brentq(lambda c: self.tail(np.array([c]))[0] - (1 - level), -reach, reach, xtol=1e-12))


@lru_cache(maxsize=32)
def _scale_nodes(df: float) -> tuple[FloatArray, FloatArray]:
    """The nodes and weights of the trapezoidal rule over s/σ, evenly spaced in its logarithm."""
    if df == np.inf:
        return np.ones(1), np.ones(1)
    spread = 1 / sqrt(2 * df)
    logs = np.arange(-70 / df - 12 * spread, 12 * spread, min(0.04, 0.4 * spread))
    density = np.exp(df * (logs - np.expm1(2 * logs) / 2))
    kept = density > 1e-30
    return np.exp(logs[kept]), density[kept] / density[kept].sum()


def _log_spline(tails: FloatArray, size: int) -> Any:
    """A smooth curve through the logarithms of `tails`, held within the bounds of one and of Bonferroni."""
    from scipy.interpolate import PPoly, splrep

    single = t_two_sided(_LIMITS, np.inf)
    return PPoly.from_spline(splrep(_LIMITS, np.log(np.clip(tails, single, size * single)), k=5))


@lru_cache(maxsize=32)
def _range_log_tail(n_means: int) -> Any:
    """The log tail of the range of normal deviates over √2, by integrating over the largest of them."""
    from scipy.special import ndtr

    below = ndtr(_NODES)
    too_low = ndtr(_NODES - sqrt(2) * _LIMITS[:, None]) / below
    with np.errstate(divide="ignore"):
        any_too_low = -np.expm1((n_means - 1) * np.log1p(-too_low))
    tails = any_too_low @ (n_means * below ** (n_means - 1) * _NODE_WEIGHTS)
    return _log_spline(tails, n_means * (n_means - 1) // 2)


def _common_factor(root: FloatArray) -> FloatArray | None:
    """The |λ| for which each correlation is λᵢλⱼ, as it is for treatments against a control; or None."""
    rank, size = root.shape
    if rank < size:
        return None
    correlation = root.T @ root - np.eye(size)
    first, second = np.unravel_index(np.abs(correlation).argmax(), correlation.shape)
    largest = correlation[first, second]
    if abs(largest) < 1e-10:
        return np.zeros(size)
    shared = correlation[first] @ correlation[second]
    others = correlation[second] @ correlation[second] - largest**2
    squared = largest * shared / others if others > 1e-20 else abs(largest)
    if squared <= 0:
        return None
    loadings = correlation[first] / sqrt(squared)
    loadings[first] = sqrt(squared)
    implied = np.outer(loadings, loadings) - np.diag(loadings**2)
    is_smooth = np.abs(loadings).max() < 0.995  # or the integrand is too steep for the nodes
    return np.abs(loadings) if is_smooth and np.allclose(implied, correlation, rtol=0, atol=1e-9) else None


def _tails_by_factor(loadings: FloatArray) -> FloatArray:
    """The tails of the largest |z|, for deviates that are independent given one factor (Dunnett, 1955)."""
    from scipy.special import ndtr

    log_all_within = np.zeros((len(_LIMITS), len(_NODES)))
    for loading, repeats in zip(*np.unique(loadings.round(10), return_counts=True)):
        spread = sqrt(1 - loading**2)
        centres = loading * _NODES
        beyond = ndtr((centres - _LIMITS[:, None]) / spread) + ndtr((-centres - _LIMITS[:, None]) / spread)
        with np.errstate(divide="ignore"):
            log_all_within += repeats * np.log1p(-np.minimum(beyond, 1))
    # The integrand is even, and the nodes reach further above zero than below it.
    return -np.expm1(log_all_within) @ (_NODE_WEIGHTS * (1 + np.sign(_NODES.round(9))))


def _tails_by_directions(root: FloatArray) -> FloatArray:
    """The tails of the largest |z| under any correlation, by spherical-radial integration (Deák, 1980).

    A normal vector is a direction times a χ length, and the length is integrated exactly.
    """
    reaches, shares = _reaches(root, np.abs)
    return np.asarray(chi_squared_tail((_LIMITS[:, None] / reaches) ** 2, len(root)) @ shares)


def _reaches(root: FloatArray, size_of: Callable[[FloatArray], FloatArray]) -> tuple[FloatArray, FloatArray]:
    """The largest deviate along a direction of unit length, in bins, and the share of the directions in each.

    The directions are a fixed Sobol' sequence, so the answer is the same each time.
    """
    from scipy.stats import qmc

    sequence = qmc.Sobol(len(root), seed=0)
    largest = []
    for _ in range(2 ** (_LOG2_DIRECTIONS - 11)):
        checkpoint()
        normals = normal_quantile(sequence.random(2**11) + 2.0**-31)
        largest.append(size_of(normals @ root).max(axis=1) / np.linalg.norm(normals, axis=1))
    reaches = np.concatenate(largest)
    bins = np.floor(reaches * _BINS).astype(np.intp)
    bins -= bins.min()
    counts = np.bincount(bins)
    return np.bincount(bins, reaches)[counts > 0] / counts[counts > 0], counts[counts > 0] / len(reaches)
