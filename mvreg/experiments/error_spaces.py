"""Projections on the space that some `Error()` terms span, with no dense column for any of their levels.

The widest term is taken out by its cell means. What is left of the others falls into independent blocks,
such as one for each subject, and each block is solved on its own.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from mvreg.arrays import FloatArray, IntArray
from mvreg.solve.kernels import back_substitute, lapack

_DEPENDENT = 1e-11  # of a column's sum of squares: with less than this left, it adds nothing to the space


@dataclass(frozen=True)
class ErrorTerm:
    """The cell of the term's `factors` that each row is in, and the product of its numeric variables."""

    factors: frozenset[str]
    cells: IntArray
    numbers: FloatArray | None

    @property
    def n_cells(self) -> int:
        return int(self.cells.max()) + 1

    def covers(self, other: ErrorTerm) -> bool:
        """Whether this term spans the indicators of the other's cells."""
        return self.numbers is None and other.factors <= self.factors

    def columns(self, *, centred: bool = False) -> Any:
        """A sparse matrix with a column of unit length, or of zeros, for each cell and number."""
        from scipy import sparse

        n = len(self.cells)
        numbers = np.ones((n, 1)) if self.numbers is None else self.numbers
        blocks = []
        for column in numbers.T:
            least = 1e-24 * np.bincount(self.cells, column**2)
            if centred:
                column = column - (np.bincount(self.cells, column) / np.bincount(self.cells))[self.cells]
            squares = np.bincount(self.cells, column**2)
            entries = column / np.sqrt(np.where(squares > least, squares, np.inf))[self.cells]
            blocks.append(sparse.csr_matrix((entries, (np.arange(n), self.cells))))
        return sparse.hstack(blocks, format="csr")


def project(terms: Sequence[ErrorTerm], matrix: FloatArray) -> tuple[FloatArray, int]:
    """The projection of `matrix` on the span of `terms`, and the dimension of that span."""
    from scipy import sparse

    partitions = [term for term in terms if term.numbers is None]
    widest = max(partitions, key=lambda term: (term.n_cells, len(term.factors)), default=None)
    absorbed = sparse.csr_matrix((len(matrix), 0)) if widest is None else widest.columns()

    def cell_means(values: FloatArray) -> FloatArray:
        return np.asarray(absorbed @ (absorbed.T @ values))

    others = []
    for term in terms:
        is_covered = any(other is not term and other.covers(term) for other in partitions)
        if term.numbers is not None or not (term is widest or is_covered):
            others.append(term.columns(centred=is_covered))  # which changes no span, and saves digits
    projection = cell_means(matrix)
    if not others:
        return projection, absorbed.shape[1]
    z = sparse.hstack(others, format="csr")
    overlap = absorbed.T @ z
    coefficients, rank = _solve_by_blocks(z.T @ z - overlap.T @ overlap, z.T @ (matrix - projection))
    further = z @ coefficients
    return projection + further - cell_means(further), absorbed.shape[1] + rank


def _solve_by_blocks(gram: Any, right: FloatArray) -> tuple[FloatArray, int]:
    """A solution of singular, sparse normal equations, and their rank."""
    from scipy.sparse.csgraph import connected_components

    _, labels = connected_components(gram, directed=False)
    order = np.argsort(labels, kind="stable")
    gram = gram.tocsr()[order][:, order]
    edges = np.append(0, np.bincount(labels).cumsum())
    solution = np.zeros_like(right)
    total_rank = 0
    for start, stop in pairwise(edges.tolist()):
        block = gram[start:stop, start:stop].toarray()
        if block.diagonal().max() <= _DEPENDENT:
            continue
        factor, pivots, rank, _ = lapack().dpstrf(block, tol=_DEPENDENT)
        kept = order[start + pivots[:rank] - 1]
        root = factor[:rank, :rank]
        solution[kept] = back_substitute(root, back_substitute(root, right[kept], transpose=True))
        total_rank += rank
    return solution, total_rank
