"""The test of each coefficient under any covariance, as in R's lmtest package."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from mvreg.fitting.verbs import Model, Names, answers, fit_of, verb
from mvreg.inference.covariance.vcov_argument import covariance_of
from mvreg.inference.distributions import t_multiplier
from mvreg.inference.estimates.confint import limit_names
from mvreg.inference.shaping import indices_of, missing_text, stacked_names
from mvreg.inference.summaries.statistics import coefficient_tests, warn_if_perfect
from mvreg.keywords import checking_keywords
from mvreg.printing.frames import Table, as_kind, new_table
from mvreg.printing.layouts import TestsLayout
from mvreg.settings import non_negative, probability


@answers("confint")
class CoefficientTests(Table):
    """A test of each coefficient, which has intervals to match."""

    _metadata: ClassVar[list[str]] = [*Table._metadata, "_df"]
    _df: float

    def confint(self, parm: Names = None, level: float = 0.95) -> Table:
        """Confidence intervals from these standard errors, for all coefficients or for those in `parm`.

        Returns
        -------
        Table
            A row for each coefficient, with the lower and the upper limit.
        """
        level = probability("level", level)
        rows = self if parm is None else self.iloc[indices_of(parm, list(self.index), "coefficient")]
        half_widths = t_multiplier(level, self._df) * rows["Std. Error"].to_numpy()
        limits = rows["Estimate"].to_numpy()[:, None] + np.outer(half_widths, [-1, 1])
        return new_table(limits, rows.index, limit_names(level))

    @checking_keywords
    def tidy(self, conf_int: bool = False, conf_level: float = 0.95) -> pd.DataFrame:
        """The tests as a plain frame, under broom's column names.

        Returns
        -------
        DataFrame
            A row for each coefficient. With `conf_int`, it has `conf_low` and `conf_high` at `conf_level`.
        """
        low, high = self.confint(level=probability("conf_level", conf_level)).to_numpy().T
        return super().tidy().assign(conf_low=low, conf_high=high) if conf_int else super().tidy()


@verb
def coeftest(model: Model, /, vcov: Any = None, df: float | None = None) -> CoefficientTests:
    """The test of each coefficient, under any covariance.

    Parameters
    ----------
    vcov : str, matrix or function, optional
        A robust covariance: `"HC0"` to `"HC4"`, `"~ firm"` for clusters, a matrix, or a function of the fit.
    df : float, optional
        The degrees of freedom of t; by default the residual ones. Zero or `math.inf` gives z tests.

    Returns
    -------
    Table
        A row for each coefficient of each response. Its `.confint()` gives the matching intervals.

    References
    ----------
    Zeileis, A. and Hothorn, T. (2002). Diagnostic checking in regression relationships. R News 2(3), 7-10.

    Examples
    --------
    >>> lm("dist ~ speed", cars).coeftest(vcov="HC3")
    t test of coefficients:
                 Estimate Std. Error t value  Pr(>|t|)
    (Intercept) -17.57909    5.93180 -2.9635  0.004722 **
    speed         3.93241    0.42754  9.1978 3.636e-12 ***
    ---
    Signif. codes:  0 '***' 0.001 '**' 0.01 '*' 0.05 '.' 0.1 ' ' 1
    """
    fit = fit_of(model)
    covariance = covariance_of(model, vcov)
    warn_if_perfect(fit, "its tests are unreliable")
    if df is not None:
        covariance = replace(covariance, df=np.inf if df == np.inf else non_negative("df", df) or np.inf)
    tests = coefficient_tests(covariance)
    names = fit.kept_names
    if vcov is None:  # R's own covariance has rows for the aliased coefficients, and a robust one has none
        tests = np.array([fit.by_column(one) for one in tests])
        names = fit.design.names
    letter = "z" if covariance.df == np.inf else "t"
    columns = ("Estimate", "Std. Error", f"{letter} value", f"Pr(>|{letter}|)")
    heading = ("", f"{letter} test of coefficients:", "")
    layout = TestsLayout(
        heading, ("",), estimates=columns[:2], statistics=columns[2:3], missing=missing_text(fit)
    )
    values = tests.reshape(len(columns), -1, order="F").T
    table = new_table(values, stacked_names(fit.design.responses, names), columns, layout)
    return as_kind(CoefficientTests, table, _df=covariance.df)
