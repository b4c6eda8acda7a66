"""Plain long frames in broom's vocabulary. `response` is a column like any other."""

from __future__ import annotations

from math import log
from typing import Any

import numpy as np
import pandas as pd

from mvreg.errors import warn
from mvreg.fitting.verbs import Model, fit_of, generic, verb
from mvreg.inference.covariance.vcov import Classical
from mvreg.inference.covariance.vcov_argument import covariance_of
from mvreg.inference.estimates.likelihood import n_parameters, normal_log_likelihood
from mvreg.inference.summaries.statistics import Statistics, coefficient_tests, warn_if_perfect
from mvreg.keywords import checking_keywords
from mvreg.printing.reports import Report
from mvreg.settings import probability


@verb
def tidy(
    model: Report, /, conf_int: bool = False, conf_level: float = 0.95, *, vcov: Any = None
) -> pd.DataFrame:
    """A fit's coefficients, or any table or test, as a plain frame in the columns of R's broom package.

    The parameters are for a fit. A table from `coeftest` takes `conf_int` and `conf_level` too.

    Parameters
    ----------
    conf_int : bool
        Add `conf_low` and `conf_high`, at `conf_level`.
    vcov : str, matrix or function, optional
        A robust covariance: `"HC0"` to `"HC4"`, `"~ firm"` for clusters, a matrix, or a function of the fit.

    Returns
    -------
    DataFrame
        A fit has a row for each response and coefficient: `response`, `term`, `estimate`, `std_error`,
        `statistic` and `p_value`. A table keeps its rows, with their labels in a column.

    Examples
    --------
    >>> list(lm("mpg ~ wt", mtcars).tidy())
    ['response', 'term', 'estimate', 'std_error', 'statistic', 'p_value']
    >>> list(tidy(lm("mpg ~ wt", mtcars).anova()))
    ['term', 'df', 'sumsq', 'meansq', 'statistic', 'p_value']
    """
    fit = fit_of(model)
    level = probability("conf_level", conf_level)
    if level != 0.95 and not conf_int:
        warn("conf_level has no effect without conf_int=True.")
    covariance = covariance_of(model, vcov)
    warn_if_perfect(fit, "its tests are unreliable")
    n_columns = fit.design.n_columns
    columns = {
        "response": pd.Index(fit.design.responses).repeat(n_columns),
        "term": pd.Index(fit.design.names).take(np.tile(np.arange(n_columns), fit.n_responses)),
    }
    for name, values in zip(("estimate", "std_error", "statistic", "p_value"), coefficient_tests(covariance)):
        columns[name] = fit.by_column(values).ravel(order="F")
    if conf_int:
        half = covariance.multiplier(level) * columns["std_error"]
        columns |= {"conf_low": columns["estimate"] - half, "conf_high": columns["estimate"] + half}
    return pd.DataFrame(columns, copy=False)


def _tidy_result(result: Report, /, *args: Any, **kwargs: Any) -> pd.DataFrame:
    return checking_keywords(type(result).tidy)(result, *args, **kwargs)


generic("tidy").register(Report, _tidy_result)


@verb
def glance(model: Model, /) -> pd.DataFrame:
    """The figures that say how well each response is fitted, in the columns of R's broom package.

    Returns
    -------
    DataFrame
        A row for each response: R², sigma, the F test of all slopes, the likelihood, AIC, BIC and the
        counts.

    Examples
    --------
    >>> lm("cbind(mpg, hp) ~ wt", mtcars).glance()[["response", "r_squared", "AIC"]]
      response  r_squared         AIC
    0      mpg   0.752833  166.029429
    1       hp   0.433949  348.161916
    """
    fit = fit_of(model)
    warn_if_perfect(fit, "these figures may be unreliable")
    statistics = Statistics.of(Classical.of(fit))
    with np.errstate(divide="ignore"):
        likelihood = normal_log_likelihood(fit.n, fit.counts.log_weights, np.log(fit.rss))
    return pd.DataFrame(
        {
            "response": fit.design.responses,
            "r_squared": statistics.r_squared,
            "adj_r_squared": statistics.adj_r_squared,
            "sigma": np.sqrt(fit.variances),
            "statistic": statistics.f,
            "p_value": statistics.p_value,
            "df": statistics.df_model or np.nan,
            "logLik": likelihood,
            "AIC": -2 * likelihood + 2 * n_parameters(fit.rank, 1),
            "BIC": -2 * likelihood + log(fit.n) * n_parameters(fit.rank, 1),
            "deviance": fit.rss,
            "df_residual": fit.df_residual,
            "nobs": fit.n,
        }
    )
