"""The functions of base R that add columns to a data frame, join two, or build one from lists."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from math import prod

import numpy as np
import pandas as pd

from mvreg.arrays import IntArray
from mvreg.errors import DataError, listing
from mvreg.expressions.atomic import Array, texts, vector
from mvreg.expressions.functions.sorting import ordering
from mvreg.expressions.joining import as_characters, factor_of, frame_columns, joined
from mvreg.expressions.structures import Frame, RList, as_array, as_list, made_unique, plain
from mvreg.expressions.values import Factor, Text, Value
from mvreg.language.deparse import syntactic_name
from mvreg.replaying.functions.cross_tables import group_numbers
from mvreg.replaying.invocation import Invocation, page_function


@page_function("transform", "_data ...")
def _transform(given: Invocation) -> Frame:
    """Every expression sees the columns as they were. All names are made syntactic."""
    old = given.frame("_data")
    frame = Frame(old.items, old.names, old.n_rows, old.row_names)
    for name, promise in given.rest:
        if not name:
            raise DataError("each new column needs a name")
        value = given.masked(promise, old)
        if name in old.names:
            frame = frame.with_column(name, None if value is None else as_array(value))
            continue
        for label, column in frame_columns(name, name, value):
            frame = frame.with_column(label, column)
    return Frame(frame.items, made_unique(map(syntactic_name, frame.names)), frame.n_rows, frame.row_names)


@page_function("within", "data expr")
def _within(given: Invocation) -> Frame:
    """New columns come in the reverse of the order in which they are made."""
    frame = given.frame("data")
    scope = given.mask(given.promise("expr"), frame)
    given.interpreter.evaluate(given.node("expr"), scope)
    variables = scope.variables
    for name in (*frame.names, *(name for name in reversed(variables) if name not in frame.names)):
        value = given.interpreter.variable(name, scope) if name in variables else None
        frame = frame.with_column(name, None if value is None else as_array(value))
    return frame


def in_order_met(entries: Value) -> Value:
    """Text as a factor whose levels are in the order in which they are met."""
    if type(entries) is not Text:
        return entries
    met = pd.unique(entries.codes[entries.codes >= 0])
    return Factor(entries.codes, entries.levels).with_levels([entries.levels[code] for code in met])


@page_function("stack", "x")
def _stack(given: Invocation) -> Frame:
    parts = [(name, as_array(part)) for name, part in as_list(given.value("x")).named_items()]
    parts = [(name, part) for name, part in parts if part.is_vector and part.mode not in ("factor", "date")]
    if not parts or not all(name for name, _ in parts):
        raise DataError("it needs a list of vectors with names")
    labels = texts(name for name, _ in parts).taking(
        np.repeat(np.arange(len(parts)), [len(one) for _, one in parts])
    )
    values = joined([part.entries for _, part in parts])
    return Frame((vector(values), vector(in_order_met(labels.entries))), ("values", "ind"), len(values))


@page_function("expand.grid", "... KEEP.OUT.ATTRS stringsAsFactors")
def _expand_grid(given: Invocation) -> Frame:
    parts = [(name or "", plain(value)) for name, value in given.rest_values()]
    if len(parts) == 1 and isinstance(parts[0][1], RList):
        parts = parts[0][1].named_items()
    axes = [as_array(value).entries for _, value in parts]
    if given.flag("stringsAsFactors", True):
        axes = list(map(in_order_met, axes))
    shape = tuple(map(len, axes))
    given.budget.check(prod(shape), len(shape))
    cells = np.indices(shape).reshape(len(shape), -1, order="F")
    names = tuple(name or f"Var{number}" for number, (name, _) in enumerate(parts, 1))
    return Frame(
        tuple(vector(axis.taking(indices)) for axis, indices in zip(axes, cells)), names, prod(shape)
    )


def column_of(frame: Frame, name: str) -> Array:
    if name not in frame.names:
        raise DataError(f"there is no column '{name}', only {listing(frame.names)}")
    return frame.items[frame.names.index(name)]


def matching_rows(
    given: Invocation, keys: Sequence[Value], n_left: int, n_rows: int
) -> tuple[IntArray, IntArray]:
    """The pairs of rows of two frames whose keys are equal. Each of `keys` has both frames' values."""
    left, right = np.split(group_numbers(keys, n_rows, sort=False), [n_left])
    given.budget.check(
        float(np.bincount(left, minlength=n_rows + 1) @ np.bincount(right, minlength=n_rows + 1))
    )
    pairs = (
        pd.DataFrame({"key": left}).reset_index().merge(pd.DataFrame({"key": right}).reset_index(), on="key")
    )
    pairs = pairs.sort_values(["index_x", "index_y"])
    return pairs["index_x"].to_numpy(np.intp), pairs["index_y"].to_numpy(np.intp)


def stacked_keys(x: Frame, y: Frame, by_x: Sequence[str], by_y: Sequence[str]) -> list[Value]:
    pairs = [
        (column_of(x, one).entries, column_of(y, other).entries)
        for one, other in zip(by_x, by_y, strict=True)
    ]
    return [
        joined(pair if all(isinstance(one, Factor) for one in pair) else list(map(as_characters, pair)))
        for pair in pairs
    ]


@page_function("merge", "x y by by.x by.y all all.x all.y sort suffixes")
def _merge(given: Invocation) -> Frame:
    x, y = given.frame("x"), given.frame("y")
    by = given.strings("by") if given.has("by") else [name for name in x.names if name in y.names]
    by_x, by_y = (given.strings(name) if name in given else by for name in ("by.x", "by.y"))
    keeps_x, keeps_y = (given.flag(name, given.flag("all")) for name in ("all.x", "all.y"))
    keys = stacked_keys(x, y, by_x, by_y)
    left, right = _merged_rows(given, keys, x.n_rows, y.n_rows, keeps_x, keeps_y)
    keys = [
        _merged_key(column_of(x, one).entries.taking(left[left >= 0]), column_of(y, other), right[left < 0])
        for one, other in zip(by_x, by_y)
    ]
    order = np.arange(len(left))
    if keys and given.flag("sort", True):
        # If every row has a match, R sorts several keys, or a factor, as one text.
        as_one_text = (len(keys) > 1 or isinstance(keys[0], Factor)) and (np.minimum(left, right) >= 0).all()
        joint = map("\r".join, zip(*(vector(key).labels for key in keys)))
        order = ordering([texts(joint).entries] if as_one_text else keys)
    suffixes = given.strings("suffixes") if "suffixes" in given else (".x", ".y")
    columns = [(name, vector(key.taking(order))) for name, key in zip(by_x, keys)]
    columns += other_columns((x, y), (by_x, by_y), (left[order], right[order]), suffixes)
    return Frame(tuple(column for _, column in columns), tuple(name for name, _ in columns), len(order))


def _merged_key(of_x: Value, of_y: Array, alone: IntArray) -> Value:
    """A key's values from x, and then from the rows of y that are `alone`. A factor in x stays a factor."""
    if not len(alone):
        return of_x
    more = of_y.entries.taking(alone)
    if not len(of_x):
        return more
    if not isinstance(of_x, Factor):
        return joined([of_x, as_characters(more)])
    if not isinstance(more, Text):
        raise DataError("a key is a factor in x and numbers in y, of which R would lose some")
    return replace(factor_of(joined([of_x, in_order_met(more)])), ordered=of_x.ordered)


def _merged_rows(
    given: Invocation, keys: Sequence[Value], n_x: int, n_y: int, keeps_x: bool, keeps_y: bool
) -> tuple[IntArray, IntArray]:
    """The rows of each frame before they are sorted, with -1 beside a row that has no match.

    By experiment, rows with the same key stand as Shell's sort leaves them, and those of y vary fastest.
    """
    left, right = matching_rows(given, keys, n_x, n_x + n_y)
    if not keys:
        return np.tile(np.arange(n_x), n_y), np.repeat(np.arange(n_y), n_x)
    numbers = group_numbers(keys, n_x + n_y, sort=False)
    numbers = np.where(np.isin(numbers, numbers[left]), numbers, -1)
    in_x, in_y = _shell_order(numbers[:n_x]), _shell_order(numbers[n_x:])
    order = np.lexsort([np.argsort(in_y)[right], np.argsort(in_x)[left]])
    alone_x = in_x[(numbers[in_x] < 0) & keeps_x]
    alone_y = in_y[(numbers[n_x + in_y] < 0) & keeps_y]
    return (
        np.concatenate([left[order], alone_x, np.full(len(alone_y), -1)]),
        np.concatenate([right[order], np.full(len(alone_x), -1), alone_y]),
    )


def _shell_order(keys: IntArray) -> IntArray:
    """The positions that sort `keys` by Shell's method with Knuth's gaps, which moves ties about."""
    order = np.arange(len(keys))
    gap = 1
    while gap <= len(keys) // 9:
        gap = 3 * gap + 1
    while gap:
        chains = np.arange(len(keys)) % gap
        order[np.argsort(chains, kind="stable")] = order[np.lexsort([keys[order], chains])]
        gap //= 3
    return order


def other_columns(
    frames: tuple[Frame, Frame],
    keys: Sequence[Sequence[str]],
    rows: Sequence[IntArray],
    suffixes: Sequence[str],
) -> list[tuple[str, Array]]:
    """The columns of two joined frames that are not keys. A name that both have gets a suffix."""
    names = [[name for name in frame.names if name not in by] for frame, by in zip(frames, keys)]
    shared = set(names[0]) & set(names[1]) | set(keys[0])
    return [
        (name + suffix * (name in shared), column_of(frame, name).taking_rows(indices))
        for frame, own, indices, suffix in zip(frames, names, rows, suffixes, strict=True)
        for name in own
    ]
