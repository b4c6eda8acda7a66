"""Marginal means as an interaction plot, and contrasts as intervals about zero."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mvreg.arrays import FloatArray, IntArray
from mvreg.experiments.estimands import Estimands, groups_of, row_names
from mvreg.experiments.means_inference import Findings
from mvreg.experiments.scales import response_nodes
from mvreg.language.tree import Name
from mvreg.plots.colors import series
from mvreg.plots.intervals import Intervals, interval_panel
from mvreg.plots.marks import Curve, Mark, Rule
from mvreg.plots.panels import Panel

_MARKERS = "osD^v"


def means_panel(estimands: Estimands, found: Findings, response: int) -> Panel:
    name, *_ = found.columns
    values = [found.columns[one] for one in (name, "lower.CL", "upper.CL")]
    subject = _subject(estimands, response, is_undone=name in ("response", "ratio"))
    labels = found.labels
    if estimands.is_contrast:
        names = np.array(row_names(labels.drop(columns=list(estimands.by))))
        sets = [
            Intervals(
                names[rows].tolist(), *(one[rows] for one in values), _legend(labels, estimands.by, rows)
            )
            for rows in estimands.groups
        ]
        is_ratio = name == "ratio"
        return interval_panel(
            sets, f"{'Ratio' if is_ratio else 'Contrast'} of {subject}", reference=int(is_ratio)
        )
    return _interaction_panel(labels, values, subject, through_zero=estimands.is_slope)


def _subject(estimands: Estimands, response: int, *, is_undone: bool) -> str:
    """What was estimated, in words."""
    design = estimands.fit.design
    name = design.responses[response]
    if (node := response_nodes(design)[response]) is not None and is_undone:
        name = ", ".join(dict.fromkeys(one.name for one in node.walk() if isinstance(one, Name)))
        return f"{name} (back-transformed)"
    return f"slope of {name} on {estimands.slope_on}" if estimands.is_slope else f"mean {name}"


def _interaction_panel(
    labels: pd.DataFrame, values: Sequence[FloatArray], subject: str, *, through_zero: bool
) -> Panel:
    """The first variable runs along x, and each combination of the others has a line."""
    across, *others = labels.columns
    column = labels[across]
    is_number = pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column)
    x = column.to_numpy(dtype=float) if is_number else pd.factorize(column, sort=True)[0].astype(float)
    places = np.unique(x)
    gap = np.diff(places).min() if len(places) > 1 else 1.0
    traces = groups_of(labels, others)
    marks: list[Mark] = [Rule("y", 0, role="reference")] if through_zero else []
    for place, rows in enumerate(traces):
        rows = rows[np.argsort(x[rows])]
        dodged = x[rows] + gap * min(0.07, 0.5 / len(traces)) * (place - (len(traces) - 1) / 2)
        estimates, low, high = (one[rows] for one in values)
        color, dashes = series(place)
        ends = np.column_stack([low, high, np.full(len(rows), np.nan)]).ravel()  # one broken line
        line = dashes if is_number or len(traces) > 1 else "none"
        marker = _MARKERS[place % len(_MARKERS)]
        label = _legend(labels, others, rows)
        marks.append(Curve(dodged.repeat(3), ends, role="interval", color=color))
        marks.append(Curve(dodged, estimates, line, marker, role="estimate", label=label, color=color))
    ticks = dict(zip(x.tolist(), _texts(column))) if not is_number or len(places) <= 8 else {}
    x_label = "" if across == "1" else str(across)
    return Panel(
        x_label,
        subject[0].upper() + subject[1:] if subject[:4] in ("mean", "slop") else subject,
        marks,
        ticks=dict(sorted(ticks.items())),
    )


def _texts(column: pd.Series) -> list[str]:
    return [
        ("TRUE" if value else "FALSE")
        if isinstance(value, bool)
        else f"{value:g}"
        if isinstance(value, float)
        else str(value)
        for value in column.tolist()
    ]


def _legend(labels: pd.DataFrame, names: Sequence[str], rows: IntArray) -> str:
    return ", ".join(f"{name} = {_texts(labels[name].iloc[rows[:1]])[0]}" for name in names)
