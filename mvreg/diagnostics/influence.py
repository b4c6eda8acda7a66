"""The deletion measures as results: per response as in R and car, and across the responses."""

from __future__ import annotations

import numpy as np
import pandas as pd

from mvreg.arrays import FloatArray
from mvreg.diagnostics.deletion import Deletion
from mvreg.diagnostics.tails import many_f_tails
from mvreg.errors import MvregError
from mvreg.fit import Fit
from mvreg.inference.distributions import f_quantile, t_two_sided
from mvreg.inference.shaping import PerResponse, by_response
from mvreg.printing.frames import Table, Vector, new_table, new_vector
from mvreg.printing.layouts import Matrix

_MEASURES = {
    "rstandard": "standardised",
    "rstudent": "studentised",
    "cooks_distance": "cooks",
    "dffits": "dffits",
    "covratio": "covratio",
}


def _missing(fit: Fit) -> str:
    """A gap is R's NA where a row was put back, and otherwise its NaN."""
    return "NA" if fit.design.request.na_action == "exclude" and fit.tally.missing else "NaN"


def leverages(fit: Fit) -> Vector:
    deletion = Deletion.of(fit, "hatvalues")
    return new_vector(*deletion.labelled(deletion.hat, 0.0), name="hat")


def measure(fit: Fit, verb: str) -> Vector | Table:
    deletion = Deletion.of(fit, verb)
    return by_response(
        fit.design.responses, *deletion.labelled(getattr(deletion, _MEASURES[verb])), _missing(fit)
    )


def coefficient_changes(fit: Fit) -> Table:
    deletion, names = Deletion.of(fit, "dfbetas"), fit.kept_names
    values, labels = deletion.labelled(deletion.dfbetas.reshape(fit.n, fit.n_responses * fit.rank), 0.0)
    columns = names if fit.n_responses == 1 else pd.MultiIndex.from_product([fit.design.responses, names])
    return new_table(values, labels, columns, Matrix(missing="NaN"))


def t_squared_tail(fit: Fit, t_squared: FloatArray) -> FloatArray:
    m, df = fit.n_responses, fit.df_residual
    return many_f_tails(t_squared * (df - m) / (m * (df - 1) or np.nan), m, df - m)


def t_squared_cutoff(fit: Fit, alpha: float) -> float:
    """The T² that a clean row exceeds with probability `alpha`."""
    m, df = fit.n_responses, fit.df_residual
    return f_quantile(1 - alpha, m, df - m) * m * (df - 1) / (df - m or np.nan)


def joint_table(fit: Fit) -> Table:
    deletion = Deletion.of(fit, "influence_table")
    t_squared = deletion.t_squared
    p_values = t_squared_tail(fit, t_squared)
    adjusted = np.minimum(p_values * np.count_nonzero(~np.isnan(p_values)), 1)
    values = np.array([deletion.hat, t_squared, p_values, adjusted, deletion.joint_cooks]).T
    columns = ["hat", "T2", "p_value", "p_bonferroni", "cooks_d"]
    return new_table(*deletion.labelled(values), columns, Matrix(missing=_missing(fit)))


def outliers(fit: Fit, cutoff: float, most: int) -> Table | PerResponse:
    deletion = Deletion.of(fit, "outlierTest")
    if np.isnan(deletion.studentised).all(axis=0).any():
        raise MvregError("outlierTest needs residuals that vary, on at least two degrees of freedom.")
    tables = [_outliers(deletion, column, cutoff, most) for column in deletion.studentised.T]
    return tables[0] if len(tables) == 1 else PerResponse(fit.design.responses, tables)


def _outliers(deletion: Deletion, studentised: FloatArray, cutoff: float, most: int) -> Table:
    known = np.flatnonzero(~np.isnan(studentised))
    rows = known[np.argsort(-np.abs(studentised[known]), kind="stable")[:most]]
    p_values = t_two_sided(studentised[rows], deletion.fit.df_residual - 1)
    adjusted = p_values * len(known)
    n_shown, heading = int((adjusted <= cutoff).sum()), tuple[str, ...]()
    if not n_shown:
        n_shown, heading = (
            1,
            (f"No Studentized residuals with Bonferroni p < {cutoff:g}", "Largest |rstudent|:"),
        )
    values = np.array([studentised[rows], p_values, np.where(adjusted > 1, np.nan, adjusted)]).T[:n_shown]
    columns = ["rstudent", "unadjusted p-value", "Bonferroni p"]
    layout = Matrix(heading, significant=dict.fromkeys(columns[1:], 5))
    return new_table(values, deletion.frame.labels[rows[:n_shown]], columns, layout)
