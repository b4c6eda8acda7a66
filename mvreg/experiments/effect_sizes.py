"""The share of the variance that each term explains: η² and ω², with intervals."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mvreg.arrays import FloatArray
from mvreg.errors import MvregError, listing, warn
from mvreg.experiments.effect_size_intervals import Interval, Share
from mvreg.experiments.effect_sizes_layout import EffectSizeLayout
from mvreg.experiments.strata import Strata
from mvreg.fitting.fit import Fit
from mvreg.fitting.verbs import Model, Names, fit_of, generic, verb
from mvreg.formulas.terms import term_label
from mvreg.inference.anova.sequential import term_effects
from mvreg.inference.anova.type_2_and_3 import chosen_type, marginal_effects
from mvreg.inference.hypotheses.multivariate_tests import error_root
from mvreg.inference.shaping import PerResponse, indices_of, one_or_each, require_residual_df
from mvreg.inference.summaries.statistics import warn_if_perfect
from mvreg.keywords import checking_keywords
from mvreg.language.deparse import bare_text
from mvreg.language.parser import parse
from mvreg.language.tree import Call, Name
from mvreg.printing.frames import Table, as_kind, new_table
from mvreg.printing.tidying import tidy_frame
from mvreg.solve.kernels import column_squares


@verb
def eta_squared(
    model: Model | Table,
    /,
    partial: bool = True,
    type: int | str = 1,
    ci: float | None = 0.95,
    alternative: str = "greater",
    *,
    generalized: bool | Names = False,
) -> Table | PerResponse:
    """η², the share of the variance that each term explains, with its interval.

    For many responses, partial η² is Pillai's trace over its greatest possible value. As a function it also
    takes a table from `anova` or `Anova`.

    Parameters
    ----------
    partial : bool
        Take the share of the term's and the error's sums of squares, and not of the total.
    type : {1, 2, 3}
        The sums of squares of `anova`, or of `Anova`.
    ci : float or None
        The level of the interval, which comes from the noncentral F.
    alternative : {"greater", "two.sided", "less"}
        By default the interval is one-sided, as the F test is.
    generalized : bool, str or list of str
        Give the generalised η², whose whole holds the errors of all the strata, so that designs between and
        within subjects can be compared. Name any factors that were observed and not assigned, such as sex:
        their terms then count in the whole too. It takes the place of `partial`.

    Returns
    -------
    Table
        A row for each term, with its share and the limits `CI_low` and `CI_high`.

    References
    ----------
    Steiger, J. H. (2004). Beyond the F test: effect size confidence intervals and tests of close fit in the
    analysis of variance and contrast analysis. Psychological Methods 9, 164-182.

    Olejnik, S. and Algina, J. (2003). Generalized eta and omega squared statistics: measures of effect size
    for some common research designs. Psychological Methods 8, 434-447.

    Examples
    --------
    >>> aov("breaks ~ wool + tension", warpbreaks).eta_squared(alternative="two.sided")
    # Effect Size for ANOVA (Type I)
    Parameter | Eta2 (partial) |       95% CI
    -----------------------------------------
    wool      |           0.06 | [0.00, 0.23]
    tension   |           0.23 | [0.05, 0.41]
    """
    fit = fit_of(model)
    interval = Interval.of(ci, alternative)
    kind, effects = _effects(fit, type, "eta_squared")
    if _is_asked(generalized):
        tables = [
            one.generalized_table(kind, generalized, interval) for one in _Squares.by_response(fit, effects)
        ]
        return one_or_each(fit, tables)
    if partial and fit.n_responses > 1:
        return effect_size_table("Eta2_partial", kind, _pillai_shares(fit, effects), interval)
    tables = [
        squares.table("Eta2", kind, partial, interval) for squares in _Squares.by_response(fit, effects)
    ]
    return one_or_each(fit, tables)


@verb
def omega_squared(
    model: Model | Table,
    /,
    partial: bool = True,
    type: int | str = 1,
    ci: float | None = 0.95,
    alternative: str = "greater",
) -> Table | PerResponse:
    """ω², which is η² with most of its bias removed. A negative estimate is given as zero.

    The arguments are those of `eta_squared`. Many responses each have a table.

    Returns
    -------
    Table
        A row for each term, with its share and the limits `CI_low` and `CI_high`.

    References
    ----------
    Olejnik, S. and Algina, J. (2003). Generalized eta and omega squared statistics: measures of effect size
    for some common research designs. Psychological Methods 8, 434-447.

    Examples
    --------
    >>> aov("weight ~ group", PlantGrowth).omega_squared(alternative="two.sided")
    # Effect Size for ANOVA
    Parameter | Omega2 |       95% CI
    ---------------------------------
    group     |   0.20 | [0.00, 0.43]
    """
    fit = fit_of(model)
    interval = Interval.of(ci, alternative)
    kind, effects = _effects(fit, type, "omega_squared")
    tables = [
        squares.table("Omega2", kind, partial, interval) for squares in _Squares.by_response(fit, effects)
    ]
    return one_or_each(fit, tables)


def _effects(fit: Fit, type: Any, verb: str) -> tuple[str, dict[str, FloatArray]]:
    """The type of the sums of squares, and the effects of each term. An aliased one may have none."""
    require_residual_df(fit, verb)
    warn_if_perfect(fit, "its effect sizes are unreliable", 1e-20)
    if str(type) not in ("1", "2", "3", "I", "II", "III"):
        raise MvregError(f"type must be 1, 2 or 3, not {type!r}.")
    kind = "I" if str(type) in ("1", "I") else chosen_type(fit, type)
    effects = term_effects(fit) if kind == "I" else marginal_effects(fit, kind)
    effects.pop(term_label(()), None)
    if not any(map(len, effects.values())):
        raise MvregError(f"{verb} is about a model's terms, and this one has none to test.")
    _warn_of_aliased([label for label, rows in effects.items() if not len(rows)])
    return kind, effects


def _warn_of_aliased(terms: Sequence[str]) -> None:
    if terms:
        warn(
            f"no effect size is given for {listing(terms)}, as the other terms leave no degrees of "
            "freedom. What they explain counts in no total. alias() shows the dependence."
        )


def effect_size_table(
    name: str,
    kind: str,
    shares: Mapping[Any, Share],
    interval: Interval | None,
    observed: Sequence[str] | None = None,
) -> Table:
    """The table for sums of squares of type `kind`. The keys of `shares` are terms, or (stratum, term)."""
    columns: dict[str, Any] = {name: [share.value for share in shares.values()]}
    if interval is not None:
        columns["CI_low"], columns["CI_high"] = zip(*map(interval.limits, shares.values()))
    table = new_table(columns, pd.Index(list(shares)), layout=EffectSizeLayout(kind, interval, observed))
    return as_kind(_ByStratum, table) if table.index.nlevels > 1 else table


class _ByStratum(Table):
    def tidy(self) -> pd.DataFrame:
        """The effect sizes as a plain frame.

        Returns
        -------
        DataFrame
            A row for each `stratum` and `term`.
        """
        return tidy_frame(self.rename_axis(["stratum", "term"]))


def _pillai_shares(fit: Fit, effects: Mapping[str, FloatArray]) -> dict[str, Share]:
    error = error_root(fit)
    shares = {}
    for label, rows in effects.items():
        if len(rows):
            roots = error.against_effects(rows)
            pillai = roots.pillai()
            shares[label] = Share(pillai.value / roots.s, pillai.df1, pillai.df2)
    return shares


class _Squares(NamedTuple):
    """One response's analysis of variance."""

    terms: Sequence[str]
    df: FloatArray
    squares: FloatArray
    error_df: float
    error_squares: float

    @classmethod
    def by_response(cls, fit: Fit, effects: Mapping[str, FloatArray]) -> list[_Squares]:
        df = np.array([len(rows) for rows in effects.values()], dtype=float)
        squares = np.array([column_squares(rows) for rows in effects.values()]).reshape(-1, fit.n_responses)
        return [cls(list(effects), df, some, fit.df_residual, rss) for some, rss in zip(squares.T, fit.rss)]

    def shares(self, name: str, total: float | None) -> dict[str, Share]:
        """η² or ω² as a share of the `total` sum of squares, or the partial one if there is none."""
        variance = self.error_squares / self.error_df
        explained = self.squares
        whole = self.squares + self.error_squares if total is None else total
        if name == "Omega2":
            n = self.df.sum() + self.error_df + 1
            explained = np.maximum(self.squares - self.df * variance, 0)
            whole = self.squares + (n - self.df) * variance if total is None else total + variance
        with np.errstate(all="ignore"):
            values = explained / whole
        rows = zip(self.terms, values, self.df)
        return {term: Share(value, df, self.error_df) for term, value, df in rows if df}

    def generalized_table(self, kind: str, generalized: Any, interval: Interval | None) -> Table:
        return _generalized_table(kind if len(self.terms) > 1 else "", {"": self}, generalized, interval)

    def table(self, name: str, kind: str, partial: bool, interval: Interval | None) -> Table:
        if partial and len(self.terms) > 1:
            return effect_size_table(f"{name}_partial", kind, self.shares(name, None), interval)
        # For one term the two are the same, and effectsize drops the word and the type.
        shares = self.shares(name, self.squares.sum() + self.error_squares)
        return effect_size_table(name, "" if partial else kind, shares, interval)


def _is_asked(generalized: Any) -> bool:
    """Whether `generalized` is True or names the observed factors, of which there may be none."""
    return pd.api.types.is_list_like(generalized) or bool(generalized)


def _generalized_table(
    kind: str, strata: Mapping[str, _Squares], generalized: Any, interval: Interval | None
) -> Table:
    """Each term's share of itself, all the errors and the terms of the observed factors, as effectsize's."""
    observed = [] if isinstance(generalized, bool | np.bool_) else np.ravel(generalized).tolist()
    # A variable such as factor(sex) may also be named by its column.
    names = {term: _names_in(term) for one in strata.values() for term in one.terms}
    indices_of(observed, list(dict.fromkeys(name for some in names.values() for name in some)), "factor")
    is_observed = {term: not set(observed).isdisjoint(some) for term, some in names.items()}
    rest = sum(
        one.error_squares + one.squares @ [is_observed[term] for term in one.terms] for one in strata.values()
    )
    shares = {
        (name, term) if name else term: Share(
            squares / (rest + squares * (not is_observed[term])), df, one.error_df
        )
        for name, one in strata.items()
        for term, df, squares in zip(one.terms, one.df, one.squares)
        if df and one.error_df
    }
    return effect_size_table("Eta2_generalized", kind, shares, interval, observed)


def _names_in(term: str) -> list[str]:
    return [bare_text(node) for node in parse(term).walk() if isinstance(node, Name | Call)]


def strata_eta_squared(
    strata: Strata, interval: Interval | None, *, partial: bool, generalized: Any
) -> Table | PerResponse:
    """Each term against the error of its stratum. The table's rows are labelled by both."""
    fits = strata.tested
    if not any(fit.df_residual and term_effects(fit) for fit in fits.values()):
        raise MvregError("eta_squared is about a model's terms, and this one has none to test.")
    if _is_asked(generalized):
        by_stratum = [_Squares.by_response(fit, term_effects(fit)) for fit in fits.values()]
        tables = [
            _generalized_table("I", dict(zip(fits, some)), generalized, interval) for some in zip(*by_stratum)
        ]
        return one_or_each(strata.whole, tables)
    totals = sum(column_squares(fit.solution.triangle.qty) + fit.rss for fit in fits.values())
    shares: list[dict[Any, Share]] = [{} for _ in range(strata.whole.n_responses)]
    for name, fit in fits.items():
        if fit.df_residual and (effects := term_effects(fit)):
            for found, squares, total in zip(shares, _Squares.by_response(fit, effects), np.ravel(totals)):
                some = squares.shares("Eta2", None if partial else total)
                found.update({(name, term): share for term, share in some.items()})
    column = "Eta2_partial" if partial else "Eta2"
    return one_or_each(strata.whole, [effect_size_table(column, "I", some, interval) for some in shares])


def _take_tables(verb: str, name: str) -> None:
    """Let a verb take an analysis of variance in place of a model."""

    def of_table(
        table: Table,
        /,
        partial: bool = True,
        ci: float | None = 0.95,
        alternative: str = "greater",
        *,
        generalized: Any = False,
    ) -> Table:
        if not ({"Df", "Sum Sq"} <= set(table.columns) and "Residuals" in table.index):
            raise MvregError(
                f"{verb} takes a model, or a table with 'Df', 'Sum Sq' and a row of 'Residuals'."
            )
        terms = pd.DataFrame(table).drop(["Residuals", term_label(())], errors="ignore")
        error_df, error_squares = table.loc["Residuals", ["Df", "Sum Sq"]]
        if not (error_df and terms["Df"].any()):
            raise MvregError(f"{verb} needs a table with a term and with residual degrees of freedom.")
        df, sums = terms[["Df", "Sum Sq"]].fillna(0).to_numpy().T
        _warn_of_aliased(list(terms.index[df == 0]))
        squares = _Squares(list(terms.index), df, sums, error_df, error_squares)
        stated = re.search(r"Type (I+) tests", "".join(getattr(table._layout, "heading", ())))
        kind = stated[1] if stated else "I"
        if not _is_asked(generalized):
            return squares.table(name, kind, partial, Interval.of(ci, alternative))
        if name != "Eta2":
            raise MvregError("only eta_squared has a generalised form.")
        return squares.generalized_table(kind, generalized, Interval.of(ci, alternative))

    of_table.__name__ = verb
    generic(verb).register(Table, checking_keywords(of_table))


_take_tables("eta_squared", "Eta2")
_take_tables("omega_squared", "Omega2")
