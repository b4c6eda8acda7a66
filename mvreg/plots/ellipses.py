"""Ellipsoids: an interval, an ellipse, or a shadow on each pair of axes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from mvreg.arrays import FloatArray
from mvreg.errors import MvregError, listing
from mvreg.plots.canvas import Canvas, Size, in_pairs, in_rows
from mvreg.plots.colors import series
from mvreg.plots.lettering import add_legend
from mvreg.plots.marks import Curve
from mvreg.plots.panels import Panel

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_DIMENSIONS = 6
_ROLE = "region in "  # and then its variables, by which a later region knows what the axes hold
_CORNER = "corner"  # marks the first panel of a triangle, which has an empty cell beside it


@dataclass(frozen=True)
class Region:
    """The points z with (z - center)' shape⁻¹ (z - center) ≤ radius². A singular shape is flat."""

    names: Sequence[str]
    center: FloatArray
    shape: FloatArray
    radius: float
    label: str

    def outline(self, pair: tuple[int, int]) -> tuple[FloatArray, FloatArray]:
        """The edge of the shadow on two axes: two waves, out of phase by the angle of their correlation."""
        spreads = np.sqrt(self.shape[pair, pair])
        correlation = self.shape[pair] / spreads[0] / spreads[1] if spreads.all() else 0.0
        turn = np.pi if abs(correlation) > 1 - 1e-12 else 2 * np.pi  # a line retraced would lose its dashes
        phases = np.linspace(0, turn, 241)[:, None] + [0, np.arccos(np.clip(correlation, -1, 1))]
        x, y = (self.center[list(pair)] + self.radius * spreads * np.cos(phases)).T
        return x, y


def draw_region(region: Region, ax: Axes | Sequence[Axes] | None, color: Any, figsize: Size | None) -> Figure:
    """Draw `region`, beside any that `ax` holds already."""
    n_drawn = min(len(region.names), _MOST_DIMENSIONS)
    pairs, cells = in_pairs(n_drawn)
    advice = " Pass the .axes of a region in the same variables."
    canvas = Canvas.of(cells or in_rows(1), ax, advice, figsize=figsize)
    first = canvas.axes[0]
    role = _ROLE + listing(region.names)
    n_earlier = _count_earlier(first, role)
    next_color, dashes = series(n_earlier)
    style = {"role": role, "label": region.label, "color": next_color if color is None else color}
    panels = [_shadow(region, pair, dashes, style) for pair in pairs] or [_interval(region, n_earlier, style)]
    for panel, one in zip(panels, canvas.axes):
        panel.draw(one)
    if not pairs:
        first.set(yticks=[], ylim=(-n_earlier - 1, 1 + 0.4 * n_earlier))
    if canvas.is_new and len(pairs) > 1:
        first.set_gid(_CORNER)
    _add_legend(first, role)
    note = f"The first {n_drawn} of {len(region.names):,} dimensions are drawn."
    return canvas.finish([note] if n_drawn < len(region.names) and not n_earlier else [])


def _count_earlier(ax: Axes, role: str) -> int:
    roles = [gid for line in ax.lines if (gid := line.get_gid() or "").startswith(_ROLE)]
    if roles and roles[0] != role:
        raise MvregError(f"a {role} cannot share the axes of a {roles[0]}.")
    return len(roles)


def _shadow(region: Region, pair: tuple[int, int], dashes: str, style: dict[str, Any]) -> Panel:
    x, y = pair
    center = Curve(region.center[[x]], region.center[[y]], marker="+", role="center", color=style["color"])
    return Panel(region.names[x], region.names[y], [Curve(*region.outline(pair), dashes, **style), center])


def _interval(region: Region, n_earlier: int, style: dict[str, Any]) -> Panel:
    ends = region.center + region.radius * np.sqrt(region.shape[0, 0]) * np.array([-1, 1])
    height = np.full(2, -float(n_earlier))
    center = Curve(region.center, height[:1], marker="o", role="center", color=style["color"])
    return Panel(region.names[0], "", [Curve(ends, height, marker="|", marker_size=10, **style), center])


def _add_legend(ax: Axes, role: str) -> None:
    """A legend of all the regions, and of whatever else the caller has labelled."""
    regions = [line for line in ax.lines if line.get_gid() == role]
    others = [handle for handle in ax.get_legend_handles_labels()[0] if handle not in regions]
    entries = [(handle, str(handle.get_label())) for handle in (*others, *regions)]
    if ax.get_gid() == _CORNER:
        add_legend(ax, entries, loc="upper left", bbox_to_anchor=(1.1, 1), frameon=False).set_in_layout(False)
    else:
        add_legend(ax, entries, loc="best")
