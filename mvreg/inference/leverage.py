"""The leverage of a row."""

from __future__ import annotations

import numpy as np

from mvreg.arrays import FloatArray
from mvreg.solve.gram import MAX_INFLATION
from mvreg.solve.kernels import column_squares
from mvreg.solve.rank import Solution


def leverages(solution: Solution, q: FloatArray) -> FloatArray:
    """The squared length of each row of `q`, rows of X R⁻¹. One that is 1 but for rounding is exactly 1."""
    hat = column_squares(q.T)
    inflation = float(np.square(solution.triangle.lengths * solution.unscaled_errors).sum())
    rounding = np.finfo(float).eps * (16 * np.sqrt(inflation) + 4 * min(inflation, MAX_INFLATION))
    hat[hat > 1 - rounding] = 1
    return hat
