"""Names beside points, placed afresh at each drawing so that they cover neither each other nor the points."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.text import Annotation, Text
from matplotlib.transforms import Bbox

from mvreg.arrays import FloatArray
from mvreg.plots.colors import GREY
from mvreg.plots.lettering import AS_TYPED, SMALL, shortened

_DIRECTIONS = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1))
_GAPS = (2, 10, 20, 32)  # in points. Past the first, a line leads from the name to its point.
# Against covering one point: leaving the axes or covering a name, and standing one point further off.
_CLASH, _DISTANCE = 1e4, 0.05


def add_tags(
    ax: Axes, names: Sequence[str], spots: FloatArray, radii: Sequence[float], others: FloatArray
) -> None:
    """Name `spots`, whose markers have `radii` in points, clear of the points in `others`."""
    leader = {"arrowstyle": "-", "color": GREY, "linewidth": 0.5, "shrinkA": 0, "patchA": None}
    tags = [
        ax.annotate(
            shortened(name),
            tuple(spot),
            (0, 0),
            textcoords="offset points",
            arrowprops={**leader, "shrinkB": radius},
            ha="center",
            va="center",
            fontsize=SMALL,
            gid="tag",
            in_layout=False,
            zorder=5,
            **AS_TYPED,
        )
        for name, spot, radius in zip(names, spots, radii)
    ]
    ax.add_artist(_Arranger(ax, tags, radii, others))


class _Arranger(Artist):
    """Draws nothing. Its turn comes before the names', when the size of the axes is known."""

    def __init__(self, ax: Axes, tags: list[Annotation], radii: Sequence[float], others: FloatArray) -> None:
        super().__init__()
        self._ax, self._tags, self._radii, self._others = ax, tags, radii, others
        self.set_in_layout(False)

    def draw(self, renderer: Any) -> None:
        ax, unit = self._ax, renderer.points_to_pixels(1)
        others = ax.transData.transform(self._others)
        fixed = [text for text in ax.texts if text not in self._tags]
        taken = [one.get_window_extent(renderer) for one in (*fixed, ax.get_legend()) if one is not None]
        for tag, radius in zip(self._tags, self._radii):
            spot = ax.transData.transform(tag.xy)
            if not ax.bbox.padded(1).contains(*spot):
                continue
            tag.update_positions(renderer)
            half = Text.get_window_extent(tag, renderer).size / 2
            options = [
                (gap, way, way * (half + unit * (radius + gap) / np.hypot(*way)))
                for gap in _GAPS
                for way in np.array(_DIRECTIONS)
            ]
            boxes = [Bbox([spot + shift - half, spot + shift + half]) for *_, shift in options]
            costs = [
                self._clashes(box, taken) * _CLASH
                + box.padded(2 * unit).count_contains(others)
                + gap * _DISTANCE
                for box, (gap, *_) in zip(boxes, options)
            ]
            best = int(np.argmin(costs))
            gap, way, shift = options[best]
            tag.set_position(tuple(shift / unit))
            tag.arrowprops["relpos"] = tuple((1 - way) / 2)  # type: ignore[index]
            tag.arrow_patch.set_visible(gap > _GAPS[0])  # type: ignore[union-attr]
            taken.append(boxes[best].padded(unit))

    def _clashes(self, box: Bbox, taken: list[Bbox]) -> int:
        is_inside = self._ax.bbox.contains(*box.p0) and self._ax.bbox.contains(*box.p1)
        return sum(map(box.overlaps, taken)) + (not is_inside)
