"""Hypothesis and error ellipses (Friendly, 2007), scaled by Roy's test."""

from __future__ import annotations

from collections.abc import Sequence
from math import sqrt
from typing import TYPE_CHECKING

import numpy as np

from mvreg.arrays import FloatArray
from mvreg.errors import MvregError
from mvreg.fitting.fit import Fit
from mvreg.fitting.verbs import Model, Names, fit_of, verb
from mvreg.inference.distributions import f_quantile
from mvreg.inference.marginal import chosen_type, marginal_effects
from mvreg.inference.plotted import chosen_responses, fit_to_draw
from mvreg.inference.roots import error_root
from mvreg.plots.canvas import Canvas, in_pairs
from mvreg.plots.colors import series
from mvreg.plots.ellipses import Region
from mvreg.plots.marks import Curve
from mvreg.plots.panels import Panel, fill
from mvreg.settings import probability

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COVERAGE = 0.68  # of the error ellipse: one standard deviation, in two dimensions
_MOST_TERMS = 12


@verb
def heplot(
    model: Model,
    /,
    type: int | str = 2,
    alpha: float = 0.05,
    *,
    responses: Names = None,
    ax: Axes | None = None,
) -> Figure:
    """The error ellipse of each pair of responses, with a hypothesis ellipse for each term.

    A term's ellipse is scaled to reach outside the error's, in some direction among all the responses,
    exactly when Roy's test rejects at `alpha`.

    Parameters
    ----------
    type : {2, 3}
        As in `Anova`.
    alpha : float
    responses : str or list of str, optional
        The responses to draw; by default the first few.
    ax : Axes or list of Axes, optional
        Where to draw: one for each panel.

    Examples
    --------
    >>> figure = lm("cbind(tear, gloss) ~ rate + additive", plastic).heplot()
    """
    fit = fit_of(model)
    alpha = probability("alpha", alpha)
    kind = chosen_type(fit, type)
    places, note = chosen_responses(fit, responses)
    if len(places) < 2:
        raise MvregError("heplot needs two or more responses. For one, use Anova or plot_bands.")
    if not fit.design.formula.expanded.terms:
        raise MvregError("the model has no terms, so heplot has no hypothesis to draw.")
    tested = range(fit.n_responses) if fit.n_responses <= fit.df_residual else places
    fit = fit_to_draw(fit, tested, "heplot")
    places = [tested.index(place) for place in places]
    hypotheses, omissions = _hypotheses(fit, kind, alpha)
    regions = _regions(fit, places, hypotheses)
    pairs, cells = in_pairs(len(places))
    key = f"Type {kind}. A term that reaches outside the error is significant at {alpha:g} by Roy's test" + (
        f" of {fit.n_responses:,} responses. One inside may reach out in a direction not drawn."
        if fit.n_responses > 2
        else "."
    )
    canvas = Canvas.of(cells, ax, " Choose two with responses=.")
    return fill(canvas, [_panel(regions, pair) for pair in pairs], [key, *omissions, note])


def _hypotheses(fit: Fit, kind: str, alpha: float) -> tuple[list[tuple[str, FloatArray]], list[str]]:
    """Each term's effects Z, scaled so that Z'Z touches E when Roy's p-value is `alpha`; and any notes."""
    error = error_root(fit)
    effects = marginal_effects(fit, kind)
    effects.pop("(Intercept)", None)
    scaled = {term: z / sqrt(_critical_root(fit, len(z), alpha)) for term, z in effects.items() if len(z)}
    notes = ["Terms that are wholly aliased are left out."] * (len(scaled) < len(effects))
    strongest = sorted(scaled, key=lambda term: -error.against_effects(scaled[term]).values[0])[:_MOST_TERMS]
    if len(strongest) < len(scaled):
        notes.append(f"The strongest {_MOST_TERMS} of {len(scaled):,} terms are drawn.")
    return [(term, z) for term, z in scaled.items() if term in strongest], notes


def _critical_root(fit: Fit, df: int, alpha: float) -> float:
    df1 = max(fit.n_responses, df)
    df2 = fit.df_residual - df1 + df
    return f_quantile(1 - alpha, df1, df2) * df1 / df2


def _regions(fit: Fit, places: list[int], hypotheses: Sequence[tuple[str, FloatArray]]) -> list[Region]:
    """The error's ellipsoid and then the terms', all about the mean response."""
    frame = fit.frame("heplot")
    df = fit.df_residual
    names = [fit.design.responses[place] for place in places]
    center = np.average(frame.response()[:, places], axis=0, weights=frame.weights())
    # Weights of any scale then give ellipses in the units of the responses.
    divisor = df * (1.0 if (weights := frame.with_weight().weights()) is None else weights.mean())
    radius = sqrt(2 * f_quantile(_COVERAGE, 2, df))
    matrices = [("Error", fit.error_sscp[np.ix_(places, places)])]
    matrices += [(term, z[:, places].T @ z[:, places]) for term, z in hypotheses]
    return [Region(names, center, matrix / divisor, radius, label) for label, matrix in matrices]


def _panel(regions: Sequence[Region], pair: tuple[int, int]) -> Panel:
    (error, *terms) = regions
    (x, y) = pair
    marks = [Curve(*error.outline(pair), width=1, role="error", label=error.label, color="black")]
    for place, term in enumerate(terms):
        color, dashes = series(place)
        marks.append(Curve(*term.outline(pair), dashes, role="hypothesis", label=term.label, color=color))
    marks.append(Curve(error.center[[x]], error.center[[y]], marker="+", role="center", color="black"))
    return Panel(error.names[x], error.names[y], marks)
