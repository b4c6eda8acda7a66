"""The coefficients of one fit or several, with their intervals."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from mvreg.errors import MvregError
from mvreg.fitting.verbs import Names
from mvreg.inference.covariance.vcov import Classical
from mvreg.inference.plotted_responses import chosen_responses
from mvreg.inference.shaping import indices_of
from mvreg.keywords import checking_keywords
from mvreg.plots.canvas import Size
from mvreg.plots.intervals import Intervals, interval_panel, interval_panel_size
from mvreg.plots.panels import draw_panels
from mvreg.printing.numbers import percent
from mvreg.reporting.comparison import (
    Compared,
    Models,
    aliased_note,
    chosen_coefficients,
    coefficient_labels,
    compared,
    require_one_list,
)
from mvreg.reporting.profiles import Profile, draw_profiles
from mvreg.sets.fit_set import FitSet, SetOfModels
from mvreg.sets.frames import t_multipliers
from mvreg.settings import probability

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_IN_LEGEND = 12


@checking_keywords
def coefplot(
    models: Models | SetOfModels,
    level: float = 0.95,
    vcov: Any = None,
    *,
    parm: Names | Mapping[str, str] = None,
    intercept: bool = True,
    responses: Names = None,
    ax: Axes | None = None,
    figsize: Size | None = None,
) -> Figure:
    """Each coefficient with its confidence interval. Several fits or responses stand a little apart.

    With more than 12 responses, or a set from `lm_each`, each coefficient gets a panel with the responses or
    groups along its axis. If their names are numbers, such as wavelengths, the axis has those numbers.

    Parameters
    ----------
    models : LinearModel, a list or dict of them, or ModelSet
        The keys of a dict name them in the legend.
    level : float
    vcov : str, matrix or function, or a list of them, optional
        A robust covariance, as in `summary`: for all the models, or one for each.
    parm : str, list of str or dict, optional
        The coefficients to draw, in this order. A dict gives each a label.
    intercept : bool
        Whether to draw the intercept, which often dwarfs the slopes.
    responses : str or list of str, optional
        The responses to draw; by default the first few of each fit, or all if they are more than 12.
    ax : Axes, optional
        Where to draw: one for each panel. Given only one, the coefficients of fits share it, as they do
        with few responses.
    figsize : (float, float), optional
        The width and height of a new figure, in inches.

    Returns
    -------
    Figure
        A row for each coefficient, with a point and an interval for each model and response.

    Examples
    --------
    >>> fits = {"alone": lm("mpg ~ wt", mtcars), "adjusted": lm("mpg ~ wt + qsec", mtcars)}
    >>> figure = coefplot(fits, intercept=False)
    """
    require_one_list("coefplot", level)
    level = probability("level", level)
    shown = coefficient_labels(parm)
    if isinstance(models, SetOfModels):
        profile = _profile_of_set(models._fits, level, vcov, responses)
        names = list(profile.names)
        chosen = names if parm is None else [names[index] for index in indices_of(parm, names, "coefficient")]
        return draw_profiles(
            [profile],
            {one: shown.get(one, one) for one in chosen if intercept or one != "(Intercept)"},
            level,
            ax,
            [],
            figsize,
        )
    comparison = compared("coefplot", models, vcov)
    names = chosen_coefficients(comparison, parm, intercept=intercept)
    if not names:
        raise MvregError("there is no coefficient to draw.")
    notes = [aliased_note(comparison) if parm is None else ""]
    if not all(isinstance(one.covariance, Classical) for one in comparison):
        labels = [one.covariance.label for one in comparison]
        robust_note = f"Standard errors: {'; '.join(labels[:1] if len(set(labels)) == 1 else labels)}."
    else:
        robust_note = ""
    most = max(len(_all_chosen(one.covariance.fit.design.responses, responses)) for one in comparison)
    shares_a_panel = len(names) > 1 and ax is not None and np.array(ax, dtype=object).size == 1
    if most > _MOST_IN_LEGEND and not shares_a_panel:
        profiles = [_profile_of_fit(one, level, responses) for one in comparison]
        return draw_profiles(
            profiles, {one: shown.get(one, one) for one in names}, level, ax, [*notes, robust_note], figsize
        )
    sets = []
    for one in comparison:
        indices, note = chosen_responses(one.covariance.fit, responses)
        estimates, *_, low, high = one.figures(level)
        sets += [
            Intervals(one.names, estimates[:, index], low[:, index], high[:, index], one.labels[index])
            for index in indices
        ]
        notes.append(note)
    title = sets[0].label if len(sets) == 1 else ""
    sets = [replace(sets[0], label="")] if title else sets
    panel = interval_panel(sets, f"Estimate, with {percent(level)} confidence interval", title, names=names)
    panel = replace(panel, rows={height: shown.get(name, name) for height, name in panel.rows.items()})
    size = interval_panel_size(len(names), len(sets))
    return draw_panels([panel], ax, [*notes, robust_note], advice="", figsize=figsize, panel_size=size)


def _all_chosen(names: Sequence[str], responses: Names) -> list[int]:
    """The indices of the `responses` among `names`; by default of them all."""
    return list(
        range(len(names)) if responses is None else dict.fromkeys(indices_of(responses, names, "response"))
    )


def _profile_of_fit(one: Compared, level: float, responses: Names) -> Profile:
    names = one.covariance.fit.design.responses
    indices = _all_chosen(names, responses)
    estimates, *_, low, high = one.figures(level)[:, :, indices]
    label = one.labels[0].removesuffix(names[0]).strip()
    return Profile(one.names, [names[index] for index in indices], estimates, low, high, label)


def _profile_of_set(fits: FitSet, level: float, vcov: Any, responses: Names) -> Profile:
    if vcov is not None:
        raise MvregError("a ModelSet has only classical standard errors. Give vcov to one of its members.")
    solutions = fits.solutions
    indices = _all_chosen(fits.design.responses, responses)
    members = (np.arange(len(fits.groups))[:, None] * fits.n_responses + indices).ravel().astype(int)
    errors = solutions.unscaled_errors * np.sqrt(solutions.variances)
    half_widths = fits.by_member(errors * t_multipliers(level, solutions.df_residual))[:, members]
    estimates = fits.estimates[:, members]
    names = list(map(fits.name, members.tolist()))
    axis = ":".join(map(str, fits.labels.names))
    return Profile(
        fits.design.names, names, estimates, estimates - half_widths, estimates + half_widths, axis=axis
    )
