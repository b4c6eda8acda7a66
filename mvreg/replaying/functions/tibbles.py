"""Tibbles: their constructors, and the tidyverse's rules for recycling, combining and naming."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from mvreg.arrays import IntArray
from mvreg.errors import DataError
from mvreg.expressions.atomic import Array, RValue, texts, vector
from mvreg.expressions.given import Promise
from mvreg.expressions.joining import as_characters, factor_of, joined, matrix_columns
from mvreg.expressions.structures import Frame, as_array, as_list, plain
from mvreg.expressions.values import Factor, Text
from mvreg.language.deparse import bare_text
from mvreg.replaying.functions.grouping import Columns
from mvreg.replaying.invocation import Invocation, page_function


def recycled(column: Array, n_rows: int) -> Array:
    """Only a single value is recycled in the tidyverse."""
    column = column if column.is_matrix else vector(column.entries)
    if column.shape[0] not in (1, n_rows):
        needed = "1 is" if n_rows == 1 else f"1 or {n_rows:,} are"
        raise DataError(f"a column has {column.shape[0]:,} values, where {needed} needed")
    return column if column.shape[0] == n_rows else column.taking_rows(np.zeros(n_rows, np.intp))


def combined(parts: Sequence[Array]) -> Array:
    """Vectors end to end. A bare NA takes the type of the others, and factors beside text become text."""
    is_bare = [one.mode == "logical" and one.entries.missing().all() for one in parts]
    if not all(is_bare):
        typed = parts[is_bare.index(False)]
        parts = [typed.taking(np.full(len(one), -1)) if bare else one for one, bare in zip(parts, is_bare)]
    entries = [one.entries for one in parts]
    if len({isinstance(one, Text) for one in entries}) > 1:
        raise DataError("it cannot combine text with numbers")
    factors = [one for one in entries if isinstance(one, Factor)]
    if len(factors) < len(entries):
        return vector(joined(list(map(as_characters, entries))))
    is_alike = all(one.contrasts is factors[0].contrasts for one in factors)
    return vector(replace(factor_of(joined(factors)), contrasts=factors[0].contrasts if is_alike else None))


def new_columns(tag: str | None, promise: Promise, value: RValue) -> list[tuple[str, Array | None]]:
    """The columns that one argument makes. A frame without a name, as `across` gives, makes several."""
    if isinstance(value := plain(value), Frame) and not tag:
        return list(value.columns)
    return [(tag or bare_text(promise.node), None if value is None else as_array(value))]


def with_rows(frame: Frame, rows: IntArray) -> Frame:
    """Some rows. dplyr keeps row names that are text, and numbers the others afresh."""
    has_text = frame.row_names is not None and not all(map(str.isdigit, frame.row_names))
    return replace(replace(frame, is_tibble=not has_text).taking_rows(rows), is_tibble=frame.is_tibble)


def with_columns(frame: Frame, names: Sequence[str], renamed: Mapping[str, str] | None = None) -> Frame:
    """Some columns, of which some may get new names."""
    new = {name: (renamed or {}).get(name, name) for name in names}
    if len(set(new.values())) < len(new):
        raise DataError("two columns would have the same name")
    groups = tuple(new[name] for name in frame.groups if name in new)
    return replace(frame, items=tuple(map(frame.column, new)), names=tuple(new.values()), groups=groups)


def tibble(given: Invocation, columns: Columns, groups: Sequence[str] = ()) -> Frame:
    """A tibble, which is grouped by those of `groups` that it has."""
    names = dict(columns)
    if len(names) < len(columns) or "" in names:
        raise DataError("the columns need different names")
    n_rows = next((column.shape[0] for _, column in columns if column.shape[0] != 1), min(len(columns), 1))
    given.budget.check(n_rows, len(columns))
    items = tuple(recycled(column, n_rows) for _, column in columns)
    return Frame(items, tuple(names), n_rows, None, True, tuple(name for name in groups if name in names))


@page_function("tibble data_frame", "...")
def _new_tibble(given: Invocation) -> Frame:
    """Each column can use those before it."""
    frame = tibble(given, [])
    for tag, promise in given.rest:
        made = new_columns(tag, promise, given.masked(promise, frame))
        frame = tibble(given, frame.columns + [(name, column) for name, column in made if column is not None])
    return frame


@page_function("as_tibble as.tibble", "x ... rownames")
@page_function("rownames_to_column", "x var")
def _as_tibble(given: Invocation) -> Frame:
    if given.rest:
        raise DataError("mvreg takes only rownames =")
    if not isinstance(x := given.plain("x"), Array):
        columns = [(name, as_array(part)) for name, part in as_list(x).named_items()]
        labels = x.row_names if isinstance(x, Frame) else None
    elif x.form == "table":
        raise DataError("mvreg needs as.data.frame() for a table")
    else:
        columns = matrix_columns(x, "V") if x.is_matrix else [("value", x)]
        labels = x.dimnames[0]
    if "rownames" in given or given.name == "rownames_to_column":
        first = texts(labels or tibble(given, columns).row_labels)
        columns.insert(0, (given.string("rownames", given.string("var", "rowname")), first))
    is_tibble = given.name != "rownames_to_column" or given.frame("x").is_tibble
    return replace(tibble(given, columns), is_tibble=is_tibble)
