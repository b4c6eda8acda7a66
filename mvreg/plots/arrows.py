"""Arrows, as a biplot draws its variables."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from mvreg.arrays import FloatArray
from mvreg.plots.marks import Mark
from mvreg.plots.style import ratio

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Arrows(Mark):
    """An arrow from each of `tails` to the same row of `tips`. Both have a column for x and one for y."""

    tails: FloatArray
    tips: FloatArray

    def draw(self, ax: Axes) -> Artist:
        from matplotlib.patches import FancyArrowPatch

        style: dict[str, Any] = {**self._style(ax), "linewidth": 1.2 * ratio("lines.linewidth"), "zorder": 4}
        shape: dict[str, Any] = style | {"arrowstyle": "-|>", "mutation_scale": 9, "shrinkA": 0, "shrinkB": 0}
        shape |= {"gid": "arrow", "label": ""}
        for tail, tip in zip(self.tails.tolist(), self.tips.tolist()):
            ax.add_artist(FancyArrowPatch(tail, tip, **shape))
        ax.update_datalim(np.vstack([self.tails, self.tips]))
        return ax.plot([], [], **style)[0]  # to stand for the arrows in a legend
