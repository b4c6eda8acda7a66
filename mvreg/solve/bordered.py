"""A root of X'X in which one wide term's block is diagonal.

No row has an entry in two columns of a factor, so those columns are orthogonal. With them first,

    [F Z] = Q [diag(d)  border]
              [   0     corner]

where d holds their lengths, the border the other columns' scaled means by level, and the corner a root of
what is left of those within levels. Standard errors and leverages come from this form in time that grows
only as the number of levels. Reflections turn it into the triangle of X, with the columns in their own order.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mvreg.arrays import FloatArray, IntArray
from mvreg.solve.kernels import column_norms, gram_root, invert, triangularise

_LEVELS_AT_ONCE = 64


@dataclass(frozen=True)
class Bordered:
    start: int  # how many of the other columns stand before the wide term in X
    diagonal: FloatArray
    border: FloatArray
    corner: FloatArray  # square and upper triangular

    def lengths(self) -> FloatArray:
        """The length of each column of X."""
        return self._in_order(self.diagonal, column_norms(np.vstack([self.border, self.corner])))

    def keeping(self, columns: IntArray) -> Bordered:
        """The root of these columns of X alone, which are in order and independent."""
        is_kept = np.zeros(len(self.diagonal) + len(self.corner), dtype=bool)
        is_kept[columns] = True
        levels = is_kept[self.span]
        others = np.delete(is_kept, self.span)
        border = self.border[:, others]
        corner = gram_root(np.vstack([self.corner[:, others], border[~levels]]))
        return Bordered(int(others[: self.start].sum()), self.diagonal[levels], border[levels], corner)

    def unscaled_errors(self) -> FloatArray:
        """The root of the diagonal of (X'X)⁻¹."""
        errors = column_norms(self.dense_inverse.T)
        errors[self.span] = np.hypot(errors[self.span], 1 / self.diagonal)
        return errors

    @cached_property
    def dense_inverse(self) -> FloatArray:
        """This root's inverse without the columns that hold diag(1/d). Its rows are in the order of X."""
        of_corner = invert(self.corner)
        return self._in_order(self.border @ of_corner / -self.diagonal[:, None], of_corner)

    def triangularised(self, effects: FloatArray) -> tuple[FloatArray, FloatArray]:
        """R and Q'Y for X in its own order, given the `effects` of Y on the rows of this root.

        From the last levels to the first, their rows are reflected into those of the leading columns. That
        fills in only above the diagonal, at a cost of about p² for each leading column.
        """
        n_leading = self.start
        n_levels = len(self.diagonal)
        end = self.span.stop
        size = n_levels + len(self.corner)
        work = np.zeros((size, size + effects.shape[1]), order="F")  # [R Q'Y]
        corner = np.hstack([self.corner, effects[n_levels:]])
        border = np.hstack([self.border, effects[:n_levels]])
        work[end:, end:] = corner[n_leading:, n_leading:]
        work[:n_leading, end:] = corner[:n_leading, n_leading:]
        work[:n_leading, :n_leading] = corner[:n_leading, :n_leading]
        step = max(_LEVELS_AT_ONCE, n_leading)
        for first in reversed(range(0, n_levels, step)):
            levels = slice(first, min(first + step, n_levels))
            own = slice(n_leading + levels.start, n_leading + levels.stop)
            later = slice(own.stop, end)
            height = n_leading + own.stop - own.start
            head = np.zeros((height, height), order="F")
            head[:n_leading, :n_leading] = work[:n_leading, :n_leading]
            head[n_leading:, :n_leading] = border[levels, :n_leading]
            np.fill_diagonal(head[n_leading:, n_leading:], self.diagonal[levels])
            tail = np.vstack([work[:n_leading, end:], border[levels, n_leading:]])
            r, rotated = triangularise(head, np.hstack([np.eye(height, n_leading), tail]))
            filled = (work[:n_leading, later].T @ rotated[:, :n_leading].T).T
            work[:n_leading, :n_leading] = r[:n_leading, :n_leading]
            for columns, values in [
                (own, r[:, n_leading:]),
                (later, filled),
                (slice(end, None), rotated[:, n_leading:]),
            ]:
                work[:n_leading, columns] = values[:n_leading]
                work[own, columns] = values[n_leading:]
        return work[:, :size], work[:, size:].copy()

    @property
    def span(self) -> slice:
        """Where the wide term stands in X."""
        return slice(self.start, self.start + len(self.diagonal))

    def _in_order(self, of_levels: FloatArray, of_others: FloatArray) -> FloatArray:
        return np.concatenate([of_others[: self.start], of_levels, of_others[self.start :]])
