"""`cut`: numbers or dates to the intervals that they lie in."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from mvreg.arrays import FloatArray, IntArray
from mvreg.errors import DataError
from mvreg.expressions import operators
from mvreg.expressions.atomic import Array, integers, vector
from mvreg.expressions.dates import CALENDAR_UNITS, calendar_breaks
from mvreg.expressions.functions.factors import relabelled
from mvreg.expressions.functions.table import function
from mvreg.expressions.given import Given
from mvreg.expressions.precision import comparable
from mvreg.expressions.values import Factor, Numbers, Text
from mvreg.settings import current

_PERIOD = re.compile(rf"(?:(?P<count>[1-9]\d{{0,5}}) )?(?P<unit>{'|'.join(CALENDAR_UNITS)})s?")
_FIRST_DAY = -98_615  # 1700-01-01. Older pandas holds no date far beyond these two
_LAST_DAY = 84_006  # 2200-01-01


@function("cut", "x breaks labels include.lowest right dig.lab ordered_result", "learns", overridable=False)
def _cut(given: Given) -> Array:
    x = operators.numbers(given.column(given.promise("x")))
    breaks = _breaks(given, x)
    by_date = breaks.kind == "date"  # as in R, such an interval is named by its start
    right = given.flag("right", x.kind != "date")
    closed = given.flag("include.lowest")
    codes = _intervals(x, breaks, right=right, closed=closed)
    if by_date:
        labels = breaks.spell_all(breaks.data[:-1])
    else:
        labels = _interval_labels(_ends(breaks, given.whole_number("dig.lab", 3)), right=right, closed=closed)
    factor = Factor(codes, tuple(labels), given.flag("ordered_result"))
    if "labels" not in given:
        return vector(factor)
    if given.strings("labels") == ("FALSE",):
        return integers(np.where(codes < 0, np.nan, codes + 1.0))
    return vector(relabelled(factor, given.levels("labels")))


def _breaks(given: Given, x: Numbers) -> Numbers:
    """The ends of the intervals, in rising order."""
    setting = given.setting("breaks").entries
    period = _PERIOD.fullmatch(" ".join(setting.used())) if isinstance(setting, Text) else None
    if period and x.kind == "date":
        return _periods(given, x, period["unit"], int(period["count"] or 1))
    breaks = operators.as_dates(setting, x.zone) if x.kind == "date" else operators.numbers(setting)
    if breaks.missing().any():
        raise DataError("'breaks' has a missing value")
    if len(breaks) == 1 and breaks.kind != "date":
        breaks = Numbers(_even_breaks(given, x.data, breaks.data[0]))
    if len(breaks) > (most := 10 * current().max_columns):
        raise DataError(f"'breaks' has {len(breaks):,} values, and the limit is {most:,}")
    breaks = breaks.taking(np.argsort(breaks.as_seen))
    if len(breaks) < 2 or (breaks.as_seen[1:] == breaks.as_seen[:-1]).any():
        raise DataError("it needs two or more breaks, all different")
    return replace(breaks, zone=x.zone)


def _periods(given: Given, x: Numbers, unit: str, n_units: int) -> Numbers:
    """Breaks at the starts of days, weeks, months, quarters or years."""
    if given.flag("right"):
        raise DataError("a period of the calendar holds its start, so 'right' must be FALSE")
    (moments,) = given.moments(x.matrix)
    length = CALENDAR_UNITS[unit][1] * n_units
    if not (_FIRST_DAY < moments.low <= moments.high < _LAST_DAY - 1.2 * length):
        raise DataError("it needs dates, and periods, between the years 1700 and 2200")
    if (moments.high - moments.low) / length > current().max_columns:
        raise DataError(f"it makes more than {current().max_columns:,} intervals")
    return Numbers(calendar_breaks(moments.low, moments.high, x.zone, unit, n_units), "date", zone=x.zone)


def _intervals(x: Numbers, breaks: Numbers, *, right: bool, closed: bool) -> IntArray:
    """The interval that each number lies in, or -1."""
    numbers, ends = comparable(x, breaks)
    numbers = np.where(x.missing(), ends[0], numbers)
    codes = np.searchsorted(ends, numbers, side="left" if right else "right") - 1
    if closed:
        codes[numbers == ends[0 if right else -1]] = 0 if right else len(ends) - 2
    codes[(codes > len(ends) - 2) | x.missing()] = -1
    return codes


def _even_breaks(given: Given, x: FloatArray, n_intervals: float) -> FloatArray:
    """Intervals of equal length, with the outer limits moved out by a thousandth of the range."""
    if not 2 <= n_intervals <= current().max_columns:
        raise DataError(f"the number of intervals must be from 2 to {current().max_columns:,}")
    (moments,) = given.moments(x[:, None])
    low = moments.low
    high = moments.high
    if not np.isfinite(high - low):
        raise DataError("'x' has no finite range")
    margin = ((high - low) or abs(low) or 1) / 1000
    if low == high:
        return np.linspace(low - margin, high + margin, int(n_intervals) + 1)
    breaks = np.linspace(low, high, int(n_intervals) + 1)
    breaks[[0, -1]] = low - margin, high + margin
    return breaks


def _ends(breaks: Numbers, digits: int) -> list[str]:
    """The breaks, with as many digits, from `digits` up, as tell them apart."""
    infinity = " Inf" if -np.inf in breaks.data else "Inf"  # R pads the two infinities to one width
    for shown in range(min(max(digits, 1), 17), 18):
        ends = [
            f"{end + 0.0:.{shown}g}".replace("-inf", "-Inf").replace("inf", infinity) for end in breaks.data
        ]
        if len(set(ends)) == len(ends):
            return ends
    return breaks.spell_all(breaks.as_seen)


def _interval_labels(ends: list[str], *, right: bool, closed: bool) -> list[str]:
    """`(0,100]` and so on."""
    labels = [f"({low},{high}]" if right else f"[{low},{high})" for low, high in pairwise(ends)]
    if closed:
        labels[0 if right else -1] = f"[{labels[0 if right else -1][1:-1]}]"
    return labels
