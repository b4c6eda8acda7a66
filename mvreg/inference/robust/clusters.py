"""Cluster-robust covariances, one way and two (Liang and Zeger, 1986; Cameron, Gelbach and Miller, 2011)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mvreg.arrays import FloatArray, IntArray
from mvreg.design.frame import ModelFrame
from mvreg.errors import MvregError, warn
from mvreg.fitting.arrays import weighted_rows
from mvreg.fitting.caller import Caller
from mvreg.fitting.fit import Fit
from mvreg.fitting.verbs import Model, fit_of, verb
from mvreg.inference.robust.cluster_labels import cells_of, cluster_codes, clustered_rows
from mvreg.inference.robust.general import General
from mvreg.inference.robust.matrices import estimated_table
from mvreg.inference.robust.scores import Scores
from mvreg.printing.frames import Table
from mvreg.settings import choice

_TYPES = ("HC0", "HC1", "HC2", "HC3")
_MAX_ENTRIES = 250_000_000  # of the clusters' sums: two gigabytes


class ClusterSums(NamedTuple):
    """For each cell of the clustering variables, the sum of its rows' scores and, if needed, of qᵢqᵢ'."""

    cells: pd.MultiIndex
    sums: FloatArray

    @classmethod
    def added_up(cls, columns: Sequence[Any], sums: FloatArray) -> ClusterSums:
        codes, cells = cells_of(columns)
        return cls(cells, _membership(codes, len(cells)) @ sums)

    def merge(self, other: ClusterSums) -> ClusterSums:
        if not len(self.cells) or not len(other.cells):
            return self if len(self.cells) else other
        cells = self.cells.append(other.cells)
        columns = [cells.get_level_values(way) for way in range(cells.nlevels)]
        return ClusterSums.added_up(columns, np.vstack([self.sums, other.sums]))

    def by(self, way: int) -> FloatArray:
        """The sums for the clusters of one variable."""
        return ClusterSums.added_up([self.cells.get_level_values(way)], self.sums).sums


def _membership(codes: IntArray, n_clusters: int) -> Any:
    """A sparse matrix that adds rows up by cluster."""
    from scipy.sparse import csc_array

    n_rows = len(codes)
    return csc_array((np.ones(n_rows), codes, np.arange(n_rows + 1)), shape=(n_clusters, n_rows))


def _sum_by_cluster(
    scores: Scores, names: Mapping[str, str], with_hat: bool, frame: ModelFrame
) -> ClusterSums:
    frame = frame.with_weight()
    codes, cells = cluster_codes(frame, names)
    rows = weighted_rows(scores.design, frame)
    rank = scores.solution.rank
    n_factors = rows.n_responses + rank * with_hat
    if len(cells) * n_factors * rank > _MAX_ENTRIES:
        raise MvregError(
            f"the sums for {len(cells):,} clusters would take more than two gigabytes. "
            f"Use {'HC1' if with_hat else 'fewer responses at a time'}."
        )
    # The sums are linear in X, so they are whitened once at the end, and not row by row.
    sums: FloatArray = np.zeros((len(cells), n_factors, rows.n_columns))
    for part in (rows if with_hat else rows.in_long_blocks()).parts:
        block = rows.build(part)
        block = block._replace(dense=np.ascontiguousarray(block.dense))
        places, present = pd.factorize(codes[part])
        membership = _membership(places, len(present))
        q = scores.solution.whiten_block(block).T if with_hat else ()
        for place, factor in enumerate(chain(scores.residuals(block).T, q)):
            membership.data[:] = factor
            sums[present, place] += block.summed(membership)
    sums = scores.solution.whiten(sums.reshape(len(cells) * n_factors, rows.n_columns))
    return ClusterSums(cells, sums.reshape(len(cells), n_factors * rank))


@dataclass(frozen=True, eq=False)
class Clustered(General):
    """G (Σ c U'U) G, where each U holds the adjusted scores of one set of clusters, with its factor c."""

    ways: tuple[tuple[float, FloatArray], ...]  # c, and U by cluster, response and column

    @classmethod
    def of(cls, fit: Fit, cluster: Any, kind: str, scope: Mapping[str, Any]) -> Clustered:
        rows, names = clustered_rows(fit, cluster, scope)
        job = partial(_sum_by_cluster, Scores.of(fit), names, kind in ("HC2", "HC3"))
        found = rows.fold(fit.design, job, ClusterSums.merge)
        ways = [_way(fit, kind, found.by(way), name) for way, name in enumerate(names.values())]
        sizes = [f"{name} ({len(scores):,})" for name, (_, scores) in zip(names.values(), ways)]
        if len(ways) == 2:  # pairs of rows that share both clusters have been counted twice
            factor, scores = _way(fit, kind, found.sums, ":".join(names.values()))
            ways.append((-factor, scores))
        covariance = cls(fit, fit.df_residual, f"{kind}, clustered by {' and '.join(sizes)}", tuple(ways))
        if len(ways) > 1:
            covariance._warn_unless_positive()
        return covariance

    def blocks(self) -> FloatArray:
        return np.sum(
            [factor * u.transpose(1, 2, 0) @ u.transpose(1, 0, 2) for factor, u in self.ways], axis=0
        )

    def joint(self, responses: tuple[int, ...]) -> FloatArray:
        flat = (
            (factor, u[:, list(responses)].reshape(len(u), len(responses) * u.shape[2]))
            for factor, u in self.ways
        )
        return np.sum([factor * u.T @ u for factor, u in flat], axis=0)

    def shortage(self) -> str:
        if len(self.ways) > 1:
            return super().shortage()
        n_clusters = len(self.ways[0][1])
        return (
            f"{n_clusters:,} clusters support at most {n_clusters - 1:,}, "
            "and none about a variable that only tells the clusters apart"
        )

    def _warn_unless_positive(self) -> None:
        roots = np.linalg.eigvalsh(self.blocks())
        if roots.size and (roots[:, 0] < -1e-10 * np.abs(roots).max(axis=1)).any():
            warn(
                "the two-way covariance is not positive, so some combinations of the coefficients have no "
                "standard error. That is common when one way has few clusters."
            )


def _way(fit: Fit, kind: str, sums: FloatArray, name: str) -> tuple[float, FloatArray]:
    """The factor and the scores of one set of clusters."""
    n_clusters = len(sums)
    if n_clusters < 2:
        raise MvregError(f"clustering needs two or more clusters, and '{name}' has one in the rows used.")
    stacked = sums.reshape(n_clusters, sums.shape[1] // fit.rank if fit.rank else fit.n_responses, fit.rank)
    scores, hats = np.split(stacked, [fit.n_responses], axis=1)
    if kind in ("HC0", "HC1"):
        for_coefficients = (fit.n - 1) / fit.df_residual if kind == "HC1" else 1.0
        return for_coefficients * n_clusters / (n_clusters - 1), scores
    # Bell and McCaffrey's Q'(I - QQ')^p ê, for a cluster's rows of Q, is (I - Q'Q)^p Q'ê.
    roots, vectors = np.linalg.eigh(np.eye(fit.rank) - hats)
    if (roots < 1e-9).any():
        raise MvregError(
            f"{kind} divides by I - H within each cluster, and a cluster of '{name}' has a leverage of one, "
            "as when the model has a term for it. Use 'HC1'."
        )
    powers = roots ** (-0.5 if kind == "HC2" else -1.0)
    return 1.0, scores @ vectors * powers[:, None] @ vectors.swapaxes(1, 2)


@verb
def vcovCL(
    model: Model, /, cluster: Any, type: str = "HC1", *, env: Mapping[str, Any] | None = None
) -> Table:
    """The covariance of the coefficients when errors are dependent within clusters, as in sandwich.

    To use it, give the formula as `vcov=` to `summary`, `confint` or a test.

    Parameters
    ----------
    cluster : str, Series, array or DataFrame
        `"~ firm"`, or `"~ firm + year"` for two ways; or the values, for the data's rows or for the fit's.
    type : {"HC1", "HC0", "HC2", "HC3"}
        K clusters bring a factor K/(K - 1), and HC1 a further (n - 1) over the residual degrees of freedom.
        HC2 and HC3 adjust each cluster's residuals by its leverage instead.
    env : dict, optional
        Names to use instead of the caller's scope.

    Examples
    --------
    >>> lm("mpg ~ wt", mtcars).vcovCL("~ carb")
                (Intercept)         wt
    (Intercept)    9.833926 -2.6514181
    wt            -2.651418  0.7183034
    """
    kind = "HC0" if type == "HC" else choice("type", type, _TYPES)
    return estimated_table(Clustered.of(fit_of(model), cluster, kind, Caller().scope(env)))
