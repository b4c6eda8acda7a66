"""Assignment to a part: `$<-`, `[[<-` and `[<-`. Each gives a new value, and leaves the old as it was."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mvreg.arrays import IntArray
from mvreg.errors import DataError
from mvreg.expressions.atomic import Array, Names, RValue, logicals, texts, vector
from mvreg.expressions.budget import Budget
from mvreg.expressions.extraction import Subscripts, cell_positions, entry_positions, row_positions
from mvreg.expressions.joining import joined
from mvreg.expressions.operators import as_dates
from mvreg.expressions.structures import Frame, Result, RList, as_array, as_list, plain
from mvreg.expressions.subscripts import picked, positions
from mvreg.expressions.values import Factor, Numbers, Value, without_levels


def with_member(owner: RValue, name: str, value: RValue, budget: Budget) -> RValue:
    """`owner$name <- value`."""
    owner = changeable(owner)
    return with_element(owner if isinstance(owner, RList) else as_list(owner), [texts([name])], value, budget)


def with_element(owner: RValue, subscripts: Subscripts, value: RValue, budget: Budget) -> RValue:
    """`owner[[subscripts]] <- value`."""
    if not subscripts or any(one is None or len(one) != 1 for one in subscripts):
        raise DataError("[[ ]] chooses exactly one")
    owner = changeable(owner)
    if owner is None or (isinstance(owner, RList) and len(subscripts) == 1):
        return with_selection(as_list(owner), subscripts, None if value is None else RList((value,)), budget)
    if len(as_array(value)) != 1:
        raise DataError("[[ ]] takes exactly one value")
    return with_selection(owner, subscripts, value, budget)


def with_selection(owner: RValue, subscripts: Subscripts, value: RValue, budget: Budget) -> RValue:
    """`owner[subscripts] <- value`."""
    owner = changeable(owner)
    value = plain(value)
    subscripts = subscripts or [None]
    if isinstance(owner, Frame):
        return _in_frame(owner, subscripts, value, budget)
    if isinstance(owner, RList) or isinstance(value, RList):
        if len(subscripts) > 1 or (isinstance(owner, Array) and not owner.is_vector):
            raise DataError("mvreg has no matrices of lists")
        return _in_list(as_list(owner), subscripts[0], value, budget)
    x = as_array(owner)
    new = as_array(value)
    if len(subscripts) > 1:
        indices, _ = cell_positions(x, subscripts, budget)
        if len(new) and len(indices) % len(new):
            raise DataError(f"{len(new):,} values cannot fill {len(indices):,} cells")
    else:
        indices = np.arange(len(x)) if subscripts[0] is None else entry_positions(x, subscripts[0])
    entries = placed(x.entries, indices, new, budget)
    if len(entries) == len(x):
        return x.holding(entries)
    return vector(entries, _longer_names(x.names, len(x), len(entries), subscripts[0]))


def changeable(owner: RValue) -> RValue:
    """`owner` as R's own structure. A model or a test cannot be changed, since its parts are only views."""
    if isinstance(owner, Result) and not isinstance(owner.plain(), Array | Frame):
        raise DataError("mvreg cannot change a part of this result")
    return plain(owner)


def placed(old: Value, indices: IntArray, new: Array, budget: Budget) -> Value:
    """`old` with the entries of `new` at `indices`. It grows as needed, in a type that holds both."""
    if (indices < 0).any():
        if len(new) > 1:
            raise DataError("a missing subscript can be given only a single value")
        indices = indices[indices >= 0]
    length = max(len(old), int(indices.max(initial=-1)) + 1)
    budget.check(length)
    entries = new.recycled(len(indices))
    if isinstance(old, Factor):
        text = vector(entries).text
        codes = np.append(old.codes, np.full(length - len(old), -1))
        codes[indices] = Factor(text.codes, text.levels).with_levels(old.levels).codes
        return replace(old, codes=codes)
    if isinstance(old, Numbers) and old.kind == "date":
        entries = as_dates(entries, old.zone)
    both = joined([old, without_levels(entries)])
    if isinstance(both, Numbers) and both.exact is None and length == len(old):  # as is usual in a loop
        both.stored[indices] = both.stored[length:].copy()
        return both.taking(slice(length))
    source = np.append(np.arange(len(old)), np.full(length - len(old), -1))
    source[indices] = len(old) + np.arange(len(indices))
    return picked(both, source)


def _longer_names(names: Names, size: int, length: int, subscript: Array | None) -> Names:
    """The names of a vector that has grown from `size` to `length`."""
    if subscript is None or subscript.mode != "character":
        return names and (*names, *[""] * (length - size))
    known = set(names or ())
    return (*(names or [""] * size), *(name for name in dict.fromkeys(subscript.labels) if name not in known))


def _list_positions(owner: RList, subscript: Array | None, budget: Budget) -> tuple[list[int], Names]:
    """The parts that a subscript picks, and the names of the list once it has grown to hold them."""
    size = len(owner)
    indices = np.arange(size) if subscript is None else positions(subscript.entries, size, owner.names)
    if (indices < 0).any():
        raise DataError("a subscript is missing")
    length = max(size, int(indices.max(initial=-1)) + 1)
    budget.check(length)
    names = owner.names if length == size else _longer_names(owner.names, size, length, subscript)
    return indices.tolist(), names


def _in_list(owner: RList, subscript: Array | None, value: RValue, budget: Budget) -> RList:
    indices, names = _list_positions(owner, subscript, budget)
    if value is None:
        kept = sorted(set(range(len(owner))) - set(indices))
        return RList(tuple(owner.items[k] for k in kept), owner.names and tuple(owner.names[k] for k in kept))
    new = as_list(value).items
    if indices and not new:
        raise DataError("the replacement is empty")
    items = [*owner.items, *[None] * (max(indices, default=-1) + 1 - len(owner))]
    for number, index in enumerate(indices):
        items[index] = new[number % len(new)]
    return RList(tuple(items), names)


def _in_frame(frame: Frame, subscripts: Subscripts, value: RValue, budget: Budget) -> Frame:
    if len(subscripts) > 2:
        raise DataError("it has the wrong number of subscripts")
    *rows, subscript = subscripts
    if not rows and subscript is not None and subscript.is_matrix:
        return _where(frame, subscript, as_array(value), budget)
    columns, names = _list_positions(frame, subscript, budget)
    if max(columns, default=0) >= len(frame) + len(columns) and columns:
        raise DataError("it would leave a gap among the columns")
    keys = [names[index] if index >= len(frame) and names and names[index] else index for index in columns]
    if not rows or rows[0] is None:
        if value is None:
            return frame.taking_columns(index for index in range(len(frame)) if index not in columns)
        if len(keys) == 1 and isinstance(value, Array) and value.is_matrix and value.shape[0] == frame.n_rows:
            return frame.with_column(keys[0], value)  # it stays a matrix
        for key, column in zip(keys, _shared_out(value, frame.n_rows, len(keys))):
            frame = frame.with_column(key, column)
        return frame
    indices = row_positions(frame, rows[0])
    may_skip = rows[0].mode == "logical" and not isinstance(value, RList) and len(as_array(value)) <= 1
    if (indices < 0).any() and not may_skip:
        raise DataError("a subscript of a data frame is missing")
    indices = indices[indices >= 0]
    frame = _with_rows(frame, int(indices.max(initial=-1)) + 1, rows[0], budget)
    for index, key, new in zip(columns, keys, _shared_out(value, len(indices), len(keys))):
        old = frame.items[index] if index < len(frame) else logicals(np.full(frame.n_rows, np.nan))
        if old.is_matrix or len(new) > max(len(indices), 1):
            raise DataError("the replacement does not fit")
        frame = frame.with_column(key, vector(placed(old.entries, indices, new, budget)))
    return frame


def _shared_out(value: RValue, n_rows: int, n_columns: int) -> Sequence[Array]:
    """The part of `value` that goes to each of some columns."""
    if isinstance(value, RList) and len(value):
        return [as_array(value.items[index % len(value)]) for index in range(n_columns)]
    x = as_array(value)
    if len(x) == 1 or (n_columns == 1 and not x.is_matrix):
        return [x] * n_columns
    if not len(x) or (n_rows * n_columns) % len(x):
        raise DataError(f"{len(x):,} values cannot fill {n_rows * n_columns:,} cells")
    cells = Array(x.recycled(n_rows * n_columns), (n_rows, n_columns), (None, None))
    return [cells.column(index) for index in range(n_columns)]


def _with_rows(frame: Frame, n_rows: int, subscript: Array, budget: Budget) -> Frame:
    """`frame`, with missing rows added until it has `n_rows`."""
    if n_rows <= frame.n_rows:
        return frame
    budget.check(n_rows, len(frame))
    indices = np.append(np.arange(frame.n_rows), np.full(n_rows - frame.n_rows, -1))
    labels = _longer_names(frame.row_labels, frame.n_rows, n_rows, subscript) or ("",) * n_rows
    row_names = tuple(label or str(number) for number, label in enumerate(labels, 1))
    is_automatic = frame.row_names is None and subscript.mode != "character"
    return replace(frame.taking_rows(indices), row_names=None if is_automatic else row_names)


def _where(frame: Frame, condition: Array, value: Array, budget: Budget) -> Frame:
    """`frame[condition] <- value`, as in `d[d == 999] <- NA`."""
    if condition.mode != "logical" or condition.shape != frame.shape or len(value) != 1:
        raise DataError("mvreg needs a logical matrix of the data frame's size, and one value")
    for index, chosen in enumerate(condition.numbers.T == 1):
        if chosen.any():
            entries = placed(frame.items[index].entries, np.flatnonzero(chosen), value, budget)
            frame = frame.with_column(index, vector(entries))
    return frame
