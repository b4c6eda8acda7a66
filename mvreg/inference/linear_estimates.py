"""Estimates of linear combinations of the coefficients."""

from __future__ import annotations

from typing import Any

import numpy as np

from mvreg.arrays import FloatArray
from mvreg.errors import MvregError
from mvreg.fit import Fit
from mvreg.formulas.equations import parse_equations
from mvreg.inference.combinations import Combinations, equation_texts
from mvreg.inference.distributions import t_multiplier, t_two_sided
from mvreg.inference.hypotheses import coefficient_rows
from mvreg.inference.shaping import per_name, stacked_names
from mvreg.printing.frames import Table, new_table
from mvreg.printing.layouts import Matrix
from mvreg.solve.kernels import column_norms


def estimate_table(fit: Fit, combination: Any, level: float, sigma: Any) -> Table:
    """Each c'β with its interval, and a test that it equals its equation's constant."""
    rows = _combinations(fit, combination)
    rows.check_estimable(fit)
    spreads, df, letter = np.sqrt(fit.variances), float(fit.df_residual), "t"
    if sigma is not None:
        spreads, df, letter = _known(fit, sigma), np.inf, "z"
    estimates = rows.weights[:, fit.solution.kept] @ fit.solution.coefficients
    errors = column_norms(fit.solution.whiten(rows.weights).T)[:, None] * spreads
    with np.errstate(all="ignore"):
        t = (estimates - rows.constants) / errors
    half = t_multiplier(level, df) * errors
    columns = {
        "Estimate": estimates,
        "Std. Error": errors,
        f"{letter} value": t,
        f"Pr(>|{letter}|)": t_two_sided(t, df),
        "lwr": estimates - half,
        "upr": estimates + half,
    }
    flat = {name: column.ravel(order="F") for name, column in columns.items()}
    return new_table(flat, stacked_names(fit.design.responses, rows.labels), layout=Matrix(missing="NaN"))


def _combinations(fit: Fit, given: Any) -> Combinations:
    """To a test, `a + 1` and `-1 = a` are `a = -1`. Under those labels, the estimate of `a` would mislead."""
    if (texts := equation_texts(given)) is None:
        return coefficient_rows(fit, given)
    equations = parse_equations(texts, fit.design.names, "coefficient")
    for equation in equations:
        if not equation.is_plain:
            raise equation.span.error(
                "estimate takes coefficients on the left, and the constant to test on the right."
            )
    return Combinations.from_equations(equations, fit.design.names)


def _known(fit: Fit, sigma: Any) -> FloatArray:
    spreads = per_name(
        [sigma] * fit.n_responses if np.isscalar(sigma) else sigma, fit.design.responses, "sigma"
    )
    if not (spreads > 0).all():
        raise MvregError(f"sigma must be positive, not {sigma!r}.")
    return spreads
