"""Tests of Pearson's, Spearman's and Kendall's correlations."""

from __future__ import annotations

from math import atanh, copysign, exp, factorial, inf, sqrt, tanh
from typing import Any, NamedTuple

import numpy as np

from mvreg.arrays import FloatArray
from mvreg.errors import DataError, MvregError, warn
from mvreg.inference.classical import samples
from mvreg.inference.classical.estimate_test import EstimateTest, interval_for, p_value_for
from mvreg.inference.classical.t_tests import t_p_value
from mvreg.inference.distributions import normal_cdf, normal_quantile
from mvreg.keywords import checking_keywords
from mvreg.settings import choice, chosen_alternative, probability

# For each method: its title, and its names for the estimate and for the true value.
_METHODS = {
    "pearson": ("Pearson's product-moment correlation", "cor", "correlation"),
    "kendall": ("Kendall's rank correlation tau", "tau", "tau"),
    "spearman": ("Spearman's rank correlation rho", "rho", "rho"),
}
_MOST_FOR_EXACT_TAU = 500
_TIES = "there are ties, so the p-value is approximate. To accept that, give exact=False."


class _Outcome(NamedTuple):
    estimate: float
    statistic: tuple[str, float]
    p_value: float


@checking_keywords
def cor_test(
    x: Any,
    y: Any = None,
    alternative: str = "two.sided",
    method: str = "pearson",
    exact: bool | None = None,
    conf_level: float = 0.95,
    continuity: bool = False,
    *,
    data: Any = None,
    subset: Any = None,
) -> EstimateTest:
    """Test that the correlation between two variables is zero.

    Parameters
    ----------
    x, y : column
        The two variables, or a formula such as `"~ a + b"` and its data. Incomplete pairs are left out.
    alternative : {"two.sided", "less", "greater"}
    method : {"pearson", "kendall", "spearman"}
    exact : bool, optional
        Whether a rank test takes its p-value from the distribution over all orderings. Without ties it
        does, for fewer than 50 pairs (Kendall) or up to 1,290 (Spearman, by a series from 10 pairs on).
    conf_level : float
        The level of the interval for Pearson's correlation, which needs four pairs.
    continuity : bool
        Whether a rank test that is not exact gets a continuity correction.
    data : DataFrame, optional
    subset : str or column, optional
        The data of a formula, and the rows to use, as in `lm`.

    Returns
    -------
    EstimateTest
        With `estimate`, `statistic`, `p_value` and, for Pearson's correlation, `parameter` and `conf_int`.

    References
    ----------
    Best and Roberts (1975), Algorithm AS 89: the upper tail probabilities of Spearman's rho, Applied
    Statistics 24.

    Examples
    --------
    >>> cor_test("~ speed + dist", cars)
            Pearson's product-moment correlation
    data:  speed and dist
    t = 9.464, df = 48, p-value = 1.49e-12
    alternative hypothesis: true correlation is not equal to 0
    95 percent confidence interval:
     0.6816422 0.8862036
    sample estimates:
          cor
    0.8068949
    """
    samples.check_not_names("cor_test", x, y, "~ {} + {}")
    alternative = chosen_alternative(alternative)
    method = choice("method", method, list(_METHODS))
    level = probability("conf_level", conf_level)
    variables = _variables(x, y, data, subset)
    first, second = samples.complete_pairs(*variables)
    n = len(first)
    if n < (3 if method == "pearson" else 2):
        raise DataError(f"there are too few complete pairs to test a correlation: {n}.")
    for variable, values in zip(variables, (first, second)):
        if not np.ptp(values):
            raise DataError(f"'{variable.name}' does not vary, so it has no correlation.")
    interval = None
    if method == "pearson":
        outcome = _pearson(first, second, alternative)
        interval = _fisher_interval(outcome.estimate, n, alternative, level) if n > 3 else None
    else:
        exact = (n < 50 or method == "spearman") if exact is None else exact
        if exact and min(len(np.unique(first)), len(np.unique(second))) < n:
            warn(_TIES)
            exact = False
        outcome = (_kendall if method == "kendall" else _spearman)(
            first, second, alternative, exact, continuity
        )
    title, estimate_name, null_name = _METHODS[method]
    return EstimateTest(
        title,
        " and ".join(variable.name for variable in variables),
        outcome.statistic,
        n - 2 if method == "pearson" else None,
        outcome.p_value,
        alternative=alternative,
        null=(null_name, 0.0),
        estimates={estimate_name: outcome.estimate},
        interval=interval,
        level=level,
    )


def _variables(x: Any, y: Any, data: Any, subset: Any) -> list[samples.Variable]:
    if isinstance(x, str):
        response, right, _ = samples.formula_data(
            "cor_test", x, samples.formula_table("cor_test", y, data), subset
        )
        if response is None and len(right) == 2:
            return right
    elif y is not None:
        samples.check_no_formula("cor_test", data, subset)
        samples.check_same_rows(x, y)
        return [samples.Variable.of(x, "x"), samples.Variable.of(y, "y")]
    raise MvregError("cor_test takes two columns, or a formula such as '~ a + b' with its data.")


def _t_statistic(r: float, n: int) -> float:
    return r * sqrt((n - 2) / (1 - r**2)) if abs(r) < 1 else copysign(inf, r)


def _pearson(x: FloatArray, y: FloatArray, alternative: str) -> _Outcome:
    r = float(np.corrcoef(x, y)[0, 1])
    t = _t_statistic(r, len(x))
    return _Outcome(r, ("t", t), t_p_value(t, len(x) - 2, alternative))


def _fisher_interval(r: float, n: int, alternative: str, level: float) -> tuple[float, float]:
    z = atanh(r) if abs(r) < 1 else copysign(inf, r)
    lower, upper = interval_for(alternative, level, z, 1 / sqrt(n - 3), normal_quantile)
    return tanh(lower), tanh(upper)


def _kendall(x: FloatArray, y: FloatArray, alternative: str, exact: bool, continuity: bool) -> _Outcome:
    from scipy.stats import kendalltau

    n = len(x)
    n_pairs = n * (n - 1) / 2
    if exact and n > _MOST_FOR_EXACT_TAU:
        raise DataError(f"Kendall's exact test is for up to {_MOST_FOR_EXACT_TAU} pairs. Give exact=False.")
    if exact:
        tau, p_value = kendalltau(x, y, method="exact", alternative=alternative.replace(".", "-"))
        return _Outcome(tau, ("T", round((tau + 1) * n_pairs / 2)), p_value)
    tau = kendalltau(x, y).statistic
    ties = [np.unique(values, return_counts=True)[1].astype(float) for values in (x, y)]
    tied_pairs = np.array([np.sum(t * (t - 1)) / 2 for t in ties])
    tied_triples = np.array([np.sum(t * (t - 1) * (t - 2)) for t in ties])
    score = round(tau * sqrt(np.prod(n_pairs - tied_pairs)))  # concordant pairs, less discordant ones
    variance = (n * (n - 1) * (2 * n + 5) - sum(np.sum(t * (t - 1) * (2 * t + 5)) for t in ties)) / 18
    variance += tied_pairs.prod() / n_pairs + tied_triples.prod() / (18 * n_pairs * max(n - 2, 1))
    z = (score - continuity * np.sign(score)) / sqrt(variance)
    return _Outcome(tau, ("z", z), p_value_for(alternative, normal_cdf(z), normal_cdf(-z)))


def _spearman(x: FloatArray, y: FloatArray, alternative: str, exact: bool, continuity: bool) -> _Outcome:
    """Without ties, S is the sum of the squared differences of ranks, so it falls as rho rises."""
    from scipy.stats import rankdata

    n = len(x)
    rho = float(np.corrcoef(rankdata(x), rankdata(y))[0, 1])
    mean_s = (n**3 - n) / 6
    s = mean_s * (1 - rho)
    if exact and n <= 1_290:
        s = round(s)
        p_value = p_value_for(alternative, _spearman_tail(s, n), _spearman_tail(round(2 * mean_s) - s, n))
    else:
        p_value = t_p_value(_t_statistic(1 - s / (mean_s + continuity), n), n - 2, alternative)
    return _Outcome(rho, ("S", s), p_value)


def _spearman_tail(s: int, n: int) -> float:
    """The chance that S is at least `s`: by counting up to nine pairs, and then by an Edgeworth series."""
    if s <= 0:
        return 1.0
    if n <= 9:
        # For each set of ranks given out so far, the number of ways to reach each sum.
        ways = np.zeros((2**n, (n**3 - n) // 3 + 1))
        ways[0, 0] = 1
        for used in range(2**n):
            for rank in range(n):
                if not used >> rank & 1:
                    ways[used | 1 << rank] += np.roll(ways[used], (rank - used.bit_count()) ** 2)
        return float(ways[-1, s:].sum() / factorial(n))
    b = 1 / n
    z = (6 * (s - 1) / (n**3 - n) - 1) * sqrt(n - 1)
    coefficients = [
        0.2274 + 0.2531 * b + 0.1745 * b**2,
        -0.0758 + 0.1033 * b + 0.3932 * b**2,
        -0.0879 * b - 0.0151 * b**2,
        0.0072 * b - 0.0831 * b**2,
        0.0131 * b**2,
        -0.00046 * b**2,
    ]
    correction = z * b * np.polyval(coefficients[::-1], z**2) * exp(-(z**2) / 2)
    return float(np.clip(normal_cdf(-z) + correction, 0, 1))
