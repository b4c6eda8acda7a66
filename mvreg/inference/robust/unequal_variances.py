"""Covariances for unequal variances (White, 1980; MacKinnon and White, 1985; Cribari-Neto, 2004)."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial
from math import sqrt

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
    rank = scores.solution.rank
    groups = (
        [[place] for place in range(len(scores.design.responses))] if responses is None else [list(responses)]
    )

    def accumulate(blocks: Iterable[RowBlock]) -> FloatArray:
        meat = np.zeros((len(groups), rank * len(groups[0]), rank * len(groups[0])))
        for block in blocks:
            q, residuals = scores.parts(block)
            residuals *= _root_weights(kind, scores, q, n, frame)
            for total, group in zip(meat, groups):
                u = q * residuals[:, group] if len(group) == 1 else row_products(q, residuals[:, group])
                total += u.T @ u
        return meat

    return np.sum(weighted_rows(scores.design, frame).across(accumulate), axis=0)


def _root_weights(kind: str, scores: Scores, q: FloatArray, n: int, frame: ModelFrame) -> FloatArray | float:
    """√ω, as a column or as one number for all rows."""
    rank = scores.solution.rank
    if kind in ("HC0", "HC1"):
        return sqrt(n / (n - rank)) if kind == "HC1" else 1.0
    hat = leverages(scores.solution, q)[:, None]
    if (hat == 1).any():
        row = _row_of_leverage_one(scores, frame)
        raise MvregError(
            f"{kind} divides by 1 - h, and row '{row}' has a leverage of one. "
            "Use 'HC1', or leave that row out."
        )
    if kind == "HC4":
        return (1 - hat) ** (-np.minimum(n * hat / (rank or 1), 4) / 2)
    return 1 / (1 - hat) if kind == "HC3" else 1 / np.sqrt(1 - hat)


def _row_of_leverage_one(scores: Scores, frame: ModelFrame) -> object:
    rows = weighted_rows(scores.design, frame)
    hat = [leverages(scores.solution, scores.parts(rows.build(part))[0]) for part in rows.parts]
    return frame.with_weight().labels[np.concatenate(hat).argmax()]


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
