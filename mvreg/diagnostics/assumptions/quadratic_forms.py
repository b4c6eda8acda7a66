"""The law of a weighted sum of squared normal deviates."""

from __future__ import annotations

from math import sqrt

import numpy as np

from mvreg.arrays import FloatArray


def chance_of_negative(weights: FloatArray) -> float:
    """P(Σ λz² < 0), for independent normal z and the `weights` λ, to many digits however small it is.

    With M(s) = Π (1 + 2λs)^-½, it is the integral of M(s)/s up a line Re s = c > 0, over 2πi. Along the line
    through the saddle point the integrand hardly turns, so nothing cancels.
    """
    from scipy.integrate import quad
    from scipy.optimize import minimize_scalar

    if weights.min() >= 0 or weights.max() <= 0:
        return float(weights.min() < 0)

    def log_integrand(s: complex) -> complex:
        return complex(-np.log(1 + 2 * weights * s).sum() / 2 - np.log(s))

    pole = -1 / (2 * weights.min())
    found = minimize_scalar(lambda share: log_integrand(share * pole).real, bounds=(0, 1), method="bounded")
    saddle = float(found.x) * pole
    peak = log_integrand(saddle).real
    width = 1 / sqrt(2 * np.square(weights / (1 + 2 * weights * saddle)).sum() + 1 / saddle**2)

    def relative(u: float) -> float:
        """Over u, where the height is `width` sinh u, even the slowest tail falls exponentially."""
        return float(np.exp(log_integrand(saddle + 1j * width * np.sinh(u)) - peak).real * np.cosh(u))

    area, *_ = quad(
        relative, 0, 40, epsabs=1e-11, epsrel=1e-10, limit=200, points=(1, 3, 10), full_output=True
    )
    return float(min(np.exp(peak) * width * area / np.pi, 1))
