"""The orthonormal basis Q = X R⁻¹ of a fit's columns, for work that goes over its rows again and again."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property, reduce

import numpy as np

from mvreg.arrays import FloatArray
from mvreg.fitting.arrays import weighted_rows
from mvreg.fitting.fit import Fit
from mvreg.inference.leverage import all_leverages
from mvreg.inference.shaping import require_residual_df
from mvreg.solve.kernels import back_substitute, column_norms
from mvreg.solve.rank import drop_aliased
from mvreg.solve.triangle import Triangle

_KEPT_ENTRIES = 16_000_000  # a larger Q is built afresh, a block at a time, for each use


class Basis:
    """Q, on the rows that have weight. Like the residuals here, it is scaled by the roots of any weights."""

    def __init__(self, fit: Fit, verb: str) -> None:
        self.fit = fit
        self.frame = fit.frame(verb).with_weight()
        require_residual_df(fit, verb)
        self.rows = weighted_rows(fit.design, self.frame)

    def _built(self) -> Iterator[tuple[slice, FloatArray]]:
        return ((part, self.fit.solution.whiten_block(self.rows.build(part))) for part in self.rows.parts)

    @cached_property
    def _kept(self) -> list[tuple[slice, FloatArray]]:
        return list(self._built())

    def blocks(self) -> Iterable[tuple[slice, FloatArray]]:
        """Each block of Q, with the rows that it holds."""
        return self._kept if self.fit.n * self.fit.rank <= _KEPT_ENTRIES else self._built()

    @cached_property
    def root_weights(self) -> FloatArray:
        """As a column."""
        weights = self.frame.weights()
        return np.ones((self.fit.n, 1)) if weights is None else np.sqrt(weights)[:, None]

    @cached_property
    def residuals(self) -> FloatArray:
        weights = self.fit.unchecked_frame("residuals").weights()
        return self.fit.weighted_residuals[slice(None) if weights is None else weights > 0]

    @cached_property
    def one_minus_hat(self) -> FloatArray:
        """As a column."""
        return 1 - all_leverages(self.fit.solution, self.rows)[:, None]

    def coordinates(self, columns: FloatArray) -> FloatArray:
        """Q'Z, for a matrix Z with a row for each row, or for each of a stack of them."""
        if not self.rows.is_wide:
            return reduce(np.add, (q.T @ columns[..., part, :] for part, q in self.blocks()))
        rows = self.rows.in_long_blocks()
        by_row = np.moveaxis(columns, -2, 0)
        z = by_row.reshape(self.fit.n, -1)
        products = reduce(np.add, (rows.build(part).products_with(z[part]) for part in rows.parts))
        whitened = self.fit.solution.whiten(products)
        return np.moveaxis(whitened.T.reshape(self.fit.rank, *by_row.shape[1:]), 0, -2)

    def combination(self, coordinates: FloatArray) -> FloatArray:
        """Q A."""
        if not self.rows.is_wide:
            return np.vstack([q @ coordinates for _, q in self.blocks()])
        coefficients = self.fit.by_column(back_substitute(self.fit.solution.triangle.r, coordinates), 0.0)
        return self.rows.in_long_blocks().stacked(lambda block: block.times(coefficients))

    def remainder(self, columns: FloatArray) -> FloatArray:
        """What X leaves unexplained of `columns`. A second projection takes out the first one's rounding."""
        for _ in range(2):
            columns = columns - self.combination(self.coordinates(columns))
        return columns

    def added_effects(self, columns: FloatArray, response: int) -> FloatArray:
        """A response's effects along `columns`, were they added to X: one for each that is not aliased."""
        left = self.remainder(columns)
        left = left[:, column_norms(left) > self.fit.tol * column_norms(columns)]
        triangle = Triangle.empty(left.shape[1], 1).fold(left, self.residuals[:, [response]])
        _, reduced = drop_aliased(triangle, self.fit.tol)
        return reduced.qty[:, 0]
