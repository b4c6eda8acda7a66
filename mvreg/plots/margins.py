"""A large panel with small ones beside it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from mvreg.plots.canvas import Canvas, Size, sized_figure
from mvreg.plots.panels import Panel, draw_panels, fill

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def draw_with_margin(
    main: Panel, small: Sequence[Panel], ax: Axes | None, notes: Iterable[str], figsize: Size | None
) -> Figure:
    """`main`, with the `small` panels in a column on its right. In `ax` it stands alone."""
    if ax is not None:
        return draw_panels([main], ax, notes, advice="", figsize=figsize)
    figure = sized_figure((8.6, 5.4), figsize)
    grid = figure.add_gridspec(len(small), 2, width_ratios=(5, 2))
    cells = [grid[:, 0], *(grid[row, 1] for row in range(len(small)))]
    return fill(Canvas(figure, [figure.add_subplot(cell) for cell in cells], True), [main, *small], notes)
