"""Sequential (type I) analyses of variance: each term after those before it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mvreg.arrays import FloatArray
from mvreg.fit import Fit
from mvreg.formulas.terms import term_label
from mvreg.inference.distributions import f_tail
from mvreg.inference.multivariate import TESTS, column_names, error_root
from mvreg.inference.shaping import PerResponse, missing_note
from mvreg.inference.summaries import warn_if_perfect
from mvreg.printing.frames import Table, new_table
from mvreg.printing.layouts import Tests, anova_digits, table_digits
from mvreg.settings import choice

TITLE = ("Analysis of Variance Table", "")
_COLUMNS = ("Df", "Sum Sq", "Mean Sq", "F value", "Pr(>F)")


def term_effects(fit: Fit, *, intercept: bool = False) -> dict[str, FloatArray]:
    """The rows of Q'Y that belong to each term. A term whose columns are all aliased is left out."""
    effects = {}
    for term, span in fit.design.columns_by_term.items():
        start, stop = np.searchsorted(fit.solution.kept, [span.start, span.stop])
        if stop > start and (term or intercept):
            effects[term_label(term)] = fit.solution.triangle.qty[start:stop]
    return effects


def chosen_test(fit: Fit, test: str | None, univariate: Sequence[str] = ("F",)) -> str:
    """The test that was asked for; by default F for one response and Pillai's for many."""
    choices = (*(univariate if fit.n_responses == 1 else ()), *TESTS)
    return choices[0] if test is None else choice("test", test, choices)


def sequential_table(fit: Fit, test: str | None) -> Table:
    if (test := chosen_test(fit, test)) != "F":
        return multivariate_table(fit, test, TITLE, intercept=True)
    warn_if_perfect(fit, "its F tests are unreliable", 1e-20)
    return _univariate_table(fit, 0, Tests((*TITLE, f"Response: {fit.design.responses[0]}")))


def _univariate_table(fit: Fit, response: int, layout: Tests) -> Table:
    effects = {label: rows[:, response] for label, rows in term_effects(fit).items()}
    df = np.array([*map(len, effects.values()), fit.df_residual])
    squares = np.array([*(rows @ rows for rows in effects.values()), fit.rss[response]])
    with np.errstate(all="ignore"):
        means = squares / df
        f = np.append(means[:-1] / means[-1], np.nan)
    undefined = {(label, column) for label in effects for column in _COLUMNS} | {("Residuals", "Mean Sq")}
    columns = dict(zip(_COLUMNS, (df, squares, means, f, f_tail(f, df, fit.df_residual))))
    return new_table(columns, [*effects, "Residuals"], layout=replace(layout, undefined=undefined))


def multivariate_table(fit: Fit, test: str, heading: tuple[str, ...], *, intercept: bool) -> Table:
    effects, error, names = term_effects(fit, intercept=intercept), error_root(fit), column_names(test)
    rows = [[len(rows), *error.against_effects(rows).row(test)] for rows in effects.values()]
    rows.append([fit.df_residual, *[np.nan] * len(names)])
    return new_table(np.array(rows), [*effects, "Residuals"], ["Df", *names], Tests(heading))


def tables_by_response(fit: Fit) -> PerResponse:
    # R gives a list of these one more digit than one alone, and keeps room for the intercept's label.
    digits = table_digits if fit.n_responses == 1 else anova_digits
    layout = Tests(digits=digits, margin=len(term_label(())) if fit.design.intercept else 0)
    tables = [_univariate_table(fit, place, layout) for place in range(fit.n_responses)]
    if not fit.df_residual:
        tables = [table.iloc[:-1, :3] for table in tables]
    return PerResponse(fit.design.responses, tables, missing_note(fit))
