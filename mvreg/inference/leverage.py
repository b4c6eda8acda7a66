"""The leverage of a row."""

from __future__ import annotations

from typing import Any

import numpy as np

from mvreg.arrays import FloatArray
from mvreg.solve.blocks import RowBlocks
from mvreg.solve.gram import MAX_INFLATION
from mvreg.solve.rank import Solution
from mvreg.solve.whitening import Whitening


def leverages(whitening: Whitening, z: Any) -> FloatArray:
    """The leverage of each row, given its coordinates. One that is 1 but for rounding is exactly 1."""
    solution = whitening.solution
    hat = whitening.squared_lengths(z)
    inflation = float(np.square(solution.triangle.lengths * solution.unscaled_errors).sum())
    rounding = np.finfo(float).eps * (16 * np.sqrt(inflation) + 4 * min(inflation, MAX_INFLATION))
    hat[hat > 1 - rounding] = 1
    return hat


def all_leverages(solution: Solution, rows: RowBlocks) -> FloatArray:
    whitening = Whitening.of(solution, rows)
    return whitening.fitted_to(rows).stacked(lambda block: leverages(whitening, whitening.coordinates(block)))
