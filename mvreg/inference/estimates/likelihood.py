"""The normal log-likelihood, and the criteria built on it."""

from __future__ import annotations

from collections.abc import Sequence
from math import log, pi
from typing import Any

import numpy as np
import pandas as pd

from mvreg.errors import listing, warn
from mvreg.fitting.fit import Fit
from mvreg.fitting.verbs import callers_name, fit_of, fits_of, verb
from mvreg.inference.hypotheses.multivariate_tests import error_root
from mvreg.printing.frames import Table, new_table
from mvreg.printing.grids import Block
from mvreg.printing.layouts import MatrixLayout
from mvreg.printing.numbers import format_number
from mvreg.printing.reports import Report
from mvreg.settings import current, non_negative


class LogLik(Report, float):
    """A log-likelihood: a float that prints as R's does.

    Attributes
    ----------
    df : int
        The number of parameters, those of the error covariance included.
    nobs : int
        The number of observations.
    """

    df: int
    nobs: int
    _responses: tuple[str, ...]

    def _blocks(self) -> Sequence[Block]:
        return [f"'log Lik.' {format_number(float(self), current().digits, 'NaN')} (df={self.df})"]

    def _as_frame(self) -> pd.DataFrame:
        return pd.DataFrame({"value": float(self), "df": self.df}, index=["logLik"])


def log_det_error(fit: Fit) -> float:
    """The log determinant of the error matrix. As in R, it is -inf for one response fitted exactly."""
    if fit.n_responses > 1:
        return error_root(fit).log_det
    return log(fit.rss[0]) if fit.rss[0] else -np.inf


def normal_log_likelihood(n: Any, log_weights: Any, log_det: Any, n_responses: int = 1) -> Any:
    """The maximised log-likelihood of `n` rows, for one fit or for arrays of them.

    It takes the sum of the logs of their weights, and the log determinant of the error matrix.
    """
    constant = n * (log(2 * pi) + 1 - np.log(n)) - log_weights
    return -(n * log_det + n_responses * constant) / 2


def n_parameters(rank: Any, n_responses: int) -> Any:
    return n_responses * rank + n_responses * (n_responses + 1) // 2


def log_likelihood(fit: Fit, log_det_rise: float = 0.0, n_restrictions: int = 0) -> LogLik:
    """The log-likelihood of `fit`, or of it under `n_restrictions` that raise log det E by so much."""
    log_det = log_det_error(fit) + log_det_rise
    result = LogLik(normal_log_likelihood(fit.n, fit.counts.log_weights, log_det, fit.n_responses))
    result.df = n_parameters(fit.rank, fit.n_responses) - n_restrictions
    result.nobs = fit.n
    result._responses = fit.design.responses
    return result


@verb
def logLik(model: Report, /) -> LogLik:
    """The maximised normal log-likelihood, jointly over the responses.

    Returns
    -------
    LogLik
        A float that also has `.df`, the number of parameters, and `.nobs`.

    Examples
    --------
    >>> lm("cbind(mpg, disp) ~ cyl + am", mtcars).logLik()
    'log Lik.' -248.8856 (df=9)
    """
    return log_likelihood(fit_of(model))


@verb
def AIC(model: Report, /, *others: Report, k: float = 2) -> float | Table:
    """Akaike's criterion, with a penalty of `k` for each parameter. Several models give a table.

    Returns
    -------
    float or Table
        The criterion of one model, or a row for each of several models with its number of parameters.

    References
    ----------
    Akaike, H. (1974). A new look at the statistical model identification. IEEE Transactions on Automatic
    Control 19, 716-723.

    Examples
    --------
    >>> small, large = lm("mpg ~ wt", mtcars), lm("mpg ~ wt + hp", mtcars)
    >>> AIC(small, large)
          df      AIC
    small  3 166.0294
    large  4 156.6523
    """
    return _criteria("AIC", [model, *others], non_negative("k", k))


@verb
def BIC(model: Report, /, *others: Report) -> float | Table:
    """Schwarz's criterion, with a penalty of log n for each parameter. Several models give a table.

    Returns
    -------
    float or Table
        The criterion of one model, or a row for each of several models with its number of parameters.

    References
    ----------
    Schwarz, G. (1978). Estimating the dimension of a model. Annals of Statistics 6, 461-464.

    Examples
    --------
    >>> round(lm("mpg ~ wt", mtcars).BIC(), 3)
    170.427
    """
    return _criteria("BIC", [model, *others], None)


def criterion(likelihood: LogLik, penalty: float | None) -> float:
    """AIC with this `penalty` for each parameter; BIC if it is None."""
    return -2 * likelihood + (log(likelihood.nobs) if penalty is None else penalty) * likelihood.df


def _criteria(name: str, models: Sequence[object], penalty: float | None) -> float | Table:
    """The criterion of one model, or a table for several."""
    likelihoods = [
        model.logLik() if isinstance(model, RestrictedModel) else log_likelihood(fits_of(name, [model])[0])
        for model in models
    ]
    values = [criterion(one, penalty) for one in likelihoods]
    if len(models) == 1:
        return values[0]
    _warn_unless_comparable(likelihoods)
    columns = {"df": [one.df for one in likelihoods], name: values}
    return new_table(columns, _row_names(models), layout=MatrixLayout(is_frame=True))


def _row_names(models: Sequence[object]) -> list[str]:
    """The caller's names for the models, made distinct."""
    names = [callers_name(model, f"model{number}") for number, model in enumerate(models, 1)]
    return [name if names.index(name) == index else f"{name}.{index}" for index, name in enumerate(names)]


def _warn_unless_comparable(likelihoods: Sequence[LogLik]) -> None:
    counts = [one.nobs for one in likelihoods]
    if len(set(counts)) > 1:
        warn(f"the models were not all fitted to the same number of rows: {', '.join(map(str, counts))}.")
    elif len(responses := dict.fromkeys(", ".join(sorted(one._responses)) for one in likelihoods)) > 1:
        warn(f"the models have different responses, so their criteria do not compare: {listing(responses)}.")


class RestrictedModel(Report):
    """A model that is not plain least squares, but whose likelihood compares with that of such fits."""

    def logLik(self) -> LogLik:
        raise NotImplementedError

    def AIC(self, *others: Report, k: float = 2) -> float | Table:
        """Akaike's criterion, with a penalty of `k` for each parameter. Several models give a table.

        Returns
        -------
        float or Table
            The criterion of one model, or a row for each of several models with its number of parameters.
        """
        return _criteria("AIC", [self, *others], non_negative("k", k))

    def BIC(self, *others: Report) -> float | Table:
        """Schwarz's criterion. Several models give a table.

        Returns
        -------
        float or Table
            The criterion of one model, or a row for each of several models with its number of parameters.
        """
        return _criteria("BIC", [self, *others], None)
