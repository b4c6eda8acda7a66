"""What a selected model remembers of the search that chose it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mvreg.errors import MvregError
from mvreg.fit import Fit
from mvreg.formulas.terms import Formula, Term
from mvreg.printing.frames import Table, new_table
from mvreg.printing.layouts import Matrix
from mvreg.selection.pool import Pool, Score
from mvreg.selection.scopes import Scope, without


@dataclass(frozen=True)
class Selection:
    pool: Pool
    scope: Scope
    path: Table
    gaps: tuple[Term, ...]  # margins that a model at the start of a search lacked


def selected(pool: Pool, scope: Scope, formula: Formula, path: Table) -> Fit:
    """The fit of `formula`, with its record. After an earlier search, the scope covers that one's too."""
    start = pool.fit.design.formula.expanded.terms
    earlier = pool.fit.selection
    if earlier is not None:
        lower = without(scope.lower, without(scope.lower, earlier.scope.lower))
        scope = Scope(tuple(lower), (*earlier.scope.upper, *without(scope.upper, earlier.scope.upper)))
    gaps = [gone for gone in without(scope.upper, start) if any(set(gone) < set(term) for term in start)]
    record = Selection(pool, scope, path, (*gaps, *(earlier.gaps if earlier else ())))
    return replace(pool.refit(formula), selection=record)


def selection_of(fit: Fit, what: str) -> Selection:
    if fit.selection is None:
        raise MvregError(f"{what} is for a model that step, stepwise or best_subsets has chosen.")
    return fit.selection


def path_table(moves: Sequence[str], scores: Sequence[Score], last: Mapping[str, Any]) -> Table:
    """The start and each move after it, laid out as the `anova` element of what R's `step` returns."""
    df = np.array([score.df_residual for score in scores])
    columns: dict[str, Any] = {"Step": ["", *moves], "Df": np.diff(df, prepend=np.nan)}
    if len(scores[0].error) == 1:
        rss = np.array([score.rss for score in scores])
        columns |= {"Deviance": np.abs(np.diff(rss, prepend=np.nan)), "Resid. Df": df, "Resid. Dev": rss}
    else:
        columns["Resid. Df"] = df
    return new_table({**columns, **last}, range(1, len(scores) + 1), layout=Matrix(is_frame=True))
