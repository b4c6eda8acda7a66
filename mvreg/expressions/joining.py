"""R's values joined together: end to end, side by side, and as data frames."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np

from mvreg.errors import DataError
from mvreg.expressions.atomic import (
    PART_SIZE,
    STRING_SIZE,
    Array,
    Names,
    RValue,
    Whole,
    check_room,
    is_undefined,
    is_whole,
    vector,
)
from mvreg.expressions.budget import Budget
from mvreg.expressions.precision import joined_exactly
from mvreg.expressions.structures import Frame, RList, as_array, made_unique, plain
from mvreg.expressions.values import Factor, Kind, Numbers, Text, Value, as_factor, text_of, without_levels

Tagged = Sequence[tuple[str | None, RValue]]


def joined(parts: Sequence[Value]) -> Value:
    """Vectors end to end, in the type that holds them all. A factor beside other types gives its codes."""
    factors = [part for part in parts if isinstance(part, Factor)]
    if factors and len(factors) == len(parts):
        text = _joined_text(factors)
        error = next(filter(None, (one.position_error for one in factors)), None)
        return Factor(text.codes, text.levels, all(one.ordered for one in factors), position_error=error)
    parts = list(map(without_levels, parts))
    numbers = [part for part in parts if isinstance(part, Numbers)]
    if len(numbers) < len(parts):
        return _joined_text([vector(part).text for part in parts])
    return _joined_numbers(numbers or [Numbers(np.empty(0), "logical")])


def _joined_text(parts: Sequence[Text]) -> Text:
    starts = accumulate((len(part.levels) for part in parts), initial=0)
    codes = [np.where(part.missing(), -1, part.codes + start) for part, start in zip(parts, starts)]
    return text_of(np.concatenate(codes), [level for part in parts for level in part.levels])


def _joined_numbers(parts: Sequence[Numbers]) -> Numbers:
    if len(parts) == 1:
        return parts[0]
    # A bare NA takes the kind and the precision of its neighbours, as in `c(NA, day[-n])`.
    known = [part for part in parts if part.kind != "logical" or not part.missing().all()] or parts
    kinds = {part.kind for part in known}
    kind: Kind = (
        kinds.pop() if len(kinds) == 1 else "integer" if kinds == {"integer", "logical"} else "double"
    )
    dtype = np.result_type(*{part.stored.dtype if part.is_short else float for part in known})
    stored = np.concatenate([part.stored for part in parts], dtype=dtype, casting="unsafe")
    are_whole = kind == "double" and kinds <= {"double", "integer"} and all(map(is_whole, parts))
    return (Whole if are_whole else Numbers)(stored, kind, zone=known[0].zone, exact=joined_exactly(parts))


def as_characters(entries: Value) -> Value:
    """A factor's labels, or any other entries as they are."""
    if not isinstance(entries, Factor):
        return entries
    factor = entries.without_missing_level()
    return Text(factor.codes, factor.levels)


def without_contrasts(entries: Value) -> Value:
    return replace(entries, contrasts=None) if isinstance(entries, Factor) else entries


def undated(entries: Value) -> Value:
    """Dates as numbers of days, as a matrix holds them, or any other entries as they are."""
    return Numbers(entries.stored) if isinstance(entries, Numbers) and entries.kind == "date" else entries


def refuse_nan_level(x: Array) -> None:
    """R makes a level of NaN, though not of NA. mvreg's factors do not tell the two apart."""
    if x.mode == "double" and is_undefined(x.flat).any():
        raise DataError("R would make a level of NaN, which mvreg takes for a missing value")


def factor_of(entries: Value) -> Factor:
    """R's `as.factor`."""
    factor = as_factor(entries)
    return factor if isinstance(entries, Factor | Numbers) else factor.without_unused()


def single_parts(parts: RList) -> list[Array]:
    """The parts of a list that stands for a vector."""
    arrays = [as_array(part) for part in parts.items]
    if any(len(part) != 1 or part.mode == "factor" for part in arrays):
        raise DataError("each part of the list must be one number or string")
    return arrays


def unlisted(parts: Tagged, budget: Budget) -> Array | None:
    """All the entries of `parts` and of the lists within them, under the names that R's `unlist` makes."""
    leaves = list(_leaves(parts))
    if not leaves:
        return None
    budget.check(sum(len(leaf) for leaf, _ in leaves))
    entries = joined([leaf.entries for leaf, _ in leaves])
    if all(names is None for _, names in leaves):
        return vector(entries)
    return vector(entries, tuple(name for leaf, names in leaves for name in names or ("",) * len(leaf)))


def _leaves(parts: Tagged) -> Iterator[tuple[Array, Names]]:
    for tag, value in parts:
        if (value := plain(value)) is None:
            continue
        if isinstance(value, RList):
            inner = list(_leaves(value.named_items()))
            total = sum(names.count("") if names else len(leaf) for leaf, names in inner)
            total = total if value.names else sum(len(leaf) for leaf, _ in inner)
        else:
            inner = [(leaf := as_array(value), leaf.names)]
            total = len(leaf)
        start = 0
        for leaf, names in inner:
            yield leaf, tagged(tag, names or ("",) * len(leaf), start, total) if tag else names
            start += len(leaf)


def tagged(tag: str, names: Sequence[str], start: int, total: int) -> tuple[str, ...]:
    """The names that `total` entries get under `tag`, from that at `start` on: `a.x`, `a2` or `a`."""
    check_room(len(names), STRING_SIZE + len(tag) // 8)
    numbered = enumerate(names, start + 1)
    return tuple(
        f"{tag}.{name}" if name else f"{tag}{number}" if total > 1 else tag for number, name in numbered
    )


def side_by_side(parts: Sequence[tuple[str, Array]], budget: Budget) -> Array:
    """R's `cbind` of matrices, and of vectors that each have a name for their column."""
    heights = {one.shape[0] for _, one in parts if one.is_matrix}
    if len(heights) > 1:
        raise DataError("the matrices do not fit together")
    n_rows = heights.pop() if heights else max(len(one) for _, one in parts)
    parts = [(name, one) for name, one in parts if one.is_matrix or len(one) or not n_rows]
    names = [
        label
        for name, one in parts
        for label in ((one.dimnames[1] or [""] * one.shape[1]) if one.is_matrix else [name])
    ]
    budget.check(n_rows, len(names))
    columns = (one.entries if one.is_matrix else one.recycled(n_rows) for _, one in parts)
    entries = undated(joined(list(map(without_levels, columns))))
    ordered = sorted((one for _, one in parts), key=lambda one: not one.is_matrix)
    rows = next((one.dimnames[0] for one in ordered if one.shape[0] == n_rows and one.dimnames[0]), None)
    return Array(entries, (n_rows, len(names)), (rows, tuple(names) if any(names) else None))


def frame_as_matrix(frame: Frame) -> Array:
    """R's `as.matrix`, for columns that are all numbers or all text."""
    columns = spread_matrices(frame)
    if len({isinstance(column.entries, Text) for _, column in columns}) > 1:
        raise DataError("it needs columns of numbers")
    entries = joined([as_characters(column.entries) for _, column in columns])
    return Array(entries, (frame.n_rows, len(columns)), (frame.row_names, tuple(name for name, _ in columns)))


def spread_matrices(frame: Frame) -> list[tuple[str, Array]]:
    """The columns of `frame`, with one for each column of those that are matrices."""
    return [
        (name if column.shape[1:] in ((), (1,)) else f"{name}.{label}", part)
        for name, column in zip(frame.names, frame.items)
        for label, part in (matrix_columns(column, "") if column.is_matrix else [("", column)])
    ]


def matrix_columns(x: Array, prefix: str) -> list[tuple[str, Array]]:
    """Each column, under its name or else `prefix` and its number."""
    check_room(x.shape[1], 2 * PART_SIZE)
    names = x.dimnames[1] or ("",) * x.shape[1]
    return [(name or f"{prefix}{index + 1}", x.column(index)) for index, name in enumerate(names)]


def frame_of(columns: Sequence[tuple[str, Array]], budget: Budget) -> Frame:
    """A data frame. Short columns are recycled, and the rows take the first names that are all different."""
    n_rows = max((column.shape[0] for _, column in columns), default=0)
    budget.check(n_rows, len(columns))
    if any(column.shape[0] != n_rows and (not len(column) or n_rows % len(column)) for _, column in columns):
        raise DataError("its columns have different lengths")
    candidates = (column.dimnames[0] for _, column in columns if column.shape[0] == n_rows)
    rows = next((names for names in candidates if names and len(set(names)) == n_rows), None)
    items = tuple(one if one.is_matrix else vector(one.recycled(n_rows)) for _, one in columns)
    return Frame(items, tuple(name for name, _ in columns), n_rows, rows)


def frame_columns(tag: str | None, default: str, value: RValue) -> list[tuple[str, Array]]:
    """The columns that `data.frame` makes of one argument, whose text is `default`."""
    if (value := plain(value)) is None:
        return []
    if isinstance(value, Frame):
        own = [
            (name, replace(one, dimnames=(value.row_names, *one.dimnames[1:])))
            for name, one in zip(value.names, value.items)
        ]
    elif isinstance(value, RList):
        if not (value.names and all(value.names)):
            raise DataError("mvreg needs a name for each part of the list")
        own = [column for name, one in value.named_items() for column in frame_columns(name, name, one)]
    elif (x := as_array(value)).form == "table":
        own = _table_columns(x)
    elif x.is_matrix and (x.shape[1] > 1 or x.dimnames[1]):
        own = matrix_columns(x, "V" if x.dimnames[1] else "")
    else:
        return [(tag or default, x.as_column().column(0))]
    return [(f"{tag}.{name}" if tag and len(own) > 1 else name, column) for name, column in own]


def _table_columns(table: Array) -> list[tuple[str, Array]]:
    """A row for each cell of a table of counts."""
    cells = np.unravel_index(np.arange(len(table)), table.shape, order="F")
    titles = table.titles or ("",) * len(table.shape)
    factors = []
    for number, (title, codes, names) in enumerate(zip(titles, cells, table.dimnames), 1):
        levels = [name for name in names or () if name != "<NA>"]
        factors.append((title or f"Var{number}", vector(Factor(codes, names or ()).with_levels(levels))))
    return [*factors, ("Freq", vector(table.entries))]


def stacked(frames: Sequence[tuple[str | None, Frame]], budget: Budget) -> Frame:
    """R's `rbind` of data frames, whose columns are matched by name. A row named "" gets its position."""
    first = frames[0][1]
    if any(sorted(frame.names) != sorted(first.names) for _, frame in frames):
        raise DataError("the data frames have different columns")
    n_rows = sum(frame.n_rows for _, frame in frames)
    budget.check(n_rows, len(first))
    columns = (_stacked_column([as_array(frame.get(name)) for _, frame in frames]) for name in first.names)
    labels: list[str] = []
    is_automatic = True  # so far. Only then are a frame's row numbers counted on
    for tag, frame in frames:
        is_unnamed = frame.row_names == ("",)
        is_automatic &= not tag and (is_unnamed or frame.is_numbered)
        if tag:
            labels += [tag] if frame.n_rows == 1 else [f"{tag}.{label}" for label in frame.row_labels]
        elif is_automatic or is_unnamed:
            labels += map(str, range(len(labels) + 1, len(labels) + frame.n_rows + 1))
        else:
            labels += frame.row_labels
    row_names = None if is_automatic or first.is_tibble else made_unique(labels, "")
    return replace(first, items=tuple(columns), n_rows=n_rows, row_names=row_names)


def _stacked_column(parts: Sequence[Array]) -> Array:
    if any(part.is_matrix for part in parts):
        raise DataError("mvreg cannot stack columns that are matrices")
    first = parts[0].entries
    if not isinstance(first, Factor):
        return vector(joined([as_characters(part.entries) for part in parts]))
    if not all(isinstance(part.entries, Text) or part.entries.missing().all() for part in parts):
        raise DataError("it stacks numbers under a factor")
    words = [part.entries if isinstance(part.entries, Factor) else part.text for part in parts]
    factors = [
        one if isinstance(one, Factor) else Factor(one.codes, one.levels, first.ordered) for one in words
    ]
    return vector(joined(factors))
