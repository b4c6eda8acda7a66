"""Names beside points, placed afresh at each drawing so that they cover neither each other nor the points."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import product
from typing import Any, NamedTuple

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
# Costs, where covering a point is one: to leave the axes or cover a name; to seem to name the wrong point;
# and to stand further off, by the point.
_CLASH, _CONFUSION, _DISTANCE = 1000, 10, 0.05


def add_tags(
    ax: Axes, names: Sequence[str], spots: FloatArray, radii: Sequence[float], others: FloatArray
) -> None:
    """Name `spots`, whose markers have `radii` in points, clear of the points in `others`."""
    leader = {"arrowstyle": "-", "color": GREY, "linewidth": 0.5, "shrinkA": 0}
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
        spots = ax.transData.transform([tag.xy for tag in self._tags])
        fixed = [*(text for text in ax.texts if text not in self._tags), ax.get_legend()]
        taken = [one.get_window_extent(renderer) for one in fixed if one is not None]
        options = []
        for place, (tag, radius) in enumerate(zip(self._tags, self._radii)):
            tag.update_positions(renderer)
            half = np.array(Text.get_window_extent(tag, renderer).size) / 2
            around = _Surroundings(ax.bbox, taken, others, np.delete(spots, place, axis=0), unit)
            options.append(around.options(spots[place], half, radius))
        for tag, spot, option in zip(self._tags, spots, _cheapest(options)):
            tag.set_position(tuple(((option.box.p0 + option.box.p1) / 2 - spot) / unit))
            tag.arrow_patch.set_visible(option.gap > _GAPS[0])  # type: ignore[union-attr]


class _Option(NamedTuple):
    """A place for a name, in pixels."""

    cost: float
    box: Bbox
    leader: FloatArray  # points along the line to it
    gap: int

    def cost_beside(self, placed: Iterable[_Option]) -> float:
        crossings = (
            (
                self.box.overlaps(one.box),
                self.box.count_contains(one.leader) or one.box.count_contains(self.leader),
            )
            for one in placed
        )
        return self.cost + sum(_CLASH * covers + _CONFUSION * bool(cuts) for covers, cuts in crossings)


class _Surroundings(NamedTuple):
    room: Bbox
    taken: list[Bbox]
    points: FloatArray
    rivals: FloatArray  # the other points that have names
    unit: float  # pixels to a point

    def options(self, spot: FloatArray, half: FloatArray, radius: float) -> list[_Option]:
        options = []
        for gap, way in product(_GAPS, np.array(_DIRECTIONS, dtype=float)):
            reach = way * self.unit * (radius + gap) / np.hypot(*way)
            middle = spot + reach + way * half
            box = Bbox([middle - half, middle + half])
            cost = self._cost(box, radius + gap if gap == _GAPS[0] else 0) + gap * _DISTANCE
            options.append(_Option(cost, box, np.linspace(spot, middle, 16), gap))
        return sorted(options, key=lambda option: option.cost)

    def _cost(self, box: Bbox, reach: float) -> float:
        """A name without a line must not be within `reach` of a point that has another."""
        is_inside = self.room.contains(*box.p0) and self.room.contains(*box.p1)
        clashes = sum(map(box.overlaps, self.taken)) + (not is_inside)
        confusions = box.padded((reach + 2) * self.unit).count_contains(self.rivals)
        covered = box.padded(2 * self.unit).count_contains(self.points)
        return _CLASH * clashes + _CONFUSION * confusions + min(covered, _CONFUSION)


def _cheapest(options: Sequence[list[_Option]]) -> list[_Option]:
    """An option for each name. They choose in turn, and each gets a try at being first."""
    plans = []
    for first in range(len(options)):
        placed: dict[int, _Option] = {}
        for place in np.roll(range(len(options)), -first).tolist():
            costs = [option.cost_beside(placed.values()) for option in options[place]]
            placed[place] = options[place][int(np.argmin(costs))]._replace(cost=min(costs))
        plans.append([placed[place] for place in range(len(options))])
    return min(plans, key=lambda plan: sum(option.cost for option in plan))
