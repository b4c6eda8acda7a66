"""Type II and type III analyses of variance, as the car package prints them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from mvreg.arrays import FloatArray
from mvreg.design.contrasts import Indicators
from mvreg.errors import MvregError, listing, warn
from mvreg.fitting.fit import Fit
from mvreg.fitting.verbs import Model, answers, fit_of, verb
from mvreg.formulas.terms import term_label
from mvreg.inference.covariance import Classical
from mvreg.inference.hypotheses import JointTest
from mvreg.inference.linear_hypothesis import ERROR_TITLE, MultivariateTest
from mvreg.inference.robust.choosing import covariance_of
from mvreg.inference.roots import column_names, error_root
from mvreg.inference.sequential import chosen_test
from mvreg.inference.shaping import places_of, require_residual_df, square
from mvreg.inference.statistics import warn_if_perfect
from mvreg.inference.wald import wald_anova
from mvreg.printing.frames import Table, as_kind, new_table
from mvreg.printing.grids import Block
from mvreg.printing.layouts import TestsLayout
from mvreg.printing.reports import Report, blocks_of
from mvreg.settings import choice
from mvreg.solve.rank import gain, loss

_TYPES = {2: "II", "2": "II", "II": "II", 3: "III", "3": "III", "III": "III"}


def chosen_type(fit: Fit, kind: Any) -> str:
    if not isinstance(kind, (int, str, np.integer)) or kind not in _TYPES:
        raise MvregError(f"type must be 2 or 3 ('II' or 'III'), not {kind!r}. anova() gives type I.")
    return _TYPES[kind] if fit.design.formula.expanded.terms else "III"  # car tests a lone intercept so


def marginal_effects(fit: Fit, kind: str) -> dict[str, FloatArray]:
    """Each term's effects: after all others (III), or after all that do not contain it (II)."""
    spans = fit.design.columns_by_term
    if kind == "III":
        _check_type_three(fit)
        return {term_label(term): loss(fit.solution, list(span)) for term, span in spans.items()}
    effects = {}
    for term, span in spans.items():
        if not term:
            continue
        relatives = [other for other in spans if len(other) > len(term) and set(term) < set(other)]
        if fit.aliased:
            others = [
                column
                for other in spans
                if other != term and other not in relatives
                for column in spans[other]
            ]
            effects[term_label(term)] = gain(fit.triangle, others, list(span), fit.tol)
        else:
            first = [column for other in relatives for column in spans[other]]
            effects[term_label(term)] = loss(fit.solution, [*first, *span])[len(first) :]
    return effects


def _check_type_three(fit: Fit) -> None:
    if fit.aliased:
        raise MvregError(
            f"type III tests are not defined when coefficients are aliased, as by an empty cell: "
            f"{listing(fit.aliased)}. Use type=2."
        )
    design = fit.design
    parts = {part for coded in design.coded if len(coded) > 1 for part in coded if design.is_factor(part)}
    treated = sorted(
        part.label for part in parts if not part.full and isinstance(design.coding(part), Indicators)
    )
    if treated:
        warn(
            f"with interactions, type III tests depend on the coding, and treatment contrasts code "
            f"{listing(treated)}. For the usual tests, fit with "
            f"contrasts={dict.fromkeys(treated, 'contr.sum')}."
        )


class MarginalSummary(Report):
    """The matrices and all four tests for each term. `summary["wt"]` gives those of one.

    Attributes
    ----------
    SSPE : Table
        The sums of squares and products for error.
    """

    def __init__(self, kind: str, tests: dict[str, JointTest], error: Table) -> None:
        self._kind = kind
        self._tests = {label: MultivariateTest(test, label) for label, test in tests.items()}
        self.SSPE = error

    def __getitem__(self, term: str) -> MultivariateTest:
        return list(self._tests.values())[places_of([term], list(self._tests), "term")[0]]

    def _as_frame(self) -> pd.DataFrame:
        return pd.concat({label: test.table for label, test in self._tests.items()}, names=["term", "test"])

    def _blocks(self) -> Sequence[Block]:
        blocks: list[Block] = ["", f"Type {self._kind} MANOVA Tests:", "", ERROR_TITLE, *blocks_of(self.SSPE)]
        for label, test in self._tests.items():
            blocks += ["", "-" * 42, " ", f"Term: {label} ", *test._blocks(error=False)]
        return blocks


@answers("summary")
class MarginalTable(Table):
    """A table of type II or III multivariate tests, which has a `summary`."""

    _metadata: ClassVar[list[str]] = [*Table._metadata, "_details"]
    _details: tuple[str, dict[str, JointTest], Table]

    def summary(self) -> MarginalSummary:
        """The sums of squares and products, and all four tests, for each term."""
        return MarginalSummary(*self._details)


@verb
def Anova(
    model: Model,
    /,
    type: int | str = 2,
    test_statistic: str | None = None,
    *,
    test: str | None = None,
    vcov: Any = None,
) -> Table:
    """car's type II or type III tests. For many responses the table has a `.summary()`.

    Parameters
    ----------
    type : {2, 3, "II", "III"}
        Test each term after all that do not contain it, or after all others.
    test_statistic : str, optional
        As `test` in `anova`.
    test : str, optional
        The same, by the shorter name that R allows.
    vcov : str, matrix or function, optional
        A robust covariance: `"HC0"` to `"HC4"`, `"~ firm"` for clusters, a matrix, or a function of the fit.
        Each term then gets a Wald test, jointly across many responses.

    Examples
    --------
    >>> lm("cbind(mpg, hp) ~ wt + factor(cyl)", mtcars).Anova(test_statistic="Wilks")
    <BLANKLINE>
    Type II MANOVA Tests: Wilks test statistic
                Df test stat approx F num Df den Df    Pr(>F)
    wt           1   0.57990   9.7800      2     27 0.0006386 ***
    factor(cyl)  2   0.41654   7.4173      4     54 7.755e-05 ***
    ---
    Signif. codes:  0 '***' 0.001 '**' 0.01 '*' 0.05 '.' 0.1 ' ' 1
    """
    fit = fit_of(model)
    kind = chosen_type(fit, type)
    if test is not None and test_statistic is not None:
        raise MvregError("test and test_statistic are one argument, so give only one of them.")
    test = test_statistic if test is None else test
    require_residual_df(fit, "Anova")
    if vcov is not None:
        choice("with vcov, the test", test or "F", ("F",))
        return wald_anova(covariance_of(model, vcov), kind)
    test = chosen_test(fit, test)
    effects = marginal_effects(fit, kind)
    if test == "F":
        return _univariate(fit, kind, effects)
    error = error_root(fit)
    responses = fit.design.responses
    tests = {label: JointTest(rows, error, responses) for label, rows in effects.items()}
    rows = np.array([[len(one.effects), *one.roots.row(test)] for one in tests.values()])
    if not len(rows):
        raise MvregError("the empty model has no terms to test.")
    layout = TestsLayout(("", f"Type {kind} MANOVA Tests: {test} test statistic"))
    table = new_table(rows, tests, ["Df", *column_names(test, "test stat")], layout)
    return as_kind(MarginalTable, table, _details=(kind, tests, square(error.matrix, responses)))


def _univariate(fit: Fit, kind: str, effects: dict[str, FloatArray]) -> Table:
    warn_if_perfect(fit, "its F tests are unreliable", 1e-20)
    df = np.array([*map(len, effects.values()), fit.df_residual])
    squares = np.array(
        [*(np.square(rows).sum() if len(rows) else np.nan for rows in effects.values()), fit.rss[0]]
    )
    f, p_values = Classical.of(fit).f_tests(np.append(squares[:-1], np.nan), df)
    columns = {"Sum Sq": squares, "Df": df, "F value": f, "Pr(>F)": p_values}
    heading = (f"Anova Table (Type {kind} tests)", "", f"Response: {fit.design.responses[0]}")
    return new_table(columns, [*effects, "Residuals"], layout=TestsLayout(heading))
