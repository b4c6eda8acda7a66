"""Levene's test of equal variances."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from operator import add
from typing import Any

import numpy as np
import pandas as pd

from mvreg.arrays import FloatArray, IntArray
from mvreg.design.cells import factor_levels, level_codes, occupied_cells
from mvreg.design.frame import ModelFrame
from mvreg.errors import MvregError
from mvreg.experiments.term_means import numeric_advice
from mvreg.fitting import calls
from mvreg.fitting.fit import Fit
from mvreg.fitting.verbs import Model, fit_of, generic, verb
from mvreg.inference.distributions import f_tail
from mvreg.inference.shaping import PerResponse, one_or_each
from mvreg.keywords import checking_keywords
from mvreg.printing.frames import Table, as_kind, new_table
from mvreg.printing.layouts import TestsLayout
from mvreg.settings import choice
from mvreg.solve.kernels import column_squares


@verb
def leveneTest(model: Model | str, /, center: Any = "median", *, data: Any = None) -> Table | PerResponse:
    """Levene's test that the response has the same variance in each cell of the model's factors.

    It is the one-way analysis of variance of the rows' distances from the centres of their cells. As a
    function it also takes a formula with its data, as in `leveneTest("y ~ a * b", data)`.

    Parameters
    ----------
    center : {"median", "mean"}
        The median gives Brown and Forsythe's version, which stands up to skewed errors.
    data : DataFrame, optional
        The data of a formula. A fitted model has its own.

    Returns
    -------
    Table
        The degrees of freedom, F and its p-value. Many responses each have a table.

    References
    ----------
    Brown, M. B. and Forsythe, A. B. (1974). Robust tests for the equality of variances. Journal of the
    American Statistical Association 69, 364-367.

    Examples
    --------
    >>> lm("weight ~ group", PlantGrowth).leveneTest()
    Levene's Test for Homogeneity of Variance (center = median)
          Df F value Pr(>F)
    group  2  1.1192 0.3412
          27
    """
    if data is not None:
        raise MvregError("leveneTest takes data with a formula. A fitted model has its own.")
    return _levene(fit_of(model), center)


@checking_keywords
def _of_formula(formula: str, /, data: Any = None, center: Any = "median") -> Table | PerResponse:
    return _levene(calls.in_memory("lm", formula, data, None, {}), center)


generic("leveneTest").register(str, _of_formula)


def _levene(fit: Fit, center: Any) -> Table | PerResponse:
    center = choice("center", getattr(center, "__name__", center), ("median", "mean"))
    factors = _crossed_factors(fit)
    chunks = fit.rows.fold(fit.design, partial(_codes_and_responses, factors), add)
    codes, responses = (np.vstack(some) for some in zip(*chunks))
    cells = occupied_cells(list(codes.T), len(codes))
    sizes = np.bincount(cells)
    if sizes.max() < 3:
        raise MvregError(
            "leveneTest needs a cell of three rows or more: one or two are equally far from their centre."
        )
    distances = np.abs(responses - _cell_centres(responses, cells, center))
    expected = _cell_centres(distances, cells, "mean")
    df = [len(sizes) - 1, len(cells) - len(sizes)]
    between = column_squares(expected - distances.mean(axis=0))
    within = column_squares(distances - expected)
    with np.errstate(all="ignore"):
        f = between / within * df[1] / df[0]
    heading = (f"Levene's Test for Homogeneity of Variance (center = {center})",)
    layout = TestsLayout(heading, undefined={("group", "F value"), ("group", "Pr(>F)")})
    columns = ({"Df": df, "F value": [one, np.nan], "Pr(>F)": [f_tail(one, *df), np.nan]} for one in f)
    return one_or_each(
        fit, [as_kind(_LeveneTable, new_table(one, ["group", ""], layout=layout)) for one in columns]
    )


class _LeveneTable(Table):
    def tidy(self) -> pd.DataFrame:
        """The test as a plain frame, with broom's columns.

        Returns
        -------
        DataFrame
            Its one row has `statistic`, `p_value`, `df` and `df_residual`.
        """
        frame = super().tidy()
        return frame.loc[:0, ["statistic", "p_value", "df"]].assign(df_residual=frame["df"].iloc[-1])


def _crossed_factors(fit: Fit) -> list[str]:
    factors = list(factor_levels(fit.design))
    terms = fit.design.columns_by_term
    if numeric := [label for term in terms for label in term if label not in factors]:
        raise MvregError(f"leveneTest compares groups, and {numeric_advice(numeric[0])} Or use bptest.")
    if not factors:
        raise MvregError("leveneTest compares groups, and the model has no factor.")
    if max(map(len, terms)) < len(factors):
        crossed = " * ".join(factors)
        raise MvregError(f"leveneTest compares all the cells, so it needs the crossed model, ~ {crossed}.")
    if fit.is_weighted:
        raise MvregError("leveneTest tests for equal variances, and weights say that they are unequal.")
    return factors


def _codes_and_responses(factors: Sequence[str], frame: ModelFrame) -> list[tuple[IntArray, FloatArray]]:
    """A median needs all its rows at once, so these are gathered even from a `biglm` fit."""
    offset = frame.offset()
    codes = np.column_stack([level_codes(frame, label) for label in factors])
    return [(codes, frame.response() if offset is None else frame.response() - offset)]


def _cell_centres(values: FloatArray, cells: IntArray, center: str) -> FloatArray:
    return np.asarray(pd.DataFrame(values).groupby(cells).transform(center))
