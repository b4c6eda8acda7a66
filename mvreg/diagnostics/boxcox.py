"""Box and Cox's power transformation of each response."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mvreg.arrays import FloatArray
from mvreg.design.frame import RESPONSE
from mvreg.diagnostics.figures.boxcox_plot import power_profiles
from mvreg.errors import DataError, MvregError, warn
from mvreg.expressions.values import Numbers
from mvreg.fitting.arrays import weighted_residuals, weighted_triangle
from mvreg.fitting.fit import Fit
from mvreg.fitting.verbs import Model, answers, fit_of, verb
from mvreg.inference.distributions import chi_squared_quantile, normal_scores
from mvreg.inference.estimates.confint import limit_names
from mvreg.inference.shaping import one_per_response, per_name, require_residual_df
from mvreg.keywords import checking_keywords
from mvreg.printing.frames import Table, Vector, new_table
from mvreg.printing.grids import Block
from mvreg.printing.layouts import MatrixLayout, table_digits
from mvreg.printing.lines import Caption
from mvreg.printing.progress import checkpoint
from mvreg.printing.reports import Report, blocks_of
from mvreg.settings import choice, probability
from mvreg.solve.rank import solve

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from mvreg.plots.canvas import Size

OBJECTIVES = {"loglik": "the profile likelihood", "ppcc": "the correlation with normal quantiles"}
_BATCH_ENTRIES = 8_000_000
_PEAKS_TRIED = 4


def box_cox_of_logs(logs: FloatArray, powers: FloatArray) -> FloatArray:
    """Compute (y^λ - 1)/λ from log y, without losing digits as λ nears zero."""
    from scipy.special import exprel

    return logs * exprel(logs * powers)


@dataclass(frozen=True)
class Profile:
    """How well each power suits one response. All the powers of a batch are fitted at once, as responses."""

    fit: Fit
    logs: FloatArray  # of the response over its geometric mean, on every row of the data
    objective: str

    def __call__(self, powers: FloatArray | float) -> FloatArray:
        powers = np.atleast_1d(powers)
        batches = np.array_split(powers, min(len(powers), 1 + len(powers) * len(self.logs) // _BATCH_ENTRIES))
        with np.errstate(all="ignore"):
            return np.nan_to_num(
                np.concatenate([self._scores(batch) for batch in batches]), nan=-np.inf, neginf=-np.inf
            )

    def _scores(self, powers: FloatArray) -> FloatArray:
        checkpoint()
        fit, frame = self.fit, self.fit.frame("boxcox")
        z = box_cox_of_logs(self.logs[:, None], powers)
        sizes = np.abs(z[frame.with_weight().indices()]).max(axis=0)  # taken out, so that no square overflows
        frame = frame.with_values({RESPONSE: Numbers(np.nan_to_num(z / sizes))})
        design = replace(fit.design, responses=("",) * len(powers))
        solution = solve(weighted_triangle(design, frame), fit.tol)
        if self.objective == "loglik":
            return -fit.n * (np.log(solution.triangle.rss / fit.n) / 2 + np.log(sizes))
        b = fit.by_column(solution.coefficients, 0.0)
        residuals = np.sort(weighted_residuals(design, frame, b), axis=0)
        residuals -= residuals.mean(axis=0)
        quantiles = normal_scores(fit.n)
        return quantiles @ residuals / (np.linalg.norm(quantiles) * np.linalg.norm(residuals, axis=0))


def _maximise(profile: Callable[[Any], FloatArray], grid: FloatArray, scores: FloatArray) -> float:
    """Maximise a profile that may have several peaks, by refining each of the highest on the grid."""
    from scipy.optimize import minimize_scalar

    padded = np.concatenate([[-np.inf], scores, [-np.inf]])
    peaks = np.flatnonzero((scores >= padded[:-2]) & (scores >= padded[2:]) & np.isfinite(scores))
    candidates = [grid[scores.argmax()]]
    for peak in peaks[np.argsort(-scores[peaks])[:_PEAKS_TRIED]]:
        around = grid[max(peak - 1, 0)], grid[min(peak + 1, len(grid) - 1)]
        with np.errstate(all="ignore"):
            climbed = minimize_scalar(
                lambda x: -profile(x)[0], bounds=around, method="bounded", options={"xatol": 1e-8}
            )
        candidates.append(climbed.x)
    return float(candidates[profile(np.array(candidates)).argmax()])


@dataclass(frozen=True)
class Curve:
    """An objective along the grid, and its greatest point."""

    profile: Profile
    grid: FloatArray
    scores: FloatArray
    best: float

    @classmethod
    def of(cls, profile: Profile, grid: FloatArray) -> Curve:
        scores = profile(grid)
        return cls(profile, grid, scores, _maximise(profile, grid, scores))

    def interval(self, level: float) -> tuple[float, float]:
        """The outermost powers that a likelihood ratio test at `level` accepts, within the bounds."""
        from scipy.optimize import brentq

        floor = self.profile(self.best)[0] - chi_squared_quantile(level, 1) / 2
        inside = [self.best, *self.grid[self.scores >= floor]]

        def limit(last: float, beyond: FloatArray) -> float:
            if not len(beyond):
                return last
            return float(brentq(lambda x: max(self.profile(x)[0] - floor, -1e9), last, beyond[0]))

        low = limit(min(inside), self.grid[self.grid < min(inside)][::-1])
        high = limit(max(inside), self.grid[self.grid > max(inside)])
        return low, high


@answers("plot")
class BoxCox(Report):
    """The best power for each response.

    Examples
    --------
    >>> volume = lm("Volume ~ Girth + Height", trees).boxcox().transformed()
    >>> round(lm("volume ~ Girth + Height", trees).summary().r_squared, 4)
    0.9776
    """

    def __init__(self, fit: Fit, objective: str, bounds: Any, level: float) -> None:
        low, high = per_name(bounds, ("the lower bound", "the upper bound"), "bounds")
        if low >= high:
            raise MvregError(f"bounds must rise, and they are {low:g} and {high:g}.")
        self._fit = fit
        self._objective = objective
        self._level = level
        self._logs = log_responses(fit, "boxcox")
        self._log_means = self._logs[fit.frame("boxcox").with_weight().indices()].mean(axis=0)
        n_points = 101 if fit.n > 20_000 else int(np.clip(50 * (high - low), 400, 4_000)) + 1
        grid = np.linspace(low, high, n_points)
        self._curves = [
            Curve.of(Profile(fit, logs, objective), grid) for logs in (self._logs - self._log_means).T
        ]
        for name, curve in zip(fit.design.responses, self._curves):
            if min(curve.best - low, high - curve.best) < 1e-6 * (high - low):
                warn(f"the best power for '{name}' lies on a bound, at {curve.best:.4g}. Try wider bounds.")

    @cached_property
    def _limits(self) -> FloatArray:
        likelihoods = (
            curve
            if self._objective == "loglik"
            else Curve.of(replace(curve.profile, objective="loglik"), curve.grid)
            for curve in self._curves
        )
        return np.array([curve.interval(self._level) for curve in likelihoods])

    @property
    def lambda_(self) -> float | Vector:
        """The best power."""
        return one_per_response(self._fit.design.responses, np.array([curve.best for curve in self._curves]))

    @property
    def interval(self) -> Table:
        """The likelihood interval for the power, whichever the objective. It stops at the bounds."""
        return new_table(self._limits, self._fit.design.responses, limit_names(self._level))

    @property
    def geometric_mean(self) -> float | Vector:
        """The geometric mean, by which the response is divided first."""
        return one_per_response(self._fit.design.responses, np.exp(self._log_means))

    @checking_keywords
    def transformed(self, scaled: bool = True) -> pd.Series | pd.DataFrame:
        """(y^λ - 1)/λ for every row of the data, ready to be the response of a new fit.

        Parameters
        ----------
        scaled : bool
            Divide y by its geometric mean first, as the search did. With an intercept this changes no test,
            and without it a large power can leave few digits of y.

        Returns
        -------
        Series or DataFrame
            The transformed response, with a column for each if there are several.
        """
        with np.errstate(all="ignore"):
            values = box_cox_of_logs(
                self._logs - scaled * self._log_means, np.array([curve.best for curve in self._curves])
            )
        frame = pd.DataFrame(values, self._fit.frame("boxcox").all_labels, list(self._fit.design.responses))
        return frame.iloc[:, 0] if self._fit.n_responses == 1 else frame

    def plot(
        self,
        *,
        responses: str | Sequence[str] | None = None,
        ax: Axes | None = None,
        figsize: Size | None = None,
    ) -> Figure:
        """Draw the objective against the power, with the best power and its likelihood interval.

        Returns
        -------
        Figure
            A panel for each response.
        """
        curves = [(curve.grid, curve.scores, curve.best) for curve in self._curves]
        return power_profiles(
            self._fit, self._objective, curves, self._limits, self._level, responses, ax, figsize
        )

    def _as_frame(self) -> pd.DataFrame:
        values = np.column_stack([[curve.best for curve in self._curves], self._limits])
        return new_table(
            values,
            self._fit.design.responses,
            ["lambda", *limit_names(self._level)],
            MatrixLayout(digits=table_digits),
        )

    def _blocks(self) -> Sequence[Block]:
        title = f"Box-Cox powers that maximise {OBJECTIVES[self._objective]}, with likelihood intervals"
        return [Caption(title), "", *blocks_of(self._as_frame())]


@verb
def boxcox(
    model: Model, /, objective: str = "loglik", bounds: tuple[float, float] = (-2, 2), level: float = 0.95
) -> BoxCox:
    """The power that best suits each response.

    Parameters
    ----------
    objective : {"loglik", "ppcc"}
        Maximise the profile likelihood, or the correlation of the residuals with normal quantiles.
    bounds : pair of float
        The range of powers, all of which is searched.
    level : float
        The confidence level of the likelihood interval.

    Returns
    -------
    BoxCox
        With `.lambda_`, `.interval`, `.transformed()` and `.plot()`.

    References
    ----------
    Box and Cox (1964), An analysis of transformations, Journal of the Royal Statistical Society B 26.

    Examples
    --------
    >>> lm("Volume ~ Girth + Height", trees).boxcox()
    Box-Cox powers that maximise the profile likelihood, with likelihood intervals
           lambda  2.5 % 97.5 %
    Volume 0.3066 0.1176 0.4922
    """
    objective = choice("objective", objective, list(OBJECTIVES))
    return BoxCox(fit_of(model), objective, bounds, probability("level", level))


def log_responses(fit: Fit, verb: str) -> FloatArray:
    """log y on every row of the data, and NaN where there is none."""
    frame = fit.frame(verb).with_weight()
    require_residual_df(fit, verb)
    if fit.design.has_offset:
        raise MvregError(
            f"{verb} cannot keep an offset, which is on the scale of the response before any power."
        )
    response = frame.values[RESPONSE]
    assert isinstance(response, Numbers)
    for name, column in zip(fit.design.responses, response.matrix.T):
        if (row := frame.first_row(column <= 0)) is not None:
            raise DataError(f"{verb} needs a positive response, and '{name}' is not positive in row '{row}'.")
        if not np.ptp(column[frame.indices()]):
            raise DataError(f"the response '{name}' is constant, so no power changes it.")
    return np.log(np.where(response.matrix > 0, response.matrix, np.nan))
