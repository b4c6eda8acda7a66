"""Two data frames joined by their keys: R's `merge`, and dplyr's `left_join` and `inner_join`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mvreg.arrays import IntArray
from mvreg.errors import DataError
from mvreg.expressions.atomic import Array, texts, vector
from mvreg.expressions.functions.sorting import ordering
from mvreg.expressions.joining import as_characters, factor_of, joined
from mvreg.expressions.structures import Frame
from mvreg.expressions.values import Factor, Text
from mvreg.replaying.functions.frames import in_order_met
from mvreg.replaying.functions.grouping import Columns, group_numbers
from mvreg.replaying.invocation import Invocation, page_function


@dataclass
class _Join:
    x: Frame
    y: Frame
    by_x: Sequence[str]
    by_y: Sequence[str]

    def keys(self) -> list[Array]:
        """Each key's values in x and then in y."""
        keys = []
        for one, other in zip(self.by_x, self.by_y, strict=True):
            parts = [self.x.column(one).entries, self.y.column(other).entries]
            are_factors = all(isinstance(part, Factor) for part in parts)
            keys.append(vector(joined(parts if are_factors else list(map(as_characters, parts)))))
        return keys

    def numbers(self) -> tuple[IntArray, IntArray]:
        """A number for the keys of each row of x, and of y. It is -1 if the other frame has no match."""
        numbers = group_numbers(self.keys(), self.x.n_rows + self.y.n_rows, sort=False)
        in_x, in_y = np.split(numbers, [self.x.n_rows])
        return np.where(np.isin(in_x, in_y), in_x, -1), np.where(np.isin(in_y, in_x), in_y, -1)

    def other_columns(self, left: IntArray, right: IntArray, suffixes: Sequence[str]) -> Columns:
        """The columns that are not keys, at some rows of x and of y. A name that both have gets a suffix."""
        of_x = [(name, one.taking_rows(left)) for name, one in self.x.columns if name not in self.by_x]
        of_y = [(name, one.taking_rows(right)) for name, one in self.y.columns if name not in self.by_y]
        shared = set(self.x.names) & dict(of_y).keys()
        return [
            (name + suffix if name in shared else name, column)
            for columns, suffix in zip((of_x, of_y), suffixes, strict=True)
            for name, column in columns
        ]


def _pairs(given: Invocation, in_x: IntArray, in_y: IntArray) -> tuple[IntArray, IntArray]:
    """The pairs of positions whose numbers are equal and not -1, in order. Those in y vary fastest."""
    order = np.argsort(in_y, kind="stable")
    ends = np.searchsorted(in_y[order], in_x, "right")
    counts = np.where(in_x < 0, 0, ends - np.searchsorted(in_y[order], in_x))
    given.budget.check(int(counts.sum()))
    left = np.repeat(np.arange(len(in_x)), counts)
    return left, order[np.arange(len(left)) + (ends - counts.cumsum())[left]]


@page_function("left_join inner_join", "x y by")
def _join(given: Invocation) -> Frame:
    x, y = given.frame("x"), given.frame("y")
    by = given.array("by", texts(name for name in x.names if name in y.names))
    if not len(by):
        raise DataError("the tables have no column in common")
    join = _Join(x, y, [one or other for one, other in zip(by.names or by.labels, by.labels)], by.labels)
    in_x, in_y = join.numbers()
    left, right = _pairs(given, in_x, in_y)
    if given.name == "left_join":
        alone = np.flatnonzero(in_x < 0)
        places = np.searchsorted(left, alone)
        left, right = np.insert(left, places, alone), np.insert(right, places, -1)
    columns = join.other_columns(left, right, (".x", ".y"))
    for index, key in sorted(dict(zip(map(x.names.index, join.by_x), join.keys())).items()):
        columns.insert(index, (x.names[index], key.taking(left)))
    groups = tuple(name for name in x.groups if name in dict(columns))
    return replace(Frame.of(columns, len(left), is_tibble=x.is_tibble), groups=groups)


@page_function("merge", "x y by by.x by.y all all.x all.y sort suffixes")
def _merge(given: Invocation) -> Frame:
    x, y = given.frame("x"), given.frame("y")
    by = given.strings("by") if given.has("by") else [name for name in x.names if name in y.names]
    join = _Join(x, y, given.strings("by.x", by), given.strings("by.y", by))
    left, right = _merged_rows(given, join)
    keys = [
        _merged_key(x.column(one).taking(left[left >= 0]), y.column(other).taking(right[left < 0]))
        for one, other in zip(join.by_x, join.by_y)
    ]
    order = np.arange(len(left))
    if keys and given.flag("sort", True):
        # If every row has a match, R sorts several keys, or a factor, as one text.
        as_text = (len(keys) > 1 or keys[0].mode == "factor") and (np.minimum(left, right) >= 0).all()
        sorted_by = [texts(map("\r".join, zip(*(key.labels for key in keys))))] if as_text else keys
        order = ordering([key.entries for key in sorted_by])
    columns = [(name, key.taking(order)) for name, key in zip(join.by_x, keys)]
    columns += join.other_columns(left[order], right[order], given.strings("suffixes", (".x", ".y")))
    return Frame.of(columns, len(order))


def _merged_rows(given: Invocation, join: _Join) -> tuple[IntArray, IntArray]:
    """The rows of each frame before they are sorted, with -1 beside a row that has no match.

    By experiment, rows with the same key stand as Shell's sort leaves them, and those of y vary fastest.
    Without keys, those of x do.
    """
    in_x, in_y = join.numbers()
    if not join.by_x:
        return _pairs(given, in_y, in_x)[::-1]
    rows_x, rows_y = _shell_order(in_x), _shell_order(in_y)
    left, right = _pairs(given, in_x[rows_x], in_y[rows_y])
    alone_x = rows_x[(in_x[rows_x] < 0) & given.flag("all.x", given.flag("all"))]
    alone_y = rows_y[(in_y[rows_y] < 0) & given.flag("all.y", given.flag("all"))]
    return (
        np.concatenate([rows_x[left], alone_x, np.full(len(alone_y), -1)]),
        np.concatenate([rows_y[right], np.full(len(alone_x), -1), alone_y]),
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


def _merged_key(of_x: Array, of_y: Array) -> Array:
    """A key's values from x, and then from the rows that only y has. A factor in x stays a factor."""
    if not len(of_x) or not len(of_y):
        return of_y if len(of_y) else of_x
    if not isinstance(first := of_x.entries, Factor):
        return vector(joined([first, as_characters(of_y.entries)]))
    if not isinstance(of_y.entries, Text):
        raise DataError("a key is a factor in x and numbers in y, of which R would lose some")
    return vector(replace(factor_of(joined([first, in_order_met(of_y).entries])), ordered=first.ordered))
