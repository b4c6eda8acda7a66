"""R's rank rule, and the solution that a triangle gives under it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mvreg.arrays import FloatArray, IntArray
from mvreg.solve.kernels import back_substitute, column_norms, invert, triangularise
from mvreg.solve.triangle import Triangle

# The share of a response's sum of squares below which a residual sum is only rounding error.
ROUNDING_SHARE = 1e-28


@dataclass(frozen=True)
class Solution:
    """Least squares on the columns that are not aliased."""

    kept: IntArray
    triangle: Triangle  # of the kept columns alone, so it is square and not singular
    coefficients: FloatArray  # a row for each kept column

    @property
    def rank(self) -> int:
        return len(self.kept)

    @cached_property
    def inverse(self) -> FloatArray:
        """R⁻¹, so that (X'X)⁻¹ = R⁻¹R⁻ᵀ."""
        return invert(self.triangle.r)

    @cached_property
    def unscaled_errors(self) -> FloatArray:
        """The root of the diagonal of (X'X)⁻¹: each coefficient's standard error when σ is 1."""
        return column_norms(self.inverse.T)

    def whiten(self, rows: FloatArray) -> FloatArray:
        """x'R⁻¹ for each row x of X. Its squared length is x'(X'X)⁻¹x."""
        kept = rows if rows.shape[1] == self.rank else rows[:, self.kept]
        return (self.inverse.T @ kept.T).T  # column-major, as the blocks are


def solve(triangle: Triangle, tol: float) -> Solution:
    kept, reduced = drop_aliased(triangle, tol)
    return Solution(kept, reduced, back_substitute(reduced.r, reduced.qty))


def drop_aliased(triangle: Triangle, tol: float) -> tuple[IntArray, Triangle]:
    """The columns that are kept, and their triangle.

    Columns are taken from left to right, and one is aliased when less than `tol` of its own length is left
    after those kept before it.
    """
    n_rows, n_columns = triangle.r.shape
    least = tol * column_norms(triangle.r)
    is_short = np.abs(triangle.r.diagonal()) <= least[:n_rows]
    rank = int(is_short.argmax()) if is_short.any() else n_rows
    if rank == n_columns:
        return np.arange(n_columns), triangle
    work = np.hstack([triangle.r, triangle.qty])
    kept = list(range(rank))
    for column in range(rank, n_columns):
        # What is left of this column lies between the rows already claimed and its own diagonal.
        band = work[len(kept) : column + 1, column:]
        if len(band) and column_norms(band[:, :1])[0] > least[column]:
            head, rest = triangularise(band[:, :1], band[:, 1:])
            band[:, 0], band[:, 1:] = 0, rest
            band[0, 0] = head[0, 0]
            kept.append(column)
    rank = len(kept)
    reduced = Triangle(work[:rank, kept], work[:rank, n_columns:], triangle.squares, triangle.products)
    return np.array(kept, dtype=np.intp), reduced.leaving(work[rank:, n_columns:])


def submodel(triangle: Triangle, columns: IntArray | list[int], tol: float) -> tuple[IntArray, Triangle]:
    """Which of `columns`, by place in that list, a model of them alone keeps, and its triangle."""
    return drop_aliased(triangle.select(columns), tol)


def gain(triangle: Triangle, base: list[int], added: list[int], tol: float) -> FloatArray:
    """The effects of the `added` columns after the `base` ones: a row for each degree of freedom they add.

    For these effects Z, the fall in the error matrix is Z'Z, found without any subtraction.
    """
    kept, reduced = submodel(Triangle(triangle.r, triangle.qty, triangle.squares), base + added, tol)
    return reduced.qty[kept >= len(base)]


def loss(solution: Solution, places: list[int]) -> FloatArray:
    """The effects that are lost as the kept columns at `places` are dropped, one after another.

    This needs only those rows of R⁻¹, where `gain` would factor the whole triangle again.
    """
    if len(places) == 1:
        return solution.coefficients[places] / solution.unscaled_errors[places[0]]
    return triangularise(solution.inverse[places].T, solution.triangle.qty)[1][: len(places)]
