"""The analysis of variance across models."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise, product

import numpy as np

from mvreg.arrays import FloatArray
from mvreg.fitting.fit import Fit
from mvreg.inference.distributions import chi_squared_tail, f_tail
from mvreg.inference.nesting import check_pair, error_fall
from mvreg.inference.roots import TESTS, column_names, error_root
from mvreg.inference.sequential import TITLE, chosen_test
from mvreg.language.deparse import wrap
from mvreg.printing.frames import Table, new_table
from mvreg.printing.layouts import TestsLayout


def formula_lines(fit: Fit) -> str:
    return "\n".join(wrap(fit.design.formula.node))


def comparison_table(fits: Sequence[Fit], test: str | None) -> Table:
    test = chosen_test(fits[0], test, ("F", "Chisq"))
    nested = [check_pair(*pair, number) for number, pair in enumerate(pairwise(fits), 1)]
    falls = [error_fall(*pair, is_nested) for pair, is_nested in zip(pairwise(fits), nested)]
    width = len(str(len(fits)))
    heading = (
        *TITLE,
        *(f"Model {number:{width}}: {formula_lines(fit)}" for number, fit in enumerate(fits, 1)),
    )
    if test in TESTS:
        return _multivariate(fits, nested, falls, test, heading)
    return rss_table(
        [fit.df_residual for fit in fits],
        [fit.rss[0] for fit in fits],
        heading,
        test,
        gains=[fall[0, 0] for fall in falls],
    )


def rss_table(
    df: Sequence[int],
    rss: Sequence[float],
    heading: tuple[str, ...],
    test: str = "F",
    *,
    gains: Sequence[float],
) -> Table:
    """Each model against the one before, scaled by the largest model's variance.

    `gains` holds each fall in the residual sum, which is known more exactly than a subtraction would give it.
    """
    gained_df = -np.diff(df, prepend=np.nan)
    gained = np.array([np.nan, *gains])
    largest = int(np.argmin(df))
    with np.errstate(all="ignore"):
        f = gained / gained_df / (np.float64(rss[largest]) / df[largest])
    f[(gained_df == 0) | (f < 0)] = np.nan
    columns = {"Res.Df": df, "RSS": rss, "Df": gained_df, "Sum of Sq": gained}
    if test == "F":
        columns |= {"F": f, "Pr(>F)": f_tail(f, abs(gained_df), df[largest])}
    else:
        columns["Pr(>Chi)"] = chi_squared_tail(f * abs(gained_df), abs(gained_df))
    rows = [str(number) for number in range(1, len(df) + 1)]
    tested = [] if df[largest] else [row for row, change in zip(rows[1:], gained_df[1:]) if change]
    return new_table(columns, rows, layout=TestsLayout(heading, undefined=set(product(tested, columns))))


def _multivariate(
    fits: Sequence[Fit],
    nested: Sequence[bool],
    falls: Sequence[FloatArray],
    test: str,
    heading: tuple[str, ...],
) -> Table:
    error = error_root(min(fits, key=lambda fit: fit.df_residual))
    names = column_names(test)
    rows = [[fits[0].df_residual, np.nan, _generalised_variance(fits[0]), *[np.nan] * len(names)]]
    for (before, fit), is_nested, fall in zip(pairwise(fits), nested, falls):
        change = fit.df_residual - before.df_residual
        hypothesis = -np.sign(change) * fall
        roots = error.against_matrix(hypothesis, abs(change), nested=is_nested)
        rows.append([fit.df_residual, change, _generalised_variance(fit), *roots.row(test)])
    columns = ["Res.Df", "Df", "Gen.var.", *names]
    return new_table(np.array(rows), map(str, range(1, len(fits) + 1)), columns, TestsLayout(heading))


def _generalised_variance(fit: Fit) -> float:
    """The m-th root of det S. S may be nearly singular, if the model lacks a strong effect."""
    return float(np.exp(np.linalg.slogdet(fit.error_covariance)[1] / fit.n_responses))
