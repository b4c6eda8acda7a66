"""The lasso for one response, followed exactly from knot to knot (Osborne, Presnell and Turlach, 2000).

It minimises ‖y - Xβ‖²/2 + λ‖β‖₁. A column's pull x'(y - Xβ) is ±λ while the column is active, and smaller
while its slope is zero. So the active slopes solve X'Xβ = X'y - λ·signs, and are linear in λ until a knot,
where a slope reaches zero or another column's pull reaches ±λ.
"""

from __future__ import annotations

from math import sqrt

import numpy as np

from mvreg.arrays import FloatArray
from mvreg.solve.kernels import lapack

_DEPENDENT = 1e-9  # of a column's length: with less left after the active columns, it cannot join them
_TIE = 1e-11  # rates and distances that differ by less are equal but for rounding


def homotopy(x: FloatArray, y: FloatArray, lambdas: FloatArray, max_steps: int) -> FloatArray:
    """The slopes at each of the falling `lambdas`, with at most `max_steps` from one to the next.

    The columns of `x` have unit length, and `y` is one column whose largest pull is one.
    """
    path = _Path(x, y[:, 0])
    slopes = np.zeros((len(lambdas), x.shape[1], 1))
    for row, lambda_ in zip(slopes, lambdas):
        for _ in range(max_steps):
            if path.step_towards(lambda_):
                break
        row[path.active.columns, 0] = path.slopes()
    return slopes


class _ActiveSet:
    """The active columns, with the signs of their pulls and their factorisation Q R."""

    def __init__(self, x: FloatArray) -> None:
        most = min(x.shape)
        self._x = x
        self._q = np.zeros((len(x), most), order="F")
        self._r = np.zeros(most * (most + 1) // 2)  # packed by columns, so it grows at its end
        self.columns = np.empty(0, dtype=np.intp)
        self.signs = np.empty(0)

    @property
    def q(self) -> FloatArray:
        return self._q[:, : len(self.columns)]

    def solve(self, b: FloatArray, *, transpose: bool = False) -> FloatArray:
        """R⁻¹b, or R⁻ᵀb."""
        from scipy.linalg.blas import dtpsv

        return dtpsv(len(b), self._r, b, trans=int(transpose)) if len(b) else b

    def add(self, column: int, sign: float) -> bool:
        """Add a column unless it depends on the others. Gram-Schmidt, done twice, keeps Q orthogonal."""
        q = self.q
        along = self._x[:, column] @ q
        left = self._x[:, column] - q @ along
        correction = left @ q
        left -= q @ correction
        length = sqrt(left @ left)
        if length < _DEPENDENT:
            return False
        size = len(self.columns)
        start = size * (size + 1) // 2
        self._q[:, size] = left / length
        self._r[start : start + size] = along + correction
        self._r[start + size] = length
        self.columns = np.concatenate([self.columns, [column]])
        self.signs = np.concatenate([self.signs, [sign]])
        return True

    def drop(self, place: int) -> None:
        from scipy.linalg import qr_delete

        size = len(self.columns)
        r, _ = lapack().dtpttr(size, self._r[: size * (size + 1) // 2])
        q, r = qr_delete(self.q, r, place, which="col", overwrite_qr=True, check_finite=False)
        self.columns = np.delete(self.columns, place)
        self.signs = np.delete(self.signs, place)
        if size > 1:
            self._q[:, : size - 1] = q[:, : size - 1]
            self._r[: size * (size - 1) // 2], _ = lapack().dtrttp(r[: size - 1])


class _Path:
    """A point of the path, and the straight piece that it lies on."""

    def __init__(self, x: FloatArray, y: FloatArray) -> None:
        self._x = np.asfortranarray(x)
        self._y = y
        self._lambda = 1.0
        self._pulls = y @ x
        self._is_barred = np.zeros(x.shape[1], dtype=bool)  # active, or dependent on those that are
        self.active = _ActiveSet(self._x)
        self._aim()

    def slopes(self) -> FloatArray:
        slopes = self._unpenalised - self._lambda * self._growth
        return np.where(slopes * self.active.signs > _TIE * self._lambda, slopes, 0.0)

    def step_towards(self, lambda_: float) -> bool:
        """Go down to `lambda_` or to the next knot, whichever comes first. True if `lambda_` is reached."""
        reached = lambda_ >= self._knot
        stop = lambda_ if reached else self._knot
        self._pulls -= (self._lambda - stop) * self._decay
        self._lambda = stop
        if not reached:
            self._turn()
        return reached

    def _turn(self) -> None:
        """Change the active set at a knot."""
        column = self._turning
        if self._is_barred[column]:
            self.active.drop(int(np.flatnonzero(self.active.columns == column)[0]))
            self._is_barred[:] = False
            self._is_barred[self.active.columns] = True
        else:
            self._is_barred[column] = True
            if not self.active.add(column, np.sign(self._pulls[column])):
                return self._find_knot()
        return self._aim()

    def _aim(self) -> None:
        """Find the rates at which the slopes grow and the pulls decay as λ falls."""
        active = self.active
        equiangular = active.solve(active.signs, transpose=True)
        self._unpenalised = active.solve(self._y @ active.q)
        self._growth = active.solve(equiangular)
        self._decay = (active.q @ equiangular) @ self._x
        self._find_knot()

    def _find_knot(self) -> None:
        """Find the next λ at which a column enters or leaves. Of several, the leftmost turns first."""
        active = self.active
        sides = np.sign(self._pulls - self._lambda * self._decay)  # the bound that each pull is heading for
        room = self._lambda - sides * self._pulls
        closing = 1 - sides * self._decay
        closing[self._is_barred] = 0
        room[active.columns] = active.signs * (self._unpenalised - self._lambda * self._growth)
        closing[active.columns] = -active.signs * self._growth
        falls = np.where(closing > _TIE, room, np.inf) / np.maximum(closing, _TIE)
        fall = max(falls.min(), 0.0)
        self._turning = int((falls <= fall + _TIE * self._lambda).argmax())
        self._knot = self._lambda - fall
