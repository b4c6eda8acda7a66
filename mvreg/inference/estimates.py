"""The coefficients and the error variance, with their covariances and intervals."""

from __future__ import annotations

from typing import Any

import numpy as np

from mvreg.arrays import FloatArray
from mvreg.fit import Fit
from mvreg.inference.distributions import chi_squared_quantile, t_multiplier
from mvreg.inference.shaping import by_response, gap_text, one_per_response, places_of, square, stacked_names
from mvreg.printing.frames import Table, Vector, new_table, new_vector
from mvreg.printing.grids import Block, Grid, Strip
from mvreg.printing.layouts import Matrix, table_digits
from mvreg.printing.numbers import format_numbers, percentages
from mvreg.settings import check_square


def coefficients(fit: Fit) -> Vector | Table:
    return by_response(fit.design.responses, fit.by_column(fit.solution.coefficients), fit.design.names)


def standard_errors(fit: Fit) -> FloatArray:
    """A row for each kept column, and a column for each response."""
    return fit.solution.spreads[:, None] * np.sqrt(fit.variances)


def unscaled_covariance(fit: Fit) -> FloatArray:
    """G = (X'X)⁻¹, for the kept columns."""
    return fit.solution.inverse @ fit.solution.inverse.T


def covariance(fit: Fit) -> Table:
    """S ⊗ G, with NaN for aliased columns."""
    size = fit.design.n_columns * fit.n_responses
    check_square("vcov", size, "It is the Kronecker product of estVar() and summary().cov_unscaled.")
    unscaled = fit.by_column(fit.by_column(unscaled_covariance(fit)).T)
    names = stacked_names(fit.design.responses, fit.design.names)
    return square(np.kron(fit.error_covariance, unscaled), names, gap_text(fit))


def sigma(fit: Fit, *, ml: bool) -> float | Vector:
    return one_per_response(fit.design.responses, np.sqrt(fit.rss / fit.n if ml else fit.variances))


def error_covariance(fit: Fit, *, ml: bool) -> Table:
    return square(fit.error_sscp / fit.n if ml else fit.error_covariance, fit.design.responses, "NaN")


def limit_names(level: float) -> list[str]:
    return percentages([(1 - level) / 2, 1 - (1 - level) / 2])


def intervals(fit: Fit, parm: Any, level: float, half_widths: FloatArray | None = None) -> Table:
    """Each coefficient plus and minus its half-width, which is by default t times its standard error."""
    if half_widths is None:
        half_widths = t_multiplier(level, fit.df_residual) * standard_errors(fit)
    centers, halves = (
        fit.by_column(part).ravel(order="F") for part in (fit.solution.coefficients, half_widths)
    )
    names = stacked_names(fit.design.responses, fit.design.names)
    rows = list(range(len(names))) if parm is None else _chosen(fit, parm, names)
    limits = np.column_stack([centers - halves, centers + halves])[rows]
    return new_table(limits, [names[row] for row in rows], limit_names(level), Matrix(missing=gap_text(fit)))


def _chosen(fit: Fit, parm: Any, stacked: list[str]) -> list[int]:
    """The rows that `parm` names. With many responses, a coefficient's bare name picks its row in each."""
    rows, n_columns = list[int](), fit.design.n_columns
    for place in places_of(
        parm, [*stacked, *(fit.design.names if fit.n_responses > 1 else ())], "coefficient"
    ):
        rows += [place] if place < len(stacked) else range(place - len(stacked), len(stacked), n_columns)
    return rows


def variance_interval(fit: Fit, level: float) -> Vector | Table:
    limits = fit.rss[:, None] / chi_squared_quantile(np.array([1 + level, 1 - level]) / 2, fit.df_residual)
    if fit.n_responses == 1:
        return new_vector(limits[0], limit_names(level), fit.design.responses[0], "NaN")
    return new_table(limits, fit.design.responses, limit_names(level), Matrix(missing="NaN"))


def model_blocks(call: object, names: Any, responses: Any, values: FloatArray) -> list[Block]:
    """How R prints a model: its call, and all its coefficients in one notation."""
    heading: list[Block] = ["", "Call:", str(call), ""]
    if not values.size:
        return [*heading, "No coefficients", ""]
    cells, n = format_numbers(values.ravel(order="F").tolist(), table_digits()), len(names)
    if len(responses) == 1:
        return [*heading, "Coefficients:", Strip(names, cells, gap=2), ""]
    columns = [cells[start : start + n] for start in range(0, len(cells), n)]
    return [*heading, "Coefficients:", *Grid(names, responses, columns, gap=2, left=True).cut(), ""]
