"""Tests of a linear hypothesis, as the car package prints them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from mvreg.fit import Fit
from mvreg.formulas.deparse import number_text
from mvreg.inference.combinations import sum_text
from mvreg.inference.hypotheses import Hypothesis, JointTest, coefficient_rows, response_columns
from mvreg.inference.multivariate import STATISTICS, column_names
from mvreg.inference.nested import formula_lines, rss_table
from mvreg.inference.shaping import square
from mvreg.printing.frames import Table, new_table
from mvreg.printing.grids import Block
from mvreg.printing.layouts import Tests
from mvreg.printing.reports import Report, blocks_of
from mvreg.settings import current

ERROR_TITLE = "Sum of squares and products for error:"


def _all_digits() -> int:
    return current().digits


class MultivariateTest(Report):
    """The four multivariate tests of one hypothesis. `test["Pr(>F)"]` is a column of their table.

    Attributes
    ----------
    table : Table
        Each statistic with its approximate F.
    SSPH, SSPE : Table
        The sums of squares and products for the hypothesis and for error.
    """

    def __init__(self, test: JointTest, title: str = "", transform: Table | None = None) -> None:
        roots = test.roots
        rows = np.array([[roots.d, *roots.test(statistic)] for statistic in STATISTICS])
        layout = Tests((f"Multivariate Tests: {title}",), digits=_all_digits)
        self.table = new_table(rows, STATISTICS, ["Df", *column_names("Pillai", "test stat")], layout)
        self.SSPH = square(test.matrix, test.names)
        self.SSPE = square(test.error.matrix, test.names)
        self._transform = transform

    def __getitem__(self, column: Any) -> Any:
        return self.table[column]

    def _as_frame(self) -> pd.DataFrame:
        return self.table

    def _blocks(self, *, error: bool = True) -> Sequence[Block]:
        blocks: list[Block] = []
        if self._transform is not None:
            blocks += ["", " Response transformation matrix:", *blocks_of(self._transform)]
        blocks += ["", "Sum of squares and products for the hypothesis:", *blocks_of(self.SSPH)]
        if error:
            blocks += ["", ERROR_TITLE, *blocks_of(self.SSPE)]
        return [*blocks, "", *blocks_of(self.table)]


def linear_hypothesis(fit: Fit, equations: Any, constants: Any, transform: Any) -> Table | MultivariateTest:
    rows = coefficient_rows(fit, equations)
    columns = None if transform is None else response_columns(fit, transform)
    hypothesis = Hypothesis(rows, columns).equal_to(fit, constants, "rhs").check(fit)
    if columns is not None:
        return MultivariateTest(
            hypothesis.test(fit), transform=new_table(columns.weights.T, columns.names, columns.labels)
        )
    if fit.n_responses > 1:
        return MultivariateTest(hypothesis.test(fit))
    lines = [
        f"{sum_text(weights, rows.names)} = {'- ' * (constant < 0)}{number_text(abs(constant))}"
        for weights, constant in zip(rows.weights, hypothesis.rows.constants[:, 0].tolist())
    ]
    models = ("", "Model 1: restricted model", f"Model 2: {formula_lines(fit)}", "")
    with np.errstate(over="ignore"):
        gain, rss, df = float(np.square(hypothesis.effects(fit)).sum()), fit.rss[0], fit.df_residual
    heading = ("Linear hypothesis test", "", "Hypothesis:", *lines, *models)
    return rss_table([df + len(rows), df], [rss + gain, rss], heading, gain=gain)
