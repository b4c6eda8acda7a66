"""The figures of a set as plain long frames, in broom's vocabulary."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from mvreg.inference.distributions import f_tail, t_multiplier, t_two_sided
from mvreg.inference.estimates.likelihood import n_parameters, normal_log_likelihood
from mvreg.sets.fit_set import FitSet
from mvreg.sets.stacks import dot


def coefficient_frame(fits: FitSet, level: float | None) -> pd.DataFrame:
    """A row for each member and coefficient, with an interval if there is a `level`."""
    solutions = fits.solutions
    p = fits.design.n_columns
    df = fits.by_member(solutions.df_residual).repeat(p)
    estimates = fits.estimates.ravel(order="F")
    errors = fits.by_member(solutions.unscaled_errors * np.sqrt(solutions.variances)).ravel(order="F")
    t = estimates / errors
    columns = {
        "term": pd.Index(fits.design.names).take(np.tile(np.arange(p), len(fits))),
        "estimate": estimates,
        "std_error": errors,
        "statistic": t,
        "p_value": t_two_sided(t, df),
    }
    if level is not None:
        half_widths = t_multipliers(level, df) * errors
        columns |= {"conf_low": estimates - half_widths, "conf_high": estimates + half_widths}
    return _with_keys(fits, np.arange(len(fits)).repeat(p), columns)


def t_multipliers(level: float, df: Any) -> Any:
    """How many standard errors an interval reaches to each side, for each of many degrees of freedom."""
    distinct, positions = np.unique(df, return_inverse=True)
    return np.array([t_multiplier(level, one) for one in distinct])[positions].reshape(df.shape)


def member_frame(fits: FitSet) -> pd.DataFrame:
    """A row for each member, with the figures that say how well it is fitted."""
    solutions = fits.solutions
    intercept = int(fits.design.intercept)
    n = np.where(solutions.n > 0, solutions.n, np.nan)
    df_model = np.where(solutions.rank > intercept, solutions.rank - intercept, np.nan)
    variances = solutions.variances
    rss = variances * solutions.df_residual
    explained = dot(solutions.effects[intercept:], solutions.effects[intercept:])
    f = explained / df_model / variances
    likelihood = normal_log_likelihood(n, solutions.log_weights, np.log(rss))
    columns = {
        "r_squared": explained / (explained + rss),
        "adj_r_squared": np.where(df_model > 0, 1 - variances * (n - intercept) / (explained + rss), 0 * rss),
        "sigma": np.sqrt(variances),
        "statistic": f,
        "p_value": f_tail(f, df_model, solutions.df_residual),
        "df": df_model,
        "logLik": likelihood,
        "AIC": -2 * likelihood + 2 * n_parameters(solutions.rank, 1),
        "BIC": -2 * likelihood + np.log(n) * n_parameters(solutions.rank, 1),
        "deviance": np.where(solutions.n > 0, solutions.rss, np.nan),
        "df_residual": solutions.df_residual.astype(int),
        "nobs": solutions.n.astype(int),
    }
    return _with_keys(
        fits, np.arange(len(fits)), {name: fits.by_member(one) for name, one in columns.items()}
    )


def _with_keys(fits: FitSet, members: Any, columns: Mapping[str, Any]) -> pd.DataFrame:
    """`columns`, after the group and response of each row's member. A `by` column gives way in its name."""
    names = [f"{name}_by" if name in ("response", *columns) else name for name in fits.groups.by]
    keys = fits.keys.set_axis([*names, "response"], axis=1).take(members).reset_index(drop=True)
    return pd.DataFrame({**dict(keys.items()), **columns})
