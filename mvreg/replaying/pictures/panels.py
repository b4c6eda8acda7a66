"""Where each plot goes: a new figure, the next cell of `par`'s grid, or the plot before it."""

from __future__ import annotations

import re
from typing import Any

from mvreg.errors import DataError, MvregError, collecting_warnings
from mvreg.expressions.functions.table import TABLE
from mvreg.fitting.verbs import standing_in
from mvreg.language.statements import Statement
from mvreg.language.tree import Call
from mvreg.plots.showing import rehearsal
from mvreg.replaying import refusals
from mvreg.replaying.invocation import Invocation, page_function
from mvreg.replaying.pictures.device import Device, Picture, Withheld
from mvreg.replaying.pictures.recipes import Recipe, plt
from mvreg.replaying.pictures.styles import Styles
from mvreg.replaying.verb_arguments import verb_named

_MOST_PICTURES = 2_000  # calls in one statement
_MOST_CELLS = 100
_CELL = (4, 3.2)  # inches
_STARTS_A_PLOT = re.compile(r"[Pp]lot|^(hist|pairs|qqnorm|boxcox)$")
_ADDITIONS = "text mtext title axis grid box segments arrows polygon rect rug curve matlines identify"


def _leave(styles: Styles, steps: list[Recipe], device: Device, *, starts_figure: bool = False) -> Withheld:
    """Keep the steps of a call, after which the device is `device`."""
    given, state = styles.given, styles.given.state
    record, before = state.record, state.device
    styles.finish()
    if len(record.pictures) >= _MOST_PICTURES:
        raise DataError(f"a statement may draw {_MOST_PICTURES:,} times")
    record.pictures.append(Picture(given.call, steps, before, starts_figure, len(record.printed)))
    state.device = device
    given.interpreter.is_visible = False
    return Withheld(given.name, before)


def new_panel(styles: Styles, steps: list[Recipe], *titles: str, logs: str = "") -> Withheld:
    """Start a plot in the next cell of the grid. `titles` are R's own `xlab`, `ylab` and `main`."""
    device = styles.given.state.device
    n_rows, n_columns = device.grid
    row, column = device.next_cell
    if device.grid == (1, 1):
        start = [plt.figure()]
    else:
        size = (min(_CELL[0] * n_columns, 12), min(round(_CELL[1] * n_rows, 1), 12))
        start = [] if device.n_filled else [plt.figure(figsize=size, layout="constrained")]
        start.append(plt.subplot(n_rows, n_columns, row * n_columns + column + 1))
    scales = [getattr(plt, f"{axis}scale")("log") for axis in "xy" if axis in logs]
    steps = [*start, *scales, *steps, *styles.titles(*titles)]
    n_filled = (device.n_filled + 1) % (n_rows * n_columns)
    after = Device(device.grid, device.by_column, n_filled, "", bool(logs), frozenset(styles.varying))
    return _leave(styles, steps, after, starts_figure=not device.n_filled)


def own_plot(
    styles: Styles, function: Recipe, *arguments: Any, is_one_panel: bool, **keywords: Any
) -> Withheld:
    """One of mvreg's own plots. One panel goes into the grid, and several make a figure of their own."""
    device, plot = styles.given.state.device, function(*arguments, **keywords)
    with rehearsal(), standing_in({}), collecting_warnings():
        plot.value()
    if is_one_panel and device.grid != (1, 1):
        return new_panel(styles, [function(*arguments, **keywords, ax=plt.gca())])
    steps = [plot, *styles.titles()] if is_one_panel else [plot]
    closed = "" if is_one_panel else "the last plot has several panels"
    return _leave(styles, steps, Device(device.grid, device.by_column, closed=closed), starts_figure=True)


def add_to_plot(styles: Styles, steps: list[Recipe]) -> None:
    device = styles.given.state.device
    if device.closed:
        raise MvregError(f"it adds to a picture, but {device.closed}.")
    _leave(styles, steps, device)


@page_function("par", "... mfrow mfcol mfg no.readonly", visible=False)
def _par(given: Invocation) -> Withheld:
    device = given.state.device
    for old in (promise.force() for tag, promise in given.rest if tag is None):
        if not isinstance(old, Withheld):
            raise MvregError("it asks for R's graphical parameters.")
        device = device._replace(grid=old.device.grid, by_column=old.device.by_column, n_filled=0)
    for name in filter(given.__contains__, ("mfrow", "mfcol", "mfg")):
        numbers = given.array(name).flat
        if len(numbers) != 2 or not (numbers.min() >= 1 and numbers.prod() <= _MOST_CELLS):
            raise DataError(f"'{name}' must be a row and a column, for at most {_MOST_CELLS} panels")
        row, column = map(int, numbers)
        if name != "mfg":
            device = device._replace(grid=(row, column), by_column=name == "mfcol", n_filled=0)
        else:
            n_rows, n_columns = device.grid
            down, across = (1, n_rows) if device.by_column else (n_columns, 1)
            index = (row - 1) * down + (column - 1) * across
            device = device._replace(n_filled=index % (n_rows * n_columns))
    return _leave(Styles(given), [], device)


def after_skipping(statement: Statement, device: Device) -> Device:
    """If a skipped statement may have started a plot, nothing more must go into the plot before it."""
    nodes = statement.tree.walk() if statement.tree else ()
    names = [node.bare_function for node in nodes if isinstance(node, Call)]
    outer = names[0] if isinstance(statement.tree, Call) else None
    is_unknown = outer and outer not in TABLE and outer not in _ADDITIONS.split() and not verb_named(outer)
    may_draw = is_unknown and refusals.reason_against(names[0]) in (None, refusals.GRAPHICS)
    if may_draw or any(map(_STARTS_A_PLOT.search, names)):
        return device._replace(closed=f"the plot on line {statement.line} was skipped")
    return device
