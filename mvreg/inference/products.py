"""Sums of squares and products, and how R prints a `manova`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mvreg.arrays import FloatArray
from mvreg.fit import Fit
from mvreg.inference.sequential import term_effects
from mvreg.inference.shaping import missing_note, square
from mvreg.inference.summaries import model_effects
from mvreg.printing.frames import Table
from mvreg.printing.grids import Block, Grid
from mvreg.printing.numbers import format_numbers, zap_small
from mvreg.printing.reports import Report, blocks_of
from mvreg.settings import check_square, current
from mvreg.solve.kernels import column_norms, column_squares


@dataclass(frozen=True, repr=False, eq=False)
class SSCP(Report):
    """Sums of squares and products: about the mean, or about zero without an intercept.

    Attributes
    ----------
    total, regression, error : Table
        The first is the sum of the other two.
    """

    total: Table
    regression: Table
    error: Table

    def _as_frame(self) -> pd.DataFrame:
        return pd.concat(vars(self), names=["part", "response"])

    def _blocks(self) -> Sequence[Block]:
        return [block for name, table in vars(self).items() for block in (f"${name}", *blocks_of(table), "")]


def sums_of_products(fit: Fit) -> SSCP:
    check_square("a matrix of sums of products", fit.n_responses, "Fit fewer responses.")
    regression, error = model_effects(fit).T @ model_effects(fit), fit.error_sscp
    return SSCP(*(square(part, fit.design.responses) for part in (regression + error, regression, error)))


def manova_blocks(fit: Fit) -> list[Block]:
    effects, digits = term_effects(fit), current().digits
    names, df = list(effects), [len(rows) for rows in effects.values()]
    squares = [column_squares(rows) for rows in effects.values()]
    if fit.df_residual:
        names, df, squares = [*names, "Residuals"], [*df, fit.df_residual], [*squares, fit.rss]
    texts, m = format_numbers(zap_small(np.ravel(squares).tolist(), digits), digits), fit.n_responses
    if not effects:  # with no terms, R formats each sum on its own
        texts = _each_alone(fit.rss)
    cells = [[*texts[place * m : (place + 1) * m], str(one)] for place, one in enumerate(df)]
    grid = Grid([*fit.design.responses, "Deg. of Freedom"], names, cells)
    blocks: list[Block] = ["Call:", f"   {fit.call}", "", "Terms:", grid, ""]
    if fit.df_residual:
        blocks.append(f"Residual standard errors: {' '.join(_each_alone(np.sqrt(fit.variances)))}")
    if fit.aliased:
        blocks.append(f"{len(fit.aliased)} out of {fit.design.n_columns} effects not estimable")
    if effects:
        r = fit.solution.triangle.r
        is_balanced = (np.abs(np.triu(r, 1)) <= 1e-8 * column_norms(r)).all()
        blocks.append(f"Estimated effects {'are balanced' if is_balanced else 'may be unbalanced'}")
    return [*blocks, *filter(None, [missing_note(fit)])]


def _each_alone(values: FloatArray) -> list[str]:
    return [format_numbers([value], current().digits)[0] for value in values.tolist()]
