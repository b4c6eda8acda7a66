"""Functions that make and change factors."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace
from math import prod

import numpy as np
import pandas as pd

from mvreg.arrays import BoolArray
from mvreg.errors import DataError, listing
from mvreg.expressions import operators
from mvreg.expressions.arithmetic import by_column
from mvreg.expressions.atomic import Array, RValue, integers, numbered, vector
from mvreg.expressions.collation import collation_key
from mvreg.expressions.functions.attributes import names_as_value
from mvreg.expressions.functions.table import function
from mvreg.expressions.given import Given, Promise
from mvreg.expressions.joining import factor_of, refuse_nan_level
from mvreg.expressions.state import Moments
from mvreg.expressions.structures import Frame, RList, as_array
from mvreg.expressions.values import (
    Factor,
    MissingLevel,
    Numbers,
    Text,
    Value,
    as_factor,
    exact_number,
    text_of,
)
from mvreg.settings import current, too_wide

_MAX_CELLS = 1_000_000
_MAX_STEM = 200


def as_fitted_factor(given: Given, promise: Promise, *, drop_unused: bool = False) -> Factor:
    """An argument as a factor. In a formula, it has the levels that it had at the fit."""
    node = promise.node
    x = given.column(promise)
    if isinstance(x, Factor):
        return given.without_unused(node, x) if drop_unused else x
    # A subset may leave few levels, so only the hopeless is refused this early.
    most = 10 * current().max_columns
    if len(x) > most and (n_levels := _count_distinct(x)) > most:
        raise too_wide(given.text, n_levels - 1, "Is it a column of IDs?")
    factor = factor_of(x)
    is_numeric = isinstance(x, Numbers) and factor.from_numbers
    return given.as_fitted(node, factor, exact_number if is_numeric else collation_key)


def _made_of_x(given: Given, factor: Factor) -> Array:
    """`factor` under the names of the argument `x`, which it was made of."""
    if not given.in_formula and not given.has("levels"):
        refuse_nan_level(given.array("x"))
    return vector(factor, given.array("x").names)


@function("factor", "x levels labels exclude ordered", "learns", overridable=False)
@function("ordered", "x levels labels exclude", "learns", overridable=False)
def _factor(given: Given) -> Array:
    keeps_missing = given.has("exclude") and not given.setting("exclude").entries.missing().any()
    if given.has("levels"):
        factor = _with_given_levels(given, keeps_missing=keeps_missing)
    else:
        factor = as_fitted_factor(given, given.promise("x"), drop_unused=True)
        if not keeps_missing:
            factor = factor.without_missing_level()
        elif _has_missing(given, factor):
            factor = _with_missing_level(factor)
    if "exclude" in given:
        excluded = factor_of(given.setting("exclude").entries)
        indices = set(excluded.without_unused().positions_in(factor.levels))
        factor = factor.with_levels([one for index, one in enumerate(factor.levels) if index not in indices])
    is_ordered = given.flag("ordered", given.name != "factor" or factor.ordered)
    factor = replace(factor, ordered=is_ordered, contrasts=None)
    if "labels" in given:
        factor = relabelled(factor.with_known_positions(), given.levels("labels"))
    return _made_of_x(given, factor)


def _with_given_levels(given: Given, *, keeps_missing: bool) -> Factor:
    levels = given.levels("levels")
    if len(set(levels)) < len(levels):
        raise DataError("a level is given twice")
    x = given.column(given.promise("x"))
    factor = replace(as_factor(x).with_levels(levels), position_error=None)
    gaps = given.setting("levels").entries.missing()
    if not (keeps_missing and gaps.any()):
        return factor
    factor = _with_missing_level(factor, x.missing())
    levels.insert(int(gaps.argmax()), factor.levels[-1])
    return factor.with_levels(levels)


def _has_missing(given: Given, factor: Factor) -> bool:
    """Whether the factor has a missing value, or had one at the fit."""
    (moments,) = given.recall("missing", lambda: (Moments(missing=int(factor.missing().sum())),))
    return bool(moments.missing or factor.missing().any())


def _with_missing_level(factor: Factor, among: BoolArray | None = None) -> Factor:
    """`factor` with a last level for its missing values, or for those `among` them."""
    factor = factor.without_missing_level()
    name = "NA"
    while name in factor.levels:  # as Namibia's code is
        name = f"<{name}>"
    codes = np.where(factor.missing() if among is None else among, len(factor.levels), factor.codes)
    return replace(factor, codes=codes, levels=(*factor.levels, MissingLevel(name)))


def relabelled(factor: Factor, labels: list[str]) -> Factor:
    n_levels = len(factor.levels)
    if len(labels) == 1 and n_levels > 1:
        if len(labels[0]) > _MAX_STEM:
            raise DataError(f"a label that is numbered for each level may have {_MAX_STEM} characters")
        labels = [f"{labels[0]}{index + 1}" for index in range(n_levels)]
    if len(labels) != n_levels:
        raise DataError(f"there are {len(labels)} labels for {n_levels} levels")
    text = text_of(factor.codes, labels)
    return Factor(text.codes, text.levels, factor.ordered)


def _count_distinct(value: Value) -> int:
    return len(value.levels if isinstance(value, Text) else pd.unique(value.as_seen.ravel()))


@function("as.factor", "x", "learns", overridable=False)
def _as_factor(given: Given) -> Array:
    return _made_of_x(given, as_fitted_factor(given, given.promise("x")))


@function("as.ordered", "x", "learns", overridable=False)
def _as_ordered(given: Given) -> Array:
    x = given.array("x")
    return x if isinstance(x.entries, Factor) and x.entries.ordered else _factor(given)


@function("droplevels", "x", "learns")
def _drop_levels(given: Given) -> RValue:
    def of(x: Array) -> Array:
        if not isinstance(factor := x.entries, Factor):
            return x
        return vector(replace(factor.without_unused(), contrasts=None))

    if isinstance(x := given.plain("x"), Frame):
        return by_column(x, of)
    factor = as_fitted_factor(given, given.promise("x"), drop_unused=True)
    return vector(replace(factor, contrasts=None), as_array(x).names)


@function("addNA", "x ifany", "learns")
def _add_missing_level(given: Given) -> Array:
    """A model drops the levels that it does not use, so in a formula `ifany` changes nothing."""
    factor = as_fitted_factor(given, given.promise("x"))
    is_wanted = given.in_formula or factor.missing().any() or not given.flag("ifany")
    return _made_of_x(given, replace(_with_missing_level(factor), contrasts=None) if is_wanted else factor)


@function("levels nlevels", "x", "summary")
def _levels(given: Given) -> RValue:
    x = given.plain("x")
    is_factor = isinstance(x, Array) and x.mode == "factor"
    if not is_factor and not (given.in_formula and given.name == "levels"):
        return integers(0) if given.name == "nlevels" else None
    levels = as_fitted_factor(given, given.promise("x")).with_known_positions().level_names
    return integers(len(levels)) if given.name == "nlevels" else names_as_value(levels)


@function("levels<-", "x value")
def _set_levels(given: Given) -> Array:
    """A list gives each new level the old ones that it takes in. Levels that get one name are merged."""
    if not isinstance(factor := given.array("x").entries, Factor):
        raise DataError("it needs a factor")
    new: Sequence[str | None]
    if isinstance(value := given.plain("value"), RList):
        renaming = {old: name for name, olds in value.named_items() for old in as_array(olds).labels}
        new = [renaming.get(level) for level in factor.levels]
        levels = value.names or ()
    else:
        new = as_array(value).strings
        levels = tuple(dict.fromkeys(level for level in new if level is not None))
    if len(new) < len(factor.levels):
        raise DataError("it needs a name for each level")
    indices = {level: index for index, level in enumerate(levels)}
    codes = np.array([*(-1 if level is None else indices[level] for level in new), -1])[factor.codes]
    return given.array("x").holding(replace(factor, codes=codes, levels=levels, from_numbers=False))


@function("relevel", "x ref", "learns", overridable=False)
def _relevel(given: Given) -> Array:
    if not given.in_formula and given.array("x").mode != "factor":
        raise DataError("it needs a factor")
    factor = as_fitted_factor(given, given.promise("x"))
    wanted = given.setting("ref")
    if factor.ordered:
        raise DataError("an ordered factor cannot be relevelled")
    if len(wanted) != 1 or wanted.entries.missing().any():
        raise DataError("'ref' must be one level")
    if isinstance(wanted.entries, Text):
        reference = given.string("ref")
    elif 1 <= (index := given.whole_number("ref")) <= len(factor.with_known_positions().levels):
        reference = factor.levels[index - 1]
    else:
        raise DataError(
            f"ref = {index} counts the levels, and there are {len(factor.levels)}. Put a level in quotes"
        )
    if reference in factor.levels:
        others = (level for level in factor.levels if level != reference)
        factor = replace(factor.with_levels([reference, *others]), contrasts=None)
    elif not factor.position_error:
        raise DataError(f"'{reference}' is not one of the levels {listing(factor.levels)}")
    return _made_of_x(given, factor)


@function("interaction", "... drop sep lex.order", "each", overridable=False)
def _interaction(given: Given) -> Array:
    factors = [as_fitted_factor(given, promise) for _, promise in given.rest]
    n_cells = prod(len(factor.levels) for factor in factors)
    if not factors or n_cells > _MAX_CELLS:
        raise DataError(f"it needs factors that cross in no more than {_MAX_CELLS:,} cells")
    separator = given.string("sep", ".")
    widths = (max(map(len, factor.levels), default=0) + len(separator) for factor in factors)
    given.budget.spend_on_text(n_cells, sum(widths))
    codes = np.zeros(operators.common_length(map(len, factors)), dtype=np.intp)
    step = 1 if given.flag("lex.order") else -1  # otherwise the first factor varies fastest
    for factor in factors[::step]:
        codes = np.where((codes < 0) | factor.missing(), -1, codes * len(factor.levels) + factor.codes)
    crossings = itertools.product(*(factor.levels for factor in factors[::step]))
    text = text_of(codes, [separator.join(cell[::step]) for cell in crossings])
    position_error = next((one.position_error for one in factors if one.position_error), None)
    crossed = Factor(text.codes, text.levels, position_error=position_error)
    return vector(given.without_unused(None, crossed) if given.flag("drop") else crossed)


@function("gl", "n k length labels ordered", "order")
def _generate_levels(given: Given) -> Array:
    n_levels = given.count("n")
    run = given.count("k")
    length = given.count("length", n_levels * run)
    given.budget.spend_on_text(n_levels, 100)
    given.budget.check(length)
    levels = given.strings("labels") if "labels" in given else numbered(n_levels)
    if len(set(levels)) != n_levels or not n_levels * run:
        raise DataError(f"it needs {n_levels:,} different labels")
    return vector(Factor(np.arange(length) // run % n_levels, levels, given.flag("ordered")))
