"""Student's and Welch's t tests: of one mean, of two, and of every pair among several."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from itertools import combinations
from math import isfinite, sqrt
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mvreg.arrays import FloatArray
from mvreg.errors import DataError, MvregError, count, listing
from mvreg.expressions.values import Numbers
from mvreg.inference.classical import samples
from mvreg.inference.classical.estimate_test import EstimateTest, interval_for, p_value_for
from mvreg.inference.classical.samples import Variable, present
from mvreg.inference.distributions import t_quantile, t_two_sided
from mvreg.inference.hypotheses.p_adjust import METHODS, adjusted
from mvreg.keywords import checking_keywords
from mvreg.printing.frames import Table, new_table
from mvreg.printing.grids import Block, Grid
from mvreg.printing.lines import Caption, Note
from mvreg.printing.numbers import EPSILON, format_p_values
from mvreg.printing.reports import Report
from mvreg.settings import choice, chosen_alternative, current, probability

_PAIR = re.compile(r"\s*Pair(?=\s*\()")
_MOST_GROUPS = 500


class Difference(NamedTuple):
    """A mean or a difference of means, with its standard error."""

    value: float
    stderr: float
    df: float

    def p_value(self, alternative: str, mu: float = 0.0) -> float:
        return t_p_value((self.value - mu) / self.stderr, self.df, alternative)


def t_p_value(t: float, df: float, alternative: str) -> float:
    tail = float(t_two_sided(t, df)) / 2
    return p_value_for(alternative, *((tail, 1 - tail) if t < 0 else (1 - tail, tail)))


def _difference(x: FloatArray, y: FloatArray | None = None, *, var_equal: bool = False) -> Difference:
    """The mean of `x`, less that of `y` if it is given."""
    groups = [x] if y is None else [x, y]
    sizes = np.array([len(group) for group in groups])
    if sizes.min() < (1 if var_equal else 2) or sizes.sum() <= len(groups):
        found = " and ".join(map(str, sizes))
        raise DataError(f"there are too few values to estimate a variance: {found}.")
    means = np.array([group.mean() for group in groups])
    squares = np.array([group.var() for group in groups]) * sizes
    if y is None or var_equal:
        df = int(sizes.sum()) - len(groups)
        variances = squares.sum() / df / sizes
    else:
        variances = squares / (sizes - 1) / sizes
    stderr = sqrt(variances.sum())
    if stderr <= 10 * EPSILON * np.abs(means).max():
        raise DataError("the values do not vary, so there is no t statistic.")
    if y is not None and not var_equal:
        return Difference(means[0] - means[1], stderr, 1 / np.sum((variances / stderr**2) ** 2 / (sizes - 1)))
    return Difference(means[0] - means[1:].sum(), stderr, df)


class _Samples(NamedTuple):
    name: str
    x: Variable
    y: Variable | None = None
    groups: tuple[str, ...] = ()  # the two levels, if a formula split the response


@checking_keywords
def t_test(
    x: Any,
    y: Any = None,
    alternative: str = "two.sided",
    mu: float = 0,
    paired: bool = False,
    var_equal: bool = False,
    conf_level: float = 0.95,
    *,
    data: Any = None,
    subset: Any = None,
) -> EstimateTest:
    """The t test of one mean, of paired values, or of the difference between two groups.

    Parameters
    ----------
    x : column or str
        Numbers, or a formula: `"y ~ group"` for two groups, `"y ~ 1"` for one, and
        `"Pair(before, after) ~ 1"` for pairs. Missing values are left out.
    y : column, optional
        A second sample. After a formula, the data may stand here.
    alternative : {"two.sided", "less", "greater"}
    mu : float
        The mean, or the difference of means, under the null hypothesis.
    paired : bool
        Whether the two samples match value by value.
    var_equal : bool
        Whether to pool the two variances. By default they may differ, which is Welch's test.
    conf_level : float
    data : DataFrame, optional
    subset : str or column, optional
        The data of a formula, and the rows to use, as in `lm`.

    Returns
    -------
    EstimateTest
        With `statistic`, `parameter` (the degrees of freedom), `p_value`, `conf_int`, `estimate`
        and `stderr`.

    References
    ----------
    Welch (1947), The generalization of Student's problem when several different population variances are
    involved, Biometrika 34.

    Examples
    --------
    >>> t_test("len ~ supp", ToothGrowth)
            Welch Two Sample t-test
    data:  len by supp
    t = 1.9153, df = 55.309, p-value = 0.06063
    alternative hypothesis: true difference in means between group OJ and group VC is not equal to 0
    95 percent confidence interval:
     -0.1710156  7.5710156
    sample estimates:
    mean in group OJ mean in group VC
            20.66333         16.96333
    """
    samples.check_not_names("t_test", x, y, "{} ~ {}")
    alternative = chosen_alternative(alternative)
    level = probability("conf_level", conf_level)
    if not (isinstance(mu, Real) and isfinite(mu)):
        raise MvregError(f"mu must be a finite number, not {mu!r}.")
    if isinstance(x, str):
        paired = paired or bool(_PAIR.match(x))
        given = _from_formula(x, samples.formula_table("t_test", y, data), subset, paired)
    else:
        samples.check_no_formula("t_test", data, subset)
        given = _from_columns(x, y, paired)
    if given.y is None:
        if paired:
            raise MvregError("a paired test needs two samples.")
        difference = _difference(present(given.x.numbers()))
        method, tested, estimates = "One Sample t-test", "mean", {"mean of x": difference.value}
    elif paired:
        difference = _difference(np.subtract(*samples.complete_pairs(given.x, given.y)))
        method, tested, estimates = "Paired t-test", "mean difference", {"mean difference": difference.value}
    else:
        groups = [present(given.x.numbers()), present(given.y.numbers())]
        difference = _difference(*groups, var_equal=var_equal)
        method = " Two Sample t-test" if var_equal else "Welch Two Sample t-test"
        tested = "difference in means"
        names = [f"mean in group {group}" for group in given.groups] or ["mean of x", "mean of y"]
        estimates = {name: group.mean() for name, group in zip(names, groups)}
        if given.groups:
            tested += " between group {} and group {}".format(*given.groups)
    value, stderr, df = difference
    return EstimateTest(
        method,
        given.name,
        ("t", (value - mu) / stderr),
        df,
        difference.p_value(alternative, mu),
        alternative=alternative,
        null=(tested, float(mu)),
        estimates=estimates,
        interval=interval_for(alternative, level, value, stderr, lambda share: t_quantile(share, df)),
        level=level,
        stderr=stderr,
    )


def _from_columns(x: Any, y: Any, paired: bool) -> _Samples:
    first = Variable.of(x, "x")
    if y is None:
        return _Samples(first.name, first)
    if paired:
        samples.check_same_rows(x, y)
    second = Variable.of(y, "y")
    return _Samples(f"{first.name} and {second.name}", first, second)


def _from_formula(formula: str, data: Any, subset: Any, paired: bool) -> _Samples:
    as_matrix = f"cbind{formula[pair.end() :]}" if (pair := _PAIR.match(formula)) else formula
    response, right, n_missing = samples.formula_data("t_test", as_matrix, data, subset)
    if response is None or len(right) > (pair is None):
        raise MvregError("t_test takes a formula such as 'y ~ group', 'y ~ 1' or 'Pair(before, after) ~ 1'.")
    if pair and isinstance(response.value, Numbers) and response.value.width == 2:
        name = response.name.replace("cbind", "Pair", 1)
        before, after = (Variable(name, Numbers(column)) for column in response.value.data.T)
        return _Samples(name, before, after)
    if not right:
        return _Samples(response.name, response)
    groups = samples.split(response, *right)
    if len(groups) != 2:
        advice = " For more, use oneway_test or pairwise_t_test." if len(groups) > 2 else ""
        raise DataError(f"t_test compares two groups, and '{right[0].name}' has {len(groups):,}.{advice}")
    if paired and n_missing:
        raise DataError(
            f"leaving out {count(n_missing, 'row')} with a missing value would shift the pairs. "
            "Give the two samples as columns, as in t_test(before, after, paired=True)."
        )
    first, second = (Variable(name, Numbers(values)) for name, values in groups.items())
    return _Samples(f"{response.name} by {right[0].name}", first, second, tuple(groups))


class PairwiseTests(Report):
    """The t tests between every two groups.

    Attributes
    ----------
    p_value : Table
        The adjusted p-values, in the lower triangle.
    method : str
    p_adjust_method : str
    """

    def __init__(self, method: str, data_name: str, p_value: Table, p_adjust_method: str) -> None:
        self.method = method
        self.p_value = p_value
        self.p_adjust_method = p_adjust_method
        self._data_name = data_name

    def _as_frame(self) -> pd.DataFrame:
        return self.p_value

    def tidy(self) -> pd.DataFrame:
        """The tests as a plain frame, under broom's column names.

        Returns
        -------
        DataFrame
            `group1`, `group2` and `p_value`, with a row for each pair.
        """
        table = self.p_value
        rows, columns = np.tril_indices(len(table))
        groups = {"group1": table.index[rows], "group2": table.columns[columns]}
        return pd.DataFrame(groups | {"p_value": table.to_numpy()[rows, columns]})

    def _blocks(self) -> Sequence[Block]:
        table = self.p_value
        texts = format_p_values(table.to_numpy().T.ravel().tolist(), max(1, current().digits - 5), "-")
        cells = np.reshape(texts, table.shape).tolist()
        title = f"Pairwise comparisons using {self.method}"
        return [
            *("", Caption(f"\t{title} ", title), "", f"data:  {self._data_name} ", ""),
            Grid(list(table.index), list(table.columns), cells, left=True),
            *("", Note(f"P value adjustment method: {self.p_adjust_method} ")),
        ]


@checking_keywords
def pairwise_t_test(
    x: Any,
    g: Any = None,
    p_adjust_method: str = "holm",
    pool_sd: bool | None = None,
    paired: bool = False,
    alternative: str = "two.sided",
    *,
    var_equal: bool = False,
    data: Any = None,
    subset: Any = None,
) -> PairwiseTests:
    """Post hoc t tests between every two groups, with p-values adjusted for their number.

    Parameters
    ----------
    x : column or str
        The response, or a formula such as `"y ~ group"`.
    g : column
        The groups. After a formula, the data may stand here.
    p_adjust_method : str
        Any method of `p_adjust`.
    pool_sd : bool, optional
        Whether one standard deviation is estimated from all the groups. It is, unless the tests are paired.
    paired : bool
        Whether the groups match value by value, in the order of their rows.
    alternative : {"two.sided", "less", "greater"}
        A one-sided test is of the later group, in the table's row, against the earlier one.
    var_equal : bool
        With `pool_sd=False`, whether each test pools the variances of its own two groups.
    data : DataFrame, optional
    subset : str or column, optional
        The data of a formula, and the rows to use, as in `lm`.

    Returns
    -------
    PairwiseTests
        Its `p_value` is the table.

    Examples
    --------
    >>> pairwise_t_test("weight ~ group", PlantGrowth)
            Pairwise comparisons using t tests with pooled SD
    data:  weight and group
         ctrl  trt1
    trt1 0.194 -
    trt2 0.175 0.013
    P value adjustment method: holm
    """
    adjustment = choice("p_adjust_method", p_adjust_method, METHODS)
    alternative = chosen_alternative(alternative)
    pool_sd = not paired if pool_sd is None else pool_sd
    if paired and pool_sd:
        raise MvregError("paired tests cannot pool the standard deviation.")
    response, factor, n_missing = samples.response_and_groups("pairwise_t_test", x, g, data, subset)
    if paired and n_missing:
        raise DataError(
            "leaving out the rows with a missing value would shift the pairs. Give x and g as columns."
        )
    groups = samples.split(response, factor)
    if not 2 <= len(groups) <= _MOST_GROUPS:
        raise DataError(
            f"pairwise_t_test needs 2 to {_MOST_GROUPS} groups, and '{factor.name}' has {len(groups):,}."
        )
    names = list(groups)
    pairs = list(combinations(names, 2))
    if pool_sd:
        method, differences = "t tests with pooled SD", _pooled_differences(groups, pairs)
    elif paired:
        columns = {name: Variable(name, Numbers(values)) for name, values in groups.items()}
        changes = (np.subtract(*samples.complete_pairs(columns[b], columns[a])) for a, b in pairs)
        method, differences = "paired t tests", list(map(_difference, changes))
    else:
        method = "t tests with non-pooled SD"
        differences = [
            _difference(present(groups[b]), present(groups[a]), var_equal=var_equal) for a, b in pairs
        ]
    p_values = np.full((len(names) - 1,) * 2, np.nan)
    unadjusted = np.array([one.p_value(alternative) for one in differences])
    p_values[np.triu_indices(len(p_values))] = adjusted(unadjusted, adjustment)
    table = new_table(p_values.T, names[1:], names[:-1])
    return PairwiseTests(method, f"{response.name} and {factor.name}", table, adjustment)


def _pooled_differences(
    groups: Mapping[str, FloatArray], pairs: Sequence[tuple[str, str]]
) -> list[Difference]:
    groups = {name: present(values) for name, values in groups.items()}
    if empty := [name for name, values in groups.items() if not len(values)]:
        raise DataError(f"every value is missing in {listing(empty)}.")
    df = sum(len(values) - 1 for values in groups.values())
    squares = sum(len(values) * values.var() for values in groups.values())
    if not squares:
        raise DataError("the values do not vary within the groups, so there is no t statistic.")
    means = {name: values.mean() for name, values in groups.items()}
    return [
        Difference(means[b] - means[a], sqrt(squares / df * (1 / len(groups[a]) + 1 / len(groups[b]))), df)
        for a, b in pairs
    ]
