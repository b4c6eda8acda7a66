"""The rows of Q = X R⁻¹ where X has wide factors, at a cost per row that does not grow with their levels.

A row of Q is dense, but Q = Z K for a sparse Z. Let U be an orthonormal basis for the rows of R⁻¹ that belong
to X's dense columns. A row of Z holds its coordinates on U, and then its own sparse entries. K holds U', and
what U leaves of the other rows of R⁻¹. Whatever cancels between the intercept, a slope and an indicator does
so within those coordinates, before anything is squared.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from mvreg.arrays import FloatArray
from mvreg.solve.blocks import RowBlock, RowBlocks
from mvreg.solve.kernels import column_squares
from mvreg.solve.rank import Solution

_MIN_SPARSE = 50  # columns. With fewer, Q itself is as quick
_MAX_INFLATION = 1e3  # of rounding error in an average row, by what cancels between sparse columns


@dataclass(frozen=True)
class Whitening:
    """The plain case, in which Z is Q."""

    solution: Solution

    @staticmethod
    def of(solution: Solution, rows: RowBlocks) -> Whitening:
        """The quickest that loses no printed digit."""
        if rows.n_sparse >= _MIN_SPARSE and len(rows) > solution.rank:
            sparse = SparseWhitening.for_block(solution, rows.build(slice(0, 1)))
            if sparse.inflation <= _MAX_INFLATION:
                return sparse
        return Whitening(solution)

    def fitted_to(self, rows: RowBlocks) -> RowBlocks:
        """`rows`, in blocks of the length that suits Z."""
        return rows

    def coordinates(self, block: RowBlock) -> Any:
        """The block's rows of Z."""
        return self.solution.whiten_block(block)

    def squared_lengths(self, z: Any) -> FloatArray:
        """Those of the rows of Q."""
        return column_squares(z.T)

    def on_q(self, products: Any) -> FloatArray:
        """Q'WQ, given Z'WZ. It may have such a block for each pair of several responses."""
        return products


@dataclass(frozen=True)
class SparseWhitening(Whitening):
    to_basis: FloatArray  # from a row of X to its coordinates on U
    k: FloatArray
    inflation: float

    @classmethod
    def for_block(cls, solution: Solution, block: RowBlock) -> SparseWhitening:
        """For rows whose dense and sparse columns are those of `block`."""
        assert block.order is not None
        dense, sparse = np.split(block.order, [block.dense.shape[1]])
        inverse = solution.inverse_by_column(len(block.order))
        basis, _ = np.linalg.qr(inverse[dense].T)
        to_basis = inverse @ basis
        left = inverse[sparse] - to_basis[sparse] @ basis.T
        lengths = np.zeros(len(inverse))
        lengths[solution.kept] = solution.triangle.lengths
        inflation = lengths[sparse] ** 2 @ column_squares(left.T) / max(solution.rank, 1)
        return cls(solution, to_basis, np.vstack([basis.T, left]), float(inflation))

    def fitted_to(self, rows: RowBlocks) -> RowBlocks:
        return rows.in_long_blocks()

    def coordinates(self, block: RowBlock) -> Any:
        from scipy.sparse import csr_array

        n_rows = len(block.dense)
        on_basis = block.times(self.to_basis)
        n_basis = on_basis.shape[1]
        entries = np.hstack([on_basis, block.sparse.data.reshape(n_rows, -1)])
        columns = np.hstack(
            [
                np.broadcast_to(np.arange(n_basis), on_basis.shape),
                n_basis + block.sparse.indices.reshape(n_rows, -1),
            ]
        )
        row_starts = np.arange(0, entries.size + 1, entries.shape[1])
        return csr_array((entries.ravel(), columns.ravel(), row_starts), shape=(n_rows, len(self.k)))

    def squared_lengths(self, z: Any) -> FloatArray:
        n_basis = self.to_basis.shape[1]
        on_basis, entries = np.hsplit(z.data.reshape(z.shape[0], -1), [n_basis])
        columns = z.indices.reshape(z.shape[0], -1)[:, n_basis:]
        squares = column_squares(on_basis.T)
        if entries.shape[1] == 1:
            return squares + entries[:, 0] ** 2 * self._k_squares[columns[:, 0]]
        for a, b in product(range(entries.shape[1]), repeat=2):
            squares += entries[:, a] * entries[:, b] * self._k_products[columns[:, a], columns[:, b]]
        return np.maximum(squares, 0)

    def on_q(self, products: Any) -> FloatArray:
        from scipy.linalg import block_diag

        k = block_diag(*[self.k] * (products.shape[0] // len(self.k)))
        return k.T @ (products @ k)

    @cached_property
    def _k_squares(self) -> FloatArray:
        return column_squares(self.k.T)

    @cached_property
    def _k_products(self) -> FloatArray:
        return self.k @ self.k.T
