"""R's `hist`: round breaks, and bars that hold their right ends."""

from __future__ import annotations

from math import ceil, floor, log2, log10

import numpy

from mvreg.arrays import FloatArray
from mvreg.errors import DataError
from mvreg.expressions.atomic import RValue, doubles, integers, logicals, texts
from mvreg.expressions.structures import RList
from mvreg.replaying.invocation import Invocation, page_function
from mvreg.replaying.pictures.device import Withheld
from mvreg.replaying.pictures.panels import add_to_plot, new_panel
from mvreg.replaying.pictures.recipes import Recipe, np, operand, plt
from mvreg.replaying.pictures.styles import Column, Styles

_MOST_BARS = 10_000
_RULES = {"sturges": "sturges", "scott": "scott", "fd": "fd", "freedman-diaconis": "fd"}  # with NumPy's names
_BIASES = {2: 1.5, 5: 2.75, 10: 1.5}  # in favour of each unit over the one before, from the help of `pretty`
_FUZZ = 1e-7  # of a bar's width. A value that is this near a break is on it.


class Histogram(RList):
    r_class = "histogram"


@page_function("hist", "x breaks ... right nclass plot", visible=None)
def _hist(given: Invocation) -> RValue:
    """A cell draws R's own bars. A script leaves them to matplotlib, so that it suits any data."""
    styles = Styles(given)
    x = Column.of(given.promise("x"))
    if x.is_categorical:
        raise DataError(f"a histogram needs numbers, and {x.label} is not numeric")
    present = x.present
    values = x.array.flat[numpy.isfinite(x.array.flat)]
    bins, breaks = _bins(given, values)
    edges = values[0] + numpy.array([-0.5, 0.5]) if breaks is None else breaks
    counts = _counts(values, edges, is_right_closed=given.flag("right", True))
    histogram = _as_list(edges, counts, x.label)
    if not given.flag("plot", True):
        if breaks is None:
            raise DataError("mvreg lacks R's breaks for values that hardly vary")
        given.interpreter.is_visible = True
        return histogram
    is_density = styles.one("prob", styles.one("probability", not _is_even(edges)))
    is_density = not styles.one("freq", not is_density)
    colors = {"color": styles.one("col", "lightgray"), "edgecolor": styles.one("border", "black")}
    exact = plt.hist(edges[:-1], bins=edges, weights=counts, density=is_density, **colors)
    bars = Recipe(exact.value, plt.hist(present, bins=bins, density=is_density or None, **colors).text)
    if styles.one("add"):
        add_to_plot(styles, [bars])
    else:
        ylab = "Density" if is_density else "Frequency"
        new_panel(styles, [bars], x.label, ylab, f"Histogram of {x.label}")
    return Withheld("hist", given.state.device) if breaks is None else histogram


def _bins(given: Invocation, values: FloatArray) -> tuple[Recipe | str | int, FloatArray | None]:
    """matplotlib's `bins`, and R's breaks if they are known."""
    name = "nclass" if "nclass" in given else "breaks"
    if name not in given or given.array(name).mode == "character":
        word = given.string(name).lower() if name in given else "sturges"
        rules = {rule for spelling, rule in _RULES.items() if spelling.startswith(word)}
        if len(rules) != 1:
            raise DataError("'breaks' must be numbers, or one of Sturges, Scott and FD")
        rule = rules.pop()
        return rule, _round_breaks(values, _number_of_bars(values, rule))
    breaks = given.array(name)
    if len(breaks) == 1:
        if not 1 <= (n_bars := given.count(name)) <= _MOST_BARS:
            raise DataError(f"the number of bars must be from 1 to {_MOST_BARS:,}")
        return n_bars, _round_breaks(values, n_bars)
    edges = numpy.sort(breaks.flat)
    if not (1 < len(edges) <= _MOST_BARS and numpy.isfinite(edges).all() and numpy.diff(edges).all()):
        raise DataError(f"'breaks' must be at most {_MOST_BARS:,} different finite numbers")
    return np.sort(operand(given.promise(name))), edges


def _number_of_bars(values: FloatArray, rule: str) -> int:
    """By Sturges (1926), Scott (1979), or Freedman and Diaconis (1981). It is 0 if they give no width."""
    if rule == "sturges":
        return ceil(log2(len(values)) + 1)
    if rule == "scott":
        spread = 3.5 * values.std(ddof=1) if len(values) > 1 else 0
    else:  # R takes the quartiles of the values to five digits
        lower, upper = numpy.quantile([float(f"{one:.5g}") for one in values], [0.25, 0.75])
        spread = 2 * (upper - lower)
    return ceil(numpy.ptp(values) / (spread * len(values) ** (-1 / 3))) if spread else 0


def _round_breaks(values: FloatArray, n_bars: int) -> FloatArray | None:
    """About `n_bars` steps of 1, 2 or 5 times a power of ten, which cover the values."""
    low, high = values.min(), values.max()
    if not 0 < n_bars <= _MOST_BARS or high - low <= 1e-10 * max(-low, high):
        return None
    width = (high - low) / n_bars
    unit = base = 10.0 ** floor(log10(width))
    for multiple, bias in _BIASES.items():
        if multiple * base - width < bias * (width - unit):
            unit = multiple * base
    return unit * numpy.arange(floor(low / unit + 1e-10), ceil(high / unit - 1e-10) + 1)


def _counts(values: FloatArray, breaks: FloatArray, *, is_right_closed: bool) -> FloatArray:
    fuzz = _FUZZ * numpy.median(numpy.diff(breaks))
    if values.min() < breaks[0] - fuzz or values.max() > breaks[-1] + fuzz:
        raise DataError(f"'breaks' must span the values, which run from {values.min():g} to {values.max():g}")
    inner = breaks[1:-1] + (fuzz if is_right_closed else -fuzz)
    return numpy.bincount(numpy.searchsorted(inner, values), minlength=len(breaks) - 1).astype(float)


def _is_even(breaks: FloatArray) -> bool:
    return bool(numpy.ptp(numpy.diff(breaks)) < _FUZZ * numpy.ptp(breaks))


def _as_list(breaks: FloatArray, counts: FloatArray, label: str) -> Histogram:
    parts = {
        "breaks": doubles(breaks),
        "counts": integers(counts),
        "density": doubles(counts / (counts.sum() * numpy.diff(breaks))),
        "mids": doubles((breaks[:-1] + breaks[1:]) / 2),
        "xname": texts([label]),
        "equidist": logicals(_is_even(breaks)),
    }
    return Histogram(tuple(parts.values()), tuple(parts))
