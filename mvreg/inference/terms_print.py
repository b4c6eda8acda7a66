"""How R prints a `manova`: the sums of squares of each term."""

from __future__ import annotations

import numpy as np

from mvreg.arrays import FloatArray
from mvreg.fitting.fit import Fit
from mvreg.inference.sequential import term_effects
from mvreg.inference.shaping import missing_note
from mvreg.printing.grids import Block, Grid
from mvreg.printing.numbers import format_numbers, zap_small
from mvreg.settings import current
from mvreg.solve.kernels import column_norms, column_squares


def manova_blocks(fit: Fit) -> list[Block]:
    effects = term_effects(fit)
    digits = current().digits
    names = list(effects)
    df = [len(rows) for rows in effects.values()]
    squares = [column_squares(rows) for rows in effects.values()]
    if fit.df_residual:
        names = [*names, "Residuals"]
        df = [*df, fit.df_residual]
        squares = [*squares, fit.rss]
    texts = format_numbers(zap_small(np.ravel(squares).tolist(), digits), digits)
    m = fit.n_responses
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
