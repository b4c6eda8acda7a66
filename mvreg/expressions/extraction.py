"""`$`, `[[ ]]` and `[ ]` on R's values. A subscript that is left out is None."""

from __future__ import annotations

from collections.abc import Sequence
from math import prod
from operator import itemgetter

import numpy as np
import pandas as pd

from mvreg.arrays import IntArray
from mvreg.errors import DataError
from mvreg.expressions.atomic import Array, Names, RValue, integers, names_at, vector
from mvreg.expressions.budget import Budget
from mvreg.expressions.joining import frame_as_matrix, without_contrasts
from mvreg.expressions.structures import (
    Frame,
    Result,
    RFormula,
    RList,
    as_array,
    described,
    named_list,
    plain,
)
from mvreg.expressions.subscripts import existing, picked, positions
from mvreg.expressions.values import Factor

Subscripts = Sequence[Array | None]


def member(owner: RValue, name: str, *, by_prefix: bool = True) -> RValue:
    """`owner$name`, or without `by_prefix`, `owner[["name"]]`."""
    if isinstance(owner, Result):
        return owner.part(name, by_prefix=by_prefix)
    if owner is None:
        return None
    if not isinstance(owner, RList):
        raise DataError(f"{described(owner)} has no parts to choose with $")
    by_prefix = by_prefix and not (isinstance(owner, Frame) and owner.is_tibble)
    return owner.get(completed(name, owner.names or ()) if by_prefix else name)


def completed(name: str, names: Sequence[str]) -> str:
    """The only one of `names` that `name` begins, or else `name`."""
    begun = [] if name in names else [one for one in names if one.startswith(name)]
    return begun[0] if len(begun) == 1 else name


def element(owner: RValue, subscripts: Subscripts, budget: Budget) -> RValue:
    """`owner[[subscripts]]`."""
    chosen = [one for one in subscripts if one is not None and len(one) == 1]
    if not chosen or len(chosen) < len(subscripts):
        raise DataError("[[ ]] chooses exactly one")
    if len(chosen) > 1:
        return vector(as_array(selection(owner, chosen, budget)).entries)
    is_vector = isinstance(owner, Result) and isinstance(owner.report, pd.Series)
    if isinstance(owner, Result | RList) and chosen[0].mode == "character" and not is_vector:
        return member(owner, chosen[0].labels[0], by_prefix=False)
    if isinstance(owner, Result) and owner.is_list:
        owner = _listed(owner, chosen[0])
        chosen = [integers(1)]
    if (owner := plain(owner)) is None:
        return None
    owner = owner if isinstance(owner, RList) else as_array(owner)
    indices = within(chosen[0], len(owner), owner.names, "element")
    if len(indices) != 1 or indices[0] < 0:
        raise DataError("[[ ]] chooses exactly one")
    return owner.items[indices[0]] if isinstance(owner, RList) else vector(owner.entries.taking(indices))


def selection(owner: RValue, subscripts: Subscripts, budget: Budget, drop: bool | None = None) -> RValue:
    """`owner[subscripts]`."""
    if len(subscripts) <= 1 and (not subscripts or subscripts[0] is None):
        return _with_used_levels(owner) if drop and isinstance(owner, Array) else owner
    if isinstance(owner, Result) and owner.is_list and len(subscripts) == 1:
        return _listed(owner, subscripts[0])
    if isinstance(owner, Result):
        return owner.restyled(selection(owner.plain(), subscripts, budget, drop))
    if owner is None:
        return None
    if isinstance(owner, Frame):
        return _of_frame(owner, subscripts, budget, drop)
    if isinstance(owner, RFormula):
        raise DataError("mvreg cannot take a formula apart")
    if len(subscripts) > 1:
        return _of_array(as_array(owner), subscripts, budget, drop=drop is not False)
    assert subscripts[0] is not None
    if isinstance(owner, RList):
        indices = _or_missing(positions(subscripts[0].entries, len(owner), owner.names), len(owner))
        items = tuple(owner.items[index] if index >= 0 else None for index in indices.tolist())
        return RList(items, names_at(owner.names, indices))
    x = as_array(owner)
    part = x.taking(_or_missing(entry_positions(x, subscripts[0]), len(x)))
    if len(x.shape) == 1 and len(part) > 1:  # a table of one dimension stays one
        part.titles = x.titles
        part.form = x.form
    return _with_used_levels(part) if drop else part


def _with_used_levels(x: Array) -> Array:
    if not isinstance(factor := x.entries, Factor):
        return x
    return x.holding(without_contrasts(factor.without_unused()))


def _listed(result: Result, subscript: Array | None) -> RList:
    """Some parts of a result. The others are not computed."""
    names = result.part_names() or ("",)
    chosen = [names[index] for index in within(subscript, len(names), names, "part")]
    return named_list((name, result.part(name, by_prefix=False)) for name in chosen)


def entry_positions(x: Array, subscript: Array) -> IntArray:
    """The positions that one subscript picks. A matrix of numbers has a row for each cell that it picks."""
    if x.is_vector or subscript.mode == "logical" or subscript.shape[1:] != (len(x.shape),):
        return positions(subscript.entries, len(x), x.names)
    axes = [within(subscript.column(k), size, x.dimnames[k], "cell") for k, size in enumerate(x.shape)]
    return np.asarray(np.ravel_multi_index(axes, x.shape, order="F"))


def within(subscript: Array | None, size: int, names: Names, noun: str) -> IntArray:
    """The positions along one dimension, which are all of them if the subscript is left out."""
    return np.arange(size) if subscript is None else existing(subscript.entries, size, names, noun)


def cell_positions(x: Array, subscripts: Subscripts, budget: Budget) -> tuple[IntArray, list[IntArray]]:
    """The position of each cell that the subscripts pick, or -1, and the positions along each dimension."""
    if len(subscripts) != len(x.shape):
        raise DataError("it has the wrong number of subscripts")
    nouns = ("row", "column", *["layer"] * len(x.shape))
    axes = list(map(within, subscripts, x.shape, x.dimnames, nouns))
    budget.check(len(axes[0]), prod(map(len, axes[1:])))
    flat = axes[0]
    for axis, indices in enumerate(axes[1:], 1):
        cells = np.add.outer(indices * prod(x.shape[:axis]), flat)
        cells[indices < 0] = -1
        cells[:, flat < 0] = -1
        flat = cells.ravel()
    return flat, axes


def _or_missing(indices: IntArray, size: int) -> IntArray:
    return np.where(indices < size, indices, -1)


def _of_array(x: Array, subscripts: Subscripts, budget: Budget, *, drop: bool) -> Array:
    flat, axes = cell_positions(x, subscripts, budget)
    dimnames = tuple(map(names_at, x.dimnames, axes))
    part = Array(picked(x.entries, flat), tuple(map(len, axes)), dimnames, x.titles, x.form)
    return dropped(part) if drop else part


def dropped(x: Array) -> Array:
    """`x` without its dimensions of length one."""
    kept = [axis for axis, size in enumerate(x.shape) if size != 1]
    if not kept:  # it keeps a name only if there is no choice of one
        known = [names for names in x.dimnames if names is not None]
        return vector(x.entries, known[0] if len(known) == 1 else None)
    if len(kept) == 1:
        return vector(x.entries, x.dimnames[kept[0]] or None)
    of_kept = itemgetter(*kept)
    return Array(x.entries, of_kept(x.shape), of_kept(x.dimnames), x.titles and of_kept(x.titles), x.form)


def row_positions(frame: Frame, subscript: Array | None) -> IntArray:
    """The rows that a subscript picks, of which some may lie beyond the end."""
    if subscript is None:
        return np.arange(frame.n_rows)
    names = frame.row_labels if subscript.mode == "character" else None
    return positions(subscript.entries, frame.n_rows, names)


def _of_frame(frame: Frame, subscripts: Subscripts, budget: Budget, drop: bool | None) -> RValue:
    if len(subscripts) > 2:
        raise DataError("it has the wrong number of subscripts")
    *rows, columns = subscripts
    if not rows and columns is not None and columns.is_matrix:
        return selection(frame_as_matrix(frame), subscripts, budget)
    if columns is not None:
        chosen = within(columns, len(frame), frame.names, "column")
        if (chosen < 0).any():
            raise DataError("the choice of columns has a missing value")
        frame = frame.taking_columns(chosen.tolist())
    is_dropped = bool(rows) and len(frame) == 1 and (not frame.is_tibble if drop is None else drop)
    if not rows or rows[0] is None:
        return frame.items[0] if is_dropped else frame
    indices = row_positions(frame, rows[0])
    if rows[0].mode == "character" and (indices >= frame.n_rows).any():  # R would try to complete the name
        raise DataError(f"it has no row '{rows[0].labels[(indices >= frame.n_rows).argmax()]}'")
    indices = _or_missing(indices, frame.n_rows)
    budget.check(len(indices), sum(prod(column.shape[1:]) for column in frame.items))
    return frame.items[0].taking_rows(indices) if is_dropped else frame.taking_rows(indices)
