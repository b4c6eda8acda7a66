"""Adjusting p-values for the number of tests, from the p-values alone."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from mvreg.arrays import FloatArray
from mvreg.errors import DataError
from mvreg.expressions.columns import to_value
from mvreg.expressions.values import Numbers
from mvreg.keywords import checking_keywords
from mvreg.printing.frames import Vector, new_vector
from mvreg.settings import choice, whole_number

METHODS = ("holm", "hochberg", "hommel", "bonferroni", "BH", "BY", "fdr", "none")
_MOST_FOR_HOMMEL = 50_000  # its time grows with the square


@checking_keywords
def p_adjust(p: Any, method: str = "holm", n: int | None = None) -> Vector:
    """Adjust p-values for multiple comparisons.

    Parameters
    ----------
    p : list, array or Series
        The p-values. A missing one stays missing, and does not count as a test.
    method : {"holm", "hochberg", "hommel", "bonferroni", "BH", "BY", "fdr", "none"}
        The first four limit the chance of any false rejection. `"BH"`, also called `"fdr"`, and `"BY"`
        limit the false discovery rate.
    n : int, optional
        The number of tests, if there were more than are in `p`.

    Returns
    -------
    Vector
        The adjusted p-values in the order of `p`, with its labels if it has any.

    References
    ----------
    Wright (1992), Adjusted p-values for simultaneous inference, Biometrics 48. Benjamini and Hochberg
    (1995), Controlling the false discovery rate, JRSS B 57.

    Examples
    --------
    >>> p_adjust([0.011, 0.02, 0.31], "holm")
    [1] 0.033 0.040 0.310
    """
    method = choice("method", method, METHODS)
    p = pd.Series(p) if isinstance(p, dict) else p
    value = to_value(p, "p")
    if not isinstance(value, Numbers) or value.is_matrix or ((value.data < 0) | (value.data > 1)).any():
        raise DataError("p must be one column of p-values, between 0 and 1.")
    n_tests = None if n is None else whole_number("n", n, int(np.count_nonzero(~value.missing())))
    has_labels = isinstance(p, pd.Series)
    labels = p.index if has_labels else range(len(value))
    return new_vector(adjusted(value.data, method, n_tests), labels, shows_names=has_labels)


def adjusted(p: FloatArray, method: str, n: int | None = None) -> FloatArray:
    """Adjust `p` by one of `METHODS`, for `n` tests or else for as many as are not NaN."""
    order = np.argsort(p)[: np.count_nonzero(~np.isnan(p))]
    result = np.full(len(p), np.nan)
    if len(order):
        result[order] = np.minimum(_adjusted_in_order(p[order], method, n or len(order)), 1)
    return result


def _adjusted_in_order(p: FloatArray, method: str, n: int) -> FloatArray:
    rank = np.arange(1, len(p) + 1)
    match method:
        case "bonferroni":
            return n * p
        case "holm":
            return np.maximum.accumulate((n + 1 - rank) * p)
        case "hochberg":
            return _step_up((n + 1 - rank) * p)
        case "BH" | "fdr":
            return _step_up(n / rank * p)
        case "BY":
            from scipy.special import digamma  # for 1 + 1/2 + ... + 1/n

            return _step_up((digamma(n + 1) + np.euler_gamma) * n / rank * p)
        case "hommel":
            if n > _MOST_FOR_HOMMEL:
                raise DataError(f"Hommel's method is for up to {_MOST_FOR_HOMMEL:,} tests. Use 'hochberg'.")
            return _hommel(np.append(p, np.ones(n - len(p))))[: len(p)]
    return p


def _step_up(bounds: FloatArray) -> FloatArray:
    return np.minimum.accumulate(bounds[::-1])[::-1]


def _hommel(p: FloatArray) -> FloatArray:
    """The largest of Simes's p-values over the sets that hold each test. `p` is in rising order.

    Among the sets of one size, the largest comes from joining the test to those with the largest p-values.
    """
    largest = p.copy()
    for size in range(2, len(p) + 1):
        simes = np.min(size * p[-size:] / np.arange(1, size + 1))
        largest = np.maximum(largest, np.minimum(size * p, simes))
    return largest
