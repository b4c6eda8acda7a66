"""The functions that apply another: `sapply` and its kin."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from math import prod

import numpy as np

from mvreg.arrays import IntArray
from mvreg.errors import DataError
from mvreg.expressions.arithmetic import cells
from mvreg.expressions.atomic import PART_SIZE, Array, RValue, vector
from mvreg.expressions.given import Promise
from mvreg.expressions.joining import as_characters, joined, undated, unlisted
from mvreg.expressions.structures import Result, RFormula, RList, as_array, as_list, plain
from mvreg.expressions.values import Numbers
from mvreg.language.program import Lambda
from mvreg.language.tree import Name
from mvreg.replaying.environments import Builtin, Closure
from mvreg.replaying.invocation import Invocation, page_function


def _is_list(value: RValue) -> bool:
    return (isinstance(value, Result) and value.is_list) or isinstance(plain(value), RList)


def simplified(given: Invocation, results: Sequence[RValue]) -> Array | None:
    """A matrix with a column for each result, if they are vectors or matrices of one length that is not zero.

    Results of one entry each are left as factors or dates, since they are to become a vector.
    """
    arrays = [x for one in results if not _is_list(one) and isinstance(x := plain(one), Array)]
    if len(arrays) < len(results) or len(set(map(len, arrays))) != 1 or not len(arrays[0]):
        return None
    height = len(arrays[0])
    given.budget.check(height, len(arrays))
    entries = joined([one.entries for one in arrays])
    entries = entries if height == 1 else undated(as_characters(entries))
    return Array(entries, (height, len(arrays)), (arrays[0].names, None))


def _as_sapply(given: Invocation, results: RList) -> RValue:
    """A vector if each result is one value, a matrix if they have one length, and otherwise the list."""
    if results.items and all(map(_is_list, results.items)):
        if all(type(one) is RList and len(one) == 1 for one in results.items):
            return given.invoke("do.call", Builtin("c"), results)
        if len({len(one) if isinstance(one, RList) else None for one in results.items}) == 1:
            raise DataError("R would make a matrix of lists, which mvreg lacks. Use lapply()")
    if (table := simplified(given, results.items)) is None:
        return results
    if table.shape[0] == 1:
        return as_array(unlisted(results.named_items(), given.budget)).holding(undated(table.entries))
    return replace(table, dimnames=(table.dimnames[0], results.names))


@page_function("lapply", "X FUN ...")
@page_function("sapply", "X FUN ... simplify USE.NAMES")
def _over_parts(given: Invocation) -> RValue:
    function = given.function("FUN")
    parts = as_list(x := given.plain("X"))
    results = RList(tuple(given.apply(function, part, more=given.rest) for part in parts.items), parts.names)
    if given.name == "lapply":
        return results
    if isinstance(x, Array) and x.mode == "character" and given.flag("USE.NAMES", True):
        results.names = x.names or x.labels
    return _as_sapply(given, results) if given.flag("simplify", True) else results


@page_function("replicate", "n expr simplify")
def _replicate(given: Invocation) -> RValue:
    given.budget.check(n := given.count("n"))
    function = Closure(Lambda((), given.node("expr")), given.mask(given.promise("expr"), {}))
    results = RList(tuple(given.apply(function) for _ in range(n)))
    if (simplify := given.string("simplify", "array")) == "FALSE":
        return results
    whole = _as_sapply(given, results)
    if simplify == "array" and isinstance(whole, Array) and whole.is_matrix:
        first, *others = map(as_array, results.items)
        if all(one.shape == first.shape for one in others):
            titles = (*first.titles, "") if first.titles and len(first.shape) > 1 else None
            return Array(whole.entries, (*first.shape, n), (*first.dimnames, None), titles)
    return whole


@page_function("do.call", "what args", visible=None)
def _do_call(given: Invocation) -> RValue:
    if not isinstance(arguments := given.plain("args"), RList):
        raise DataError("'args' must be a list")
    supplied = []
    for number, (name, value) in enumerate(arguments.named_items(), 1):
        node = value.node if isinstance(value, RFormula) else Name(f"argument {number}")
        supplied.append((name or None, Promise(node, value)))
    return given.apply(given.function("what"), more=supplied)


def _by_margin(given: Invocation, x: Array) -> tuple[list[int], list[int], IntArray]:
    """The axes of `MARGIN`, the other axes, and the positions in `x` of each slice, as a column."""
    margin = [int(axis) - 1 for axis in given.array("MARGIN").flat]
    others = [axis for axis in range(len(x.shape)) if axis not in margin]
    if x.is_vector or len(margin) + len(others) != len(x.shape):
        raise DataError("it needs a matrix, and a margin that it has")
    positions = np.arange(len(x)).reshape(x.shape, order="F").transpose([*others, *margin])
    shape = [prod(x.shape[axis] for axis in axes) for axes in (others, margin)]
    return margin, others, positions.reshape(shape, order="F")


@page_function("apply", "X MARGIN FUN ...")
def _over_margins(given: Invocation) -> RValue:
    x = cells(given.value("X"))
    function = given.function("FUN")
    margin, others, positions = _by_margin(given, x)
    given.budget.check(positions.shape[1], PART_SIZE)
    outer, inner = (tuple(x.shape[axis] for axis in axes) for axes in (margin, others))
    outer_names, inner_names = (tuple(x.dimnames[axis] for axis in axes) for axes in (margin, others))
    slices = (Array(x.entries.taking(one), inner or (1,), inner_names or (None,)) for one in positions.T)
    results = [given.apply(function, one, more=given.rest) for one in slices]
    if (table := simplified(given, results)) is None:
        is_empty = all(one is None or (isinstance(one, Array) and not len(one)) for one in results)
        if len(margin) > 1 or is_empty:
            raise DataError("mvreg needs a value from each call")
        return RList(tuple(results), outer_names[0])
    titles = x.titles and tuple(x.titles[axis] for axis in margin)
    height = table.shape[0]
    if height == 1 and len(margin) == 1:
        return vector(undated(table.entries), outer_names[0])
    if height == 1:
        return Array(undated(as_characters(table.entries)), outer, outer_names, titles)
    names = table.dimnames[0] if len({as_array(one).names for one in results}) == 1 else None
    title = x.titles[others[0]] if x.titles and names and inner == (height,) else ""
    return Array(table.entries, (height, *outer), (names, *outer_names), titles and (title, *titles))


@page_function("sweep", "x MARGIN STATS FUN ...")
def _sweep(given: Invocation) -> RValue:
    x = cells(given.value("x"))
    *_, positions = _by_margin(given, x)
    statistics = given.array("STATS")
    if not len(statistics) or positions.shape[1] % len(statistics):
        raise DataError("'STATS' must have a value for each place along the margin")
    picks = np.empty(len(x), np.intp)
    picks[positions] = np.arange(positions.shape[1]) % len(statistics)
    spread = Array(statistics.entries.taking(picks), x.shape, (None,) * len(x.shape))
    return given.apply(given.function("FUN", "-"), given.plain("x"), spread, more=given.rest)


@page_function("outer", "X Y FUN ...")
def _outer(given: Invocation) -> Array:
    x, y = given.array("X"), given.array("Y")
    given.budget.check(len(x), len(y))
    first = vector(x.recycled(len(x) * len(y)))
    second = vector(y.entries.taking(np.arange(len(y)).repeat(len(x))))
    values = as_array(given.apply(given.function("FUN", "*"), first, second, more=given.rest))
    if len(values) != len(first):
        raise DataError("the function must give one value for each pair")
    entries = values.entries if given.has("FUN") else Numbers(values.flat)
    titles = (*(x.titles or [""] * len(x.shape)), *(y.titles or [""] * len(y.shape)))
    return Array(entries, x.shape + y.shape, x.dimnames + y.dimnames, titles if any(titles) else None)
