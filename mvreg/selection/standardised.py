"""The problem that ridge and lasso share: unit variances, a free intercept, and weights that sum to n."""

from __future__ import annotations

from dataclasses import dataclass
from math import sqrt

import numpy as np

from mvreg.arrays import FloatArray, IntArray
from mvreg.design.frame import ModelFrame
from mvreg.solve.kernels import column_norms
from mvreg.solve.triangle import Triangle

_CONSTANT = 1e-10  # of a column's length: with less than this left after centring, it does not vary


@dataclass(frozen=True)
class Standardised:
    """Small matrices for which ‖y - xβ‖² + `unexplained` is the residual sum of squares on all `n` rows.

    The first row of a triangle holds the means, and the rest is the triangle of the centred columns.
    """

    x: FloatArray
    y: FloatArray
    unexplained: float
    n: int
    columns: IntArray  # those of X that are penalised: all that vary
    scales: FloatArray
    triangle: Triangle
    intercept: bool

    @classmethod
    def of(cls, triangle: Triangle, n: int, total_weight: float, *, intercept: bool) -> Standardised:
        centred = triangle.r[int(intercept) :]
        unit = sqrt(n / total_weight)
        norms = column_norms(centred)
        columns = np.flatnonzero(norms > _CONSTANT * column_norms(triangle.r))
        scales = norms[columns] / sqrt(total_weight)
        x = unit * centred[:, columns] / scales
        y = unit * triangle.qty[int(intercept) :]
        return cls(x, y, unit**2 * float(triangle.squares.sum()), n, columns, scales, triangle, intercept)

    def on_original_scale(self, slopes: FloatArray) -> FloatArray:
        """X's coefficients, from standardised `slopes`. Each is a stack of column x response matrices."""
        r = self.triangle.r
        qty = self.triangle.qty
        coefficients = np.zeros((len(slopes), r.shape[1], qty.shape[1]))
        coefficients[:, self.columns] = slopes / self.scales[:, None]
        if self.intercept:
            coefficients[:, 0] = (qty[0] - r[0] @ coefficients) / r[0, 0]
        return coefficients


def total_weight(frame: ModelFrame) -> float:
    weights = frame.weights()
    return float(len(frame) if weights is None else weights.sum())


def residual_squares(triangle: Triangle, coefficients: FloatArray) -> FloatArray:
    """The residual sums of squares of a triangle's rows, by response, for each of a stack of coefficients."""
    return np.square(triangle.qty - triangle.r @ coefficients).sum(axis=1) + triangle.squares
