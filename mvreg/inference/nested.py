"""The analysis of variance across models."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise, product

import numpy as np

from mvreg.arrays import FloatArray
from mvreg.design.blocks import model_rows
from mvreg.design.frame import ModelFrame
from mvreg.errors import MvregError, listing, warn
from mvreg.fitting.fit import Fit
from mvreg.inference.distributions import chi_squared_tail, f_tail
from mvreg.inference.roots import TESTS, column_names, error_root
from mvreg.inference.sequential import TITLE, chosen_test
from mvreg.language.deparse import wrap
from mvreg.printing.frames import Table, new_table
from mvreg.printing.layouts import TestsLayout
from mvreg.solve.kernels import column_norms, column_squares
from mvreg.solve.rank import drop_aliased
from mvreg.solve.triangle import Triangle

_SAMPLE_ROWS = 2_000


def formula_lines(fit: Fit) -> str:
    return "\n".join(wrap(fit.design.formula.node))


def comparison_table(fits: Sequence[Fit], test: str | None) -> Table:
    test = chosen_test(fits[0], test, ("F", "Chisq"))
    nested = [_check_pair(*pair, number) for number, pair in enumerate(pairwise(fits), 1)]
    width = len(str(len(fits)))
    heading = (
        *TITLE,
        *(f"Model {number:{width}}: {formula_lines(fit)}" for number, fit in enumerate(fits, 1)),
    )
    if test in TESTS:
        return _multivariate(fits, nested, test, heading)
    return rss_table([fit.df_residual for fit in fits], [fit.rss[0] for fit in fits], heading, test)


def rss_table(
    df: Sequence[int],
    rss: Sequence[float],
    heading: tuple[str, ...],
    test: str = "F",
    gain: float | None = None,
) -> Table:
    """Each model against the one before, scaled by the largest model's variance.

    Of two models, the `gain` may be known more exactly than their sums of squares would give it.
    """
    gained_df = -np.diff(df, prepend=np.nan)
    gained = -np.diff(rss, prepend=np.nan) if gain is None else np.array([np.nan, gain])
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


def _multivariate(fits: Sequence[Fit], nested: Sequence[bool], test: str, heading: tuple[str, ...]) -> Table:
    error = error_root(min(fits, key=lambda fit: fit.df_residual))
    names = column_names(test)
    rows = [[fits[0].df_residual, np.nan, _generalised_variance(fits[0]), *[np.nan] * len(names)]]
    for (before, fit), is_nested in zip(pairwise(fits), nested):
        change = fit.df_residual - before.df_residual
        hypothesis = np.sign(change) * (fit.error_sscp - before.error_sscp)
        roots = error.against_matrix(hypothesis, abs(change), nested=is_nested)
        rows.append([fit.df_residual, change, _generalised_variance(fit), *roots.row(test)])
    columns = ["Res.Df", "Df", "Gen.var.", *names]
    return new_table(np.array(rows), map(str, range(1, len(fits) + 1)), columns, TestsLayout(heading))


def _generalised_variance(fit: Fit) -> float:
    """The m-th root of det S. S may be nearly singular, if the model lacks a strong effect."""
    return float(np.exp(np.linalg.slogdet(fit.error_covariance)[1] / fit.n_responses))


def _check_pair(first: Fit, second: Fit, number: int) -> bool:
    """Refuse models that cannot be compared, warn if they are not nested, and say whether they are."""
    _check_comparable(first, second)
    if not (nested := _is_nested(*sorted((first, second), key=lambda fit: fit.rank))):
        warn(f"models {number} and {number + 1} are not nested, so the test between them is not valid.")
    return nested


def _check_comparable(first: Fit, second: Fit) -> None:
    if first.design.responses != second.design.responses:
        raise MvregError(
            f"the models have different responses: {listing(first.design.responses)} "
            f"against {listing(second.design.responses)}."
        )
    if first.n != second.n:
        raise MvregError(
            f"the models were fitted to different rows: one uses {first.n} and another {second.n}."
        )
    ours = _response_squares(first)
    theirs = _response_squares(second)
    if ours is not None and theirs is not None and not np.allclose(ours, theirs, rtol=1e-9, atol=0):
        raise MvregError(f"the models each use {first.n} rows, but not the same rows, responses or weights.")


def _response_squares(fit: Fit) -> FloatArray | None:
    """Σ w y², a fingerprint of the rows that the triangle gives for free, unless an offset has changed y."""
    if not fit.design.has_offset:
        return column_squares(fit.triangle.qty) + fit.triangle.squares
    if (frame := fit.rows.frame) is None:
        return None
    y = frame.response()
    weights = frame.weights()
    return column_squares(y) if weights is None else weights @ y**2


def _is_nested(small: Fit, large: Fit) -> bool:
    """Whether `large` can fit whatever `small` can.

    Terms alone would miss that `x` lies within `factor(x)` or `poly(x, 3)`, so the columns are compared, on a
    sample of rows whose size does not grow with n. Nested models always pass.
    """
    has_offset = small.design.has_offset or large.design.has_offset
    if set(small.design.coded) <= set(large.design.coded) and not has_offset and _same_columns(small, large):
        return True
    if small.rows.frame is not None and large.rows.frame is not None:
        size = _SAMPLE_ROWS + 2 * large.design.n_columns
        inner = small.rows.frame.with_weight().thinned(size)
        outer = large.rows.frame.with_weight().thinned(size)
        if np.array_equal(inner.response(), outer.response()):
            shift = _offset(inner) - _offset(outer)
            x = np.hstack([model_rows(large.design, outer), model_rows(small.design, inner), shift])
            kept, _ = drop_aliased(Triangle.empty(x.shape[1], 1).fold(x, np.zeros((len(x), 1))), 1e-7)
            return not (kept >= large.design.n_columns).any()
    terms = [set(term) for term in large.design.columns_by_term]
    return all(any(set(term) <= other for other in terms) for term in small.design.columns_by_term)


def _same_columns(small: Fit, large: Fit) -> bool:
    """Whether columns of the same names hold the same numbers, to judge by X'Y. The data may have changed."""
    if -1 in (places := small.design.places_in(large.design)):
        return False
    inner = small.triangle
    outer = large.triangle
    differences = inner.r.T @ inner.qty - outer.r[:, places].T @ outer.qty
    sizes = np.outer(column_norms(inner.r), np.sqrt(column_squares(inner.qty) + inner.squares))
    return bool((np.abs(differences) <= 1e-9 * sizes).all())


def _offset(frame: ModelFrame) -> FloatArray:
    offset = frame.offset()
    return np.zeros((len(frame), 1)) if offset is None else offset
