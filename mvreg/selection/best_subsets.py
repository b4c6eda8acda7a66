"""The best subsets of a model's terms, ranked by a criterion."""

from __future__ import annotations

from functools import partial
from itertools import chain
from math import log
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from mvreg.errors import MvregError
from mvreg.fitting.fit import Fit
from mvreg.fitting.verbs import Model, answers, fit_of, verb
from mvreg.formulas.terms import term_label
from mvreg.inference.estimates.likelihood import n_parameters, normal_log_likelihood
from mvreg.inference.hypotheses.multivariate_tests import error_root
from mvreg.printing.frames import Table, as_kind, new_table
from mvreg.printing.layouts import MatrixLayout
from mvreg.printing.progress import progress
from mvreg.selection.branching import BranchAndBound, Cost
from mvreg.selection.drop1_add1 import require_error
from mvreg.selection.pool import Pool
from mvreg.selection.record import selected
from mvreg.selection.scopes import Scope
from mvreg.settings import choice, whole_number

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from mvreg.plots.canvas import Size

CRITERIA = ("BIC", "AIC", "adjr2", "Cp")
MAX_TERMS = 30


@answers("plot")
class Subsets(Table):
    """The best models of each size, with the best of all first.

    The columns are `size`, the number of terms; `rank`, the number of coefficients; the criterion;
    and `terms`.
    """

    _metadata: ClassVar[list[str]] = [*Table._metadata, "_best", "_criterion"]
    _best: Any
    _criterion: str

    @property
    def best(self) -> Any:
        """The first model, as a `LinearModel`."""
        return self._best

    def plot(self, *, ax: Axes | None = None, figsize: Size | None = None) -> Figure:
        """Draw the criterion against the number of terms. Cp has a line where it equals the rank.

        Returns
        -------
        Figure
            One panel, in which the chosen model is marked.
        """
        from mvreg.plots.paths import draw_subsets

        sizes, scores, ranks = self[["size", self._criterion, "rank"]].to_numpy(dtype=float).T
        reference = ranks if self._criterion == "Cp" else None
        return draw_subsets(sizes, scores, reference, self._criterion, self["terms"].iloc[0], ax, figsize)


def _cost(pool: Pool, criterion: str) -> Cost:
    """The criterion as a function of log det E and the rank. Adjusted R² is negated: lower is better."""
    fit = pool.fit
    m = pool.fit.n_responses
    if criterion in ("AIC", "BIC"):
        penalty = 2 if criterion == "AIC" else log(fit.n)
        return lambda log_det, rank: (
            penalty * n_parameters(rank, m)
            - 2 * normal_log_likelihood(fit.n, fit.counts.log_weights, log_det, m)
        )
    if m > 1:
        raise MvregError(f"{criterion} is for one response. With {m}, use 'BIC' or 'AIC'.")
    if criterion == "Cp":
        return lambda log_det, rank: np.exp(log_det) / fit.variances[0] - fit.n + 2 * rank
    null = pool.score([])
    return lambda log_det, rank: np.exp(log_det - null.log_det) * null.df_residual / (fit.n - rank) - 1


@verb
def best_subsets(model: Model, /, criterion: str = "BIC", n_best: int = 1) -> Subsets:
    """The best model of each size among this model's terms, found exactly, and ranked.

    Parameters
    ----------
    criterion : {"BIC", "AIC", "adjr2", "Cp"}
        The last two are for one response.
    n_best : int
        How many models of each size to keep.

    Returns
    -------
    Table
        With `.best`, the first model, and `.plot()`.

    References
    ----------
    Furnival and Wilson (1974), Regressions by leaps and bounds, Technometrics 16.

    Examples
    --------
    >>> lm("mpg ~ .", mtcars).best_subsets().head(3)
      size rank      BIC terms
    1    3    4 161.4481 wt + qsec + am
    2    2    3 161.8730 cyl + wt
    3    4    5 163.1218 hp + wt + qsec + am
    """
    criterion = choice("criterion", criterion, CRITERIA)
    best = _search(criterion, whole_number("n_best", n_best, 1), fit_of(model))
    table = best.chosen_by("best_subsets").path.copy()
    return as_kind(Subsets, table, _best=type(model)(best), _criterion=criterion)


def _search(criterion: str, n_best: int, fit: Fit) -> Fit:
    """The fit of the best model of all, whose record holds the ranking."""
    formula = fit.design.formula
    terms = formula.expanded.terms
    if len(terms) > MAX_TERMS:
        raise MvregError(
            f"best_subsets takes up to {MAX_TERMS} terms, and the model has {len(terms)}: use step or lasso."
        )
    require_error(fit, "best_subsets", "use stepwise('forward') or lasso")
    error_root(fit)  # the whole model bounds the search, so it must not fit exactly
    pool = Pool(fit)
    search = BranchAndBound(pool, terms, _cost(pool, criterion), n_best)
    with progress("best_subsets", "branches") as advance:
        search.run(advance)
    # Rounded, so that a model is not outranked by itself with an aliased term.
    found = sorted(chain(*search.found), key=lambda one: (round(one.cost, 8), len(one.members)))
    chosen = [[terms[index] for index in one.members] for one in found]
    columns = {
        "size": list(map(len, chosen)),
        "rank": [one.score.rank for one in found],
        criterion: [0.0 - one.cost if criterion == "adjr2" else one.cost for one in found],
        "terms": [" + ".join(map(term_label, some)) or str(int(fit.design.intercept)) for some in chosen],
    }
    rows = range(1, len(found) + 1)
    layout = MatrixLayout(is_frame=True, flush_left=("terms",))
    table = new_table(columns, rows, layout=layout)
    procedure = partial(_search, criterion, n_best)
    return selected(pool, Scope((), terms), formula.with_terms(chosen[0]), table, procedure)
