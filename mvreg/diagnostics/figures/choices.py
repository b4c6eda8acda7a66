"""Which responses a plot draws, and which rows it names."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mvreg.arrays import FloatArray, IntArray
from mvreg.design.frame import RESPONSE
from mvreg.design.values import Numbers
from mvreg.diagnostics.deletion import Deletion
from mvreg.errors import MvregError, listing
from mvreg.fit import Fit, InMemory, from_triangle, weighted_rows
from mvreg.inference.multivariate import error_root
from mvreg.inference.shaping import places_of, require_residual_df
from mvreg.plots.canvas import first_few
from mvreg.solve.gram import fold

_NAMED_ROWS = 3  # as in R


def chosen_responses(fit: Fit, responses: Any) -> tuple[list[int], str]:
    """The places of the responses to draw, and a note if the choice was ours."""
    if responses is None:
        return first_few(fit.n_responses)
    if not (places := places_of(responses, fit.design.responses, "response")):
        raise MvregError(f"responses is empty. The names are {listing(fit.design.responses)}.")
    return list(dict.fromkeys(places)), ""


def narrowed(fit: Fit, places: Sequence[int], verb: str) -> Fit:
    """The fit of some responses alone, so that a plot of a few costs nothing for thousands of others."""
    frame = fit.frame(verb)
    require_residual_df(fit, verb)
    if list(places) == list(range(fit.n_responses)):
        return fit
    assert isinstance(fit.rows, InMemory)
    values = {
        label: Numbers(value.matrix[:, places])
        for label in (RESPONSE, *frame.offsets)
        if isinstance(value := frame.values[label], Numbers) and value.width > 1
    }
    design = replace(fit.design, responses=tuple(fit.design.responses[place] for place in places))
    rows = replace(fit.rows, frame=frame.with_values(values))
    return from_triangle(fit.specification, design, fold(weighted_rows(design, rows.frame)), fit.tally, rows)


def require_error(fit: Fit) -> None:
    """Refuse a response whose residuals are only rounding, which a plot would blow up into a pattern."""
    for place, name in enumerate(fit.design.responses):
        error_root(fit, np.eye(fit.n_responses, 1, -place), [name])


def largest(sizes: FloatArray, most: int = _NAMED_ROWS) -> IntArray:
    """The places of the largest of `sizes`, largest first. Of equal ones the earliest are taken."""
    places = np.flatnonzero(~np.isnan(sizes))
    if len(places) > most:
        places = places[sizes[places] >= np.partition(sizes[places], -most)[-most]]
    return places[np.argsort(-sizes[places], kind="stable")[:most]]


def leverage_note(deletion: Deletion) -> str:
    labels = deletion.frame.labels[deletion.hat == 1]
    return f"Left out for a leverage of one: {listing(labels, 5)}." if len(labels) else ""


def infinite_note(deletion: Deletion, values: FloatArray) -> str:
    """A row is infinitely far from a fit that passes through all the others."""
    labels = deletion.frame.labels[np.isinf(values)]
    return f"Off the scale, as the other rows fit exactly: {listing(labels, 5)}." if len(labels) else ""


def percent(share: float) -> str:
    return f"{100 * share:.10g}%"
