"""Plots of the data themselves, before any model: scatter plots, box plots, and every pair of columns."""

from __future__ import annotations

from collections.abc import Sequence
from functools import wraps
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from mvreg.arrays import FloatArray
from mvreg.design.tables import to_table
from mvreg.errors import DataError, MvregError
from mvreg.expressions.columns import is_table, to_value
from mvreg.expressions.values import Numbers, as_factor
from mvreg.inference.classical.samples import Variable, check_lengths, check_same_rows, formula_data
from mvreg.keywords import Function, checking_keywords
from mvreg.plots.canvas import Canvas, Size, in_pairs
from mvreg.plots.marks import Boxes, Mark, Points
from mvreg.plots.panels import Panel, draw_panels, fill

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_PAIRED = 14  # columns, which make 91 panels
_PAIR_SIZE = (2.0, 1.8)


@checking_keywords
def plot(
    x: Any,
    /,
    y: Any = None,
    *,
    data: Any = None,
    subset: Any = None,
    main: str = "",
    xlab: str | None = None,
    ylab: str | None = None,
    ax: Axes | None = None,
    figsize: Size | None = None,
) -> Figure:
    """R's `plot` of a formula with its data, of a table, or of one column or two."""
    if is_table(x):
        if y is not None or data is not None:
            raise MvregError("the formula comes first, as in plot('y ~ x', data).")
        return pairs(x, subset=subset, ax=ax, figsize=figsize)
    if isinstance(x, str):
        responses, predictors = _sides("plot", x, data if y is None else y, subset)
    elif data is not None or subset is not None:
        raise MvregError("plot takes data and subset only with a formula, as in plot('y ~ x', data).")
    elif y is None:
        responses, predictors = _columns(Variable.of(x, "x")), []
    else:
        check_same_rows(x, y)
        responses, predictors = _columns(Variable.of(y, "y")), _columns(Variable.of(x, "x"))
    if not responses:  # a formula with no left side
        if len(predictors) > 2:
            return _draw_pairs(predictors, ax, figsize)
        responses, predictors = predictors[-1:], predictors[:-1]
    predictors = predictors or [Variable("Index", Numbers(np.arange(len(responses[0].value)) + 1.0))]
    panels = [
        _panel(one._replace(name=xlab or one.name), response._replace(name=ylab or response.name), main)
        for response in responses
        for one in predictors
    ]
    n_columns = len(predictors) if len(responses) > 1 and len(predictors) > 1 else None
    return draw_panels(panels, ax, n_columns=n_columns, advice=" Name fewer variables.", figsize=figsize)


@checking_keywords
def pairs(
    x: Any, /, data: Any = None, *, subset: Any = None, ax: Axes | None = None, figsize: Size | None = None
) -> Figure:
    """R's `pairs`: a scatter plot for each pair of a table's columns, or of the variables of a formula."""
    if isinstance(x, str):
        responses, predictors = _sides("pairs", x, data, subset)
        return _draw_pairs(responses + predictors, ax, figsize)
    if data is not None or subset is not None:
        raise MvregError("pairs takes data and subset only with a formula, as in pairs('~ a + b + c', data).")
    table = to_table(x)
    variables = [Variable(name, to_value(table.column(name), name)) for name in table.variables]
    return _draw_pairs(variables, ax, figsize)


def or_pairs_of_data(pairs_of_means: Function) -> Function:
    """Let the public `pairs`, which compares means, also draw data, since R has one name for both."""

    @wraps(pairs_of_means)
    def either(x: Any, /, *args: Any, **kwargs: Any) -> Any:
        is_data = isinstance(x, str) or (is_table(x) and not hasattr(type(x), "pairs"))
        return (pairs if is_data else pairs_of_means)(x, *args, **kwargs)

    return cast(Function, either)


def _sides(function: str, formula: str, data: Any, subset: Any) -> tuple[list[Variable], list[Variable]]:
    """The columns on the left of a formula, and those on its right."""
    response, right, _ = formula_data(function, formula, data, subset)
    if response is None and not right:
        raise MvregError(f"the formula has no variable to draw. Write {function}('y ~ x', data).")
    return _columns(response) if response else [], [column for one in right for column in _columns(one)]


def _columns(variable: Variable) -> list[Variable]:
    """A variable for each column of a matrix, such as `cbind` makes."""
    value = variable.value
    if not isinstance(value, Numbers) or value.width == 1:
        return [variable]
    names = value.names or [f"{variable.name}{index + 1}" for index in range(value.width)]
    return [Variable(name, Numbers(column)) for name, column in zip(names, value.data.T)]


def _positions(variable: Variable) -> tuple[FloatArray, dict[float, str]]:
    """Where each value lies along an axis, and the names of the ticks if the values are categories."""
    if isinstance(variable.value, Numbers):
        return variable.value.data.ravel(), {}
    factor = as_factor(variable.value)
    ticks = {index + 1.0: level for index, level in enumerate(factor.levels)}
    return factor.spread(list(ticks)), ticks


def _panel(x: Variable, y: Variable, title: str = "", *, has_boxes: bool = True) -> Panel:
    check_lengths(x, y)
    (across, ticks), (up, rows) = _positions(x), _positions(y)
    mark: Mark = Boxes(across, up) if ticks and not rows and has_boxes else Points(across, up)
    has_dates = isinstance(x.value, Numbers) and x.value.kind == "date"
    return Panel(x.name, y.name, [mark], title, ticks=ticks, dates=has_dates, rows=rows)


def _draw_pairs(variables: Sequence[Variable], ax: Axes | None, figsize: Size | None) -> Figure:
    if not 2 <= len(variables) <= _MOST_PAIRED:
        raise DataError(
            f"pairs draws from 2 to {_MOST_PAIRED} columns, and was given {len(variables):,}. "
            "Choose some with a formula, as in pairs('~ a + b + c', data)."
        )
    indices, cells = in_pairs(len(variables))
    canvas = Canvas.of(cells, ax, figsize=figsize, panel_size=_PAIR_SIZE if len(cells) > 3 else None)
    figure = fill(canvas, [_panel(variables[x], variables[y], has_boxes=False) for x, y in indices])
    if canvas.is_new:
        for one in canvas.axes:
            one.label_outer()
    return figure
