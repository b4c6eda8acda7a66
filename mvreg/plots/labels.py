"""Names for spots that other marks have drawn, placed clear of those marks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from mvreg.arrays import FloatArray
from mvreg.plots.marks import Mark

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_SPOT_RADIUS = 3.0  # in points


@dataclass(frozen=True)
class Labels(Mark):
    """A name beside each of `spots`, off the `obstacles` if there is room. Both have x and y as columns."""

    names: Sequence[str]
    spots: FloatArray
    obstacles: FloatArray

    def draw(self, ax: Axes) -> Artist:
        from mvreg.plots.tags import add_tags

        spots = np.column_stack([self.spots, np.full(len(self.spots), _SPOT_RADIUS)])
        obstacles = np.column_stack([self.obstacles, np.zeros(len(self.obstacles))])
        add_tags(ax, self.names, spots, np.vstack([spots, obstacles]))
        return ax.texts[-1]
