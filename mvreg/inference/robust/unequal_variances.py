"""Covariances for unequal variances (White, 1980; MacKinnon and White, 1985; Cribari-Neto, 2004)."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial
from math import sqrt
from typing import Any

import numpy as np

from mvreg.arrays import FloatArray
from mvreg.design.frame import ModelFrame
from mvreg.errors import MvregError
from mvreg.fitting.arrays import weighted_rows
from mvreg.fitting.fit import Fit
from mvreg.fitting.verbs import Model, fit_of, verb
from mvreg.inference.covariance import Classical
from mvreg.inference.leverage import leverages
from mvreg.inference.robust.general import General
from mvreg.inference.robust.matrices import estimated_table
from mvreg.inference.robust.scores import Scores, row_products
from mvreg.printing.frames import Table
from mvreg.settings import choice
from mvreg.solve.blocks import RowBlock
from mvreg.solve.whitening import Whitening

TYPES = ("HC0", "HC1", "HC2", "HC3", "HC4")


@dataclass(frozen=True, eq=False)
class Heteroscedastic(General):
    """G (Σ ωᵢ uᵢuᵢ') G, where the label says which ω. Each part costs one pass over the rows."""

    _meats: dict[tuple[int, ...] | None, FloatArray] = field(default_factory=dict)

    @classmethod
    def of(cls, fit: Fit, kind: str) -> Heteroscedastic:
        return cls(fit, fit.df_residual, kind)

    def blocks(self) -> FloatArray:
        return self._meat(None)

    def joint(self, responses: tuple[int, ...]) -> FloatArray:
        return self.blocks()[0] if self.fit.n_responses == 1 else self._meat(responses)[0]

    def _meat(self, responses: tuple[int, ...] | None) -> FloatArray:
        if responses not in self._meats:
            fit = self.fit
            job = partial(_sum_over_rows, Scores.of(fit), self.label, fit.n, responses)
            self._meats[responses] = fit.rows.fold(fit.design, job, np.add)
        return self._meats[responses]


def _sum_over_rows(
    scores: Scores, kind: str, n: int, responses: tuple[int, ...] | None, frame: ModelFrame
) -> FloatArray:
    """Σ ωᵢ uᵢuᵢ' as a stack of matrices: one for each response, or one for `responses` jointly."""
    n_responses = len(scores.design.responses)
    groups = [[place] for place in range(n_responses)] if responses is None else [list(responses)]
    rows = weighted_rows(scores.design, frame)
    whitening = Whitening.of(scores.solution, rows)

    def accumulate(blocks: Iterable[RowBlock]) -> list[Any]:
        totals: list[Any] = [0] * len(groups)
        for block in blocks:
            z = whitening.coordinates(block)
            residuals = scores.residuals(block) * _root_weights(kind, whitening, z, n)
            for place, group in enumerate(groups):
                u = row_products(z, residuals[:, group])
                totals[place] += u.T @ u
        return totals

    if not len(rows):
        size = scores.solution.rank * len(groups[0])
        return np.zeros((len(groups), size, size))
    try:
        by_thread = whitening.fitted_to(rows).across(accumulate)
    except _LeverageOne:
        hat = [leverages(whitening, whitening.coordinates(rows.build(part))) for part in rows.parts]
        row = frame.with_weight().labels[np.concatenate(hat).argmax()]
        raise MvregError(
            f"{kind} divides by 1 - h, and row '{row}' has a leverage of one. "
            "Use 'HC1', or leave that row out."
        ) from None
    return np.array([whitening.on_q(sum(totals)) for totals in zip(*by_thread)])


class _LeverageOne(Exception):
    """A block has a row that the fit passes through."""


def _root_weights(kind: str, whitening: Whitening, z: Any, n: int) -> FloatArray | float:
    """√ω, as a column or as one number for all rows."""
    rank = whitening.solution.rank
    if kind in ("HC0", "HC1"):
        return sqrt(n / (n - rank)) if kind == "HC1" else 1.0
    hat = leverages(whitening, z)[:, None]
    if (hat == 1).any():
        raise _LeverageOne
    if kind == "HC4":
        return (1 - hat) ** (-np.minimum(n * hat / (rank or 1), 4) / 2)
    return 1 / (1 - hat) if kind == "HC3" else 1 / np.sqrt(1 - hat)


@verb
def vcovHC(model: Model, /, type: str = "HC3") -> Table:
    """The covariance of the coefficients when the errors' variances are unequal, as in R's sandwich package.

    To use it, give its type as `vcov=` to `summary`, `confint` or a test. Aliased coefficients are left out.

    Parameters
    ----------
    type : {"HC3", "HC0", "HC1", "HC2", "HC4", "const"}
        What each squared residual is multiplied by, for leverage h: 1/(1 - h)²; 1; n over the residual
        degrees of freedom; 1/(1 - h); or a power of that which rises with h. `"const"` is classical.

    Examples
    --------
    >>> lm("dist ~ speed", cars).vcovHC()
                (Intercept)      speed
    (Intercept)   35.186291 -2.3898767
    speed         -2.389877  0.1827881
    """
    fit = fit_of(model)
    kind = "HC0" if type == "HC" else choice("type", type, (*TYPES, "const"))
    return estimated_table(Classical.of(fit) if kind == "const" else Heteroscedastic.of(fit, kind))
