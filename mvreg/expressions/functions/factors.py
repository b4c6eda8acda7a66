"""Functions that make and change factors."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise, product
from math import prod

import numpy as np
import pandas as pd

from mvreg.arrays import FloatArray
from mvreg.errors import DataError, listing
from mvreg.expressions import operators
from mvreg.expressions.collation import collation_key
from mvreg.expressions.functions.table import Arguments, function
from mvreg.expressions.values import Factor, Numbers, Text, Value, as_factor, text_of
from mvreg.language.deparse import bare_text, deparse
from mvreg.language.tree import Node, String
from mvreg.settings import CONTRASTS, current, too_wide

_MAX_CELLS = 1_000_000


def _factor_of(given: Arguments, node: Node, *, drop_unused: bool = False) -> Factor:
    """The value of `node` as a factor, with the levels that it had at the fit."""
    value = given.evaluator.value(node)
    if isinstance(value, Numbers) and value.width != 1:
        raise DataError("a matrix cannot be a factor")
    label = f"factor({deparse(node)})"
    if isinstance(value, Factor):
        return _without_unused(given, label, value) if drop_unused else value
    most = (
        10 * current().max_columns
    )  # a subset may leave few levels, so only the hopeless is refused this early
    if len(value) > most and (n_levels := _count_distinct(value)) > most:
        raise too_wide(deparse(given.call), n_levels - 1, "Is it a column of IDs?")
    factor = as_factor(value)
    sort = float if isinstance(value, Numbers) and factor.from_numbers else collation_key
    return given.evaluator.state.with_levels(label, factor.with_levels(factor.used()), sort)


def _count_distinct(value: Value) -> int:
    return len(value.levels if isinstance(value, Text) else pd.unique(value.data.ravel()))


def _without_unused(given: Arguments, label: str, factor: Factor) -> Factor:
    """`factor` with the levels that were used at the fit. It keeps them all if those are not yet known."""
    if factor.position_error:
        return factor
    kept = given.evaluator.state.with_levels(label, factor.with_levels(factor.used()), factor.levels.index)
    return replace(factor, position_error=kept.position_error) if kept.position_error else kept


@function("factor", "x levels labels ordered")
@function("ordered", "x levels labels")
def _factor(given: Arguments) -> Value:
    if "levels" in given:
        levels = given.strings("levels")
        if len(set(levels)) < len(levels):
            raise DataError("a level is given twice")
        factor = replace(as_factor(given.value("x")).with_levels(levels), position_error=None)
    else:
        factor = _factor_of(given, given.node("x"), drop_unused=True)
    factor = replace(factor, ordered=given.flag("ordered", given.name == "ordered" or factor.ordered))
    return (
        _relabelled(factor.with_known_positions(), given.strings("labels")) if "labels" in given else factor
    )


def _relabelled(factor: Factor, labels: list[str]) -> Factor:
    n_levels = len(factor.levels)
    if len(labels) == 1 and n_levels > 1:
        labels = [f"{labels[0]}{place + 1}" for place in range(n_levels)]
    if len(labels) != n_levels:
        raise DataError(f"there are {len(labels)} labels for {n_levels} levels")
    text = text_of(factor.codes, labels)
    return Factor(text.codes, text.levels, factor.ordered)


@function("as.factor as.ordered", "x")
def _as_factor(given: Arguments) -> Value:
    factor = _factor_of(given, given.node("x"))
    return replace(factor, ordered=True) if given.name == "as.ordered" else factor


@function("C", "object contr")
def _with_contrasts(given: Arguments) -> Value:
    factor = _factor_of(given, given.node("object"))
    if "contr" not in given:
        return factor
    node = given.node("contr")
    name = node.value if isinstance(node, String) else bare_text(node)
    matches = [one for one in CONTRASTS if name.lower() in (one.lower(), one.lower().removeprefix("contr."))]
    if not matches:
        raise node.span.error(f"the contrasts must be one of {listing(CONTRASTS)}.")
    return replace(factor, contrasts=matches[0])


@function("relevel", "x ref")
def _relevel(given: Arguments) -> Value:
    factor = _factor_of(given, given.node("x"))
    wanted = given.setting("ref")
    if factor.ordered:
        raise DataError("an ordered factor cannot be relevelled")
    if len(wanted) != 1 or wanted.missing().any():
        raise DataError("'ref' must be one level")
    if isinstance(wanted, Text):
        reference = given.strings("ref")[0]
    else:
        place = given.whole_number("ref", 1)
        if not 1 <= place <= len(factor.with_known_positions().levels):
            raise DataError(
                f"ref = {place} counts the levels, and there are {len(factor.levels)}. Put a level in quotes"
            )
        reference = factor.levels[place - 1]
    if reference not in factor.levels:
        if factor.position_error:
            return factor
        raise DataError(f"'{reference}' is not one of the levels {listing(factor.levels)}")
    return factor.with_levels([reference, *(level for level in factor.levels if level != reference)])


@function("interaction", "... drop sep lex.order")
def _interaction(given: Arguments) -> Value:
    factors = [_factor_of(given, argument.value) for argument in given.rest]
    if not factors or prod(len(factor.levels) for factor in factors) > _MAX_CELLS:
        raise DataError(f"it needs factors that cross in no more than {_MAX_CELLS:,} cells")
    codes = np.zeros(operators.common_length(factors), dtype=np.intp)
    step = 1 if given.flag("lex.order") else -1  # otherwise the first factor varies fastest
    for factor in factors[::step]:
        codes = np.where((codes < 0) | factor.missing(), -1, codes * len(factor.levels) + factor.codes)
    separator = "".join(given.strings("sep")) if "sep" in given else "."
    cells = product(*(factor.levels for factor in factors[::step]))
    text = text_of(codes, [separator.join(cell[::step]) for cell in cells])
    crossed = Factor(
        text.codes,
        text.levels,
        position_error=next((one.position_error for one in factors if one.position_error), None),
    )
    return _without_unused(given, deparse(given.call), crossed) if given.flag("drop") else crossed


@function("cut", "x breaks labels include.lowest right dig.lab ordered_result")
def _cut(given: Arguments) -> Value:
    x = given.vector("x")
    breaks = np.sort(given.constants("breaks"))
    if len(breaks) == 1:
        breaks = _even_breaks(given, x, breaks[0])
    if len(breaks) < 2 or (breaks[1:] == breaks[:-1]).any():
        raise DataError("it needs two or more breaks, all different")
    right = given.flag("right", True)
    closed = given.flag("include.lowest")
    codes = np.searchsorted(breaks, x, side="left" if right else "right") - 1
    if closed:
        codes[x == breaks[0 if right else -1]] = 0 if right else len(breaks) - 2
    codes[codes > len(breaks) - 2] = -1
    labels = _interval_labels(breaks, given.whole_number("dig.lab", 3), right=right, closed=closed)
    factor = Factor(codes, tuple(labels), given.flag("ordered_result"))
    if "labels" not in given:
        return factor
    if given.strings("labels") == ["FALSE"]:
        return Numbers(np.where(codes < 0, np.nan, codes + 1.0), "integer")
    return _relabelled(factor, given.strings("labels"))


def _even_breaks(given: Arguments, x: FloatArray, n_intervals: float) -> FloatArray:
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


def _interval_labels(breaks: FloatArray, digits: int, *, right: bool, closed: bool) -> list[str]:
    """`(0,100]` and so on, with as many digits, from `digits` up, as tell the breaks apart."""
    for shown in range(min(max(digits, 1), 17), 18):
        ends = [f"{end + 0.0:.{shown}g}".replace("-inf", "-Inf").replace("inf", " Inf") for end in breaks]
        if len(set(ends)) == len(ends):
            break
    labels = [f"({low},{high}]" if right else f"[{low},{high})" for low, high in pairwise(ends)]
    if closed:
        labels[0 if right else -1] = f"[{labels[0 if right else -1][1:-1]}]"
    return labels
