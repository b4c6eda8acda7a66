"""Values side by side, and one under another."""

from __future__ import annotations

from dataclasses import replace

from mvreg.errors import DataError
from mvreg.expressions import operators
from mvreg.expressions.atomic import Array, RValue, vector
from mvreg.expressions.functions.table import function
from mvreg.expressions.given import Given, Promise
from mvreg.expressions.joining import frame_columns, frame_of, matrix_columns, side_by_side, stacked
from mvreg.expressions.structures import Frame, RList, as_array, as_list, plain
from mvreg.expressions.values import Factor, Numbers, Text, describe
from mvreg.language.deparse import bare_text
from mvreg.language.tree import Call, Name


def frame_of_arguments(given: Given) -> Frame:
    columns = []
    for tag, promise in given.rest:
        text = bare_text(promise.node)
        if isinstance(promise.node, Call) and promise.node.function == "I":  # a matrix stays one column
            columns.append((tag or bare_text(promise.node.arguments[0].value), as_array(promise.force())))
        else:
            columns += frame_columns(tag, text, promise.force(), "" if given.name == "cbind" else "X")
    return frame_of(columns, given.budget)


@function("cbind", "...", "each", overridable=False)
@function("rbind", "...")
def _bind(given: Given) -> RValue:
    if given.in_formula:
        n_rows = operators.common_length(one.shape[0] for one in given.rest_arrays())
        return side_by_side([part for one in given.rest for part in _labelled(*one, n_rows)], given.budget)
    if {"deparse.level", "stringsAsFactors", "make.row.names", "row.names"} & dict(given.rest).keys():
        raise DataError("mvreg takes only what is to be bound")
    parts = [
        (tag, promise, value) for tag, promise in given.rest if (value := plain(promise.force())) is not None
    ]
    frames = [value for _, _, value in parts if isinstance(value, Frame)]
    if frames and given.name == "cbind" and frames[0].groups:  # dplyr has a method of its own
        bound = frame_of_arguments(given)
        if len(set(bound.names)) < len(bound):
            raise DataError("two columns would have the same name")
        return replace(bound, is_tibble=True, groups=frames[0].groups if frames[0] is parts[0][2] else ())
    if frames and given.name == "cbind":
        return frame_of_arguments(given)
    if frames:
        first = next((frame for frame in frames if len(frame)), None)
        if first is None and len(frames) < len(parts):
            raise DataError("mvreg needs a data frame that has columns, to name those of the new rows")
        rows = [
            (tag, _as_rows(value, first, given))
            for tag, _, value in parts
            if first and not (isinstance(value, Frame) and not len(value))
        ]
        return stacked(rows, given.budget) if rows else frames[0]
    arrays = [(tag or _own_name(promise), as_array(value)) for tag, promise, value in parts]
    if not arrays or given.name == "cbind":
        return side_by_side(arrays, given.budget) if arrays else None
    columns = [(name, one.transposed() if one.is_matrix else one) for name, one in arrays]
    return side_by_side(columns, given.budget).transposed()


def _labelled(tag: str | None, promise: Promise, n_rows: int) -> list[tuple[str, Array]]:
    """Columns for a formula. Responses are chosen by name, so one that R leaves blank gets its expression."""
    x = as_array(promise.force()).as_column()
    label = tag or bare_text(promise.node)
    if isinstance(x.entries, Text):
        raise DataError(f"'{label}' is {describe(x.entries)}, and a matrix holds numbers")
    names = x.dimnames[1] or tuple(f"{label}{index + 1}" for index in range(x.shape[1]))
    if x.shape[1] == 1 and not (x.dimnames[1] and isinstance(promise.node, Name)):
        names = (label,)
    columns = Array(Numbers(x.entries.stored), x.shape, (None, names))
    return [("", columns)] if x.shape[0] == n_rows else matrix_columns(columns, "")  # one row is repeated


def _own_name(promise: Promise) -> str:
    return promise.node.name if promise.is_written and isinstance(promise.node, Name) else ""


def _as_rows(value: RValue, like: Frame, given: Given) -> Frame:
    """What is bound under a data frame: another, a matrix, or one row as a list or a vector."""
    if isinstance(value, Frame):
        return value
    if isinstance(value, Array) and value.is_matrix:
        return frame_of(matrix_columns(value, "V"), given.budget)
    parts = as_list(value)
    if len(parts) != len(like):
        raise DataError("a new row needs a value for each column")
    names = parts.names if isinstance(value, RList) and parts.names else like.names
    for name, part in zip(names, parts.items):
        old = as_array(like.get(name)).entries
        if isinstance(old, Factor) and not set(as_array(part).strings) <= {*old.levels, None}:
            raise DataError(f"the new row has a value that is not a level of '{name}'")
    return frame_of(
        [(name, vector(as_array(part).entries)) for name, part in zip(names, parts.items)], given.budget
    )
