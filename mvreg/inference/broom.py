"""Plain long frames in broom's vocabulary. `response` is a column like any other."""

from __future__ import annotations

from math import log

import numpy as np
import pandas as pd

from mvreg.fit import Fit
from mvreg.inference.distributions import f_tail, t_multiplier
from mvreg.inference.likelihood import n_parameters, normal_log_likelihood
from mvreg.inference.summaries import Statistics, warn_if_perfect


def coefficient_frame(fit: Fit, level: float | None) -> pd.DataFrame:
    """A row for each response and coefficient, with intervals if a `level` is given."""
    n_columns = fit.design.n_columns
    columns = {
        "response": pd.Index(fit.design.responses).repeat(n_columns),
        "term": pd.Index(fit.design.names).take(np.tile(np.arange(n_columns), fit.n_responses)),
    }
    for name, values in zip(("estimate", "std_error", "statistic", "p_value"), Statistics.of(fit).t_tests):
        columns[name] = fit.by_column(values).ravel(order="F")
    if level is not None:
        half = t_multiplier(level, fit.df_residual) * columns["std_error"]
        columns |= {"conf_low": columns["estimate"] - half, "conf_high": columns["estimate"] + half}
    return pd.DataFrame(columns, copy=False)


def fit_frame(fit: Fit) -> pd.DataFrame:
    """A row for each response, with the figures of its own fit."""
    warn_if_perfect(fit, "these figures may be unreliable")
    statistics = Statistics.of(fit)
    with np.errstate(divide="ignore"):
        likelihood = normal_log_likelihood(fit, np.log(fit.rss), 1)
    return pd.DataFrame(
        {
            "response": fit.design.responses,
            "r_squared": statistics.r_squared,
            "adj_r_squared": statistics.adj_r_squared,
            "sigma": np.sqrt(fit.variances),
            "statistic": statistics.f,
            "p_value": f_tail(statistics.f, statistics.df_model, fit.df_residual),
            "df": statistics.df_model or np.nan,
            "logLik": likelihood,
            "AIC": -2 * likelihood + 2 * n_parameters(fit.rank, 1),
            "BIC": -2 * likelihood + log(fit.n) * n_parameters(fit.rank, 1),
            "deviance": fit.rss,
            "df_residual": fit.df_residual,
            "nobs": fit.n,
        }
    )
