"""Tests that several groups have the same mean, and that they have the same variance."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from mvreg.arrays import FloatArray
from mvreg.errors import DataError, MvregError, listing
from mvreg.expressions.columns import is_scalar, is_table
from mvreg.fitting.verbs import callers_name
from mvreg.formulas.terms import Formula
from mvreg.inference.classical import samples
from mvreg.inference.distributions import chi_squared_tail, f_tail
from mvreg.inference.hypotheses.htest import SingleTest
from mvreg.keywords import checking_keywords
from mvreg.language.deparse import deparse


def _moments(function: str, groups: Mapping[str, FloatArray]) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The size, mean and variance of each group that has values."""
    groups = {name: known for name, values in groups.items() if len(known := samples.present(values))}
    if len(groups) < 2:
        raise DataError(f"{function} needs two groups or more, and there is {len(groups) or 'none'}.")
    if single := [name for name, values in groups.items() if len(values) < 2]:
        raise DataError(f"{function} needs two values in each group, and there is one in {listing(single)}.")
    sizes, means, variances = np.array([(len(one), one.mean(), one.var(ddof=1)) for one in groups.values()]).T
    return sizes, means, variances


@checking_keywords
def oneway_test(formula: Any, data: Any = None, subset: Any = None, *, var_equal: bool = False) -> SingleTest:
    """Welch's one-way ANOVA, which tests that groups have the same mean without assuming equal variances.

    Parameters
    ----------
    formula : str or column
        Such as `"y ~ group"`. With several factors on the right, each combination is a group. The response
        may also be given as a column, with the groups in the place of `data`.
    data : DataFrame, optional
    subset : str or column, optional
        The rows to use, as in `lm`.
    var_equal : bool
        Whether to assume equal variances after all, which gives the ordinary F test.

    Returns
    -------
    SingleTest
        With `statistic`, `parameter` (the two degrees of freedom) and `p_value`.

    References
    ----------
    Welch (1951), On the comparison of several mean values: an alternative approach, Biometrika 38.

    Examples
    --------
    >>> oneway_test("count ~ spray", InsectSprays)
            One-way analysis of means (not assuming equal variances)
    data:  count and spray
    F = 36.065, num df = 5.000, denom df = 30.043, p-value = 7.999e-12
    """
    if isinstance(formula, str):
        response, factors, _ = samples.formula_data("oneway_test", formula, data, subset)
        if response is None or not factors:
            raise MvregError("oneway_test takes a formula such as 'y ~ group'.")
        name = f"{response.name} and {deparse(Formula.parse(formula).right)}"
    else:
        response, factor, _ = samples.response_and_groups("oneway_test", formula, data, None, subset)
        name, factors = f"{response.name} and {factor.name}", [factor]
    sizes, means, variances = _moments("oneway_test", samples.split(response, *factors))
    k = len(sizes)
    method = "One-way analysis of means"
    with np.errstate(all="ignore"):  # a group that does not vary gives NaN, as in R
        if var_equal:
            df = sizes.sum() - k
            between = sizes @ (means - np.average(means, weights=sizes)) ** 2 / (k - 1)
            f = between / ((sizes - 1) @ variances / df)
        else:
            method += " (not assuming equal variances)"
            weights = sizes / variances
            shares = weights / weights.sum()
            imbalance = np.sum((1 - shares) ** 2 / (sizes - 1)) / (k**2 - 1)
            df = 1 / (3 * imbalance)
            f = weights @ (means - shares @ means) ** 2 / (k - 1) / (1 + 2 * (k - 2) * imbalance)
    return SingleTest(method, name, ("F", f), {"num df": k - 1, "denom df": float(df)}, f_tail(f, k - 1, df))


@checking_keywords
def bartlett_test(x: Any, g: Any = None, *, data: Any = None, subset: Any = None) -> SingleTest:
    """Bartlett's test that groups have the same variance (homoscedasticity).

    It relies on normal data. `leveneTest` does not.

    Parameters
    ----------
    x : str, column, or several columns
        A formula such as `"y ~ group"`, the response, or a list, dict or frame with a sample in each entry.
    g : column, optional
        The groups. After a formula, the data may stand here.
    data : DataFrame, optional
    subset : str or column, optional
        The data of a formula, and the rows to use, as in `lm`.

    Returns
    -------
    SingleTest
        With `statistic`, `parameter` (the degrees of freedom) and `p_value`.

    References
    ----------
    Bartlett (1937), Properties of sufficiency and statistical tests, Proceedings of the Royal Society A 160.

    Examples
    --------
    >>> bartlett_test("count ~ spray", InsectSprays)
            Bartlett test of homogeneity of variances
    data:  count by spray
    Bartlett's K-squared = 25.96, df = 5, p-value = 9.085e-05
    """
    if g is None and (is_table(x) or (isinstance(x, list | tuple) and not any(map(is_scalar, x)))):
        samples.check_no_formula("bartlett_test", data, subset)
        columns = x.items() if hasattr(x, "items") else enumerate(x, 1)
        name = callers_name(x, "x")
        groups: Mapping[str, FloatArray] = {
            str(key): samples.Variable.of(column, str(key)).numbers() for key, column in columns
        }
    else:
        response, factor, _ = samples.response_and_groups("bartlett_test", x, g, data, subset)
        name = f"{response.name} {'by' if isinstance(x, str) else 'and'} {factor.name}"
        groups = samples.split(response, factor)
    sizes, _, variances = _moments("bartlett_test", groups)
    df = sizes - 1
    correction = 1 + (np.sum(1 / df) - 1 / df.sum()) / (3 * (len(df) - 1))
    with np.errstate(all="ignore"):  # a group that does not vary gives Inf, as in R
        statistic = df @ np.log(np.average(variances, weights=df) / variances) / correction
    return SingleTest(
        "Bartlett test of homogeneity of variances",
        name,
        ("Bartlett's K-squared", statistic),
        {"df": len(df) - 1},
        chi_squared_tail(statistic, len(df) - 1),
    )
