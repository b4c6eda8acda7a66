"""How a model was chosen: a criterion over subsets of terms, or coefficients along a penalty."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from mvreg.arrays import FloatArray, IntArray
from mvreg.plots.canvas import Canvas, in_rows
from mvreg.plots.colors import BLUE, PALE, RED, series
from mvreg.plots.lettering import shortened, wrapped
from mvreg.plots.marks import Band, Curve, Mark, Points, Rule
from mvreg.plots.panels import Panel, fill

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_NAMED_LINES = 6


def draw_subsets(
    sizes: IntArray,
    scores: FloatArray,
    best_sizes: IntArray,
    best_scores: FloatArray,
    criterion: str,
    chosen: int,
    chosen_label: str,
    ax: Axes | None,
) -> Figure:
    """Every ranked model against its number of terms. `chosen` is the winner's place among the best."""
    order, winner = np.argsort(best_sizes), slice(chosen, chosen + 1)
    x = best_sizes.astype(float)
    marks = [
        Points(sizes.astype(float), scores, label="Models ranked", color=PALE),
        Curve(x[order], best_scores[order], marker="o", role="best", label="Best of each size", color=BLUE),
        Curve(x[winner], best_scores[winner], "none", "D", role="chosen", label="Chosen", color=RED),
    ]
    canvas = Canvas.of(in_rows(1), ax)
    # A list of terms can be too long to stand beside its point.
    title = wrapped([f"Chosen: {shortened(chosen_label, 200)}"], 3.6)
    panel = Panel("Number of terms", criterion, marks)
    canvas.axes[0].set_title(title, fontsize="medium", parse_math=False, usetex=False)
    canvas.axes[0].locator_params(axis="x", integer=True, min_n_ticks=1)
    figure = fill(canvas, [panel])
    next(line for line in canvas.axes[0].lines[::-1] if line.get_gid() == "chosen").set_markersize(9)
    return figure


def draw_path(
    lambdas: FloatArray,
    coefficients: FloatArray,
    names: Sequence[str],
    responses: Sequence[str],
    chosen: float | None,
    score: tuple[str, FloatArray, FloatArray | None] | None,
    note: str,
    ax: Axes | None,
) -> Figure:
    """A panel of `coefficients`, by lambda, column and response, for each response; and one for `score`."""
    order = np.argsort(lambdas)
    x = lambdas[order]
    rule = [] if chosen is None else [Rule("x", chosen, "--", role="chosen", label=f"λ = {chosen:.4g}")]
    panels = [
        Panel(
            "λ", "Standardised coefficient", [*_lines(x, coefficients[order, :, place], names), *rule], title
        )
        for place, title in enumerate(responses)
    ]
    if score is not None and ax is None:
        name, values, errors = score
        panels.append(Panel("λ", name, [*_tuning(x, values[order], errors, order), *rule]))
    canvas = Canvas.of(in_rows(len(panels)), ax, " Choose one with responses=.")
    for one in canvas.axes:
        _log_scale(one, np.append(x, [] if chosen is None else chosen))
    return fill(canvas, panels, [note])


def _lines(x: FloatArray, paths: FloatArray, names: Sequence[str]) -> list[Mark]:
    """A line for each column of `paths`. The largest have a colour, and a name at the least penalty."""
    sizes = np.abs(np.nan_to_num(paths)).max(axis=0, initial=0)
    ranked = np.argsort(-sizes, kind="stable")
    largest = [column for column in ranked[:_NAMED_LINES] if sizes[column] > 0]
    rest, marker = ranked[len(largest) :], "o" if len(x) == 1 else ""
    # One broken line draws thousands of columns as quickly as one.
    broken = np.vstack([paths[:, rest], np.full(len(rest), np.nan)]).ravel(order="F")
    marks: list[Mark] = [
        Rule("y", 0, role="zero"),
        Curve(np.tile(np.append(x, np.nan), len(rest)), broken, "-", marker, 0.7, role="others", color=PALE),
    ]
    marks += [
        Curve(x, paths[:, column], "-", marker, role="path", color=series(place)[0])
        for place, column in enumerate(largest)
    ]
    first = np.isfinite(paths[:, largest]).argmax(axis=0)
    tags = {place: names[column] for place, column in enumerate(largest)}
    return [*marks, Points(x[first], paths[first, largest], tags, role="starts", color="none")]


def _tuning(x: FloatArray, values: FloatArray, errors: FloatArray | None, order: IntArray) -> list[Mark]:
    curve = Curve(x, values, marker="o" if len(x) == 1 else "", role="score", color=BLUE)
    if errors is None:
        return [curve]
    half = errors[order]
    return [Band(x, values - half, values + half, role="errors", label="One standard error"), curve]


def _log_scale(ax: Axes, lambdas: FloatArray) -> None:
    """Logarithmic; but a penalty of zero stands a short, straight stretch before the least of the others."""
    positive = lambdas[lambdas > 0]
    if len(positive) == len(lambdas):
        ax.set_xscale("log")
    elif len(positive):
        start = 10 ** np.floor(np.log10(positive.min()))
        ax.set_xscale("symlog", linthresh=start, linscale=max(np.log10(positive.max() / start) / 7, 0.5))
        ax.xaxis.get_major_locator().set_params(numticks=6)  # type: ignore[call-arg]
