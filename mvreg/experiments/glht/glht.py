"""R's `glht`: several combinations K β of the coefficients, with tests and intervals that hold together.

Each has t = (k'b - m) / √(k'Vk). The single-step p-value of one is the chance that the largest of all the |t|
exceeds its own, under the multivariate t distribution with the correlations of K V K'.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mvreg.arrays import FloatArray
from mvreg.errors import MvregError
from mvreg.experiments import letters
from mvreg.experiments.glht.linfct import Hypotheses, read_linfct
from mvreg.experiments.glht.tables import (
    Heading,
    estimates_table,
    intervals_table,
    letters_table,
    tests_table,
)
from mvreg.experiments.means.estimands import without_rounding
from mvreg.fitting.verbs import Model, answers, fit_of, verb
from mvreg.inference.covariance.vcov import Covariance
from mvreg.inference.covariance.vcov_argument import covariance_of
from mvreg.inference.distributions import t_two_sided
from mvreg.inference.hypotheses.largest_t import LargestSignedT
from mvreg.inference.hypotheses.multiplicity import Family
from mvreg.inference.hypotheses.p_adjust import METHODS, adjusted
from mvreg.inference.shaping import PerResponse, require_residual_df, square
from mvreg.inference.summaries.statistics import warn_if_perfect
from mvreg.keywords import checking_keywords
from mvreg.plots.canvas import Size
from mvreg.printing.frames import Table, Vector, new_table, new_vector
from mvreg.printing.grids import Block
from mvreg.printing.reports import Report, blocks_of
from mvreg.settings import choice, chosen_alternative, non_negative, probability

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SIGNS = {"two.sided": 0, "less": -1, "greater": 1}


@verb
def glht(
    model: Model, /, linfct: Any = None, *, rhs: Any = None, alternative: str | None = None, vcov: Any = None
) -> GeneralHypotheses | HypothesesByResponse:
    """A family of linear hypotheses, for simultaneous tests and intervals, as in R's multcomp package.

    Parameters
    ----------
    linfct : dict, str, list of str or matrix, optional
        R's `mcp` is a dict, as in `{"tension": "Tukey"}`. For each factor it has `"Tukey"` for all the pairs,
        `"Dunnett"` against the first level, `"Sequen"`, `"GrandMean"`, or equations or a matrix in the
        levels. Otherwise give equations in the coefficients, or a matrix with a column for each. By default
        each coefficient is tested.
    rhs : float or list of float, optional
        What the rows of a matrix are said to equal; by default zero.
    alternative : {"two.sided", "less", "greater"}, optional
        Equations with `<=` or `>=` state their own.
    vcov : str, matrix or function, optional
        A robust covariance: `"HC0"` to `"HC4"`, `"~ firm"` for clusters, a matrix, or a function of the fit.

    Returns
    -------
    GeneralHypotheses
        It has `.summary()`, `.confint()`, `.cld()`, `.coef()`, `.vcov()` and `.plot()`. Many responses each
        have a family of their own.

    References
    ----------
    Hothorn, T., Bretz, F. and Westfall, P. (2008). Simultaneous inference in general parametric models.
    Biometrical Journal 50, 346-363.

    Examples
    --------
    >>> tests = lm("weight ~ group", PlantGrowth).glht({"group": "Dunnett"}).summary()
    >>> tests["Pr(>|t|)"].round(3).tolist()
    [0.323, 0.153]
    """
    fit = fit_of(model)
    require_residual_df(fit, "glht")
    hypotheses = read_linfct(fit, linfct)
    combinations = hypotheses.combinations
    combinations.check_estimable(fit)
    if rhs is not None:
        combinations = combinations.equal_to(rhs, fit.design.responses, "rhs")
    side = hypotheses.alternative or "two.sided"
    if alternative is not None:
        side = chosen_alternative(alternative)
        if hypotheses.alternative not in (None, side):
            raise MvregError(
                f"the inequalities have the alternative '{hypotheses.alternative}', not '{side}'."
            )
    warn_if_perfect(fit, "its tests are unreliable", 1e-20)
    covariance = covariance_of(model, vcov)
    errors = covariance.standard_errors(combinations.weights)
    estimates = without_rounding(combinations.estimates(fit), errors)
    constants = np.broadcast_to(combinations.constants, estimates.shape)
    each = [
        GeneralHypotheses(_Estimated(model, hypotheses, side, covariance, index, *columns))
        for index, columns in enumerate(zip(estimates.T, errors.T, constants.T))
    ]
    return each[0] if fit.n_responses == 1 else HypothesesByResponse(fit.design.responses, each)


@dataclass(frozen=True, eq=False)
class _Estimated:
    """The hypotheses about one response, with their estimates."""

    model: Model
    hypotheses: Hypotheses
    alternative: str
    covariance: Covariance
    response: int
    estimates: FloatArray
    errors: FloatArray
    constants: FloatArray

    @property
    def t(self) -> FloatArray:
        return self.covariance.t_tests(self.estimates - self.constants, self.errors)[0]

    @cached_property
    def _family(self) -> Family:
        return Family.of("mvt", self.covariance, self.hypotheses.combinations.weights, self.response)

    @cached_property
    def _one_sided(self) -> LargestSignedT:
        root = self._family.root
        return LargestSignedT.of_root(np.ones((1, 1)) if root is None else root, self.covariance.df)

    def p_values(self, test: str) -> FloatArray:
        sign = _SIGNS[self.alternative]
        if test == "single-step":
            return self._one_sided.tail(sign * self.t) if sign else self._family.p_values(self.t)
        single = t_two_sided(self.t, self.covariance.df)
        if sign:
            single = np.where(sign * self.t > 0, single / 2, 1 - single / 2)
        return adjusted(single, "none" if test == "univariate" else test)

    def multiplier(self, level: float, *, is_joint: bool) -> float:
        if not _SIGNS[self.alternative]:
            return self._family.multiplier(level) if is_joint else self.covariance.multiplier(level)
        alone = LargestSignedT.of_root(np.ones((1, 1)), self.covariance.df)
        return (self._one_sided if is_joint else alone).quantile(level)


@answers("summary", "confint", "coef", "vcov", "plot", "cld")
class GeneralHypotheses(Report):
    """The hypotheses from `glht`, with their estimates."""

    def __init__(self, estimated: _Estimated) -> None:
        self._estimated = estimated
        hypotheses = estimated.hypotheses
        self._heading = Heading(
            hypotheses, estimated.constants, estimated.alternative, str(estimated.covariance.fit.call)
        )

    def _as_frame(self) -> pd.DataFrame:
        return estimates_table(self._heading, self._estimated.estimates)

    def _blocks(self) -> Sequence[Block]:
        return blocks_of(estimates_table(self._heading, self._estimated.estimates))

    def _r_parts(self) -> dict[str, Any]:
        """The parts of R's list, in its order, for a page of R that reads them."""
        found = self._estimated
        hypotheses = found.hypotheses
        fit = found.covariance.fit
        kept = fit.solution.kept
        parts = {
            "model": found.model,
            "linfct": new_table(
                hypotheses.combinations.weights[:, kept], hypotheses.combinations.labels, fit.kept_names
            ),
            "rhs": found.constants,
            "coef": new_vector(fit.solution.coefficients[:, found.response], fit.kept_names),
            "vcov": square(found.covariance.of_response(found.response), fit.kept_names),
            "df": found.covariance.df,
            "alternative": found.alternative,
            "type": ", ".join(hypotheses.types) or None,
        }
        return parts | ({"focus": list(dict.fromkeys(hypotheses.terms))} if hypotheses.terms else {})

    def summary(self, test: str = "single-step") -> Table:
        """The t test of each hypothesis, with its p-value adjusted for the whole family.

        Parameters
        ----------
        test : str
            `"single-step"` uses the correlations of the estimates, as Tukey's and Dunnett's tests do. Any
            method of `p_adjust` will do too, such as `"holm"`, and `"univariate"` adjusts nothing.

        Returns
        -------
        Table
            The estimate, standard error, t and p-value of each hypothesis.
        """
        found = self._estimated
        test = choice("test", test, ("single-step", "univariate", *METHODS))
        return tests_table(
            self._heading, [found.estimates, found.errors, found.t, found.p_values(test)], test
        )

    def confint(self, level: float = 0.95, *, calpha: Any = "adjusted") -> Table:
        """Intervals that all hold together, with chance `level`.

        Parameters
        ----------
        level : float
        calpha : {"adjusted", "univariate"}, float or function
            The multiplier of the standard errors: that of the family, that of one interval, or your own.
            A function is given these hypotheses and `level`.

        Returns
        -------
        Table
            The columns `Estimate`, `lwr` and `upr`. Its `.plot()` draws them.
        """
        found = self._estimated
        level = probability("level", level)
        calpha = calpha(self, level) if callable(calpha) else calpha
        is_joint = (
            isinstance(calpha, str) and choice("calpha", calpha, ("adjusted", "univariate")) == "adjusted"
        )
        multiplier = (
            found.multiplier(level, is_joint=is_joint)
            if isinstance(calpha, str)
            else non_negative("calpha", calpha)
        )
        sign = _SIGNS[found.alternative]
        low = found.estimates - (np.inf if sign < 0 else multiplier * found.errors)
        high = found.estimates + (np.inf if sign > 0 else multiplier * found.errors)
        quantile = -multiplier if sign > 0 else multiplier
        return intervals_table(
            self._heading, [found.estimates, low, high], quantile, level, is_joint=is_joint
        )

    def coef(self) -> Vector:
        """The estimates of the combinations.

        Returns
        -------
        Vector
            An estimate under the label of each combination.
        """
        return new_vector(self._estimated.estimates, self._estimated.hypotheses.combinations.labels)

    def vcov(self) -> Table:
        """The covariance of the estimates.

        Returns
        -------
        Table
            A row and a column for each combination.
        """
        found = self._estimated
        combinations = found.hypotheses.combinations
        rows = combinations.weights[:, found.covariance.fit.solution.kept]
        return square(rows @ found.covariance.of_response(found.response) @ rows.T, combinations.labels)

    def cld(self, alpha: float = 0.05, *, test: str = "single-step") -> Table:
        """Compact letters for the `"Tukey"` comparisons of one factor: levels share one unless they differ.

        Returns
        -------
        Table
            A row for each level, with its letters in the column `.group`.
        """
        found = self._estimated
        if not found.hypotheses.all_pairs or found.constants.any() or _SIGNS[found.alternative]:
            raise MvregError(
                "letters need the two-sided tests of all the pairs of one factor's levels, "
                "as in glht(fit, {'group': 'Tukey'})."
            )
        ((factor, levels),) = found.hypotheses.all_pairs.items()
        p_values = self.summary(test).to_numpy()[:, -1]
        differs = letters.pair_matrix(p_values < probability("alpha", alpha), len(levels))
        return letters_table(factor, levels, letters.compact_letters(differs))

    @checking_keywords
    def tidy(self, conf_int: bool = False, conf_level: float = 0.95) -> pd.DataFrame:
        """A plain frame of the single-step tests, with broom's columns.

        Parameters
        ----------
        conf_int : bool
            Add the simultaneous intervals at `conf_level`, as `conf_low` and `conf_high`.

        Returns
        -------
        DataFrame
            A row for each hypothesis.
        """
        frame = self.summary().tidy()
        return frame.join(self.confint(conf_level).tidy()[["conf_low", "conf_high"]]) if conf_int else frame

    def plot(self, *, ax: Axes | None = None, figsize: Size | None = None) -> Figure:
        """The simultaneous 95% intervals. For another level, draw the result of `confint`.

        Returns
        -------
        matplotlib Figure
            It has a row for each hypothesis.
        """
        figure: Figure = self.confint().plot(ax=ax, figsize=figsize)
        return figure


@answers("summary", "confint", "cld")
class HypothesesByResponse(PerResponse):
    """The hypotheses from `glht` for each response. `result["hp"]` is those of one, which can be drawn."""

    def _each(self, results: Iterable[Report]) -> PerResponse:
        return PerResponse(self._responses, list(results))

    def summary(self, test: str = "single-step") -> PerResponse:
        """The tests of each response's family, as for one response."""
        return self._each(one.summary(test) for one in self._tables)

    def confint(self, level: float = 0.95, *, calpha: Any = "adjusted") -> PerResponse:
        """The intervals of each response's family, as for one response."""
        return self._each(one.confint(level, calpha=calpha) for one in self._tables)

    def cld(self, alpha: float = 0.05, *, test: str = "single-step") -> PerResponse:
        """The compact letters of each response, as for one response."""
        return self._each(one.cld(alpha, test=test) for one in self._tables)
