"""The functions that apply another: `sapply` and its kin."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from math import prod

import numpy as np

from mvreg.arrays import IntArray
from mvreg.errors import DataError
from mvreg.expressions.arithmetic import cells
from mvreg.expressions.atomic import Array, RValue, integers, logicals, vector
from mvreg.expressions.extraction import selection
from mvreg.expressions.functions.sorting import ordering
from mvreg.expressions.given import Promise
from mvreg.expressions.joining import as_characters, factor_of, joined, refuse_nan_level, unlisted
from mvreg.expressions.structures import Frame, Result, RFormula, RList, as_array, as_list, plain
from mvreg.expressions.values import Factor, Numbers, without_levels
from mvreg.language.program import Lambda
from mvreg.language.tree import Name
from mvreg.replaying.environments import Builtin, Closure
from mvreg.replaying.invocation import Invocation, page_function


def _as_arrays(values: Sequence[RValue]) -> list[Array] | None:
    """The values, if they are all vectors or matrices of one length, which is not zero."""
    plains = [value if isinstance(value, Result) and value.is_list else plain(value) for value in values]
    arrays = [value for value in plains if isinstance(value, Array)]
    lists = [value for value in plains if isinstance(value, RList | Result)]
    if len(lists) == len(values) and len({len(one) if isinstance(one, RList) else -1 for one in lists}) == 1:
        raise DataError("R would make a matrix of lists, which mvreg lacks. Use lapply()")
    return (
        arrays
        if len(arrays) == len(values) and len(lengths := set(map(len, arrays))) == 1 and 0 not in lengths
        else None
    )


def _simplified(given: Invocation, results: RList, *, keeps_shape: bool = False) -> RValue:
    """A vector if each result is one value, a matrix if they have one length, and otherwise the list."""
    if results.items and all(type(one) is RList and len(one) == 1 for one in results.items):
        return given.invoke("do.call", Builtin("c"), results)
    if (arrays := _as_arrays(results.items)) is None:
        return results
    first = arrays[0]
    if len(first) == 1:
        return unlisted(list(zip(results.names or [None] * len(arrays), arrays)), given.budget)
    given.budget.check(len(first), len(arrays))
    entries = as_characters(joined([one.entries for one in arrays]))
    if keeps_shape and len(first.shape) > 1 and all(one.shape == first.shape for one in arrays):
        return Array(entries, (*first.shape, len(arrays)), (*first.dimnames, results.names))
    return Array(entries, (len(first), len(arrays)), (first.names, results.names))


def _parts(given: Invocation, value: RValue, *, names_text: bool) -> RList:
    if isinstance(x := plain(value), Array):
        given.budget.check(len(x), 20)
        if names_text and x.mode == "character" and x.names is None:
            return RList(as_list(x).items, x.labels)
    return as_list(x)


@page_function("lapply", "X FUN ...")
@page_function("sapply", "X FUN ... simplify USE.NAMES")
def _over_parts(given: Invocation) -> RValue:
    function = given.function("FUN")
    is_list = given.name == "lapply"
    parts = _parts(given, given.value("X"), names_text=not is_list and given.flag("USE.NAMES", True))
    results = RList(tuple(given.apply(function, part, more=given.rest) for part in parts.items), parts.names)
    return results if is_list or not given.flag("simplify", True) else _simplified(given, results)


@page_function("replicate", "n expr simplify")
def _replicate(given: Invocation) -> RValue:
    given.budget.check(n := given.count("n"))
    promise = given.promise("expr")
    function = Closure(Lambda((), promise.node), given.mask(promise, {}))
    results = RList(tuple(given.apply(function) for _ in range(n)))
    simplifies = not given.has("simplify") or given.strings("simplify") != ("FALSE",)
    return (
        _simplified(given, results, keeps_shape=given.string("simplify", "array") == "array")
        if simplifies
        else results
    )


@page_function("do.call", "what args", visible=None)
def _do_call(given: Invocation) -> RValue:
    if not isinstance(arguments := given.plain("args"), RList):
        raise DataError("'args' must be a list")
    supplied = [
        (
            name or None,
            Promise(value.node if isinstance(value, RFormula) else Name(f"argument {number}"), value),
        )
        for number, (name, value) in enumerate(arguments.named_items(), 1)
    ]
    return given.apply(given.function("what"), more=supplied)


def _margin(given: Invocation, x: Array) -> list[int]:
    margin = [int(axis) - 1 for axis in given.array("MARGIN").flat]
    if x.is_vector or len(set(margin)) < len(margin) or not set(margin) <= set(range(len(x.shape))):
        raise DataError("it needs a matrix, and a margin that it has")
    return margin


@page_function("apply", "X MARGIN FUN ...")
def _over_margins(given: Invocation) -> RValue:
    x = cells(given.value("X"))
    function = given.function("FUN")
    margin = _margin(given, x)
    others = [axis for axis in range(len(x.shape)) if axis not in margin]
    outer, inner = (tuple(x.shape[axis] for axis in axes) for axes in (margin, others))
    outer_names, inner_names = (tuple(x.dimnames[axis] for axis in axes) for axes in (margin, others))
    given.budget.check(prod(outer), 20)
    positions = (
        np.arange(len(x))
        .reshape(x.shape, order="F")
        .transpose([*others, *margin])
        .reshape(prod(inner), prod(outer), order="F")
    )
    slices = (Array(x.entries.taking(one), inner or (1,), inner_names or (None,)) for one in positions.T)
    results = [given.apply(function, one, more=given.rest) for one in slices]
    if (
        any(isinstance(one, RList) or (isinstance(one, Result) and one.is_list) for one in results)
        or (arrays := _as_arrays(results)) is None
    ):
        if len(margin) > 1 or all(
            one is None or (isinstance(one, Array) and not len(one)) for one in results
        ):
            raise DataError("mvreg needs a value from each call")
        return RList(tuple(results), outer_names[0])
    given.budget.check(len(arrays[0]), len(arrays))
    entries = as_characters(joined([one.entries for one in arrays]))
    titles = x.titles and tuple(x.titles[axis] for axis in margin)
    if len(arrays[0]) == 1:
        return Array(entries, outer, outer_names, titles if len(margin) > 1 else None)
    names = arrays[0].names if all(one.names == arrays[0].names for one in arrays) else None
    first_title = (
        x.titles[others[0]] if x.titles and len(others) == 1 and names and len(names) == inner[0] else ""
    )
    return Array(entries, (len(arrays[0]), *outer), (names, *outer_names), titles and (first_title, *titles))


def _groups(given: Invocation, by: RValue, length: int) -> tuple[list[Factor], list[IntArray]]:
    """The factors, and the positions in each of their cells. The first factor varies fastest."""
    parts = by.items if isinstance(by := plain(by), RList) else [by]
    for part in parts:
        refuse_nan_level(as_array(part))
    factors = [
        factor_of(as_array(part).recycled(length) if given.name == "split" else as_array(part).entries)
        for part in parts
    ]
    if not factors or any(len(factor) != length for factor in factors):
        raise DataError("the groups must be as long as the data")
    shape = [len(factor.levels) for factor in factors]
    given.budget.check(prod(shape), 20)
    known = np.flatnonzero(~np.any([factor.missing() for factor in factors], axis=0))
    codes = (
        np.ravel_multi_index([factor.codes[known] for factor in factors], shape, order="F")
        if len(known)
        else known
    )
    ends = np.bincount(codes, minlength=prod(shape)).cumsum()
    return factors, np.split(known[np.argsort(codes, kind="stable")], ends)[:-1]


@page_function("split", "x f drop")
def _split(given: Invocation) -> RList:
    x = given.plain("x")
    factors, groups = _groups(
        given,
        given.value("f"),
        x.n_rows if isinstance(x, Frame) else len(x) if isinstance(x, RList) else len(as_array(x)),
    )
    names = factors[0].level_names
    for factor in factors[1:]:
        names = tuple(f"{first}.{level}" for level in factor.levels for first in names)
    kept = [(name, one) for name, one in zip(names, groups) if len(one) or not given.flag("drop")]
    parts = (
        x.taking_rows(one) if isinstance(x, Frame) else selection(x, [integers(one + 1)], given.budget)
        for _, one in kept
    )
    return RList(tuple(parts), tuple(name for name, _ in kept))


@page_function("tapply", "X INDEX FUN ...")
def _over_groups(given: Invocation) -> RValue:
    x = given.array("X")
    function = given.function("FUN")
    factors, groups = _groups(given, by := given.plain("INDEX"), len(x))
    results = [given.apply(function, x.taking(one), more=given.rest) if len(one) else None for one in groups]
    known = [
        plain(one) for one in results if one is not None and not (isinstance(one, Result) and one.is_list)
    ]
    if len(known) < sum(map(bool, map(len, groups))) or not all(
        isinstance(one, Array) and len(one) == 1 for one in known
    ):
        if len(factors) > 1:
            raise DataError("R would make a matrix of lists, which mvreg lacks")
        return RList(tuple(results), factors[0].level_names)
    entries = joined(
        [without_levels(as_array(logicals(np.nan) if one is None else one).entries) for one in results]
    )
    levels = tuple(factor.level_names for factor in factors)
    return Array(
        entries,
        tuple(map(len, levels)),
        levels,
        by.names if isinstance(by, RList) else None,
        "array" if len(levels) == 1 else "plain",
    )


@page_function("reorder", "x X FUN ... decreasing")
def _reorder(given: Invocation) -> Array:
    factor = factor_of(given.array("x").entries)
    function = given.function("FUN") if given.has("FUN") else Builtin("mean")
    scores = as_array(
        given.apply(Builtin("tapply"), given.value("X"), vector(factor), function, more=given.rest)
    )
    order = ordering([scores.entries], decreasing=given.flag("decreasing"))
    reordered = replace(
        factor.with_levels([factor.levels[index] for index in order]).without_missing_level(), contrasts=None
    )
    return replace(vector(reordered, given.array("x").names), attributes=(("scores", scores),))


@page_function("outer", "X Y FUN ...")
def _outer(given: Invocation) -> Array:
    x = given.array("X")
    y = given.array("Y")
    given.budget.check(len(x), len(y))
    first = vector(x.recycled(len(x) * len(y)))
    second = vector(y.entries.taking(np.arange(len(y)).repeat(len(x))))
    values = as_array(
        given.apply(
            given.function("FUN") if given.has("FUN") else Builtin("*"), first, second, more=given.rest
        )
    )
    if len(values) != len(first):
        raise DataError("the function must give one value for each pair")
    entries = values.entries if given.has("FUN") else Numbers(values.flat)
    return Array(entries, x.shape + y.shape, x.dimnames + y.dimnames)


@page_function("sweep", "x MARGIN STATS FUN ...")
def _sweep(given: Invocation) -> RValue:
    x = cells(given.value("x"))
    margin = _margin(given, x)
    cell = np.unravel_index(np.arange(len(x)), x.shape, order="F")
    positions = np.ravel_multi_index(
        [cell[axis] for axis in margin], [x.shape[axis] for axis in margin], order="F"
    )
    statistics = given.array("STATS")
    if not len(statistics) or prod(x.shape[axis] for axis in margin) % len(statistics):
        raise DataError("'STATS' must have a value for each place along the margin")
    spread = Array(statistics.entries.taking(positions % len(statistics)), x.shape, (None,) * len(x.shape))
    return given.apply(
        given.function("FUN") if given.has("FUN") else Builtin("-"), given.plain("x"), spread, more=given.rest
    )
