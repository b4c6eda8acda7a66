"""Functions that reduce the rows to a number. It is kept with the fit, and used again for new data."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from math import ceil, floor, isfinite

import numpy as np

from mvreg.arrays import FloatArray
from mvreg.errors import DataError
from mvreg.expressions import operators
from mvreg.expressions.context import Context, Fact
from mvreg.expressions.functions.binding import joined_numbers
from mvreg.expressions.functions.table import Arguments, function
from mvreg.expressions.state import Moments
from mvreg.expressions.subscripts import flattened
from mvreg.expressions.values import Numbers, Value, scalar
from mvreg.language.tree import Call, Name

_FROM_MOMENTS: dict[str, Callable[[Moments], float]] = {
    "mean": lambda moments: moments.mean,
    "sd": lambda moments: moments.spread_about(moments.mean),
    "var": lambda moments: moments.spread_about(moments.mean) ** 2,
    "sum": lambda moments: moments.total,
    "min": lambda moments: moments.low,
    "max": lambda moments: moments.high,
}


def _pooled(given: Arguments) -> Numbers:
    values = [given.value("x")] if "x" in given else given.values()
    return joined_numbers([operators.numbers(flattened(value)) for value in values])


def _moments(x: Numbers) -> Moments:
    moments = replace(Moments.of(x.data), are_dates=x.kind == "date", zone=x.zone)
    if x.long_integers is None or not moments.count:
        return moments
    known = x.long_integers[~x.missing()].tolist()
    return replace(moments, low=min(known), high=max(known))


def summarised(evaluator: Context, call: Call, topic: str, compute: Callable[[], Fact]) -> Fact:
    """A summary of the rows. A lone variable of the caller's is taken whole, not cut down to the data's."""
    is_lone = sum(isinstance(node, Name) for node in call.walk()) == 1
    remedy = "" if topic == "moments" else "Give its value as a number."  # moments add up over chunks
    return evaluator.summarise(call, topic, compute, remedy, in_setting=is_lone)


def _check_complete(given: Arguments, missing: int) -> None:
    # R would give NA, lose every row, and then report only that no rows are left.
    if missing and not given.flag("na.rm"):
        raise DataError("its argument has missing values. Add na.rm = TRUE")


@function("mean sd var", "x na.rm")
@function("sum min max", "... na.rm")
def _from_moments(given: Arguments) -> Value:
    (moments,) = summarised(given.evaluator, given.call, "moments", lambda: (_moments(_pooled(given)),))
    _check_complete(given, moments.missing)
    result = scalar(_FROM_MOMENTS[given.name](moments))
    is_date = moments.are_dates and given.name in ("mean", "min", "max")
    return replace(result, kind="date", zone=moments.zone) if is_date else result


@function("median", "x na.rm")
@function("quantile", "x probs na.rm")
def _quantiles(given: Arguments) -> Value:
    shares = np.linspace(0, 1, 5) if given.name == "quantile" else np.array([0.5])
    shares = given.constants("probs") if "probs" in given else shares
    if ((shares < 0) | (shares > 1)).any():
        raise DataError("'probs' must lie between 0 and 1")

    def compute() -> Numbers:
        x = _pooled(given)
        known = x.data[~x.missing()]
        _check_complete(given, len(x) - len(known))
        if x.long_integers is not None and len(known):
            return _exact_quantiles(sorted(x.long_integers[~x.missing()].tolist()), shares)
        quantiles = np.quantile(known, shares) if len(known) else shares * np.nan
        return Numbers(quantiles, "date" if x.kind == "date" else "double", zone=x.zone)

    return summarised(given.evaluator, given.call, "quantiles", compute)


def _exact_quantiles(rising: list[float], shares: FloatArray) -> Numbers:
    """Quantiles of long integers. One that falls between two is a fraction, which compares exactly."""
    quantiles = []
    for position in (shares * (len(rising) - 1)).tolist():
        below = rising[floor(position)]
        above = rising[ceil(position)]
        is_between = below != above and isfinite(above - below)
        quantiles.append(
            Fraction(below) + Fraction(above - below) * Fraction(position % 1) if is_between else below
        )
    exact = np.array(quantiles, dtype=object)
    return Numbers(exact.astype(float), exact=exact)
